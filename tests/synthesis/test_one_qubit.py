import itertools
import math

import numpy as np
import pytest
from scipy.stats import unitary_group

from phaselib import Id, Ph, gates, unitary
from phaselib.core.recognition import as_u3
from phaselib.synthesis.one_qubit import one_qubit_gate

NAMED = [Id(), *(getattr(gates, name) for name in ("X", "Y", "Z", "H", "S", "Sdg", "T", "Tdg", "V", "Vdg"))]


def error(matrix):
    gate, shift = one_qubit_gate(matrix)
    return abs(unitary(Ph(shift) @ gate) - matrix).max()


@pytest.mark.parametrize("gate", [*NAMED, gates.phase(math.pi * 3 / 4), gates.ry(math.pi / 2)])
def test_a_library_gate_is_found_under_any_global_phase(gate):
    for shift in (0, 0.3, math.pi, -2.0, math.pi / 2, -math.pi / 2):
        matrix = np.exp(1j * shift) * unitary(gate)
        assert one_qubit_gate(matrix)[0] == gate
        assert error(matrix) < 1e-14


def test_random_and_nearly_degenerate_matrices_are_exact():
    assert max(map(error, unitary_group.rvs(2, size=200, random_state=0))) < 1e-14
    rotations = (gates.rx, gates.ry, gates.rz)
    for gate, rotation, size in itertools.product(NAMED, rotations, (1e-14, 1e-11, 1e-8, 1e-4, -3.0)):
        assert error(np.exp(0.4j) * unitary(gate >> rotation(size))) < 1e-12


def test_clifford_gates_get_exact_angles():
    for a, b, c in itertools.product([gates.H, gates.S, gates.V, gates.Y], repeat=3):
        gate, shift = one_qubit_gate(unitary(a >> b >> c))
        assert shift.is_multiple_of_pi_over(4)
        assert all(angle.is_multiple_of_pi_over(2) for angle in as_u3(gate) or ())
        assert error(unitary(a >> b >> c)) < 1e-14
