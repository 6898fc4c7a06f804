import math

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Parameter as QiskitParameter
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator

import phaselib
from phaselib import Id, Parameter, Program, from_qasm, gates, seq, unitary
from phaselib.core.programs import Measurement
from tests.random_terms import assert_same_unitary

V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
LEGACY = qasm2.LEGACY_CUSTOM_INSTRUCTIONS


def matrix_of(circuit):
    return Operator(circuit).reverse_qargs().data


def assert_same_up_to_phase(term, matrix, atol=1e-9):
    cirq.testing.assert_allclose_up_to_global_phase(unitary(term), matrix, atol=atol)


@pytest.mark.parametrize("gate", [g for g in LEGACY if g.name != "delay"], ids=lambda g: g.name)
def test_each_gate_of_qelib1_has_qiskits_matrix(gate):
    angles = ",".join(["1", "-2.3", "0.7", "4.1"][: gate.num_params])
    qubits = ",".join(f"q[{w}]" for w in [1, 0, 4, 2, 3][: gate.num_qubits])
    text = V2 + f"qreg q[5]; {gate.name}({angles}) {qubits};"
    assert_same_unitary(from_qasm(text), matrix_of(qasm2.loads(text, custom_instructions=LEGACY)))


@pytest.mark.parametrize(
    "body",
    [
        "p(1) a; x a; y b; z a; h b; s a; sdg b; t a; tdg b; sx a; id b; phase(2) b; U(1, 2, 3) a;",
        "rx(1) a; ry(2) b; rz(3) a; u1(4) a; u2(5, 6) b; u3(7, 8, 9) a; gphase(0.3);",
        "cx a, b; cy b, a; cz a, b; ch a, b; CX b, a; swap a, b; cp(1) a, b; cphase(2) b, a;",
        "crx(1) a, b; cry(2) b, a; crz(3) a, b; cu(1, 2, 3, 4) b, a; ccx q[1], a, b; cswap b, q[0], a;",
        "ctrl @ rz(1) a, b; negctrl(2) @ ctrl @ h q[0], b, a, q[1]; ctrl @ gphase(1) a;",
        "inv @ u3(1, 2, 3) a; ctrl @ inv @ sx a, b; pow(3) @ rx(1) a; pow(-2) @ t b; pow(0) @ h a;",
        "pow(0.5) @ x a; pow(0.3) @ h b; pow(0.25) @ swap a, b; ctrl @ pow(-0.5) @ z a, b;",
        "gate g(c, d) m, n { rx(c/2) m; cx m, n; gphase(d); } ctrl @ inv @ g(1, 2) q[0], a, b; g(3, 4) b, a;",
        "h q; cx a, q; cx q, b; let r = q[1:1] ++ q[0:0]; ry(1) r[0]; t q[-1]; s q[{1, 0}]; sx q[:];",
        "rx(π/2 - 2*-tau/3 + euler) a; /* x a; */ ry(1_0e-1) a; rz(0x10) b; rx(4/2) b; barrier q, a;",
    ],
)
def test_version_3_has_qiskits_matrix(body):
    text = V3 + "qubit a; qubit[2] q; qubit b;\n" + body
    assert_same_unitary(from_qasm(text), matrix_of(qasm3.loads(text)))


def test_version_2_expressions_have_qiskits_values():
    text = V2 + "qreg q[1]; rx(-2^2^0.5 + 1/2*ln(3) - sqrt(2)*cos(1)/tan(exp(-.5))) q; ry(2^-1*3 - 1 - 2) q;"
    assert_same_unitary(from_qasm(text), matrix_of(qasm2.loads(text)))


@pytest.mark.parametrize("seed", range(6))
def test_what_qiskit_writes_loads(seed):
    circuit = random_circuit(4, 6, max_operands=4, seed=seed)
    for text in (qasm2.dumps(circuit), qasm3.dumps(circuit)):
        assert_same_up_to_phase(from_qasm(text), matrix_of(circuit))


def test_qiskits_parameters_loops_boxes_and_delays_load():
    a = QiskitParameter("a")
    circuit, expected = QuantumCircuit(2), QuantumCircuit(2)
    circuit.rzz(a.sin() + a**2 / 3, 0, 1)
    circuit.delay(10, 0)
    with circuit.for_loop(range(3)) as i, circuit.box():
        circuit.rx(i * 0.5, 1)
    expected.rzz(math.sin(0.4) + 0.16 / 3, 0, 1)
    expected.rx(1.5, 1)
    assert_same_unitary(from_qasm(qasm3.dumps(circuit)).bind({"a": 0.4}), matrix_of(expected))
    expected.delay(10, 0)
    assert_same_unitary(from_qasm(qasm2.dumps(expected)), matrix_of(expected))


@pytest.mark.parametrize("version", ["2.0", "3.0"])
@pytest.mark.parametrize("seed", range(3))
def test_what_cirq_writes_loads(seed, version):
    qubits = cirq.LineQubit.range(3)
    circuit = cirq.testing.random_circuit(qubits, 8, 1.0, random_state=seed)
    circuit += [cirq.CCZ(*qubits), cirq.X(qubits[0]) ** -0.5, cirq.ISWAP(*qubits[1:]) ** 0.3]
    program = from_qasm((circuit + cirq.measure(*qubits, key="k")).to_qasm(version=version))
    assert_same_up_to_phase(program.term, circuit.unitary(), atol=1e-7)
    assert program.registers == (("m_k", 3),)


@pytest.mark.parametrize("exponent", [0.5, -0.3, 2.5])
@pytest.mark.parametrize(
    "gate",
    [
        "p(3*pi/2) a",
        "p(3 + pi/2) a",
        "inv @ z a",
        "rz(5*pi) a",
        "rx(2*pi) a",
        "ry(-7.5) a",
        "u3(1, 2, 3) a",
        "negctrl @ u3(4, 5, 6) b, a",
        "rzz(9) a, b",
        "exchange a, b",
        "gphase(4)",
    ],
)
def test_a_real_power_is_on_the_principal_branch(gate, exponent):
    head = V3 + "input float r; qubit a; qubit b; gate exchange m, n { cx m, n; cx n, m; cx m, n; }"
    values, vectors = np.linalg.eig(unitary(from_qasm(f"{head} {gate};")))
    phases = np.where(np.abs(values + 1) < 1e-9, math.pi, np.angle(values))
    expected = vectors * np.exp(1j * exponent * phases) @ np.linalg.inv(vectors)
    assert_same_unitary(from_qasm(f"{head} pow({exponent}) @ {gate};"), expected)
    assert_same_unitary(from_qasm(f"{head} pow(r) @ {gate};").bind({"r": exponent}), expected)


@pytest.mark.parametrize("value", [0.4, 4.0, -9.0])
@pytest.mark.parametrize("gate", ["p", "rx"])
def test_the_branch_follows_the_value_of_an_input(gate, value):
    symbolic = from_qasm(V3 + f"input float v; qubit q; pow(0.3) @ {gate}(v) q;")
    assert_same_unitary(
        symbolic.bind({"v": value}), from_qasm(V3 + f"qubit q; pow(0.3) @ {gate}({value}) q;")
    )


def test_gates_stay_recognisable_and_equal_ones_are_one_object():
    term = from_qasm(
        V3
        + """input float v; qubit[3] q; gate g a, b { h a; cx a, b; }
        ctrl @ x q[2], q[0]; rz(3*pi/11) q[1]; rx(2*v) q[0]; barrier q[0], q[2];
        g q[0], q[1]; g q[2], q[1]; cx q[2], q[0];"""
    )
    cx, rz, rx, barrier, first, second, again = term.steps
    assert cx == again == gates.CX.on(2, 0)
    assert rz.body == gates.rz(phaselib.Angle(3, 11))
    assert rx.body == gates.rx(2 * Parameter("v"))
    assert barrier == gates.barrier(2).on(0, 2)
    assert first.body is second.body


def test_loops_become_repetitions_unless_they_use_their_variable():
    head = V3 + "const int n = 3; qubit[n] q;"
    assert from_qasm(head + "for int i in [1:10**12] x q[n/2];") == gates.X.repeat(10**12).on(1, n_qubits=3)
    ladder = from_qasm(head + "for uint i in [n-1:-1:1] { cp(pi/2**i) q[i], q[i-1]; }")
    assert ladder == seq(*(gates.cphase(math.pi / 2**i).on(i, i - 1, n_qubits=3) for i in (2, 1)))
    assert from_qasm(head + "for int i in [1:0] x q;") == Id(3)
    assert from_qasm(head + "for float v in {0.5} rx(v) q[2];") == gates.rx(0.5).on(2)


def test_the_angle_type_holds_a_fraction_of_a_turn():
    text = V3 + "qubit q; const angle a = -pi/2; angle[2] b = 1.5; rz(a) q; p(b) q;"
    assert from_qasm(text) == gates.rz(1.5 * math.pi) >> gates.S


def test_final_measurements_may_stand_among_gates_on_other_wires():
    program = from_qasm(
        V3 + "qubit[2] q; bit[3] c; h q[0]; c[2] = measure q[0]; x q[1]; barrier q; bit d = measure q[1];"
    )
    term = seq(gates.H.on(0, n_qubits=2), gates.X.on(1), gates.barrier(2))
    assert program == Program(term, (Measurement(0, "c", 2), Measurement(1, "d", 0)), (("c", 3), ("d", 1)))
    assert from_qasm(V2 + "qreg q[2]; creg m[2]; measure q -> m;") == Id(2).measure()


def test_physical_qubits_late_registers_and_own_definitions():
    assert from_qasm("cx $2, $0;") == gates.CX.on(2, 0)
    assert from_qasm(V2 + "qreg x[1]; x x[0]; qreg b[2];") == gates.X.on(0, n_qubits=3)
    own = V2 + "qreg q[1]; sx q[0]; gate sx a { h a; } sx q[0]; gate inv a { t a; } inv q[0];"
    assert from_qasm(own) == seq(gates.V, gates.H, gates.T)


def test_a_missing_register_is_explained():
    with pytest.raises(phaselib.ParseError) as caught:
        from_qasm(V2 + "qreg reg[2];\nmeasure q[0] -> c[0];")
    assert str(caught.value).splitlines() == [
        "line 4, column 9: no qubit register is called `q`",
        "  measure q[0] -> c[0];",
        "          ^^^^",
        "fix: write `reg`, or declare it first with `qreg q[n];`",
    ]


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("while (c[0]) { }", "`while` is not supported on a measured bit"),
        ("defcal x $0 { }", "`defcal` is not supported"),
        ('include "mine.inc";', "`include` of `mine.inc` is not supported"),
        ("input int n;", "only `float` and `angle` inputs"),
        ("opaque o a; o q[0];", "opaque gate `o`"),
        ("cx q[0], q[0];", "same qubit twice"),
        ("cx q[0] q[1];", "expected `;`"),
        ("cx q[0];", "`cx` acts on 2 qubits, but is given 1"),
        ("x q[2];", "`q` has 2 qubits, so it has no index 2"),
        ("x c[0];", "no qubit register is called `c`"),
        ("qubit[3] r; cx q, r;", "registers of 2 and 3 qubits"),
        ("qubit q;", "`q` is declared twice"),
        ("x $0;", "physical qubits"),
        ("rx q[0];", "`rx` takes 1 angle, not 0"),
        ("H q[0];", "fix: write `h`"),
        ("rx(v) q[0];", "no number is called `v`"),
        ("rx(1/2*pi) q[0];", "drops the remainder"),
        ("rx(2^2) q[0];", "exclusive or"),
        ("rx(0.0/0) q[0];", "divides by zero"),
        ("rx(1e999) q[0];", "too large"),
        ("rx(pi*1e300*1e300) q[0];", "too large"),
        ("rx(9**9**9) q[0];", "thousands of digits"),
        ("rx(sqrt(-1)) q[0];", "not a finite real number"),
        ("gate g a { g a; }", "the gate `g` is not defined"),
        ("gate g a { x q[0]; } g q[0];", "add it to the gate's arguments"),
        ("gate g a { x a;", "never closed"),
        ("/* x q;", "never closed"),
        ("x q[0]\nx q[1];", "expected `;`"),
        ("input float v; pow(0.5) @ u3(v, 1, 2) q[0];", "depends on an input"),
        ("qubit[10**9] r;", "1,000,000 qubits"),
        ("for int i in [0:10**9] rx(i) q[0];", "expands past the limit"),
        (
            "for int i in [0:999] for int j in [0:999] for int k in [0:999] rx(i + j + k) q[0];",
            "expands past",
        ),
        ("box { " * 60, "nested 50 deep"),
    ],
)
def test_what_we_do_not_take_is_named_with_its_line(statement, cause):
    with pytest.raises(phaselib.PhaselibError) as caught:
        from_qasm(V3 + "qubit[2] q; bit[2] c;\n" + statement)
    assert cause in str(caught.value)
    assert caught.value.place.line == 4
    assert caught.value.fix


def doubling(first, second, levels):
    lines = [f"gate g{k + 1}(v) a {{ g{k}({first}) a; g{k}({second}) a; }}" for k in range(levels)]
    return V3 + "gate g0(v) a { rx(v) a; }\n" + "\n".join(lines) + f"qubit q; g{levels}(1) q;"


def test_definitions_are_shared_or_refused_but_never_expand_without_bound():
    assert phaselib.resources(from_qasm(doubling("v", "v", 60))).rotations == 2**60
    with pytest.raises(phaselib.LimitError, match="expands past the limit"):
        from_qasm(doubling("2*v", "2*v + 1", 60))


def test_depth_costs_no_recursion():
    assert from_qasm("qubit q; rx(" + "(-" * 5000 + "1" + ")" * 5000 + ") q;") == gates.rx(1)
    chain = "".join(f"gate g{k + 1} a {{ g{k} a; }}" for k in range(3000))
    assert from_qasm("gate g0 a { h a; }" + chain + "qubit q; g3000 q;") == gates.H


@pytest.mark.parametrize("text", ["circuit.qasm", b"OPENQASM 2.0;", "", "OPENQASM 4.0;"])
def test_what_is_no_program_is_refused(text):
    with pytest.raises(phaselib.PhaselibError, match="fix: "):
        from_qasm(text)


@pytest.mark.parametrize("name", ["ecr", "sxdg", "ryy", "xx_plus_yy", "xx_minus_yy"])
def test_a_phase_that_qiskit_does_not_write_is_missing_in_its_reader_too(name):
    model = get_standard_gate_name_mapping()[name]
    circuit = QuantumCircuit(model.num_qubits)
    circuit.append(model.base_class(*[0.3] * len(model.params)), circuit.qubits)
    text = qasm3.dumps(circuit)
    assert_same_unitary(from_qasm(text), matrix_of(qasm3.loads(text)))
    cirq.testing.assert_allclose_up_to_global_phase(unitary(from_qasm(text)), matrix_of(circuit), atol=1e-9)
