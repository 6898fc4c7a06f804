"""Devices and options that the compiler was not tuned on."""

import math

import pytest

from optimizer import Pass, optimize
from phaselib import Id, LimitError, PhaselibError, Program, gates, resources, seq
from phaselib.hardware import Backend, Device
from tests.random_terms import assert_same_unitary

LINE = Device(n_qubits=3, pairs=[(0, 1), (1, 2)])
TRIANGLE = seq(
    *(gates.rzz(0.3).on(a, b, n_qubits=3) >> gates.rx(0.2) @ Id(2) for a, b in [(0, 1), (1, 2), (0, 2)])
)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        *(({"pairs": pairs}, "two of the qubits") for pairs in ([(0, 1, 2)], [0, 1], [(0.5, 1)], "01", 3)),
        *(({"two_qubit_error": error}, "probability") for error in ("x", -0.1, 5, math.nan, {(0, 1): 2})),
        ({"one_qubit_error": [0.1, 0.1, 0.1]}, "probability"),
        ({"two_qubit_error": {0: 0.1}}, "two of the qubits"),
        ({"t1": {"q0": 1e-5}}, "each key of `t1`"),
    ],
)
def test_a_device_that_makes_no_sense_is_refused(fields, message):
    with pytest.raises(PhaselibError, match=message):
        Device(n_qubits=3, **fields)


def test_a_back_end_takes_only_our_device():
    with pytest.raises(PhaselibError, match="`device` must be"):
        Backend("b", device="willow")


def test_a_calibration_that_is_updated_in_place_is_seen_by_the_next_device():
    errors = {}
    for good, poor in [((0, 1), (1, 2)), ((1, 2), (0, 1))]:
        errors |= {good: 0.001, poor: 0.1}
        device = Device(n_qubits=3, pairs=LINE.pairs, two_qubit_error=errors)
        assert {qubit.x for qubit in Backend("b", device=device).compile(gates.CZ).layout} == set(good)


def test_a_huge_device_needs_no_tables_or_is_refused():
    assert_same_unitary(optimize(TRIANGLE, Device(n_qubits=10**5), level=1, minimize="count"), TRIANGLE)
    with pytest.raises(LimitError, match="up to 10,000 qubits"):
        optimize(TRIANGLE, Device(n_qubits=10**5, pairs=LINE.pairs), level=1, minimize="count")


@pytest.mark.parametrize("term", [TRIANGLE, TRIANGLE.repeat(10**6), gates.CCX], ids=["flat", "loop", "wide"])
def test_pairs_that_the_device_cannot_hold_are_not_kept(term):
    with pytest.raises(PhaselibError, match="does not couple the qubits 0 and 2"):
        optimize(term, LINE, level=1, keep_pairs=True)


def test_kept_pairs_may_lie_on_other_qubits():
    term = gates.CX.on(0, 2, n_qubits=3) >> gates.CX.on(1, 0, n_qubits=3)
    assert_same_unitary(optimize(term, LINE, level=1, keep_pairs=True), term)


@pytest.mark.parametrize("target", [None, "cx", LINE])
def test_the_stretches_of_a_dynamic_program_share_one_epsilon(target):
    program = Program(gates.rzz(0.02)).measure(0, key="k").when({"k": "1"}, gates.rxx(0.02))
    counts = [
        resources(optimize(program, target, level=1, epsilon=e)).two_qubit for e in (5e-324, 0.009, 0.03)
    ]
    assert counts == [4, 4, 0]


def test_a_wrong_pass_of_the_user_is_not_blamed_on_the_library():
    with pytest.raises(PhaselibError, match="test each of your `passes`"):
        optimize(gates.H, passes=Pass("wrong", lambda term: term >> gates.X), verify=True)


@pytest.mark.parametrize("error", [0, 0.5, 1])
def test_the_fidelity_of_a_small_circuit_is_a_chance_at_any_error_rate(error):
    device = Device(n_qubits=2, two_qubit_error=error, two_qubit_duration=1e-9, t2=1.0)
    for angle in range(1, 9):
        turn = gates.u3(angle, 0.2, 0.3)
        assert Backend("b", device=device, level=1).compile(turn).fidelity <= 1
    fidelity = Backend("b", device=device, level=1).compile(gates.CZ).fidelity
    assert fidelity == pytest.approx(1 - error, abs=1e-8)
