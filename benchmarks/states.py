"""The CX gates and the CPU time of `prepare_state`, for Gaussian amplitudes on random basis states."""

import random
import time

import numpy as np

import algorithms
import phaselib

CASES = [(2**n, n) for n in (4, 6, 8, 10, 12)] + [(8, 14), (8, 100), (100, 30), (500, 20)]


def main() -> None:
    algorithms.prepare_state(np.arange(16.0) ** 3 % 7, normalize=True)  # so that imports are not timed
    print("| Amplitudes | Wires | CX, complex | CX, real | Seconds, complex |\n" + "| --- " * 5 + "|")
    for count, n in CASES:
        rng, keys = random.Random(0), set[str]()
        while len(keys) < count:
            keys.add(format(rng.getrandbits(n), f"0{n}b"))
        state = {key: complex(rng.gauss(0, 1), rng.gauss(0, 1)) for key in sorted(keys)}
        start = time.process_time()
        terms = [algorithms.prepare_state(state, normalize=True)]
        seconds = time.process_time() - start
        terms.append(algorithms.prepare_state({key: a.real for key, a in state.items()}, normalize=True))
        cells = [f"{value:,}" for value in (count, n, *(phaselib.resources(t).two_qubit for t in terms))]
        print("|", " | ".join(cells), f"| {seconds:.1f} |")


if __name__ == "__main__":
    main()
