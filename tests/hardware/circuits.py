import cirq
import numpy as np

import phaselib
from phaselib import Id, gates

# No symmetry of the wires keeps these outcomes, so any mix-up of bits shows.
LOPSIDED = (
    gates.X @ gates.ry(1.0) @ Id(2)
    >> gates.CCX.on(0, 1, 3, n_qubits=4)
    >> gates.SWAP.on(1, 2, n_qubits=4)
    >> gates.rzz(0.4).on(0, 2, n_qubits=4)
)
LOPSIDED_CHANCES = {"1000": np.cos(0.5) ** 2, "1011": np.sin(0.5) ** 2}


def unitary_of(compiled):
    """By Cirq, and with the wires put back in order."""
    circuit, n = compiled.circuit[:-1], len(compiled.layout)
    matrix = circuit.unitary(qubit_order=compiled.layout).reshape((2,) * n + (-1,))
    return matrix.transpose(*map(compiled.layout.index, compiled.final_layout), n).reshape(2**n, -1)


def assert_compiled_from(term, compiled, up_to_last_phases=False):
    actual, expected = unitary_of(compiled), phaselib.unitary(term)
    if up_to_last_phases:
        np.testing.assert_allclose(abs(actual @ expected.conj().T), np.eye(len(actual)), atol=1e-9, rtol=0)
    else:
        cirq.testing.assert_allclose_up_to_global_phase(actual, expected, atol=1e-9, rtol=0)
