import math
import random

import pytest

from phaselib import Angle, Id, Parameter, Ph, Program, from_qasm, gates, if_let, ket, parse, seq, tensor
from phaselib.core.angles import apply
from phaselib.core.gates import minus_eigenspace
from phaselib.core.programs import Measurement
from phaselib.core.tensors import FUNCTIONS
from phaselib.core.terms import LONG_SEQUENCE
from phaselib.syntax import budget
from phaselib.syntax.printer import text_of
from tests.random_terms import FIXED_GATES, seeded_term


@pytest.mark.parametrize("seed", range(150))
def test_random_terms_come_back_equal(seed):
    term = seeded_term(seed, depth=2 + seed % 4, symbolic=seed % 2)
    assert parse(str(term)) == term
    assert parse(text_of(term, use_gate_names=False)) == term


def random_formula(rng, depth):
    if depth == 0:
        names = ["a", "w[2]", "w[02]", "pi", "sin", "θ", "x", 'a "b"\n', "nan", "e5", "\udc80"]
        return Parameter(rng.choice(names))
    near_pi = math.nextafter(math.pi * rng.choice([1, 0.5, 3]), rng.choice([0, 9]))
    number = rng.choice([near_pi, rng.uniform(-9, 9), 1e-20, 1e22, 1 / 3, -1, Angle(-5, 11)])
    left, right = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    function = rng.choice(list(FUNCTIONS))
    if not left.unknowns:
        return right
    formula = apply(
        function, *[left, rng.choice([right, Angle(offset=0.3), Angle(2, 7)])][: FUNCTIONS[function].arity]
    )
    return rng.choice([left * number, left / number, left + number, left - right, formula, formula * number])


def test_angles_come_back_exactly():
    rng = random.Random(0)
    angles = [random_formula(rng, 3) for _ in range(400)]
    angles += [Angle(1, 2**1100), Angle(3**700 + 1, 3**700), Angle(1, 3, 0.1), Angle(offset=5e-324), Angle(0)]
    angles += [Angle(offset=1e300), Angle(offset=1000 * math.pi), Angle(-3, 2, -1e16)]
    for angle in angles:
        assert parse(str(Ph(angle))) == Ph(angle)


LONG = seq(*(gates.rx(k + 1).on(k % 2, n_qubits=2) for k in range(LONG_SEQUENCE + 1)))


@pytest.mark.parametrize(
    "term",
    [
        *FIXED_GATES,
        *(gate.inverse() ** 2 for gate in FIXED_GATES),
        LONG.repeat(1),
        LONG >> LONG >> LONG.inverse(),
        gates.barrier(2) >> gates.barrier().on(1) >> Id(2),
        Id(0) >> Id(0),
        Ph(1).on(n_qubits=2) >> Ph(2).on(n_qubits=2),
        gates.CX.on(0, 1, n_qubits=3) >> gates.H.on(0, n_qubits=3),
        gates.X.repeat(2**256),
        gates.ISWAP @ gates.u3(1, 2, 3),
        Ph(-0.5) @ if_let(minus_eigenspace("ZZ"), Id() @ Ph(1)),
        tensor(*[gates.H, gates.T] * 100),
    ],
)
def test_unusual_terms_come_back_equal(term):
    assert parse(str(term)) == term


@pytest.mark.parametrize(
    "program",
    [
        gates.CX.measure(),
        (gates.H @ Id() >> gates.CX).measure(1, key="a b").measure(1, 0, key="measure"),
        Program(gates.CX, (Measurement(1, "c", 2), Measurement(0, "c", 2)), (("unused", 1), ("c", 3))),
        Program(gates.CX, (Measurement(0, "c", 0), Measurement(0, "c", 1)), (("c", 2),)),
        Program(gates.CX, (), (("c", 0),)),
        Program(gates.CX),
        LONG.repeat(2).controlled().measure(),
    ],
)
def test_programs_come_back_equal(program):
    assert parse(str(program)) == program


@pytest.mark.parametrize(
    "text",
    [
        "if let |1> x id . |-> then -1",
        "H x id; CX; rzz(0.5*theta + pi/4); id x u3(1.0, 2.0, 3.0)",
        "H on [0] of 3; CX on [2, 0]; repeat 5 (CCX; T on [1])",
        "(if let |0> then i) x X ^ -1 x phase(0.1)",
        "rx(1.0) x ph(0.5) x rzz(a) x (if let ry(2.0) x |1> then X)",
        "CX;\nmeasure [1, 0] -> c",
    ],
)
def test_tidy_text_prints_as_it_is(text):
    assert str(parse(text)) == text


def test_shared_parts_are_printed_once():
    term, pattern = gates.H >> gates.T, gates.H * gates.T
    for _ in range(100):
        term = if_let(term, term)
        pattern = (pattern @ Ph(1)) * (pattern @ Ph(2))
    for shared in (term, if_let(pattern, gates.X)):
        assert len(str(shared)) < 10_000
        assert parse(str(shared)) == shared


def test_the_text_does_not_depend_on_which_parts_are_one_object():
    def part():
        return seq(*(gates.rx(k + 1) for k in range(9)))

    shared = part()
    assert str(shared @ shared) == str(part() @ part())
    assert str(shared @ shared).endswith(",\n\ng1 x g1")


def test_the_deepest_term_comes_back():
    term = gates.X
    while term.depth < 9_999:
        term = (term >> gates.T).repeat(2)
    assert parse(str(term)) == term


@pytest.mark.parametrize(
    "statements",
    ["if (c < 2) x q[0];", "c = measure q; reset q; c = measure q;"],
    ids=["one long condition", "a step on each wire"],
)
def test_naming_one_place_of_a_long_register_costs_one_step(statements, monkeypatch):
    program = from_qasm(f'OPENQASM 3; include "stdgates.inc"; qubit[8000] q; bit[8000] c; {statements}')
    monkeypatch.setattr(budget, "MAX_EXPANSION", 0)
    assert parse(str(program)) == program


@pytest.mark.parametrize("wire", range(3))
def test_a_placement_in_a_pattern_keeps_its_wire(wire):
    first = if_let(ket("0"), Ph(0.5)) @ gates.SWAP  # printed with a bracket in front
    term = if_let(first >> gates.H.on(wire, n_qubits=3), gates.CCZ)
    assert f"x SWAP; H on [{wire}]" in str(term)
    assert parse(str(term)) == term
