import cirq
import numpy as np
import pennylane as qml
import pytest

import phaselib
from algorithms import qft
from tests.algorithms.formulas import distance
from tests.random_terms import assert_same_unitary


@pytest.mark.parametrize("n", range(1, 6))
def test_the_transform_is_numpys_cirqs_and_pennylanes(n):
    assert_same_unitary(qft(n), np.fft.ifft(np.eye(2**n), norm="ortho"))
    assert_same_unitary(qft(n), qml.QFT(range(n)).matrix())
    assert_same_unitary(
        qft(n, swaps=False), cirq.unitary(cirq.qft(*cirq.LineQubit.range(n), without_reverse=True))
    )


@pytest.mark.parametrize("epsilon", [0.03, 0.2, 1.0])
def test_the_approximate_transform_is_cheaper_and_within_its_error(epsilon):
    approximate = qft(8, epsilon=epsilon)
    assert 0 < distance(phaselib.unitary(approximate), phaselib.unitary(qft(8))) <= epsilon
    assert phaselib.resources(approximate).two_qubit < phaselib.resources(qft(8)).two_qubit


def test_sizes_at_the_edges():
    assert qft(0) == phaselib.Id(0)
    assert qft(2000, epsilon=1e-3).n_qubits == 2000
    for n in (-1, 2.5, 10**5):
        with pytest.raises(phaselib.PhaselibError):
            qft(n)
