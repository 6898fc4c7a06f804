import math

import cirq
import numpy as np
import pytest

import phaselib
from phaselib import Angle, Id, Parameter, Ph, Program, gates, if_let, ket, parse, seq
from phaselib.core.gates import CX, H, S, T, X, Z
from phaselib.core.programs import Measurement
from phaselib.syntax import budget
from tests.random_terms import assert_same_unitary

PI = math.pi
A = Parameter("a")


def test_gates_defined_from_nothing_have_cirqs_matrices():
    head = """
    // Everything from a phase.
    gate flip = if let |-> then -1,
    gate quarter = sqrt(if let |1> then -1),
    gate Y = if let quarter . |-> then -1,
    gate had = if let sqrt(sqrt(Y)) . |1> then -1,
    gate cnot = if let |1> x id then flip,
    """
    expected = {
        "had": cirq.H,
        "Y": cirq.Y,
        "quarter ^ -1": cirq.S**-1,
        "if let |1> x id2 then cnot": cirq.TOFFOLI,
        "if let cnot then if let id x |1> then flip": cirq.SWAP,
        "if let |1> x id2 then had x flip": cirq.MatrixGate(
            np.kron(*map(cirq.unitary, (cirq.H, cirq.X)))
        ).controlled(),
    }
    for text, gate in expected.items():
        assert_same_unitary(parse(head + text), cirq.unitary(gate))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sqrt(-i)", Ph(0.75 * PI)),
        ("i x id0 x id1", Ph(PI / 2) @ Id()),
        ("ph( +.5 pi ) x ph(-1.e-1pi) x ph(2pi)", Ph(PI / 2) @ Ph(Angle(-1, 10)) @ Ph(2 * PI)),
        ("sqrt Z; sqrt sqrt Z; sqrtZ; sqrtsqrt(Z)", seq(S, T, S, T)),
        ("sqrt Z ^ -1 ^ -1", S),
        ("idxid2xH x(X)x-1xixid", Id(3) @ H @ X @ Ph(PI) @ Ph(PI / 2) @ Id()),
        ("if let |1>xid then X^-1", X.inverse().controlled()),
        ("if let S^-1.|-> then -1", if_let(S.inverse() * ket("-"), Ph(PI))),
        ("if let |1> x id2 then S x T; id3", (S @ T).controlled() >> Id(3)),
        ("if let |1> x id2 then S x T ^ -1 ^ -1", (S.inverse() @ T).controlled()),
        ("gate 2q = CX, gate 7 = H, 2q; 7 x 7", CX >> H @ H),
        ("gate x = X, x x x", X @ X),
        ("gate X = Z, gate X = X; X, gate Z = H, X; Z", seq(Z, Z, H)),
        ("gate rx = H, rx; rx(1)", H >> gates.rx(1)),
        ("gate i = H, gate id = H, i x id", Ph(PI / 2) @ Id()),
        ("if let H; S . |1> then -1", if_let((H >> S) * ket("1"), Ph(PI))),
        ("if let |1> x H; S then Z", if_let(ket("1") @ (H >> S), Z)),
        ("if let H; S x |1> x T; H then CX", if_let((H >> S) @ ket("1") @ (T >> H), CX)),
        ("if let H x S; CX then CX", if_let(H @ S >> CX, CX)),
        ("if let (H) x S; T then CX", if_let(H @ (S >> T), CX)),
        ("if let if let |1> then -1 x |0> then X", if_let(Z @ ket("0"), X)),
        (
            "if let (CX . id x |1>) x id . |-+> then i",
            if_let((CX * (Id() @ ket("1"))) @ Id() * ket("-+"), Ph(PI / 2)),
        ),
    ],
)
def test_the_corners_of_the_phase_rs_syntax(text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize(
    "name",
    [
        "gate",
        "pattern",
        "bits",
        "measure",
        "repeat",
        "on",
        "of",
        "then",
        "let",
        "ph",
        "pi",
        "barrier",
        "idle",
    ],
)
def test_no_word_is_reserved(name):
    text = (
        f"gate {name} = H, gate two = {name} x {name}, {name} x id; two; if let {name} then {name} ^ -1 x id0"
    )
    text = text.replace("; if let", "; id x if let")
    assert parse(text) == seq(H @ Id(), H @ H, Id() @ if_let(H, H.inverse()))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("X ^ 0.25; X ^ a; X ^ (1/3); X ^ (2*a)", seq(X**0.25, X**A, X ** (1 / 3), X ** (2 * A))),
        ("(H; T) ^ -3", (H >> T).inverse().repeat(3)),
        ("repeat 1000000000000 (H; T) x H", (H >> T).repeat(10**12) @ H),
        ("CX on [2, 0] of 4", CX.on(2, 0, n_qubits=4)),
        ("H on 0; CX on [2, 1]", H.on(0, n_qubits=3) >> CX.on(2, 1)),
        ("repeat 2 (H on 0); id2", H.repeat(2).on(0, n_qubits=2) >> Id(2)),
        ("rxz(1 - 2^-1*3) ⊗ barrier(2)", gates.pauli_rotation("XZ", -0.5) @ gates.barrier(2)),
        ('u3(a/2, -2**2, w[1] * "my name")', gates.u3(A / 2, -4, Parameter("w[1]") * Parameter("my name"))),
        ("phase(acos(a) + 3π/11)", gates.phase(A.apply("acos") + Angle(3, 11))),
        ("pattern odd = CX . id x |1>, if let odd then Z", if_let(CX * (Id() @ ket("1")), Z)),
        ("CX; measure", CX.measure()),
        ('CX; measure [1] -> a; measure 0 -> "b c"', CX.measure(1, key="a").measure(0, key="b c")),
        ("bits c[3], CX; measure [0] -> c[2]", Program(CX, (Measurement(0, "c", 2),), (("c", 3),))),
        ("\ufeffH; // one\r\tT // two\r\n", H >> T),
    ],
)
def test_what_the_python_api_has(text, expected):
    assert parse(text) == expected


def message(text):
    with pytest.raises(phaselib.PhaselibError) as caught:
        parse(text)
    return str(caught.value).splitlines()


def test_a_body_that_is_too_narrow_is_explained():
    with pytest.raises(phaselib.WidthError) as caught:
        parse("if let |1> x id then -1")
    assert str(caught.value).splitlines() == [
        "line 1, column 22: the pattern leaves 1 qubit free, but the body acts on 0",
        "  if let |1> x id then -1",
        "                       ^^",
        "fix: widen the body to `-1 x id`, or replace `id` in the pattern with a ket",
    ]


def test_an_uneven_sequence_is_explained():
    assert message("H;\nCX") == [
        "line 2, column 1: this step acts on 2 qubits, but the sequence on 1",
        "  CX",
        "  ^^",
        "fix: widen `H` to `H x id`, or place it with `on [...]`",
    ]


def test_a_missing_comma_is_explained():
    assert message("gate A = H\ngate B = T,\nA") == [
        "line 2, column 1: expected `;`, `x` or `,`, but found `gate`",
        "  gate B = T,",
        "  ^^^^",
        "fix: end the definition from line 1 with `,`",
    ]


@pytest.mark.parametrize(
    ("text", "column", "part"),
    [
        ("", 1, "end the file with the term"),
        ("if let |1> then", 16, "expected a term, but found the end"),
        ("if |1> then -1", 1, "write `if let pattern then body`"),
        ("if let |1> -1", 12, "with `then`"),
        ("if let |2> then -1", 8, "write a ket as"),
        ("if let |1> then |0>", 17, "the body of `if let` must be a term"),
        ("if let CX . |1> then -1", 13, "leaves 2 qubits free, but this covers 1"),
        ("if let |1>; H then -1", 8, "compose patterns with `.`"),
        ("if let |1> then X", 17, "widen the pattern with `x id`"),
        ("(H; T", 6, "end the bracket from line 1 with `)`"),
        ("H)", 2, "remove this `)`"),
        ("H; T;", 6, "remove the last `;`"),
        ("H T", 3, "join terms with"),
        ("H; cx", 4, "write `CX`"),
        ("gate A = A, A", 10, "no gate is called `A`"),
        ("gate p = |1>, H", 10, "`pattern p = ...`"),
        ("rx", 1, "`rx(1)`"),
        ("H(0)", 1, "`H on [0]`"),
        ("u3(1)", 1, "takes 3 angles, not 1"),
        ("ph(2 a)", 6, "write a product with `*`"),
        ("ph(0/0)", 4, "divides by zero"),
        ("ph(1e999)", 4, "too large"),
        ("ph(log(0))", 4, "not a finite real number"),
        ("ph(sine(1))", 4, "write `sin`"),
        ("ph(<tensor>)", 4, "expected an angle"),
        ("sqrt(H; T)", 1, "a sequence has no real power"),
        ("gate A = H; T, A ^ 0.5", 16, "a sequence has no real power"),
        ("X ^ 2 ^ 3", 7, "put brackets around"),
        ("CX on [1, 1]", 1, "wire 1 is named twice"),
        ("CX on [0]", 1, "is placed on 1 wire"),
        ("H on [3] of 3", 1, "write `of 4`"),
        ("CX on [0 1]", 4, "put commas between wires"),
        ("id2000000", 1, "1,000,000 wires"),
        ("H; measure; H", 4, "must come at the end"),
        ("H; measure [1]", 4, "wire 1 is measured"),
        ("H; measure -> c[0]", 4, "`bits name[1],`"),
        ("OPENQASM 2.0;", 10, "this is OpenQASM"),
        ("H; \udce9", 4, "not UTF-8"),
    ],
)
def test_an_error_has_a_cause_a_place_and_a_fix(text, column, part):
    lines = message(text)
    assert lines[0].startswith(f"line 1, column {column}: ")
    assert lines[2].strip().startswith("^")
    assert lines[3].startswith("fix: ")
    assert part in lines[0] + lines[3]


def test_depth_costs_no_recursion():
    assert parse("(" * 20_000 + "H" + ")" * 20_000) == H
    assert parse("ph(" + "-(" * 5000 + "1" + ")" * 5001) == Ph(1)
    assert "nested 10,000 deep" in message("repeat 2 " * 10_001 + "H")[0]


@pytest.mark.parametrize("step", ["g x g", "(g x g) ^ 0.5", "g ^ 1e300", "sqrt " * 400 + "g"])
def test_definitions_cannot_expand_without_bound(step, monkeypatch):
    monkeypatch.setattr(budget, "MAX_EXPANSION", 10_000)
    assert message("gate g = i," + f"gate g = {step}," * 50 + "g")[-1].startswith("fix: ")


def test_arithmetic_on_many_parameters_is_paid_for(monkeypatch):
    monkeypatch.setattr(budget, "MAX_EXPANSION", 10_000)
    total = " + ".join(f"a{k}" for k in range(1000))
    assert len(parse(f"ph({total})").parameters) == 1000
    assert "expands past the limit" in message(f"ph(({total})" + "*2/2" * 100 + ")")[0]


def test_doubling_definitions_stay_shared():
    term = parse("gate g = T; H," + "gate g = g; g," * 80 + "g")
    assert phaselib.resources(term).t == 2**80
