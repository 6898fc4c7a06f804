import math
import random

import numpy as np
import pytest

import phaselib
from optimizer import optimize
from phaselib import Id, Parameter, Ph, compare, equivalent, gates, if_let, ket, seq, simulate
from phaselib.semantics.equivalence import identity
from tests.random_terms import seeded_term


def random_gates(n, count, seed, kinds=None):
    rng = random.Random(seed)
    kinds = kinds or [gates.H, gates.T, gates.S, gates.CX, gates.CX, gates.CCX, gates.rz(0.37)]
    chosen = rng.choices(kinds, k=count)
    return [gate.on(*rng.sample(range(n), gate.n_qubits), n_qubits=n) for gate in chosen]


def assert_shown(s, t, up_to_phase=False):
    found = compare(s, t, up_to_phase)
    assert not found
    left, right = (simulate(found.witness >> x.bind(found.values)) for x in (s, t))
    phase = np.exp(1j * np.angle(np.vdot(left, right))) if up_to_phase else 1
    assert np.linalg.norm(left * phase - right) > 1e-7
    return found


@pytest.mark.parametrize("up_to_phase", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_the_answer_is_that_of_the_matrices(seed, up_to_phase):
    term = seeded_term(seed, symbolic=True)
    n = term.n_qubits
    same = optimize(term, "cx", level=1)
    assert equivalent(term, same, up_to_phase)
    assert equivalent(term, same >> Ph(0.2) @ Id(n), up_to_phase) == up_to_phase
    assert_shown(term, same >> gates.phase(1e-3).on(seed % n, n_qubits=n), up_to_phase)


@pytest.mark.parametrize("up_to_phase", [False, True])
def test_one_wrong_phase_on_one_basis_state_of_sixteen_wires(up_to_phase):
    circuit = seq(*random_gates(16, 60, seed=1))
    fault = if_let(ket("0110100111010010"), Ph(1e-4))
    wrong = optimize(fault, "cx", level=1) >> circuit
    assert_shown(circuit, wrong, up_to_phase)
    assert equivalent(fault >> circuit, wrong, up_to_phase)


@pytest.mark.parametrize("n", [15, 40])
@pytest.mark.parametrize("seed", range(6))
def test_one_changed_gate(n, seed, monkeypatch):
    monkeypatch.setattr(identity, "_has_qcec", lambda: False)
    steps = random_gates(n, 300, seed)
    changed = list(steps)
    changed[150] = random_gates(n, 1, seed + 100)[0]
    other_circuit = seq(*changed)
    found = compare(seq(*steps), other_circuit)
    assert not found
    if n < 20:
        assert_shown(seq(*steps), other_circuit)


@pytest.mark.parametrize("n", [15, 40])
@pytest.mark.parametrize("fault", [gates.T, gates.CX, gates.Z])
def test_one_changed_gate_after_optimisation(n, fault, monkeypatch):
    monkeypatch.setattr(identity, "_has_qcec", lambda: False)
    steps = random_gates(n, 200, 3, [gates.H, gates.T, gates.CX, gates.CX, gates.S])
    good = optimize(seq(*steps), "clifford_t", level=1)
    assert equivalent(seq(*steps), good)
    assert not equivalent(seq(*steps), good >> Ph(math.pi) @ Id(n))
    bad = seq(*steps[:90], fault.on(*range(fault.n_qubits), n_qubits=n), *steps[90:])
    assert not equivalent(bad, good, up_to_phase=True)
    if n < 20:
        assert_shown(bad, good, up_to_phase=True)


@pytest.mark.parametrize("seed", range(8))
def test_a_witness_from_cancellation_shows_the_difference(seed, monkeypatch):
    monkeypatch.setattr(identity, "_WIDEST_QUICK_STATE", 0)
    steps = random_gates(6, 80, seed, [gates.H, gates.T, gates.CX, gates.S, gates.CCX])
    good = optimize(seq(*steps), "clifford_t", level=1)
    fault = [gates.CZ, gates.ryy(0.01) >> gates.CH, gates.Y @ Id()][seed % 3].on(1, 4, n_qubits=6)
    found = assert_shown(seq(*steps[:40], fault, *steps[40:]), good, up_to_phase=True)
    assert found.method not in ("matrix", "random state", "mqt.qcec")


@pytest.fixture
def wide_pair(monkeypatch):
    monkeypatch.setattr(identity, "bounds_between", lambda *_: None)  # as if algebra could not tell
    clause = if_let(ket("1" * 8), Ph(0.7))
    parts = [phaselib.tensor(*[x] * 4) for x in (clause, optimize(clause, "cx", level=1))]
    return parts[0], parts[1]


def test_it_refuses_to_guess(wide_pair, monkeypatch):
    monkeypatch.setattr(identity, "_has_qcec", lambda: False)
    with pytest.raises(phaselib.LimitError, match=r"cannot tell.*\nfix: pip install 'phaselib\[qcec\]'"):
        equivalent(*wide_pair)


def test_decision_diagrams_decide_what_is_too_wide_to_simulate(wide_pair):
    left, right = wide_pair
    assert compare(left, right).method == "mqt.qcec"
    assert equivalent(left, right)
    shifted = right >> Ph(0.3) @ Id(32)
    assert not equivalent(left, shifted)
    assert equivalent(left, shifted, up_to_phase=True)
    for fault in (
        gates.T.on(3, n_qubits=32),
        if_let(ket("1" * 32), Ph(0.5)),
        gates.ry(0.1).on(9, n_qubits=32),
    ):
        assert not equivalent(left, fault >> right, up_to_phase=True)


def test_rounding_in_a_long_loop_is_no_ground_for_a_no():
    step = gates.rx(0.3) >> gates.rz(0.4)
    other = if_let(gates.H, gates.rz(0.3) >> gates.rx(0.4))
    assert equivalent(step.repeat(1000), other.repeat(1000))
    with pytest.raises(phaselib.LimitError, match="cannot tell"):
        equivalent(step.repeat(10**12), other.repeat(10**12))


def test_parameters_are_compared_for_all_values():
    a = Parameter("a")
    assert compare(gates.rz(a) >> gates.rz(a), gates.rz(2 * a)).method == "cancellation"
    assert set(assert_shown(gates.rz(a), gates.rz(a.apply("abs"))).values) == {"a"}
    assert equivalent(if_let(gates.CX, gates.rx(a.apply("acos")) @ Id()), gates.rxx(a.apply("acos")))
    with pytest.raises(phaselib.LimitError, match="abs"):
        equivalent(gates.rz((a + 100).apply("abs")), gates.rz(a + 100))


def test_different_widths_are_not_equivalent():
    assert compare(Id(1), Id(2)).method == "widths"


def test_programs_that_differ_have_a_witness_too():
    first, second = gates.CZ >> gates.H @ Id(), gates.H @ Id()
    witness = compare(first.measure(), second.measure()).witness
    left, right = (abs(simulate(witness >> term)) ** 2 for term in (first, second))
    assert abs(left - right).max() > 0.01
