"""Variables, assignments, operators on bits, `switch` and subroutines."""

import random

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3
from qiskit.circuit.classical import expr

from phaselib import Id, LimitError, PhaselibError, distribution, equivalent, from_qasm, gates, seq, to_qasm


def outcomes(text):
    """Each outcome that can occur, as the number in each register."""
    program = from_qasm(text)
    found = set()
    for bits in distribution(program):
        rest = iter(bits)
        found.add(tuple(sum(int(next(rest)) << k for k in range(size)) for _, size in program.registers))
    return found


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("bool(c[1])", lambda c: c & 2),
        ("!bool(c)", lambda c: not c),
        ("c[0] ^ c[1] ^ !c[2]", lambda c: c.bit_count() % 2 == 0),
        ("c[0] & c[1] | c[2]", lambda c: c >= 3),
        ("c[0] | c[1] ^ c[2] & c[0]", lambda c: c & 1 or c & 2),
        ("(c & 5) == 4", lambda c: c & 5 == 4),
        ('(c ^ "011") > 4', lambda c: c ^ 3 > 4),
        ("~c == 2", lambda c: c == 5),
        ("c << 1 == 2", lambda c: c in (1, 5)),
        ("uint(c) << 1 == 10", lambda c: c == 5),
        ("c >> 1 == 2", lambda c: c in (4, 5)),
        ("int[3](c) < -1", lambda c: c in (4, 5, 6)),
        ("int[8](c) > 5", lambda c: c > 5),
        ("int(c[0]) + 2 * int(c[2]) == 3", lambda c: c & 5 == 5),
        ("3 - uint(c) < -2", lambda c: c > 5),
        ("uint(c) * -uint(c) == -25", lambda c: c == 5),
        ("uint(c) % 4 == uint(c) / 2", lambda c: c % 4 == c // 2),
        ("popcount(c) >= 2", lambda c: c.bit_count() >= 2),
        ('rotl(c, 1) == "101"', lambda c: c == 6),
        ("0.5 < 1 && c[{2, 0}] == 1", lambda c: c & 5 == 4),
    ],
)
@pytest.mark.parametrize("otherwise", ["", "else z t;"])
def test_operators_on_bits(condition, holds, otherwise):
    text = f"""qubit[3] q; qubit t; bit[3] c; h q; c = measure q;
        if ({condition}) x t; {otherwise} bit d = measure t; bit e = bool({condition});"""
    assert outcomes(text) == {(c, bool(holds(c)), bool(holds(c))) for c in range(8)}


def random_block(rng, depth):
    """The same random statements in OpenQASM and in Python, where qubits hold 0 or 1 and are `q`."""

    def bit():
        return f"{rng.choice('ccdl')}[{rng.randrange(2)}]"

    def value():
        a, b, sign = bit(), bit(), rng.choice("&|^")
        return rng.choice([a, a, f"{a} {sign} {b}", f"{a} ^ 1", "0", "1", f"n % 2 ^ {a}"])

    qasm, python = [], []
    for _ in range(rng.randint(1, 4) if depth else 8):
        wire, target = rng.randrange(3), bit()
        match rng.randrange(8 if depth < 2 else 6):
            case 0 | 1:
                lines = f"{target} = measure q[{wire}];", f"{target} = q[{wire}]"
            case 2:
                lines = f"x q[{wire}];", f"q[{wire}] ^= 1"
            case 3:
                lines = f"{target} = {(new := value())};", f"{target} = {new}"
            case 4:
                lines = f"n += {target};", f"n = (n + {target}) % 4"
            case 5:
                lines = f"{target} = peek(q[{wire}]);", f"q[{wire}] ^= 1; {target} = q[{wire}]"
            case kind:
                (a, first), (b, second), (c, third) = (random_block(rng, depth + 1) for _ in range(3))
                if kind == 6:
                    test = value()
                    lines = f"if ({test}) {{ {a} }} else {{ {b} }}", f"if {test}:", *first, "else:", *second
                else:
                    lines = (
                        f"switch (uint(c)) {{ case 0, 3 {{ {a} }} case 1 {{ {b} }} default {{ {c} }} }}",
                        *("if c[0] == c[1]:", *first, "elif c[0]:", *second, "else:", *third),
                    )
        qasm.append(lines[0])
        python += lines[1:]
    return " ".join(qasm), [" " * bool(depth) + line for line in python]


@pytest.mark.parametrize("seed", range(60))
def test_random_assignments_agree_with_python(seed):
    qasm, python = random_block(random.Random(seed), 0)
    expected = set()
    for start in range(8):
        state = {"q": [start >> k & 1 for k in range(3)], "c": [0, 0], "d": [1, 0], "l": [0, 0], "n": 0}
        exec("\n".join(python), state)
        numbers = (sum(bit << k for k, bit in enumerate(state[name])) for name in "cdq")
        expected.add((start, *numbers))
    text = f"""def peek(qubit a) -> bit {{ x a; return measure a; }}
        qubit[3] q; h q; bit[3] start = measure q; bit[2] c; bit[2] d = "01"; uint[2] n = 0;
        box {{ bit[2] l; {qasm} }} bit[3] last = measure q;"""
    assert outcomes(text) == expected


def test_a_first_value_costs_a_wire_only_if_a_one_is_left():
    measured = from_qasm("qubit[2] q; bit[2] c; c = measure q;")
    for first in ('"00"', '"10"', "3"):
        assert from_qasm(f"qubit[2] q; bit[2] c = {first}; c = measure q;") == measured
    program = from_qasm('qubit q; bit[3] c = "110"; c[1] = measure q;')
    assert distribution(program) == {"001": 1}
    assert (program.n_inputs, program.outputs, program.is_dynamic) == (1, (0,), False)
    assert equivalent(from_qasm(to_qasm(program)), program)


def test_known_values_are_settled_while_reading():
    text = """qubit[3] q; bit[3] secret = "101"; uint[3] n = 6; const bool yes = true;
        for int k in [0:2] { if (secret[k] && yes) x q[k]; if (bool(n[k])) z q[k]; }"""
    assert from_qasm(text) == from_qasm("x $0; z $1; x $2; z $2;")
    text = "qubit[1] q; float a = 1; rx(a) q[0]; rx(a) q[0]; a *= 2; rx(a) q[0]; rx(a) q[0];"
    assert from_qasm(text) == seq(*map(gates.rx, (1, 1, 2, 2)))
    text = "qubit q; int k = 0; while (true) { k += 1; if (k == 2) continue; if (k > 3) break; rx(k) q; }"
    assert from_qasm(text + "end; h q;") == gates.rx(1) >> gates.rx(3)
    text = """qubit q; array[float[64], 2, 2] a = {{1, 2}, {3, 4}}; a[0, 1] = 5; duration d = 10ns; stretch s;
        def last(readonly array[float[64], #dim = 1] row) -> float { return row[sizeof(row) - 1]; }
        for float v in a[1] rx(v) q; rx(last(a[0])) q;"""
    assert from_qasm(text) == seq(*map(gates.rx, (3, 4, 5)))


def test_quantinuums_assignments():
    text = """OPENQASM 2.0; include "hqslib1.inc"; qreg q[2]; creg a[2]; creg b[3]; creg c[2];
        h q; measure q -> a; b = (a << 1) + 1; c = 7; if (a >= 2) c[0] = a[0] ^ a[1];"""
    assert outcomes(text) == {(0, 1, 3), (1, 3, 3), (2, 5, 3), (3, 7, 2)}


def test_qiskits_switch_and_variables():
    c, d = ClassicalRegister(2, "c"), ClassicalRegister(2, "d")
    circuit = QuantumCircuit(QuantumRegister(2), c, d)
    circuit.h([0, 1])
    circuit.measure([0, 1], c)
    differ = circuit.add_var("differ", expr.bit_xor(c[0], c[1]))
    circuit.reset([0, 1])
    with circuit.switch(c) as case:
        with case(0, 1):
            circuit.measure(0, c[0])
        with case(2):
            circuit.z(0)
        with case(case.DEFAULT):
            circuit.x(0)
    with circuit.if_test(differ):
        circuit.x(1)
    circuit.measure([0, 1], d)
    text = qasm3.dumps(circuit)
    assert outcomes(text) == {(0, 0), (0, 2), (2, 2), (3, 1)}
    assert from_qasm(text).n_qubits == 2


def test_a_long_switch_and_a_long_parity_stay_small():
    cases = " ".join(f"case {k} {{ rx({k}) q; }}" for k in range(1, 256))
    assert len(from_qasm(f"qubit q; bit[8] c; switch (c) {{ {cases} }}").steps) == 255
    parity = " ^ ".join(f"c[{k}]" for k in range(100))
    assert len(from_qasm(f"qubit q; bit[100] c; if ({parity}) z q;").steps) == 100


def test_subroutines_are_inlined():
    text = """const int n = 2; input float t;
        def half(float v) -> float { return v / 2; }
        def ladder(qubit[n] r, int k, float v) { if (k == n) return; rx(v) r[k]; ladder(r, k + 1, half(v)); }
        def flip(qubit a) { x a; }
        qubit[3] q; ladder(q[2:-1:1], 0, t); flip q[0]; for int k in [1:1000] flip(q[1]);"""
    expected = "input float t; rx(t) $2; rx(t / 2) $1; x $0; for int k in [1:1000] x $1;"
    assert from_qasm(text) == from_qasm(expected)


def test_a_subroutine_returns_what_it_measures():
    read = "def read(qubit[2] r) -> bit[2] { bit[2] b; measure r -> b; return b; } qubit[2] q;"
    assert from_qasm(read + "bit[2] m = read(q);") == Id(2).measure()
    text = """def sign(qubit a) -> int { h a; bit b = measure a; if (b) { return -1; } return 1; }
        qubit[3] q; if (sign(q[0]) + sign(q[1]) == 0) x q[2]; bit[3] c = measure q;"""
    assert outcomes(text) == {(0,), (3,), (5,), (6,)}


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ('c = "101";', "3 bits cannot be put into 2 bits"),
        ("c = 4;", "4 does not fit 2 bits"),
        ("x q[uint(c)];", "depends on a measurement"),
        ("rx(c[0] * pi) q;", "depends on a measurement"),
        ("float v = 1; if (c[0]) v = 2;", "would depend on a measurement"),
        ("for int k in [0:1] { if (c[k]) break; x q; }", "whether `break` is reached"),
        ("int k; x q[k];", "`k` has no value here"),
        ("const int k = 1; k = 0;", "cannot be assigned to"),
        ("const int k = 2^3;", "exclusive or"),
        ("input float v; if (v > 1) x q;", "cannot depend on an input"),
        ("float v = 1; gate g a { rx(v) a; } g q; v = 2;", "whose value changes"),
        ("def f(qubit a) -> bit { return measure a; } if (c[0] && f(q[0])) x q;", "after `&&`"),
        ("def f(qubit a) { x a; } ctrl @ f q[0], q[1];", "takes no modifier"),
        ("def f() { x q; } gate g a { f(); }", "cannot call a subroutine"),
        ("def f(qubit a) { x a; } f(q);", "takes 1 qubit, but is given 2"),
        ("def f(qubit a, qubit b) { cx a, b; } f(q[0], q[0]);", "same qubit twice"),
        ("def f(qubit a) { x a; } f();", "takes 1 argument, not 0"),
        ("def f() -> int { } x q[f()];", "`f()` has no value"),
        ("extern f(bit) -> bit; c[0] = f(c[1]);", "`f` is not supported"),
        ("return;", "outside a subroutine"),
        ("output int k;", "only `bit` outputs"),
        ("switch (c) { default { } case 1 { } }", "`default` last"),
    ],
)
def test_what_has_no_fixed_circuit_is_named_with_its_line(statement, cause):
    with pytest.raises(PhaselibError) as caught:
        from_qasm("qubit[2] q; bit[2] c;\n" + statement)
    assert cause in str(caught.value)
    assert caught.value.place.line == 2


@pytest.mark.timeout(20)
@pytest.mark.parametrize(
    "text",
    [
        "def f0() { x q; }" + "".join(f"def f{k + 1}() {{ f{k}(); f{k}(); }}" for k in range(60)) + "f60();",
        "def f() { f(); } f();",
        "while (true) { }",
        "bit[40] c; bit[40] d; if (uint(c) * uint(d) == 12345) x q;",
        "bit[40] c; if (popcount(c) > 20) x q;",
        "int n = 1 << 10**9;",
        "uint[10**9] n = 0;",
        "array[int, 10**5, 10**5] a;",
        "x q" + "[c" * 3000,
    ],
    ids=lambda text: text[:24],
)
def test_work_is_bounded(text):
    with pytest.raises(LimitError):
        from_qasm("qubit q;" + text)
