import math

import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator
from qiskit.transpiler.passes import UnrollForLoops

import phaselib
from phaselib import Id, Parameter, Ph, from_qasm, gates, if_let, ket, seq, to_qasm
from phaselib.core.angles import apply
from phaselib.core.tensors import FUNCTIONS
from tests.random_terms import FIXED_GATES, VALUES, assert_same_unitary, seeded_term


def in_qiskit(text):
    circuit = qasm2.loads(text, strict=True) if "OPENQASM 2" in text else UnrollForLoops()(qasm3.loads(text))
    circuit = circuit.assign_parameters({p: VALUES[p.name] for p in circuit.parameters})
    return Operator(circuit).reverse_qargs().data


def assert_exports(term, version):
    text = to_qasm(term, version)
    assert_same_unitary(from_qasm(text), term)
    assert_same_unitary(in_qiskit(text), term)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("seed", range(25))
def test_random_terms_keep_their_unitary_here_and_in_qiskit(seed, version):
    assert_exports(seeded_term(seed, symbolic=version == 3 and seed % 2), version)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("states", ["", "1", "0", "11", "+01"])
def test_every_gate_under_controls(states, version):
    some = [*FIXED_GATES, gates.u3(1, 2, 3), gates.rx(1), gates.ry(2), gates.rz(3), Ph(1) @ Id()]
    some += [gates.X**0.3, gates.Y**0.3, gates.H**0.3, gates.pauli_rotation("YX", 1)]
    term = seq(*(gate @ Id(2 - gate.n_qubits) for gate in some if gate.n_qubits <= 2))
    assert_exports(term.controlled(states), version)


def test_the_text_is_what_a_person_would_write():
    term = seq(gates.H @ Id(2), gates.CCX, gates.rz(Parameter("theta") / 2).on(2), gates.T.controlled("01"))
    assert to_qasm(term.measure(2, key="c")).splitlines()[2:] == [
        "input float[64] theta;",
        "qubit[3] q;",
        "bit[1] c;",
        "h q[0];",
        "ccx q[0], q[1], q[2];",
        "rz(0.5*theta) q[2];",
        "negctrl @ ctrl @ p(pi/4) q[0], q[1], q[2];",
        "c[0] = measure q[2];",
    ]


def test_cirq_reads_version_2():
    term = seq(gates.H @ Id(2), gates.CSWAP, gates.CCZ, gates.u3(1, 2, 3).on(2)).repeat(6)
    ours, theirs = phaselib.unitary(term), circuit_from_qasm(to_qasm(term, 2)).unitary()
    assert abs(np.vdot(ours, theirs)) == pytest.approx(8)


STEP = seq(gates.H @ Id(), gates.CX, gates.rz(0.3).on(1), Ph(0.1) @ Id(2))


@pytest.mark.parametrize("version", [2, 3])
def test_repetitions_stay_short_and_keep_their_phase(version):
    assert_exports((STEP.repeat(11) >> gates.CZ).repeat(7) @ Ph(0.2).repeat(9), version)
    huge = (gates.T @ Ph(math.pi / 3) >> gates.X).repeat(2**70 + 5)
    text = to_qasm(huge, version)
    assert len(text) < 20_000
    assert phaselib.resources(from_qasm(text)).t == 2**70 + 5


def test_nested_repetitions_with_a_parameter_come_back():
    term = gates.rx(Parameter("a"))
    for _ in range(40):
        term = term.repeat(10)
    assert phaselib.resources(from_qasm(to_qasm(term))).rotations == 10**40


def test_long_repetitions_are_loops_that_qiskit_loads():
    text = to_qasm((STEP.repeat(10**6) >> gates.CZ).repeat(10**6))
    outer = qasm3.loads(text).data[0].operation
    assert [len(outer.params[0]), len(outer.params[2].data[0].operation.params[0])] == [10**6, 10**6]
    assert_exports((gates.T @ Ph(0.1) >> gates.H).repeat(3400), 3)


def test_definitions_take_many_parameters_and_formulas():
    a, b = Parameter("a"), Parameter("b")
    angles = [a, b, a * b, 1 / a, a**2, *((a + k) * b for k in range(1, 9))]
    assert_exports(seq(*(gates.rx(angle + 1) >> gates.H @ Ph(angle) for angle in angles)).repeat(2), 3)


@pytest.mark.parametrize("function", sorted(set(FUNCTIONS) - {"atan2"}))
def test_functions_of_parameters_come_back(function):
    arguments = [Parameter("a") + 0.1, Parameter("b") - 1][: FUNCTIONS[function].arity]
    term = gates.rx(1 - 2 * apply(function, *arguments))
    assert_same_unitary(from_qasm(to_qasm(term)), term)


@pytest.mark.parametrize("name", ["x", "q", "pi", "w[0]", "θ", "1", 'a;\nx q[0]; // "', "i", "p0", "block"])
def test_any_name_stays_a_name_and_comes_back(name):
    program = gates.rx(Parameter(name)).repeat(2).measure(key=name)
    text = to_qasm(program)
    assert qasm3.loads(text).num_parameters == 1
    back = from_qasm(text)
    assert (back.parameters, back.measurements) == ({name}, program.measurements)
    old = to_qasm(program.bind({name: 1}), version=2)
    assert qasm2.loads(old).num_clbits == 1
    assert from_qasm(old).registers == ((name, 1),)


@pytest.mark.parametrize("version", [2, 3])
def test_barriers_idle_wires_and_small_angles_survive(version):
    term = seq(gates.barrier(2).on(0, 2, n_qubits=4), gates.rx(1e-7).on(1, n_qubits=4))
    assert from_qasm(to_qasm(term, version)) == term
    assert_exports(if_let(ket("11"), Ph(math.pi / 2**70)), version)


def test_a_phase_on_no_wires_and_tensors():
    from pennylane import numpy as trainable

    assert from_qasm(to_qasm(Ph(1))) == Ph(1)
    assert to_qasm(gates.rx(trainable.array(0.5, requires_grad=True))) == to_qasm(gates.rx(0.5))


@pytest.mark.parametrize(
    ("term", "version", "cause"),
    [
        (gates.rx(Parameter("a")), 2, "no parameters"),
        (Ph(1), 2, "no qubits"),
        (gates.X, 4, "no version 4"),
        (ket("1"), 3, "must be a term"),
    ],
)
def test_what_cannot_be_written_is_refused(term, version, cause):
    with pytest.raises(phaselib.PhaselibError, match=cause):
        to_qasm(term, version)
