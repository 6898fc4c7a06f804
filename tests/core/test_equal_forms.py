import pickle

import pytest

import algorithms
import phaselib
from optimizer import PassManager, optimize
from phaselib import Id, Parameter, PhaselibError, WidthError, equal_forms, gates, if_let, parse, resources
from phaselib.hardware import Device
from phaselib.nodes import Repeat
from tests.random_terms import assert_same_unitary


def controlled_phase(angle):
    return equal_forms(gates.cphase(angle), if_let(gates.CCX, gates.phase(angle).on(2)))


CT = controlled_phase(phaselib.Angle(1, 4))


def t_count(term, ancillas=1):
    return resources(
        optimize(term, "clifford_t", level=1, ancillas=ancillas, feed_forward=True, verify=True)
    ).t


def test_all_but_the_optimiser_sees_the_first_form():
    assert CT.n_qubits == 2
    assert_same_unitary(CT, gates.T.controlled())
    assert phaselib.to_cirq(CT) == phaselib.to_cirq(CT.forms[0])
    assert phaselib.to_qasm(CT) == phaselib.to_qasm(CT.forms[0])
    assert str(phaselib.draw(CT)) == str(phaselib.draw(CT.forms[0]))
    assert equal_forms(gates.X) is gates.X
    match CT:
        case Repeat(body, count):
            assert (body, count) == (CT.forms[0], 1)
        case _:
            pytest.fail("a program that knows only the released nodes would miss it")


def test_forms_survive(tmp_path):
    phaselib.save(CT, tmp_path / "ct.ph")
    assert phaselib.load(tmp_path / "ct.ph") == pickle.loads(pickle.dumps(CT)) == CT != CT.forms[0]
    for term in (
        CT.inverse(),
        CT.on(2, 0),
        CT @ gates.H,
        CT.controlled("0"),
        if_let(CT, gates.X @ Id()),
        CT**3,
    ):
        assert term.has_forms
        assert parse(str(term)) == term
    assert all(a == b.inverse() for a, b in zip(CT.inverse().forms, CT.forms, strict=True))
    assert controlled_phase(Parameter("a")).bind({"a": 0.3}) == controlled_phase(0.3)


def test_a_real_power_is_that_of_the_first_form():
    adder = algorithms.add_constant(2, 3)
    assert_same_unitary((adder**0.5).repeat(2), adder)
    assert_same_unitary(adder**3, algorithms.add_constant(6, 3))
    assert parse(f"({CT}) ^ 0.5") == CT**0.5 == CT.forms[0] ** 0.5


def test_or_is_still_a_name():
    assert parse("gate or = X, (or or H; Z; H)") == equal_forms(gates.X, gates.H >> gates.Z >> gates.H)


def test_the_target_and_the_ancillas_decide():
    assert t_count(CT) == 4 + 1  # the first form would need an epsilon
    adder = algorithms.add_constant(0x9E37, 16)
    plain, ripple = (optimize(adder, "cx", level=1, ancillas=k) for k in (0, 14))
    assert plain.n_qubits == 16 < ripple.n_qubits <= 30
    assert resources(ripple).two_qubit < 0.6 * resources(plain).two_qubit
    assert optimize(algorithms.add_constant(5, 3), Device(n_qubits=3), level=1).n_qubits == 3


def test_neighbours_that_share_their_first_forms_keep_them():
    many = phaselib.seq(*(algorithms.add_constant(2 * k + 1, 6) for k in range(8)))
    assert resources(optimize(many, "cx", level=1, ancillas=6)).two_qubit == 0  # they add 64
    loop = algorithms.add_register(6).repeat(100)
    assert resources(result := optimize(loop, "cx", level=1)).two_qubit < resources(loop).two_qubit / 100
    assert phaselib.equivalent(result, loop)


def test_optimising_with_no_target_keeps_the_choice_open():
    adder = algorithms.add_constant(0xB7, 8)
    twice = optimize(adder >> adder)
    assert resources(twice).two_qubit <= resources(adder).two_qubit
    assert len(optimize(twice).forms) == 2
    assert t_count(twice, 8) <= 2 * t_count(adder, 8) == 2 * 4 * 6


def test_the_built_in_passes_keep_the_choice_open_among_a_users():
    options = {"ancillas": 8, "feed_forward": True, "level": 1, "passes": PassManager.default(1)}
    assert resources(optimize(algorithms.add_constant(0xB7, 8), "clifford_t", **options)).t == 4 * 6


def test_verify_finds_a_form_that_is_not_equal():
    dirty = equal_forms(gates.CCZ, gates.X.on(3))
    for options in ({"target": "cx"}, {"target": "clifford_t", "feed_forward": True}):
        with pytest.raises(PhaselibError, match="forms that you gave as equal"):
            optimize(dirty, ancillas=1, verify=True, level=1, **options)


def test_bad_forms_are_named():
    with pytest.raises(WidthError, match="form 2 acts on 1 qubit"):
        equal_forms(gates.CX, gates.X)
    with pytest.raises(PhaselibError, match="form 2 must be a term"):
        equal_forms(gates.X, phaselib.ket("0"))
    with pytest.raises(PhaselibError, match="each side of `or` must be a term"):
        parse("X or |0>")
    with pytest.raises(PhaselibError, match="expected a term"):
        parse("X or")
