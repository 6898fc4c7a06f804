import numpy as np
import pytest

import phaselib
from phaselib import (
    Id,
    LimitError,
    Parameter,
    Ph,
    PhaselibError,
    Program,
    equivalent,
    gates,
    ket,
    load,
    parse,
)
from phaselib import named as n
from phaselib.core.angles import PI
from tests.random_programs import seeded_program
from tests.random_terms import seeded_term

H, X, Z, T, CX = gates.H, gates.X, gates.Z, gates.T, gates.CX
BELL = H @ Id() >> CX


def on(width, *calls):
    return phaselib.seq(*(gate.on(*wires, n_qubits=width) for gate, *wires in calls))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("main(a, b, c) { if let |1> = c { X(a) } }", CX.on(2, 0)),
        ("main(a, b) { if let |+> = a { T(b) } else { H(b) } }", T.controlled("+") >> H.controlled("-")),
        (
            "main(q[3]) { if let |11> = q[..2] { T(q[2]) } else { H(q[2]); ph(1) } }",
            phaselib.seq(T.controlled("11"), *((Ph(1) @ H).controlled(s) for s in ("00", "01", "10"))),
        ),
        (
            "main(q[3]) { match q { (|0>, r) => CX(r), (|1>, v, |->) => T(v), _ => ph(pi) } }",
            CX.controlled("0")
            >> T.controlled("1-").on(0, 2, 1)
            >> (Ph(PI) @ Id()).controlled("1+").on(0, 2, 1),
        ),
        ("main(a, b) { match a { T . |+> => X(b), T(|->) => {} } }", phaselib.if_let(T * ket("+") @ Id(), X)),
        ("main(q[4]) { H(q[1..3]); rz(t/2)(q[len(q) - 1]) }", Id() @ H @ H @ gates.rz(Parameter("t") / 2)),
        ("gate g(a, n)(q[n]) { for k in 0..n { rx(a * k)(q[k]) } } g(0.5, 2)", Id() @ gates.rx(0.5)),
        (
            "const k = 7 % 4, gate g(q[n]) { T(q) } main(q[k]) { (g^-1)(q[div(k, 2)..]) }",
            Id() @ gates.Tdg @ gates.Tdg,
        ),
        ("gate g(a) { H(a) } gate H = Z, main(a) { g(a); H(a) }", H >> Z),
        ("gate r(q[n]) = if n < 2 then q else (r(q[1..]), q[0]), r(3)", gates.SWAP.on(0, 2)),
        ("gate g(a, b, c) = (b, c, a), g", on(3, (gates.SWAP, 0, 1), (gates.SWAP, 1, 2))),
        ("gate g(q[3]) = let (a, r) = q in (H(a), CX(r[1], r[0])), g", H @ (gates.SWAP >> CX)),
        (
            "proc twin(a) { new b; CX(a, b) } main(q[2]) { if let twin(v) = q { X(v) } }",
            phaselib.if_let(CX * (Id() @ ket("0")), X),
        ),
        (
            "proc bell() { new q = |+0>; CX(q) } if let bell then -1",
            phaselib.if_let(BELL * ket("00"), Ph(PI)),
        ),
        ("iso n : qbit <-> qbit { |0> <-> |1>, |1> <-> |0> } main(a, b) { ctrl(n)(b, a) }", CX.on(1, 0)),
        (
            "main(q[3]) { if let (let (s, t) = (if let (|1>, z) = (v, |0>) then X(z)) in (t, |->, s)) = q "
            "{ T(v) } }",
            phaselib.if_let(CX.on(2, 0) * (ket("0-") @ Id()), T),
        ),
        ("iso n = X * H, n; CX", X @ H >> CX),
        ("gate fn = H, gate main = X, gate iso = T, fn xmain xiso", H @ X @ T),
        (
            "main(a, b) { measure (a, b) in {|0+>, |0->, (|1>, _)} -> m }",
            Id(2).measure(basis=[ket("0+"), ket("0-"), ket("1") @ Id()]),
        ),
        (
            "bits c[2], main(a, b) { measure (a, b) -> c; if c == 1 || !c[1] { X(a) } else { reset b } }",
            Id(2).measure().when({"m": "11"}, Program(Id(2)).reset(1), X @ Id()),
        ),
    ],
)
def test_statements_mean_what_the_manual_says(text, expected):
    assert equivalent(parse(text), expected)


def test_a_loop_that_ignores_its_variable_is_stored_once():
    assert parse("main(a) { for k in 0..10^30 { T(a); H(a) } }") == (T >> H).repeat(10**30)
    doubling = "gate g(k)(a) { if k == 0 { T(a); H(a) } else { g(k - 1)(a); g(k - 1)(a) } } g(60)"
    assert phaselib.resources(parse(doubling)).t == 2**60


@pytest.mark.parametrize(
    "text",
    [
        "main(a) { for k in 0..10^9 { rz(k)(a) } }",
        "gate g(k)(a) { g(k + 1)(a) } g(0)",
        "main(q[10^12]) { }",
        "main(a) " + "{ if let |1> = () " * 100,
        "main = " + "(" * 5000,
        "main = [|0>; 10^9]",
        "shared fn f(x: qbit) = " + "let x = (x, x) in " * 200 + "x, main = f(|0>)",
    ],
)
def test_expansion_is_bounded(text):
    with pytest.raises(LimitError):
        parse(text)


def test_imports(tmp_path):
    (tmp_path / "lib").mkdir()
    files = {
        "lib/base.ph": "const k = 2, gate flip(a) { X(a) } H",
        "lib/more.ph": 'import "base.ph" gate two = flip x flip,',
        "main.ph": 'import "lib/more.ph" import "lib/base.ph" main(q[k]) { two(q) }',
        "loop.ph": 'import "lib/back.ph" H',
        "lib/back.ph": 'import "../loop.ph"',
        "uses_bad.ph": 'import "lib/bad.ph" g(1)',
        "lib/bad.ph": "\ngate g(q[n]) { nope(q) }",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-16")
    assert equivalent(load(tmp_path / "main.ph"), X @ X)
    with pytest.raises(PhaselibError, match=r"imports form a loop: loop.ph imports back.ph imports loop.ph"):
        load(tmp_path / "loop.ph")
    with pytest.raises(PhaselibError, match=r"bad.ph, line 2, column 16: no gate is called `nope`"):
        load(tmp_path / "uses_bad.ph")
    with pytest.raises(PhaselibError, match="there is no file"):
        parse(f'import "{(tmp_path / "missing.ph").as_posix()}" H')


@pytest.mark.parametrize("seed", range(60))
def test_programs_print_and_parse_back(seed):
    term = seeded_term(seed, symbolic=True)
    wide = Program(term).allocate("+").measure(key=["if", "q", "a b", "H", "pi"][seed % 5])
    odd = wide.when({(wide.registers[0][0], 0): 1}, term @ gates.rz(Parameter(["q", "in", "a[0]"][seed % 3])))
    for program in (
        seeded_program(seed),
        seeded_program(seed).deferred(),
        odd,
        odd.discard(0, odd.registers[0][0]),
    ):
        assert parse(str(program)) == program


def test_python_blocks():
    @n.circuit(q=3)
    def term(q, t):
        with n.if_let("1_0", q) as free:
            n.apply(CX, free, t)
        with n.otherwise():
            n.apply(T, t)
        for qubit in reversed(q[:2]):
            n.apply(H, qubit)

    assert equivalent(
        term, parse("main(q[3], t) { if let (|1>, v, |0>) = q { CX(v, t) } else { T(t) }; H(q[..2]) }")
    )
    assert np.allclose(phaselib.simulate(term >> H @ H @ Id(2), "1100"), np.eye(16)[0b1101])


def test_python_programs():
    @n.circuit
    def teleport(message):
        near, far = n.new(BELL * ket("00"))
        n.apply(CX, message, near)
        sign, flip = n.measure(message, key="s", basis=H), n.matches("0", near)
        with n.when(flip):
            pass
        with n.otherwise():
            n.apply(X, far)
        with n.when(sign, "1"):
            n.apply(Z, far)
        n.reset(near)
        n.discard(message, near, sign, flip)

    assert equivalent(teleport, Id())


def inside_if_let(action):
    def function(a, b):
        with n.if_let("1", a):
            action(a, b)

    return function


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (inside_if_let(lambda a, b: n.apply(X, a)), "aliased control"),
        (inside_if_let(lambda a, b: n.measure(b)), "a measurement under quantum control"),
        (lambda a: n.apply(CX, a), "acts on 2 qubits, but is given 1"),
        (lambda a: n.apply(X, 0), "expected qubits of this circuit"),
        (lambda a: n.otherwise().__enter__(), "follows no block"),
        (lambda a: 1 if n.measure(a) else 0, "have no value while the circuit is built"),
    ],
)
def test_python_misuse(function, message):
    with pytest.raises(PhaselibError, match=message):
        n.circuit(function)
    with pytest.raises(PhaselibError, match="no circuit is being built"):
        n.new()


@pytest.mark.parametrize("statement", ["rx(c * pi)(b)", "rx(c[0])(b)", "let turn = c"])
def test_an_outcome_is_not_taken_for_a_parameter(statement):
    with pytest.raises(PhaselibError, match="is an outcome, which cannot be used as a number"):
        parse(f"main(a, b) {{ measure a -> c; {statement} }}")


@pytest.mark.parametrize("name", ["m", "m[0]"])
def test_a_parameter_may_share_its_name_with_a_register(name):
    program = H.measure() >> gates.rx(Parameter(name)) >> X ** Parameter(name)
    assert parse(str(program)) == program


@pytest.mark.parametrize("value", [1, True, "1"])
def test_python_cannot_branch_on_a_comparison_with_an_outcome(value):
    def body(a, b):
        assert a == a[0] != b
        assert len({a, a[0], b}) == 2
        if n.measure(a) == value:
            n.apply(X, b)

    with pytest.raises(PhaselibError, match="no value while the circuit is built"):
        n.circuit(body)
