"""One rejected program for each rule, with its message."""

import pytest

from phaselib import LimitError, Module, PhaselibError, parse
from phaselib.syntax import budget

Q = "iso f : qbit <-> qbit"
QQ = "iso f : qbit * qbit <-> qbit * qbit"
N = "iso f : qnat <-> qnat"
CONTROL = "a measurement under quantum control: "


def test_a_message_has_the_place_the_cause_and_a_fix():
    with pytest.raises(PhaselibError) as caught:
        Module(f"{QQ} {{\n  (|0>, x) <-> (|0>, x),\n  (x, |1>) <-> (|1>, x),\n}}")
    assert str(caught.value).splitlines() == [
        "line 3, column 3: clauses overlap: `(|0>, x)` (line 2) and `(x, |1>)` (line 3) both match `|01>`",
        "    (x, |1>) <-> (|1>, x),",
        "    ^^^^^^^^",
        "fix: narrow one of them, so that no value matches both",
    ]


REJECTED = [
    ("iso f : qbit <-> qbit * qbit { x <-> (x, x) }", "`x` is used twice, and quantum data cannot be cloned"),
    (
        "iso f : qbit * qbit <-> qbit { (x, y) <-> x }",
        "`y` is never used, and quantum data cannot be dropped",
    ),
    (QQ + " { (x, x) <-> x }", "the pattern binds `x` twice"),
    (QQ + " { (|0>, x) <-> (|0>, x), |10> <-> |11> }", "no clause matches `|11>`"),
    (N + " { 0 <-> 0, n + 2 <-> n + 1 }", "no clause matches `1`"),
    ("iso f : [a] <-> [a] { [] <-> [], [x] <-> [x] }", "no clause matches `_ :: _ :: _`"),
    (N + " { n <-> n + 1 }", "no right side matches `0`"),
    (N + " { 0 <-> 1, n + 1 <-> n }", "right sides overlap: `1` (line 1) and `n` (line 1) both match `1`"),
    (
        Q + " { |0> <-> |+>, |1> <-> |0> }",
        "right sides are not orthogonal: `|+>` (line 1) and `|0>` (line 1) both give `|0>`",
    ),
    (Q + " { |0> <-> |0> + |1>, |1> <-> |-> }", "this has the norm 1.414213562, and a state needs 1"),
    (
        "iso f : unit <-> qbit { () <-> |+> }",
        "the iso is not onto: its right sides mix 2 values, but span only 1",
    ),
    (Q + " { |+> <-> |0>, |-> <-> |1> }", "expected a pattern, but found `|+>`"),
    (
        Q + " { x <-> let (|0>, y) = CX(x, |0>) in y }",
        "`CX(x, |0>)` leaves out `(_, |1>)`, and here every value must fit",
    ),
    (
        "iso f : qbit^3 <-> qbit^3 { (|0>, x, y) <-> (|+>, x, y), "
        "(|1>, x, y) <-> sqrt(1/2) * (|0>, x, y) - sqrt(1/2) * (|1>, y, x) }",
        "these terms arrange their variables unlike those that they mix with",
    ),
    (N + " { n <-> f(n) }", "the recursion does not shrink: `f(n)` is not on a strict part of the pattern"),
    (
        N + " { 0 <-> 0, n + 1 <-> (f^-1)(n) + 1 }",
        "the recursion does not shrink: `(f^-1)(n)` is not on a strict part of the pattern",
    ),
    (
        "iso f : qnat^2 <-> qnat^2 { (0, m) <-> (0, m), (n + 1, m) <-> let (a, b) = f(m, n) in (a + 1, b) }",
        "the recursion does not shrink: `f(m, n)` is not on a strict part of the pattern",
    ),
    (Q + " { x <-> meas(x) }", CONTROL + "`meas` may measure, and an iso is unitary"),
    ("fn g(x: qbit) = x, iso f = ctrl(g),", CONTROL + "`g` may measure, and an iso is unitary"),
    (Q + " { x <-> x + 1 }", "`x + 1` has the type `qnat`, but `qbit` is needed here"),
    ("iso f : a <-> b { x <-> x }", "`x` has the type `a`, but `b` is needed here"),
    ("iso f : bit <-> bit { x <-> x }", "`bit` is no quantum type"),
    ("fn f(x: qbit) = (x, x),", "`x` is used twice, and its type `qbit` cannot be cloned"),
    ("fn f(g: bit -> bit) = g(g(true)),", "`g` is used twice, and its type `bit -> bit` cannot be cloned"),
    ("fn f(x: qbit, b: bit) = if b then x else |0>,", "`x` is dropped, and its type `qbit` is linear"),
    ("fn f() = fn(x) => (x, x),", "`x` is used twice, and its type `t0'` cannot be cloned"),
    ("fn f(x: qbit) = lift(x),", "`lift` holds only reusable data, but `x` has the type `qbit`"),
    ("fn f(x: qbit) = match x { |0> => 1, |1> => 2 },", "a `fn` cannot branch on quantum data"),
    ("fn f(n: nat) = match n { 0 => true },", "no pattern matches `_ + 1`"),
    ("fn f(b: bit) = H(b),", "`b` has the type `bit`, but `qbit` is needed here"),
    ("fn f(b: bit) = id(b),", "an iso takes quantum data, but `b` has the type `bit`"),
    ("fn f(n: nat) = f(n),", "a function that calls itself needs its result type"),
    ("fn f(x: qbit) = control x { |0> => (), |1> => () },", "`control` needs a `shared fn`"),
    ("shared fn f(x: qbit, y: qbit) = control x { |0> => y, |1> => |0> },", CONTROL + "this drops `y`"),
    (
        "shared fn f(x: qbit, y: qbit) = control x { |0> => y, |1> => case y { |0> => |1>, |1> => |0> } },",
        CONTROL + "`case` measures",
    ),
    (
        "shared fn g(x: qbit) = let y = x in x, shared fn f(x: qbit, y: qbit) = control x { v => g(y) },",
        CONTROL + "`g` discards",
    ),
    ("shared fn f(x: qbit) -> qbit = f(x),", "a `shared fn` calls only isos and earlier `shared fn`s"),
    ("gate f(a, b) = (a, a),", "`a` is used twice, and a qubit cannot be cloned"),
    ("gate f(a) = let b = H(a) in a,", "`a` is used twice, and a qubit cannot be cloned"),
    ("gate f(q[2]) = q[0],", "`q[1]` is never used, and a qubit cannot be dropped"),
    (
        "gate f(a, b) = if let |1> = a then X(b),",
        "`b` is not bound by the pattern, and this form captures no variables",
    ),
    (
        "gate f(a) { let b = a; if let |1> = a { X(b) } }",
        "aliased control: this uses a qubit that an enclosing pattern matches",
    ),
    (
        "gate f(a) { if let |1> = a { } else { X(a) } }",
        "aliased control: this uses a qubit that an enclosing pattern matches",
    ),
    ("gate f(a) { CX(a, a) }", "this names the same qubit twice"),
    (
        "gate f(a) { match a { |0> => {}, |+> => {} } }",
        "arms 1 and 2 overlap: `|0>` and `|+>` are not orthogonal",
    ),
    ("gate f(a, b) { match (a, b) { (|0>, _) => {}, |1+> => {} } }", "no arm matches `|1->`"),
    ("main(a, b) { if let |1> = a { measure b -> m } }", CONTROL + "the block of a pattern must be unitary"),
    (
        "proc p(b) { reset b } main(a, b) { if let |1> = a { p(b) } }",
        "a reset under quantum control: the block of a pattern must be unitary",
    ),
    ("gate f(a) { measure a -> m }", "a gate is unitary, so it cannot measure"),
    (
        "gate f(q[n]) { f(q) } f(2)",
        "the recursion does not shrink: `f` calls itself with the same sizes and numbers",
    ),
    ("main(a) { discard a; H(a) }", "this uses a qubit that has been discarded"),
    ("main(q[2]) { H(q[2]) }", "`q` has 2 qubits, so it has no index 2"),
    ("main(q[2]) { H(q[k]) }", "this must be a whole number, but `k` has no value"),
]


@pytest.mark.parametrize(("text", "cause"), REJECTED)
def test_each_rule(text, cause):
    with pytest.raises(PhaselibError) as caught:
        parse(text)
    assert caught.value.cause == cause
    assert caught.value.place and caught.value.fix


NOT_ONTO = """
iso turn : qnat <-> qnat { 0 <-> 1, 1 <-> 0, n + 2 <-> n + 2 }
iso f : qnat <-> qnat { 0 <-> 0, n + 1 <-> turn(f(n)) + 1 }
fn forever(n: nat) -> nat = forever(n + 1),
fn until_heads(n: nat) -> nat = if meas(|+>) then n else until_heads(n),
"""


@pytest.mark.parametrize("expression", ["(f^-1)(1)", "forever(0)", "until_heads(0)", f"(X^{10**20})(|0>)"])
def test_evaluation_that_does_not_end_stops_at_the_limit(expression, monkeypatch):
    monkeypatch.setattr(budget, "MAX_EXPANSION", 20_000)
    with pytest.raises(LimitError, match="evaluation does not end within the limit of 20,000 steps"):
        Module(NOT_ONTO).evaluate(expression)
    if "X" not in expression:
        with pytest.raises(LimitError, match=r"does not end|nested 64 deep"):
            Module(NOT_ONTO).compile(expression)


def test_a_value_that_outgrows_the_bound_is_an_error():
    module = Module("bound 2, iso step : unit + qnat <-> qnat { inl(()) <-> 0, inr(n) <-> n + 1 }")
    with pytest.raises(LimitError, match=r"outgrows the bound 2: `inr\(2\)` gives `3`"):
        module.compile("step")
    with pytest.raises(LimitError, match="outgrows the bound 2: it may be `3`"):
        module.compile("step(inr(2))")
    with pytest.raises(LimitError, match="`3` outgrows the bound"):
        module.compile("step^-1").encode("3")
    with pytest.raises(PhaselibError, match="encode no value"):
        module.compile("step^-1").decode("001")
    with pytest.raises(PhaselibError, match="needs a bound"):
        Module("iso f : qnat <-> qnat { n <-> n }").compile("f")


def test_a_deep_type_is_shown_in_linear_time():
    with pytest.raises(PhaselibError, match=r"has the type `qbit`, but `bit -> bit -> "):
        Module(f"fn f(x: qbit) -> {'bit -> ' * 70}bit = x,")
