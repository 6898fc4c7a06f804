"""`keep_pairs`: the same unitary on no other pairs, and with no more two-qubit gates."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import phaselib
from optimizer import explain, optimize, optimize_all
from phaselib import gates, resources, seq, to_cirq
from phaselib.hardware import Backend, Device
from tests.frameworks.cirq_checks import pairs
from tests.random_terms import assert_same_unitary, seeded_term

# CX from wire 0 to wire 2 of a line, as a router writes it.
ROUTED = phaselib.parse("SWAP on [0, 1]; CX on [1, 2]; SWAP on [0, 1]")


def pairs_used(x):
    return pairs(to_cirq(x))


def routed_term(rng, clifford_t):
    n = rng.randint(3, 6)
    edges = [(rng.randrange(wire), wire) for wire in range(1, n)]
    turns = [gates.H, gates.T, gates.S] + [gates.rz(phaselib.Parameter("a")), gates.ry(0.3)] * (
        not clifford_t
    )

    def step():
        if rng.random() < 0.4:
            return rng.choice(turns).on(rng.randrange(n), n_qubits=n)
        gate = rng.choice([gates.CX, gates.CX, gates.CZ, gates.SWAP])
        return gate.on(*rng.sample(rng.choice(edges), 2), n_qubits=n)

    loop = seq(*(step() for _ in range(4))).repeat(rng.randint(1, 5))
    return seq(*(step() for _ in range(20)), loop)


@pytest.mark.parametrize("seed", range(18))
def test_routed_terms(seed):
    target = ["cx", "clifford_t", None][seed % 3]
    term = routed_term(random.Random(seed), target == "clifford_t")
    result = optimize(term, target, level=1 + seed % 2, keep_pairs=True)
    assert_same_unitary(result, term)
    assert pairs_used(result) <= pairs_used(term)
    assert resources(result).two_qubit <= resources(term).two_qubit


@pytest.mark.parametrize("seed", range(40))
def test_terms_of_any_structure(seed):
    term = seeded_term(seed, symbolic=seed % 3 == 0)
    result = optimize(term, "cx" if seed % 4 else None, level=1, keep_pairs=True)
    assert_same_unitary(result, term)
    assert pairs_used(result) <= pairs_used(term)


def test_a_routed_cx_becomes_the_bridge_of_four():
    assert [resources(x).two_qubit for x in (ROUTED, optimize(ROUTED, "cx"))] == [7, 1]
    result = optimize(ROUTED, "cx", keep_pairs=True)
    assert resources(result).two_qubit == 4
    assert pairs_used(result) == pairs_used(ROUTED)
    assert_same_unitary(result, gates.CX.on(0, 2, n_qubits=3))


def test_a_wide_gate_borrows_no_wire():
    term = gates.X.controlled("111111") @ gates.CZ
    assert not pairs_used(optimize(term, "cx", level=1)) <= pairs_used(term)
    assert pairs_used(optimize(term, "cx", level=1, keep_pairs=True)) <= pairs_used(term)


def test_a_program_and_a_device_keep_their_pairs():
    program = ROUTED.measure(1, key="k").when({"k": "1"}, ROUTED)
    assert pairs_used(optimize(program, "cx", keep_pairs=True)) == pairs_used(ROUTED)
    result = optimize(ROUTED, Backend("any", device=Device(n_qubits=3)), keep_pairs=True)
    assert (pairs_used(result), resources(result).two_qubit) == (pairs_used(ROUTED), 4)


def test_explain_and_optimize_all_take_it_and_ancillas_do_not():
    expected = optimize(ROUTED, "cx", keep_pairs=True)
    assert explain(ROUTED, "cx", keep_pairs=True).result == expected
    with ThreadPoolExecutor(1) as thread:
        assert optimize_all([ROUTED], thread, target="cx", keep_pairs=True) == [expected]
    with pytest.raises(phaselib.PhaselibError, match="ancilla"):
        optimize(ROUTED, "cx", ancillas=1, keep_pairs=True)
