"""How time and memory grow at ten times the size. `speed.py` runs this."""

import gc
import random
import time
import tracemalloc

from isolation import measured

import phaselib
from optimizer import PassManager, optimize
from phaselib import Id, gates, if_let


def circuit(n_wires, n_gates):
    rng = random.Random(0)
    kinds = [gates.H, gates.T, gates.CX, gates.CX, gates.CCX, gates.rz(0.3)]
    steps = []
    for gate in rng.choices(kinds, k=n_gates):
        first = rng.randrange(n_wires - 5)
        steps.append(gate.on(*rng.sample(range(first, first + 6), gate.n_qubits), n_qubits=n_wires))
    return phaselib.seq(*steps)


def nest(depth):
    term = gates.T @ Id()
    for level in range(depth // 2):
        term = if_let(gates.CX if level % 2 else gates.H @ gates.V, term >> gates.T @ gates.rx(0.3))
    return term


def _allocated(work):
    """The most that `work` holds at once. A process's size would hide what fits in memory freed before."""
    tracemalloc.start()
    work()
    return tracemalloc.get_traced_memory()[1]


def growth(options):
    shapes = {
        f"Gates, to {options.gates:,}": [circuit(30, options.gates // k) for k in (10, 1)],
        "Wires, to 10,000": [circuit(n, 3 * n) for n in (1000, 10_000)],
        "Depth, to 2,000": [nest(depth) for depth in (200, 2000)],
    }
    passes = PassManager.default().passes
    works = {
        "`parse`": (str, phaselib.parse),
        "`from_qasm`": (phaselib.to_qasm, phaselib.from_qasm),
        **{f"`{each.name}`": (None, each) for each in passes},
        "`cx`, level 1": (None, lambda term: optimize(term, "cx", level=1)),
        "`cx`, level 2": (None, lambda term: optimize(term, "cx")),
        "`str`": (None, str),
        "`to_qasm`": (None, phaselib.to_qasm),
        "`to_cirq`": (None, phaselib.to_cirq),
        "`to_pennylane`": (None, lambda term: phaselib.to_pennylane(term).decomposition()),
    }

    def prepared(before, work, term, traced):
        argument = before(term) if before else term
        work(before(gates.CCX) if before else gates.CCX)
        gc.freeze()  # else the collector walks the other sizes' terms too
        return lambda: _allocated(lambda: work(argument)) if traced else work(argument) is None

    def costs(pair, term):
        cap = 10 * options.seconds
        _, seconds, _ = measured(prepared, *pair, term, False, seconds=cap, clock=time.thread_time)
        return seconds, measured(prepared, *pair, term, True, seconds=5 * cap)[0]  # tracing is slow

    print(f"\n| Time and memory, with their ratios | {' | '.join(shapes)} |\n|" + " --- |" * 4)
    for name, pair in works.items():
        cells = []
        for terms in shapes.values():
            (short, little), (long, much) = (costs(pair, term) for term in terms)
            cells.append(f"{long:.3g} s ×{long / short:.0f}, {much / 2**20:,.1f} MB ×{much / little:.0f}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
