import itertools
import math
import random

import cirq
import numpy as np
import pytest

import phaselib
from optimizer import optimize
from optimizer.t_count.flip_graph import from_few_toffolis
from optimizer.t_count.todd import reduce_parities
from phaselib import Parameter, Ph, PhaselibError, gates, if_let, ket, parse, resources, seq
from tests.random_terms import assert_same_unitary

ALLOWED = {cirq.H, cirq.X, cirq.Y, cirq.Z, cirq.S, cirq.S**-1, cirq.T, cirq.T**-1, cirq.CX, cirq.CZ, cirq.I}


def t_count(term, **options):
    result = optimize(term, "clifford_t", verify=True, **options)
    gates_used = [
        op.gate
        for op in cirq.unroll_circuit_op(
            phaselib.to_cirq(result), deep=True, tags_to_check=None
        ).all_operations()
        if op.qubits
    ]
    assert all(gate in cirq.Gateset(*ALLOWED) for gate in set(gates_used))  # one carries the global phase
    assert resources(result).t == gates_used.count(cirq.T) + gates_used.count(cirq.T**-1)
    return resources(result).t


@pytest.mark.parametrize("seed", range(24))
def test_random_circuits_keep_their_unitary(seed):
    rng = random.Random(seed)
    n = rng.randint(4, 6)
    kinds = [gates.CCZ, gates.CCX, gates.CX, gates.T, gates.Tdg, gates.cphase(math.pi / 2), gates.V, gates.CH]
    kinds = [*kinds[: 3 + seed % 6], gates.Y, *([gates.X.controlled("101")] if n > 4 else [])]
    steps = [g.on(*rng.sample(range(n), g.n_qubits), n_qubits=n) for g in rng.choices(kinds, k=9)]
    term = seq(*steps[:6]) >> seq(*steps[6:]).repeat(1 + seed % 3)
    result = optimize(term, "clifford_t", level=1 + (seed % 3 == 0))
    assert_same_unitary(result, term)
    assert resources(result).rotations == 0


def signature(parities, rank):
    triples = itertools.combinations_with_replacement(range(rank), 3)
    return [sum(p >> a & p >> b & p >> c & 1 for p in parities) % 2 for a, b, c in triples]


@pytest.mark.parametrize("seed", range(10))
def test_reduced_parities_have_the_same_signature_tensor(seed):
    rank = 5 + seed % 5
    parities = random.Random(seed).sample(range(1, 2**rank), min(60, 2**rank - 4))
    fewer, _ = reduce_parities(parities, rank, 10**7, seed)
    assert signature(fewer, rank) == signature(parities, rank)
    assert len(fewer) < len(parities)


@pytest.mark.parametrize("seed", range(6))
def test_the_flip_graph_keeps_the_signature_tensor(seed):
    parities = random.Random(seed).sample(range(1, 2**8), 40)
    other, _ = from_few_toffolis(parities, 8, 10**7, seed)
    assert signature(other, 8) == signature(parities, 8)


def test_a_schoolbook_product_gets_karatsubas_count():
    """Two polynomials of four terms take 9 products, not 16, and n Toffolis at most 6n + 1 T gates."""
    product = seq(*(gates.CCX.on(i, 4 + j, 8 + i + j, n_qubits=15) for i in range(4) for j in range(4)))
    assert t_count(product) <= 6 * 9 + 1


def test_known_optimal_counts():
    """Campbell and Howard (2017): n CCZ gates take 4n + 3 with a shared control, and 6n + 1 apart."""
    assert t_count(gates.CCX) == 7
    assert t_count(parse("CCZ on [0, 1, 2] of 5; CCZ on [0, 3, 4]")) == 11
    assert t_count(gates.CCZ @ gates.CCZ) == 13


def test_all_fifteen_parities_of_four_wires_need_no_t_gate():
    words = ["".join(word) for word in itertools.product("IZ", repeat=4)][1:]
    assert t_count(seq(*(gates.pauli_rotation(word, math.pi / 4) for word in words))) == 0


def test_a_wide_toffoli_needs_a_spare_wire_or_an_epsilon():
    wide = gates.X.controlled("1111")
    with pytest.raises(PhaselibError, match="ancillas=1"):
        optimize(wide, "clifford_t")
    assert t_count(wide, ancillas=1) <= 8 * 4 - 9
    assert t_count(wide @ phaselib.Id()) <= 32


def test_the_first_other_angle_is_named():
    term = gates.rz(0.9) @ gates.T >> gates.rz(-0.9) @ gates.rx(0.25) >> gates.rzz(0.5)
    with pytest.raises(PhaselibError, match=r"the angle 0.25 is no multiple of pi/4.*\nfix: pass an epsilon"):
        optimize(term, "clifford_t")
    with pytest.raises(PhaselibError, match="the angle a has no value"):
        optimize(gates.rz(Parameter("a")), "clifford_t", epsilon=0.1)


@pytest.mark.parametrize("epsilon", [0.3, 1e-3, 1e-9])
def test_epsilon_bounds_the_total_error(epsilon):
    term = (gates.u3(0.3, 1.0, -2.0) @ gates.rz(1e-5) >> if_let(ket("1+"), Ph(0.7))).repeat(3)
    result = optimize(term, "clifford_t", epsilon=epsilon)
    assert np.linalg.norm(phaselib.unitary(result) - phaselib.unitary(term), 2) <= epsilon
    assert resources(result).rotations == 0
    assert 0 < t_count(term, epsilon=epsilon) <= 21 * (3.2 * math.log2(21 / epsilon) + 5)


def test_an_error_past_double_precision_is_refused():
    with pytest.raises(phaselib.LimitError, match="larger epsilon"):
        optimize(gates.rz(0.3), "clifford_t", epsilon=1e-15)
