"""Gates that take gates, patterns and lists; patterns over registers; real powers; scratch qubits."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import unitary_group

import algorithms
import phaselib
from phaselib import Id, Ph, PhaselibError, equivalent, gates, if_let, ket, parse, unitary

EXAMPLES = Path(__file__).parents[2] / "examples"


def using(file, text):
    return parse(f"import {json.dumps(str(EXAMPLES / file))} {text}")


@pytest.mark.parametrize(("marked", "n"), [(2, 2), (5, 3), (11, 4), (77, 7)])
def test_the_papers_grover(marked, n):
    expected = unitary(algorithms.grover([marked], n))
    assert np.allclose(unitary(using("paper_grover.ph", f"search({marked}, {n})")), expected)


def test_the_papers_grover_takes_any_pattern():
    term = using("paper_grover.ph", "main(q[5]) { grover((|101>, _), 2)(q) }")
    assert equivalent(term, algorithms.grover(range(20, 24), 5, 2))


def test_the_papers_simulation():
    expected = algorithms.trotter(algorithms.dipole_hamiltonian(1, 0.7, 0.3), 2, 5)
    assert np.allclose(unitary(using("paper_simulation.ph", "dipoles(1, 0.7, 0.3, 2, 5)")), unitary(expected))


@pytest.mark.parametrize("degree", range(1, 7))
def test_the_papers_qsp_and_qet(degree):
    phases = np.random.default_rng(degree).uniform(-3, 3, degree).tolist()
    term = using("paper_qsp.ph", f"main(q) {{ qsp(0.6, {phases})(q) }}")
    assert np.allclose(unitary(term), unitary(algorithms.qsp(phases, 0.6)))
    block = phaselib.from_matrix(unitary_group.rvs(4, random_state=degree)) @ gates.T >> gates.CCX
    declared = f"gate block = {block}, pattern top = |0+> x id, const phases = {phases},"
    expected = unitary(algorithms.qet(block, ket("0+") @ Id(), phases))
    for call in ("qet(block, top, phases, 3)", "main(q[3]) { qet(block, (|0+>, _), phases)(q) }"):
        assert np.allclose(unitary(using("paper_qet.ph", declared + call)), expected)


def test_what_the_papers_examples_run():
    run = {name: phaselib.load(EXAMPLES / f"paper_{name}.ph") for name in ("grover", "qsp", "qet")}
    assert phaselib.distribution(run["grover"])["1011"] == pytest.approx(np.sin(7 * np.arcsin(0.25)) ** 2)
    assert unitary(run["qsp"])[0, 0] == pytest.approx(4 * 0.6**3 - 3 * 0.6)
    encoding = using("paper_qet.ph", "encoding")
    assert np.allclose(unitary(encoding)[:2, :2], np.diag([0.3, 0.8]))
    assert equivalent(run["qet"], algorithms.qet(encoding, ket("0") @ Id(), [0.4, -0.2, 0.9]))


def flip(pattern):
    return if_let(pattern, Ph(np.pi) @ Id(pattern.n_free))


FAN = "gate fan(q[n]) { H(q[0]); if let |1> = q[0] { X(q[1..]) } }"
GHZ = gates.H @ Id(2) >> gates.CX @ Id() >> gates.CX.on(0, 2)


@pytest.mark.parametrize(
    ("declarations", "pattern", "expected"),
    [
        ("", "|+> = a", ket("+++") @ Id(2)),
        ("", "(|+>, |1>) = (a, b)", ket("+++11")),
        ("", "(|0>^2, _) = a", ket("00") @ Id(3)),
        ("", "6 = a", ket("110") @ Id(2)),
        ("const k = 1,", "(int(k + 2), int(k)) = (a, b)", ket("01101")),
        ("", "(v, int(1, 2)) = a", Id() @ ket("01") @ Id(2)),
        ("", "(|1>, 2) = a", ket("110") @ Id(2)),
        (FAN, "fan(|0>) = a", GHZ * ket("000") @ Id(2)),
        (
            "pattern tilted(t) = (ry(t)(|0>), v),",
            "tilted(0.3) = b",
            Id(3) @ (gates.ry(0.3) * ket("0")) @ Id(),
        ),
        ("pattern low(k) = (|0>^k, rest),", "low(1)(|1>, _) = a", ket("01") @ Id(3)),
        (FAN + "pattern made(A: gate) = A(|0>),", "made(fan) = a", GHZ * ket("000") @ Id(2)),
        ("pattern mix(n) = if n == 0 then () else (|+>, mix(n - 1)),", "mix(2) = b", Id(3) @ ket("++")),
        # What these meant before kets could spread and numbers could match:
        ("", "(|1>, |0101>) = (a, b)", ket("10101")),
        ("", "(|1>, v) = (a, b)", ket("1") @ Id(4)),
        ("const k = 1,", "k = a", Id(5)),
        ("gate int(q) { H(q) }", "int(|1>) = a[0]", ket("-") @ Id(4)),
    ],
)
def test_patterns(declarations, pattern, expected):
    term = parse(f"{declarations} main(a[3], b[2]) {{ if let {pattern} {{ ph(pi) }} }}")
    assert np.allclose(unitary(term), unitary(flip(expected)))


def test_a_pattern_with_parameters_stands_in_a_combinator_term_and_after_new():
    assert equivalent(parse("pattern is3(n) = int(3, n), if let is3(4) then -1"), flip(ket("0011")))
    assert phaselib.distribution(parse("main() { new q[4] = 5; new r[2] = |1> }")) == {"010111": 1}


def test_gates_as_arguments():
    text = """
    gate turn(t)(a) { ry(t)(a) }
    iso not : qbit <-> qbit { |0> <-> |1>, |1> <-> |0> }
    gate around(U: gate, V: gate)(q[n]) { U^-1(q); V(q); U(q) }
    gate at(G: gate, t)(c, a) { if let |1> = c { G(t)(a) } }
    gate under(U: gate)(c, a) { ctrl(U)(c, a) }
    main(a, b) { around(around(H, S^0.5), not)(a); at(turn, theta)(a, b); under(turn(2))(b, a) }
    """
    outer = if_let(gates.H, gates.T)
    expected = if_let(outer, gates.X) @ Id() >> gates.ry(1).controlled() >> gates.ry(2).controlled().on(1, 0)
    assert equivalent(parse(text).bind({"theta": 1}), expected)


PICK = "gate pick(c[2], t) { match c { |00> => X(t), (|1>, v) => { S(t); H(v) }, _ => Z(t) } } "


@pytest.mark.parametrize(
    "call", ["pick^{}", "(pick^-1)^(-{})", "(pick^0.5)^(2 * {})", "main(q[3]) {{ pick^{}(q) }}"]
)
@pytest.mark.parametrize("exponent", [0.5, 0.3])
def test_a_real_power_of_a_match_is_that_of_each_arm(call, exponent):
    X, S, H, Z = (gate**exponent for gate in (gates.X, gates.S, gates.H, gates.Z))
    expected = X.controlled("00") >> (H @ S).controlled() >> Z.controlled("01")
    text = PICK + call.format(exponent)
    assert np.allclose(unitary(parse(text)), unitary(expected))


def test_a_real_power_of_an_else():
    text = "gate G(a, b, t) { if let CX(|+>, |1>) = (a, b) { X(t) } else { Y(t) } }"
    root, whole = parse(f"{text} sqrt(G)"), parse(f"{text} G")
    assert equivalent(root >> root, whole)
    assert equivalent(
        parse(f"{text} gate C(c, q[3]) {{ if let |1> = c {{ G(q) }} }} sqrt C"), root.controlled()
    )
    assert equivalent(parse(f"{text} G^t").bind({"t": 0.5}), root)


AND = "CCX(b, c, s)"


@pytest.mark.parametrize(
    ("block", "inner"),
    [
        (f"new s; {AND}; T(s); {AND}", gates.T.controlled("1")),
        (f"new s; {AND}; T(s); {AND}; discard s", gates.T.controlled("1")),
        (f"new s = |->; {AND}", gates.CZ),
        ("new s; H(s); CZ(b, s); H(s); CZ(s, c); CX(b, s)", gates.CZ),
        ("new s; CX(b, s); if let |1> = s { kick(c) }; CX(b, s)", gates.CZ),
        ("for k in 0..3 { kick(b) }", gates.Z @ Id()),
    ],
)
def test_a_scratch_qubit_under_a_control(block, inner):
    kick = "proc kick(v) { new w = |->; CX(v, w); discard w }"
    program = parse(f"{kick} main(a, b, c) {{ if let |1> = a {{ {block} }} else {{ kick(c) }} }}")
    assert equivalent(program, inner.controlled() >> (Id() @ gates.Z).controlled("0"))
    assert program.n_qubits <= 5
    assert parse(str(program)) == program


def test_wide_scratch_is_proved_without_simulation():
    ladder = "for k in 1..40 { CCX(s[k - 1], q[k], s[k]) }"
    text = f"""gate ands(q[40], s[40]) {{ CX(q[0], s[0]); {ladder} }}
    main(c, q[40], t) {{ if let |1> = c {{ new s[40]; ands(q, s); CH(s[39], t); ands^-1(q, s) }} }}"""
    assert phaselib.distribution(parse(text), "1" * 41 + "0") == pytest.approx(
        {"1" * 41 + b: 0.5 for b in "01"}
    )
    with pytest.raises(phaselib.LimitError, match="cannot tell whether the scratch qubits are uncomputed"):
        parse(text.replace("CH(s[39], t)", "CH(s[39], q[3])"))


@pytest.mark.parametrize("seed", range(40))
def test_scratch_is_accepted_exactly_where_the_matrix_returns_it(seed):
    rng = random.Random(seed)

    def some(names, count):
        chosen = [
            (name, rng.sample("uvs", getattr(gates, name).n_qubits)) for name in rng.choices(names, k=count)
        ]
        return [f"{name}({', '.join(wires)})" for name, wires in chosen]

    compute = some(["CX", "CCX", "X", "SWAP"], 3)
    steps = "; ".join([*compute, *some(["T", "CZ", "CX", "H", "CCX"], 1), *reversed(compute)])
    is_clean = np.allclose(unitary(parse(f"main(u, v, s) {{ {steps} }}"))[1::2, ::2], 0)
    text = f"main(c, u, v) {{ if let |1> = c {{ new s; {steps} }} }}"
    if is_clean:
        assert parse(text).outputs == (0, 1, 2)
    else:
        with pytest.raises(PhaselibError, match="is not uncomputed"):
            parse(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "gate G(a, b) { match a { |0> => { H(b); T(b) }, _ => X(b) } } sqrt G",
            "a sequence has no real power",
        ),
        ("gate F = H; T, gate G(a) { F(a) } sqrt G", "a sequence has no real power"),
        ("gate F = H; T, gate G(a, b) { F(a); X(b) } (G^-1)^0.5", "a sequence has no real power"),
        ("main(q[2]) { if let 4 = q { ph(1) } }", "4 does not fit into 2 qubits"),
        ("main() { new q = 4 }", "nothing tells how many qubits this number has"),
        ("gate G(U: gate)(a) { U(a) } main(a) { G(0.3)(a) }", "expected a gate, but found `0.3`"),
        ("gate G(P: pattern)(a) { } main(a) { G(zero)(a) }", "no pattern is called `zero`"),
        ("gate G(t: list)(a) { } main(a) { G(1)(a) }", "expected a list of numbers, but found `1`"),
        ("gate G(t)(a) { } main(a) { G([1])(a) }", "`[1]` is a list, and one number is needed here"),
        ("const t = [1], main(a) { rz(t[1])(a) }", "`t` has 1 number, so it has no index 1"),
        ("gate G(U: gate)(a) { if let U = a { } } G(H)", "`U` is a gate, not a pattern"),
        ("gate G(t: real)(a) { } G(1)", "this is no parameter of a gate"),
        ("proc p(a) { } gate G(U: gate)(a) { } G(p)", "`p` is a `proc`, and this takes a unitary"),
        ("pattern p(n) = |0>^n, main(a) { p(1)(a) }", "`p` is a pattern, not a gate"),
        ("pattern p(n) = |0>^n, main(a) { if let p = a { } }", "`p` takes 1 argument, not 0"),
        ("main(a, b) { if let |1> = a { discard b } }", "discarding under quantum control"),
        ("main(a) { measure a -> c; while c { X(a) } }", "there is no `while` loop"),
        ("main(a) { measure a -> c; while (c == 1) { X(a) } }", "there is no `while` loop"),
    ],
)
def test_what_is_refused(text, cause):
    with pytest.raises(PhaselibError) as caught:
        parse(text)
    assert caught.value.cause.startswith(cause)
    assert caught.value.place and caught.value.fix


@pytest.mark.parametrize("word", ["data", "pattern", "while", "int", "list", "binary", "oracle", "classical"])
def test_a_new_keyword_may_still_be_a_name(word):
    assert equivalent(parse(f"gate {word}(a) {{ X(a) }} {word} x (H)"), gates.X @ gates.H)
    assert parse(f"gate {word} = X, bound 3 {word}") == gates.X
    assert parse(f"gate {word}({word}) {{ X({word}) }} main(q) {{ {word}(q) }}") == gates.X
    assert parse(f"iso {word} = X, main(q) {{ {word} (q) }}") == gates.X
    assert phaselib.Module(f"fn {word}({word}: qbit) = {word}, main = {word}(|1>)").evaluate().amplitudes == {
        "|1>": 1
    }
