"""Numbers in binary, inductive types, oracles, isos with parameters, and the operators of a `fn`."""

import itertools
import operator
from pathlib import Path

import numpy as np
import pytest

import algorithms
from optimizer import optimize
from phaselib import Id, Module, PhaselibError, distribution, equivalent, gates, parse, resources, unitary
from phaselib.cli import main
from phaselib.typed import oracles, resynthesis
from tests.typed.agreement import assert_iso_agrees, assert_program_agrees

NUMBERS = Module("""
iso step : unit + qnat <-> qnat { inl(()) <-> 0, inr(n) <-> n + 1 }
iso split : qnat <-> qbit + qnat { 0 <-> inl(|+>), 1 <-> inl(|->), n + 2 <-> inr(n) }
iso turn : qnat <-> qnat { 0 <-> 1, 1 <-> 2, 2 <-> 0, n + 3 <-> n + 3 }
iso halve : qnat <-> qbit * qnat {
  0 <-> (|0>, 0), 1 <-> (|1>, 0), n + 2 <-> let (b, m) = halve(n) in (b, m + 1),
}
iso walk : qbit * qnat <-> qbit * qnat {
  (|0>, 0) <-> (|1>, 0), (|0>, n + 1) <-> (|0>, n), (|1>, n) <-> (|1>, n + 1),
}
iso parity : qnat * qbit <-> qnat * qbit {
  (0, b) <-> (0, b), (n + 1, b) <-> let (m, c) = parity(n, X(b)) in (m + 1, c),
}
""")


@pytest.mark.parametrize("is_resynthesised", [False, True])
@pytest.mark.parametrize(
    ("iso", "value"),
    [
        ("step", "inr({})"),
        ("step^-1", "{}"),
        ("split", "{}"),
        ("turn^2", "{}"),
        ("halve", "{}"),
        ("(H * id >> walk)^2", "(|1>, {})"),
        ("parity", "({}, |0>)"),
    ],
)
def test_numbers_in_binary(iso, value, is_resynthesised, monkeypatch):
    monkeypatch.setattr(resynthesis, "_MOST_VALUES", 1024 * is_resynthesised)
    compiled = NUMBERS.compile(iso, bound=5, output_bound=7, numbers="binary")
    for number in range(6):
        assert_iso_agrees(NUMBERS, iso, compiled, value.format(number))


def test_binary_takes_few_wires_and_large_bounds():
    assert resources(NUMBERS.compile("parity", bound=15, numbers="binary").circuit).two_qubit == 1
    compiled = NUMBERS.compile("step", bound=10**6, output_bound=10**6 + 1, numbers="binary")
    assert compiled.encode("inr(999999)").startswith(f"1{999999:020b}")
    assert compiled.circuit.n_qubits <= 23
    wide = NUMBERS.compile("walk", bound=2046, output_bound=2047, numbers="binary")
    for value, result in {
        "(|1>, 1023)": "(|1>, 1024)",
        "(|0>, 1024)": "(|0>, 1023)",
        "(|0>, 0)": "(|1>, 0)",
    }.items():
        [bits] = [bits for bits, p in distribution(wide.circuit, wide.encode(value)).items() if p > 1e-9]
        assert wide.decode(bits) == result


def test_binary_is_chosen_in_the_file_or_on_the_command_line(tmp_path, capsys):
    turn = "iso turn : qnat <-> qnat { 0 <-> 1, 1 <-> 2, 2 <-> 3, 3 <-> 0, n + 4 <-> n + 4 }"
    assert equivalent(parse(f"bound 3 in binary, {turn} turn"), algorithms.add_constant(1, 2))
    assert Module(f"bound 3 in binary, {turn}").compile("turn", numbers="unary").circuit.n_qubits == 3
    (path := tmp_path / "turn.ph").write_text(f"{turn} main = turn")
    assert main(["convert", str(path), "--bound", "3", "--numbers", "binary"]) == 0
    assert "qubit[2] q;" in capsys.readouterr().out
    with pytest.raises(PhaselibError, match="numbers cannot be encoded as 'ternary'"):
        NUMBERS.compile("turn", numbers="ternary")


@pytest.mark.parametrize("numbers", ["unary", "binary"])
@pytest.mark.parametrize("symbol", ["+", "==", "!=", "<", "<=", ">", ">="])
def test_operators_on_measured_numbers(symbol, numbers):
    name = {"+": "add", "==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}[symbol]
    module = Module(f"fn f(a: qnat, b: qnat) = meas(a) {symbol} meas(b),")
    compiled = module.compile("f", bound=2, output_bound=4, numbers=numbers)
    for a, b in itertools.product(range(3), repeat=2):
        expected = str(getattr(operator, name)(a, b)).lower()
        assert module.evaluate(f"f({a}, {b})").probabilities == {expected: 1}
        found = distribution(compiled.circuit, compiled.encode(f"({a}, {b})"))
        assert {compiled.decode(bits): p for bits, p in found.items()} == {expected: pytest.approx(1)}


@pytest.mark.parametrize("numbers", ["unary", "binary"])
def test_known_numbers_end_a_recursion_and_cost_nothing(numbers):
    module = Module("""
    fn heads(k: nat) -> nat = if k == 3 then 0 else (if meas(|+>) then 1 else 0) + heads(k + 1),
    fn name(n: nat, b: bit) = match (n, b) { (0, _) => 7, (2, true) => 8, _ => 9 },
    """)
    assert module.evaluate("heads(0)").probabilities == {"0": 1 / 8, "1": 3 / 8, "2": 3 / 8, "3": 1 / 8}
    assert module.evaluate("name(heads(0), meas(|+>))").probabilities == {
        "7": 1 / 8,
        "8": 3 / 16,
        "9": 11 / 16,
    }
    for expression in ("heads(1)", "name(heads(1), meas(|+>))", "2 + 3 + 4 == 9"):
        assert_program_agrees(module, expression, module.compile(expression, numbers=numbers))


def test_an_arm_for_the_rest_keeps_it_coherent_under_control():
    module = Module("shared fn both(a: qbit, b: qbit, t: qbit) = control (a, b) { |11> => X(t), _ => t },")
    assert equivalent(module.compile("both").circuit, gates.CCX)


TREES = Module("""
data colour = Red | Green | Blue,
data tree(a) = Leaf | Node(tree(a), a, tree(a)),
data rose = Rose([rose]),
iso next : colour <-> colour { Red <-> Green, Green <-> Blue, Blue <-> Red }
iso mirror(f: a <-> b) : tree(a) <-> tree(b) {
  Leaf <-> Leaf, Node(l, v, r) <-> Node(mirror(f)(r), f(v), mirror(f)(l)),
}
iso bloom : rose <-> rose { Rose([]) <-> Rose([]), Rose(h :: t) <-> -Rose(bloom(h) :: t) }
fn size(t: classical(tree(qbit))) -> nat = match t { Leaf => 0, Node(l, _, r) => size(l) + 1 + size(r) },
""")


def test_inductive_types():
    value = "Node(Node(Leaf, Red, Leaf), Blue, Leaf)"
    assert TREES.evaluate(f"mirror(next)({value})").amplitudes == {
        "Node(Leaf, Red, Node(Leaf, Green, Leaf))": 1
    }
    assert [TREES.compile("next").encode(name) for name in ("Red", "Green", "Blue")] == ["00", "10", "11"]
    for iso, given in [
        ("mirror(next)", value),
        ("mirror(H)", "Node(Leaf, |1>, Leaf)"),
        ("bloom", "Rose([Rose([])])"),
    ]:
        assert_iso_agrees(TREES, iso, TREES.compile(iso, bound=2 - (iso == "bloom")), given)
    expression = "size(meas((Leaf + Node(Leaf, |+>, Node(Leaf, |0>, Leaf))) / sqrt(2)))"
    assert TREES.evaluate(expression).probabilities == {"0": 0.5, "2": 0.5}
    assert_program_agrees(TREES, expression, TREES.compile(expression))
    assert TREES.evaluate("meas(Node(Leaf, |1>, Leaf))").type == "classical(tree(qbit))"
    with pytest.raises(PhaselibError, match="outgrows the bound"):
        TREES.compile("mirror(next)", bound=1).encode(value)


FUNCTIONS = Module("""
fn majority(a: bit, b: bit, c: bit) = a && b || c && a != b,
fn half_adder(a: bit, b: bit) = (a && b, a != b),
fn ones(l: list(bit)) -> nat = match l { [] => 0, h :: t => (if h then 1 else 0) + ones(t) },
iso mark(k) = phase_oracle(fn(n: nat) => n == k),
""")


@pytest.mark.parametrize("by_code", [False, True])
def test_an_oracle_from_a_classical_function(by_code, monkeypatch):
    monkeypatch.setattr(oracles, "_MOST_ROWS", 0 if by_code else 4096)
    monkeypatch.setattr(resynthesis, "_MOST_VALUES", 0)
    compiled = FUNCTIONS.compile("oracle(half_adder)")
    for a, b, y, z in itertools.product(range(2), repeat=4):
        [bits] = distribution(compiled.circuit, compiled.encode(f"(|{a}{b}>, |{y}{z}>)"))
        assert compiled.decode(bits) == f"(|{a}{b}>, |{y ^ a & b}{z ^ a ^ b}>)"
    compiled = FUNCTIONS.compile("oracle(fn(l: list(bit)) => ones(l) == 1)", bound=2)
    for items, flag in {"": 0, "|1>": 1, "|0>, |1>": 1, "|1>, |1>": 0}.items():
        [bits] = distribution(compiled.circuit, compiled.encode(f"([{items}], |0>)"))
        assert compiled.decode(bits) == f"([{items}], |{flag}>)"
    compiled = FUNCTIONS.compile("mark(2)", bound=3, numbers="binary")
    for number in range(4):
        assert_iso_agrees(FUNCTIONS, "mark(2)", compiled, str(number))


def test_an_oracle_is_the_librarys():
    circuit = FUNCTIONS.compile("phase_oracle(majority)").circuit
    assert np.allclose(unitary(circuit), unitary(algorithms.oracle("a & b | b & c | a & c")))
    assert resources(optimize(circuit, target="cx")).two_qubit <= 3
    text = "bound 7 in binary, fn five(n: nat) = n == 5, main(q[3]) { phase_oracle(five)(q) }"
    assert equivalent(parse(text), algorithms.oracle([5], 3))


def test_an_oracle_on_too_many_values_for_a_table():
    compiled = Module("").compile("oracle(fn(a: nat, b: nat) => a + b == 1000)", bound=1023, numbers="binary")
    for a, b in [(400, 600), (401, 600), (1023, 1001)]:
        [bits] = distribution(compiled.circuit, compiled.encode(f"(({a}, {b}), |0>)"))
        assert compiled.decode(bits) == f"(({a}, {b}), |{int(a + b == 1000)}>)"


FAMILIES = """
iso turns(k) : qbit * [qbit] <-> qbit * [qbit] {
  (v, []) <-> (v, []),
  (v, h :: t) <-> let (v, h) = cphase(pi / 2^k)(v, h) in let (v, t) = turns(k + 1)(v, t) in (v, h :: t),
}
iso unqft : [qbit] <-> [qbit] { [] <-> [], h :: t <-> let (h, t) = turns(1)^-1(h, unqft(t)) in H(h) :: t }
iso qft = unqft^-1,
iso rot(t) : qbit <-> qbit { |0> <-> cos(t) * |0> + sin(t) * |1>, |1> <-> cos(t) * |1> - sin(t) * |0> }
iso twice(f) = f >> f,
iso undo(f: a <-> b) : b <-> a = f^-1,
iso doubled(n, f) = if n == 0 then f else doubled(n - 1, twice(f)),
fn kick(u: qbit <-> qbit, v: qbit) = let (c, v) = ctrl(u^2)(|+>, v) in (meas(H(c)), v),
"""


def test_the_fourier_transform_of_a_list():
    module = Module(FAMILIES)
    amplitudes = module.evaluate("qft([|1>, |0>, |1>])").amplitudes
    assert np.allclose(list(amplitudes.values()), unitary(algorithms.qft(3, swaps=False))[:, 5])
    for iso in ("qft", "qft^-1"):
        assert_iso_agrees(module, iso, module.compile(iso, bound=3), "[|1>, |0>, |1>]")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("rot(0.2)", gates.ry(0.4)),
        ("twice(rot(0.2))", gates.ry(0.8)),
        ("undo(T)", gates.Tdg),
        ("doubled(2, T)", gates.Z),
        ("main(q[2]) { for k in 0..2 { rot(k + 1)(q[k]) } }", gates.ry(2) @ gates.ry(4)),
        ("iso root = X^0.5, root x id", gates.V @ Id()),
    ],
)
def test_isos_with_parameters(text, expected):
    assert np.allclose(unitary(parse(FAMILIES + text)), unitary(expected))


def test_an_expression_that_doubles_stays_shared():
    assert resources(Module(FAMILIES).compile("doubled(40, T >> H)").circuit).t == 2**40


def test_isos_as_arguments_of_a_function():
    module = Module(FAMILIES)
    assert module.evaluate("kick(S, |1>)").probabilities == {"(true, |1>)": 1}
    assert module.evaluate("rot(1)^-1(rot(1)(|0>))").amplitudes == pytest.approx({"|0>": 1})
    expression = "kick(if meas(|+>) then S else twice(S), |1>)"
    assert module.evaluate(expression).probabilities == {"(true, |1>)": 0.5, "(false, |1>)": 0.5}
    assert_program_agrees(module, expression, module.compile(expression))


N = "iso n : qbit <-> qbit { |0> <-> |1>, |1> <-> |0> }"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (N + "iso r = n^0.5,", "an iso has only whole powers, and `0.5` is none"),
        (N + "const k = 2, main = n^k(|0>)", "`k(|0>)` is read as the exponent"),
        (N + "fn f(k: nat, v: qbit) = (n^k)(v),", "`k` is a variable, and an iso needs its numbers"),
        ("fn f(k: nat) = while k > 0 { k },", "there is no `while` loop"),
        ("fn f(k: nat) = k - 1,", "numbers that are variables can only be added and compared"),
        ("fn f(a: qnat, b: qnat) = a + b,", "`a` has the type `qnat`, but `nat` is needed here"),
        ("fn f(a: qbit, b: qbit) = a == b,", "only classical data can be compared"),
        ("fn f(b: bit, v: qbit) = match b { true => v, _ => |0> },", "`v` is dropped"),
        ("shared fn f(k: qnat) = case k { 0 => |0>, _ => |1> },", "a `case` has no arm for all the rest"),
        ("fn f(k: nat) = match k { _ => 0, 1 => 1 },", "patterns overlap"),
        (
            "fn f(v: qbit) = let u = H in ctrl(u)(|+>, v),",
            "`u` has the type `qbit -> qbit`, and an iso is needed",
        ),
        ("iso f(k) = f(k + 1), f(0)", "`f` calls itself over 64 deep"),
        ("iso f(k) : qbit <-> qbit { v <-> f(k + 1)(v) } f(0)", "the recursion does not shrink"),
        ("iso f(g) : qbit <-> qbit { v <-> g(v) } f(H)", "this is an iso, and `g` is a number"),
        ("iso f(g) = g, f(H, H)", "`f` takes 1 argument, not 2"),
        ("iso f(g: a <-> b) : a <-> a = g,", "`g` has the type `a <-> b`, but `a <-> a` is needed here"),
        ("data t = A | B(t), iso f : t <-> t { A <-> A, B(A) <-> B(A) }", "no clause matches `B(B(_))`"),
        ("data t = A | B(t, t), main = B(A)", "`B` has 2 fields, not 1"),
        ("data t = A | A,", "`A` is no new constructor"),
        ("data t = A(t),", "`t` has no finite value"),
        ("data t = A(u),", "no type is called `u`"),
        ("data t(a) = A | B(t(qbit)),", "`t` recurs with other arguments"),
        ("data t(a) = A(a), type u = t,", "`t` takes 1 type, not 0"),
        ("data t = A | B, fn f(v: t) = match v { A => 0, B => 1 },", "a `fn` cannot branch on quantum data"),
        ("fn f(b: bit) = meas(|+>), iso o = oracle(f),", "`f` is not classical, so it has no oracle"),
        ("fn f(b: bit) = 3, iso o = oracle(f),", "the function of this oracle must give a `bit` or a tuple"),
        ("H; oracle", "no gate is called `oracle`"),
    ],
)
def test_what_is_refused(text, cause):
    with pytest.raises(PhaselibError) as caught:
        parse(text)
    assert caught.value.cause.startswith(cause)
    assert caught.value.place and caught.value.fix


def test_the_example_of_a_search():
    module = Module.load(Path(__file__).parents[2] / "examples" / "oracle_search.ph")
    assert module.evaluate().probabilities == {"(Heads, Heads)": 1}
    assert_program_agrees(module, "main", module.compile())
