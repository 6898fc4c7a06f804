"""Typed programs beside circuits by hand in the same encoding, and the growth of their cost."""

import pytest

from optimizer import optimize
from phaselib import Module, parse, resources
from phaselib.typed import resynthesis
from tests.typed.agreement import assert_iso_agrees
from tests.typed.random_typed import QBIT, QNAT, UNIT, values_of


def table(name, function):
    clauses = ", ".join(f"|{x:04b}> <-> |{function(x):04b}>" for x in range(16))
    return f"iso {name} : qbit^4 <-> qbit^4 {{ {clauses} }}"


TEXT = f"""
{table("gray", lambda x: x ^ x >> 1)}
{table("increment", lambda x: (x + 1) % 16)}
iso cycle : qnat <-> qnat {{ {", ".join(f"{k} <-> {(k + 1) % 8}" for k in range(8))}, n + 8 <-> n + 8 }}
"""
TEXT += """
type marked = [qbit] * qbit,
iso fold(g: a * b <-> a * b) : [a] * b <-> [a] * b {
  ([], s) <-> ([], s),
  (h :: t, s) <-> let (h, s) = g(h, s) in let (t, s) = fold(g)(t, s) in (h :: t, s),
}
iso by_cases : marked <-> marked {
  ([], p) <-> ([], p),
  (|0> :: t, p) <-> let (t, p) = by_cases(t, p) in (|0> :: t, p),
  (|1> :: t, p) <-> let (t, p) = by_cases(t, X(p)) in (|1> :: t, p),
}
iso all_ones : marked <-> marked {
  ([], p) <-> ([], X(p)),
  (|0> :: t, p) <-> (|0> :: t, p),
  (|1> :: t, p) <-> let (t, p) = all_ones(t, p) in (|1> :: t, p),
}
iso times(g: a <-> a, last: a <-> a) : qnat * a <-> qnat * a {
  (0, s) <-> (0, last(s)),
  (n + 1, s) <-> let (n, s) = times(g, last)(n, g(s)) in (n + 1, s),
}
iso count : [qbit] <-> [qbit] { [] <-> [], |0> :: t <-> |1> :: t, |1> :: t <-> |0> :: count(t) }
iso halve : qnat <-> qbit * qnat {
  0 <-> (|0>, 0), 1 <-> (|1>, 0), n + 2 <-> let (b, m) = halve(n) in (b, m + 1),
}
iso pairs : [qbit] <-> [qbit] { [] <-> [], [x] <-> [x], a :: b :: t <-> b :: a :: pairs(t) }
iso spread : [qbit] <-> [qbit] { [] <-> [], |0> :: t <-> |+> :: spread(t), |1> :: t <-> |-> :: spread(t) }
iso crossed : qnat * qbit^2 <-> qnat * qbit^2 {
  (0, p) <-> (0, (T * H)(p)),
  (n + 1, (a, b)) <-> let (n, p) = crossed(n, (b, a)) in (n + 1, p),
}
iso trits : [unit + qbit] <-> [unit + qbit] {
  [] <-> [], inl(()) :: t <-> inr(|0>) :: trits(t), inr(|0>) :: t <-> inr(|1>) :: t,
  inr(|1>) :: t <-> -(inl(()) :: trits(t)),
}
iso rotate : [a] * a <-> a * [a] {
  ([], x) <-> (x, []), (h :: t, x) <-> let (k, t) = rotate(t, x) in (h, k :: t),
}
iso reverse : [qbit] <-> [qbit] { [] <-> [], h :: t <-> let (a, b) = rotate(reverse(t), h) in a :: b }
"""
MODULE = Module(TEXT)
LIST = ("list", QBIT)
MARKED, COUNTED = ("*", LIST, QBIT), ("*", QNAT, QBIT)


@pytest.mark.parametrize(
    ("iso", "bound", "by_hand", "ours"),
    [
        ("gray", 0, 3, 3),
        ("increment", 0, 15, 15),
        ("fold(CX)", 4, 4, 4),
        ("times(X, id)", 6, 6, 6),
        ("reverse", 3, 15, 19),
        ("cycle", 7, 12, 12),
    ],
)
def test_at_most_twice_the_cx_of_a_circuit_by_hand(iso, bound, by_hand, ours):
    circuit = optimize(MODULE.compile(iso, bound=bound).circuit, target="cx")
    assert resources(circuit).two_qubit <= ours <= 2 * by_hand


LINEAR = [
    ("fold(CX)", MARKED, 1),
    ("fold(CX)^-1", MARKED, 1),
    ("fold(SWAP)", MARKED, 8),
    ("by_cases", MARKED, 1),
    ("by_cases^-1", MARKED, 1),
    ("all_ones", MARKED, 10),
    ("times(X, id)", COUNTED, 1),
    ("times(T, H)", COUNTED, 2),
    ("times(T, H)^-1", COUNTED, 2),
    ("count", LIST, 18),
    ("count^-1", LIST, 18),
    ("halve", QNAT, 5),
    ("pairs", LIST, 4),
    ("spread", LIST, 1),
    ("crossed", ("*", QNAT, ("*", QBIT, QBIT)), 8),
    ("trits", ("list", ("+", UNIT, QBIT)), 80),
]


@pytest.mark.parametrize(("iso", "type_", "slope"), LINEAR)
def test_a_linear_recursion_costs_linearly_many_gates(iso, type_, slope):
    for bound in (12, 30):
        assert resources(MODULE.compile(iso, bound=bound).circuit).two_qubit <= slope * bound


@pytest.mark.parametrize(("iso", "type_", "slope"), [*LINEAR, ("reverse", LIST, None)])
def test_a_recursion_is_right_as_it_is_built(iso, type_, slope, monkeypatch):
    """At a bound that can be simulated, its table would take its place, and it would need no flags."""
    monkeypatch.setattr(resynthesis, "_MOST_VALUES", 0)
    monkeypatch.setattr("phaselib.typed.flags._MOST_CONTROLS", 1)
    monkeypatch.setattr("phaselib.typed.flags._LEAST_GAIN", 0)
    compiled = MODULE.compile(iso, bound=3)
    for value in values_of(type_, 3):
        assert_iso_agrees(MODULE, iso, compiled, value)


def test_a_table_is_as_cheap_beside_data_that_it_leaves_alone():
    assert resources(MODULE.compile("cycle", bound=900).circuit).two_qubit <= 14
    clauses = ", ".join(f"({k}, v) <-> ({(k + 1) % 4}, v)" for k in range(4))
    module = Module(
        f"type t = qbit^11, iso f : qnat * t <-> qnat * t {{ {clauses}, (n + 4, v) <-> (n + 4, v) }}"
    )
    compiled = module.compile("f", bound=3)
    assert resources(compiled.circuit).two_qubit == 4
    for number in range(4):
        assert_iso_agrees(module, "f", compiled, f"({number}, |10110000101>)")


def test_a_reversal_takes_one_controlled_swap_for_each_pair():
    assert resources(MODULE.compile("reverse", bound=12).circuit).two_qubit == 8 * 12 * 11 // 2


def test_an_iso_that_is_used_as_a_gate_takes_no_flags():
    assert MODULE.compile("count", bound=12).circuit.n_qubits > 24
    assert parse(f"bound 12, {TEXT} count").n_qubits == 24
