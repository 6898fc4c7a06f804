import pytest
from qiskit import qasm3

import phaselib
from phaselib import Id, Resources, gates, resources
from phaselib.synthesis.plain import lower
from tests.optimizer.test_lowering import random_circuit


@pytest.mark.parametrize("seed", range(8))
def test_counts_and_depth_are_those_of_the_unrolled_circuit_in_qiskit(seed):
    kinds = [gates.CX, gates.CZ, gates.T, gates.H, gates.rz(0.3)]
    parts = [random_circuit(5, 2 + (seed + k) % 5, seed + k, kinds) for k in range(3)]
    inner, outer = 2 + seed, 3
    nested = parts[0] >> (parts[1].repeat(inner) >> parts[2]).repeat(outer)
    flat = parts[0] >> phaselib.seq(*[phaselib.seq(*[parts[1]] * inner, parts[2])] * outer)
    circuit = qasm3.loads(phaselib.to_qasm(flat))
    counts = circuit.count_ops()
    expected = Resources(
        circuit.num_nonlocal_gates(), counts.get("t", 0), counts.get("rz", 0), circuit.depth()
    )
    assert resources(nested) == resources(flat) == expected


def test_layers_of_a_huge_loop_overlap():
    staircase = phaselib.seq(*(gates.CX.on(w, w + 1, n_qubits=10) for w in range(9)))
    assert resources(staircase.repeat(10**12)) == Resources(9 * 10**12, 0, 0, 9 + 2 * (10**12 - 1))


def test_wide_clauses_count_as_their_plain_lowering():
    term = gates.X.controlled("1011") @ Id() >> gates.rz(0.2).controlled("11111")
    assert resources(term).two_qubit == sum(
        len(op.qubits) == 2 for op in phaselib.to_cirq(lower(term)).all_operations()
    )
