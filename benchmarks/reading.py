"""How long OpenQASM files of 100,000 gates take to read: python benchmarks/reading.py"""

import random
import statistics
import time

import phaselib

GATES = 100_000
WIRES = 50
REPEATS = 3

# Each angle is drawn afresh, so no rotation can reuse the term of another.
MIXES = {
    "h, t, cx": ["h {a};", "t {a};", "cx {a},{b};"],
    "h, rz, cx": ["h {a};", "rz({x}) {a};", "cx {a},{b};"],
    "u3, cx": ["u3({x},{y},{z}) {a};", "cx {a},{b};"],
    "u3 alone": ["u3({x},{y},{z}) {a};"],
}


def circuit_text(statements: list[str]) -> str:
    rng = random.Random(0)
    lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{WIRES}];"]
    for _ in range(GATES):
        a, b = (f"q[{wire}]" for wire in rng.sample(range(WIRES), 2))
        x, y, z = (rng.uniform(-3, 3) for _ in range(3))
        lines.append(rng.choice(statements).format(a=a, b=b, x=x, y=y, z=z))
    return "\n".join(lines)


def seconds_to_read(text: str) -> float:
    start = time.process_time()
    term = phaselib.from_qasm(text)
    seconds = time.process_time() - start
    assert len(term.steps) == GATES
    return seconds


if __name__ == "__main__":
    for name, statements in MIXES.items():
        text = circuit_text(statements)
        print(f"{name:10} {statistics.median(seconds_to_read(text) for _ in range(REPEATS)):.1f} s")
