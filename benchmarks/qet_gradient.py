"""A gradient step of a degree-50 QET, beside qml.QSVT: python benchmarks/qet_gradient.py

Both QNodes are built once, on default.qubit with autograd's backpropagation. After a check that their
gradients agree, the figure is the least CPU time of the steps in one second.
"""

import time

import numpy as np
import pennylane as qml

import algorithms
import phaselib
from optimizer import optimize

DEGREE = 50
SECONDS = 1  # steps are repeated for this long


def dense(n_system):
    """A matrix, with PennyLane's own unitary around it on both sides."""
    noise = np.random.default_rng(0).normal(size=(2**n_system, 2**n_system))
    matrix, wires = (noise + noise.T) / (4 * len(noise)), range(n_system + 1)
    return (
        phaselib.from_matrix(qml.BlockEncode(matrix, wires).matrix()),
        1,
        lambda: qml.BlockEncode(matrix, wires),
    )


def ising(n_system):
    words = [
        ("I" * k + letters).ljust(n_system, "I")
        for letters in ("ZZ", "X")
        for k in range(n_system - len(letters) + 1)
    ]
    parts = list(zip(np.linspace(0.5, 1.5, len(words)), words, strict=True))
    encoding = algorithms.block_encode(parts)
    system = {encoding.n_ancillas + k: k for k in range(n_system)}
    hamiltonian = qml.dot(
        [c for c, _ in parts], [qml.pauli.string_to_pauli_word(word, system) for word in words]
    )
    return (
        encoding.term,
        encoding.n_ancillas,
        lambda: qml.PrepSelPrep(hamiltonian, range(encoding.n_ancillas)),
    )


def qnodes(block, n_ancillas, their_block):
    n = block.n_qubits
    projector = phaselib.ket("0" * n_ancillas) @ phaselib.Id(n - n_ancillas)
    term = algorithms.qet(block, projector, phaselib.Parameter.vector("phases", DEGREE))
    observable = qml.Z(n - 1)

    @qml.qnode(qml.device("default.qubit", wires=n))
    def theirs(phases):
        # qml.QSVT starts with one more projector, and lists them in the order in which they act.
        angles = [0.0, *phases[::-1]]
        qml.QSVT(their_block(), [qml.PCPhase(angle, 2 ** (n - n_ancillas), range(n)) for angle in angles])
        return qml.expval(observable)

    return phaselib.to_qnode(optimize(term), measure=observable), theirs


def step_time(qnode, phases):
    times = []
    while sum(times) < SECONDS:
        start = time.process_time()
        qml.grad(qnode)(phases)
        times.append(time.process_time() - start)
    return min(times)


def main():
    phases = qml.numpy.array(np.random.default_rng(1).uniform(-np.pi, np.pi, DEGREE))
    cases = {f"{2**n}×{2**n} matrix": dense(n) for n in (1, 3, 5)}
    cases |= {f"Ising, {n} spins": ising(n) for n in (2, 4)}
    print("| Block | Wires | phaselib | qml.QSVT | Ratio |")
    for label, case in cases.items():
        ours, theirs = qnodes(*case)
        np.testing.assert_allclose(qml.grad(ours)(phases), qml.grad(theirs)(phases), atol=1e-8)
        mine, other = step_time(ours, phases), step_time(theirs, phases)
        figures = f"{mine * 1e3:.0f} ms | {other * 1e3:.0f} ms | {mine / other:.2f}"
        print(f"| {label} | {case[0].n_qubits} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
