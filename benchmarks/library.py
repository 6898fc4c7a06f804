"""The library's blocks at full size, beside Qualtran, PennyLane's templates and qclib.

Needs `pip install qualtran qclib qiskit-aer`. Prints the tables of docs/library.md; given a folder of
Feynman's OpenQASM circuits, also the last.
"""

import math
import random
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
import qiskit
from qclib.state_preparation import LowRankInitialize, MergeInitialize
from qualtran import QUInt
from qualtran.bloqs import arithmetic, mod_arithmetic
from qualtran.bloqs.arithmetic.comparison import LinearDepthGreaterThan
from qualtran.bloqs.cryptography.rsa import ModExp
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.mcmt import MultiControlX
from qualtran.resource_counting import QECGatesCost, get_cost_value

import algorithms
import phaselib
from optimizer import optimize

N, CONSTANT, MODULUS, WIDE_MODULUS = 32, 0x9E37_79B9, 0xC0FF_EE25, 0xC0FF_EE00_1234_5679
TABLE = random.Random(0).choices(range(256), k=1024)
# With Hadamard gadgets: Khoruzhii and others, arXiv:2602.15285.
RECORDS = {"adder_8": 117, "csla_mux_3": 39, "grover_5": 143, "ham15-low": 73, "mod_red_21": 51}
RECORDS |= {"qcla_com_7": 59, "rc_adder_6": 37, "tof_10": 55, "vbe_adder_3": 19}
A, B, WORK = (list(range(k * N, (k + 1) * N)) for k in range(3))


class Block(NamedTuple):
    name: str
    term: Callable[[], phaselib.Term]
    bloqs: list[Any]
    template: Callable[[], Any] | None = None


def blocks() -> list[Block]:
    word, qroam = QUInt(N), QROAMClean.build_from_data(np.array(TABLE), target_bitsizes=(8,))
    rows = [format(row, "08b") for row in TABLE]
    return [
        Block(
            "Adder",
            lambda: algorithms.add_register(N),
            [arithmetic.Add(word)],
            lambda: qml.SemiAdder(A, B, WORK[1:]),
        ),
        Block("Controlled adder", lambda: algorithms.add_register(N).controlled(), [arithmetic.CAdd(word)]),
        Block(
            "Constant adder",
            lambda: algorithms.add_constant(CONSTANT, N),
            [arithmetic.AddK(word, CONSTANT)],
            lambda: qml.Adder(CONSTANT, A),
        ),
        Block("Comparator", lambda: algorithms.compare_registers(N), [LinearDepthGreaterThan(N)]),
        Block(
            "Less than a constant",
            lambda: algorithms.less_than(CONSTANT, N),
            [arithmetic.LessThanConstant(N, CONSTANT)],
            lambda: qml.IntegerComparator(CONSTANT, wires=[*A, N], geq=False),
        ),
        Block("Equality", lambda: algorithms.equal_registers(N), [arithmetic.Equals(word)]),
        Block(
            "Modular adder, any addend",
            lambda: algorithms.add_register(N, modulus=MODULUS),
            [mod_arithmetic.ModAdd(N, MODULUS)],
        ),
        Block(
            "Modular adder, reduced addend",
            lambda: algorithms.add_register(N, modulus=MODULUS, reduced=True),
            [mod_arithmetic.ModAdd(N, MODULUS)],
        ),
        Block(
            "Controlled modular multiplier",
            lambda: algorithms.multiply_constant(CONSTANT, MODULUS).controlled(),
            [mod_arithmetic.CModMulK(word, CONSTANT, MODULUS)],
        ),
        Block(
            "Product of 16-bit registers",
            lambda: algorithms.multiply_registers(16),
            [arithmetic.Product(16, 16)],
        ),
        Block(
            "Lookup of 1,024 bytes",
            lambda: algorithms.lookup(TABLE, 8),
            [qroam, qroam.adjoint()],
            lambda: qml.QROM(rows, A[:10], A[10:18], range(N, N + 64)),
        ),
        Block(
            "NOT with 16 controls", lambda: phaselib.gates.X.controlled("1" * 16), [MultiControlX((1,) * 16)]
        ),
        Block(
            "Order finding, 64 bits",
            lambda: algorithms.order_finding(2, WIDE_MODULUS),
            [ModExp(base=2, mod=WIDE_MODULUS, exp_bitsize=128, x_bitsize=64)],
        ),
    ]


def qualtran_t_count(bloq: Any) -> int:
    cost = get_cost_value(bloq, QECGatesCost())
    return int(cost.total_t_count(ts_per_toffoli=4, ts_per_cswap=4, ts_per_and_bloq=4))


def pennylane_cost(op: Any) -> Counter[str]:
    """By the default decompositions, with 4 T for each AND that a gate needs, as if ancillas were free."""
    base, n_controls = op, 0
    while isinstance(base, qml.ops.Controlled):
        base, n_controls = base.base, n_controls + len(base.control_wires)
    if isinstance(base, qml.ops.Adjoint) and isinstance(base.base, qml.TemporaryAND):
        return Counter()
    if isinstance(base, qml.TemporaryAND):
        return Counter(t=4)
    if base.name in ("PhaseShift", "RZ") and not math.isclose(
        math.sin(2 * float(base.data[0])), 0, abs_tol=1e-15
    ):
        return Counter(rotations=1)
    if base.name in ("PauliX", "PauliZ", "SWAP", "Hadamard", "Identity", "PhaseShift", "RZ", "GlobalPhase"):
        return Counter(t=4 * max(0, n_controls - (base.name != "SWAP")))
    return sum(map(pennylane_cost, op.decomposition()), Counter())


def with_measurements(term: Any) -> phaselib.Program:
    return optimize(term, "clifford_t", ancillas=200, epsilon=1e-3, feed_forward=True)


def t_counts() -> None:
    print("| Block | T gates | Wires | Seconds | Qualtran | PennyLane |\n" + "| --- " * 6 + "|")
    for block in blocks():
        start = time.process_time()
        program = with_measurements(block.term())
        ours = f"{phaselib.resources(program).t:,} | {program.n_qubits} | {time.process_time() - start:.1f}"
        cost = pennylane_cost(block.template()) if block.template else Counter()
        pennylane = (
            f"{cost['rotations']:,} rotations" if cost["rotations"] else f"{cost['t']:,}" if cost else ""
        )
        print(
            f"| {block.name} | {ours} | {sum(map(qualtran_t_count, block.bloqs)):,} | {pennylane} |",
            flush=True,
        )


def qiskit_cx_count(circuit: qiskit.QuantumCircuit) -> int:
    lowered = qiskit.transpile(circuit, basis_gates=["u", "cx"], optimization_level=3, seed_transpiler=0)
    return int(lowered.count_ops()["cx"])


def cx_counts() -> None:
    print("\n| Block | CX | Peer | Its CX |\n" + "| --- " * 4 + "|")
    ours = phaselib.resources(optimize(algorithms.add_register(N), "cx")).two_qubit
    theirs = qiskit_cx_count(qiskit.synthesis.adder_ripple_c04(N, kind="fixed"))
    print(f"| Adder | {ours} | Qiskit's `adder_ripple_c04` | {theirs} |")
    rng = np.random.default_rng(0)
    for count, n, peer in (
        (256, 8, LowRankInitialize),
        (1024, 10, LowRankInitialize),
        (8, 14, MergeInitialize),
    ):
        amplitudes = rng.normal(size=2 * count).view(complex)
        amplitudes /= np.linalg.norm(amplitudes)
        words = [format(index, f"0{n}b") for index in sorted(rng.choice(2**n, count, replace=False))]
        state = dict(zip(words, amplitudes, strict=True))
        ours = phaselib.resources(optimize(algorithms.prepare_state(state), "cx")).two_qubit
        theirs = qiskit_cx_count(peer(amplitudes if count == 2**n else state).definition)
        print(f"| {count:,} amplitudes on {n} wires | {ours} | qclib's `{peer.__name__}` | {theirs} |")


def flat_circuits(folder: Path) -> None:
    print("\n| Circuit | T gates | CX | Ancillas | Record |\n" + "| --- " * 5 + "|")
    for name, record in RECORDS.items():
        program = with_measurements(term := phaselib.load(folder / f"{name}.qasm"))
        cost = phaselib.resources(program)
        print(f"| {name} | {cost.t} | {cost.two_qubit} | {program.n_qubits - term.n_qubits} | {record} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    t_counts()
    cx_counts()
    for argument in sys.argv[1:]:
        flat_circuits(Path(argument))
