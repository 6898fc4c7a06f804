"""The short cuts for long circuits and for loops, on random terms and on counts known otherwise."""

import random

import pytest

import algorithms
from optimizer import Pass, PassManager, optimize
from optimizer.passes.clauses import fold_phases
from optimizer.passes.terms.subterms import in_subterms
from optimizer.tuning import pauli_network as tuning
from phaselib import Id, gates, if_let, resources, seq
from tests.optimizer.test_lowering import random_circuit
from tests.random_terms import assert_same_unitary, random_term

KINDS = [gates.H, gates.T, gates.CX, gates.CX, gates.CCX, gates.S, gates.cphase(0.3), gates.CY, gates.CCZ]


@pytest.mark.parametrize("seed", range(20))
def test_lowering_without_folding_keeps_the_unitary(seed, monkeypatch):
    monkeypatch.setattr(fold_phases, "LONG_BLOCK", 0)
    term = random_circuit(4, 20, seed, KINDS) >> random_term(random.Random(seed), 4, 3)
    assert_same_unitary(optimize(term, "cx", level=1), term)


def test_a_long_circuit_still_pairs_its_toffolis():
    there_and_back = if_let(gates.CCX, gates.rz(0.1).on(2))
    term = seq(*(there_and_back.on(w, w + 1, w + 2, n_qubits=1200) for w in range(0, 1200, 3)))
    assert resources(optimize(term, "cx", level=1)).two_qubit == 400 * 2 * 3


@pytest.mark.parametrize("seed", range(6))
def test_a_sweep_in_segments_keeps_the_unitary(seed, monkeypatch):
    term = random_circuit(5, 120, seed, KINDS)
    monkeypatch.setattr(tuning, "SEGMENT", 30)
    monkeypatch.setattr(tuning, "SEGMENT_PER_WIRE", 0)
    monkeypatch.setattr(tuning, "MANY_ROTATIONS", 0)
    result = optimize(term, "cx")
    assert_same_unitary(result, term)
    assert resources(result).two_qubit < resources(optimize(term, "cx", level=1)).two_qubit


@pytest.mark.parametrize("seed", range(20))
def test_controlled_powers_keep_the_unitary(seed):
    rng = random.Random(seed)
    body = random_term(rng, 2, 3)
    powers = (body.repeat(k).controlled(rng.choice("01+-")).on(*rng.sample(range(3), 3)) for k in (1, 2, 5))
    term = seq(*powers, body.repeat(3).repeat(2) @ Id())
    assert_same_unitary(in_subterms(PassManager.default(1).passes)(term), term)


def test_the_powers_of_one_body_are_simplified_once():
    seen = []
    step = algorithms.trotter([(0.3, "XX"), (0.2, "ZI"), (0.5, "IY")], 1.0)
    term = seq(*(step.repeat(2**k).controlled() for k in range(1, 10)))
    in_subterms([Pass("count", lambda part: seen.append(part) or part)])(term)
    assert seen == [step]


def test_a_controlled_power_of_commuting_gates_is_no_loop():
    term = (gates.T @ gates.rz(0.1)).repeat(10**6).controlled()
    assert resources(optimize(term, "cx", level=1)).two_qubit == 2  # T to this power is the identity
