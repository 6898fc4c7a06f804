"""Under `qml.qjit`. Catalyst pins its own JAX, so `.ci/run` installs it last and then runs this file."""

import numpy as np
import pennylane as qml
import pytest

import phaselib
from optimizer import pennylane_transform
from phaselib import Id, Parameter, gates

pytest.importorskip("catalyst")


def step(angle):
    return gates.rzz(angle) @ Id() >> Id() @ gates.rzz(angle) >> gates.rx(0.2) @ gates.rx(0.2) @ gates.H


def around(gates_of):
    @qml.qnode(qml.device("lightning.qubit", wires=5))
    def circuit(angle):
        qml.RY(0.3, 0), qml.H(3), qml.H(4)
        gates_of(angle)
        return qml.expval(qml.Z(0) + qml.X(3))

    return circuit


def nested(angle):
    return phaselib.to_pennylane((step(angle).repeat(3) >> gates.T @ Id(2)).repeat(4))


@pytest.mark.parametrize(
    ("gates_of", "loops"),
    [
        (nested, 2),
        (lambda a: nested(0.4), 2),
        (lambda a: qml.adjoint(nested(a)), 2),
        (lambda a: qml.adjoint(nested)(a), 2),
        (lambda a: phaselib.to_pennylane(step(a).repeat(9).controlled(), [3, 0, 1, 2]), 1),
        (lambda a: qml.ctrl(qml.adjoint(nested(a)), [3, 4], [1, 0]), 0),
        (lambda a: qml.ctrl(nested, 3)(a), 0),
    ],
)
def test_a_repetition_stays_a_loop(gates_of, loops):
    compiled = qml.qjit(circuit := around(gates_of))
    assert compiled(0.3) == pytest.approx(circuit(0.3), abs=1e-9)
    assert compiled.mlir.count("scf.for") == loops


def test_the_program_does_not_grow_with_the_count():
    def size(count):
        compiled = qml.qjit(around(lambda a: phaselib.to_pennylane(step(a).repeat(count))), target="mlir")
        compiled.jit_compile((0.3,))
        return len(compiled.mlir.splitlines())

    assert size(10**9) == size(10)


def test_the_gradient_of_a_compiled_qnode():
    circuit = phaselib.to_qnode(gates.rx(Parameter("a")).repeat(7), "lightning.qubit", qml.Z(0))
    assert qml.qjit(qml.grad(circuit))(0.3) == pytest.approx(-7 * np.sin(2.1))


def test_the_transform_keeps_loops_and_lets_nothing_cross_a_traced_wire():
    @pennylane_transform(level=1)
    @qml.qnode(qml.device("lightning.qubit", wires=3))
    def circuit(angle, wire):
        qml.H(0), qml.CNOT([0, 2]), qml.CNOT([0, 2]), qml.CZ([0, 1])
        qml.X(wire)
        qml.CZ([0, 1])
        qml.for_loop(2)(lambda k: qml.RY(angle, k) and None)()
        qml.pow(qml.CNOT([0, 1]) @ qml.RX(angle, 1) @ qml.CNOT([0, 1]) @ qml.CRY(angle, [1, 2]), 400)
        return qml.expval(qml.X(0) + qml.Z(2))

    compiled = qml.qjit(circuit)
    plain = qml.QNode(circuit.func, qml.device("default.qubit"))
    assert [compiled(0.3, wire) for wire in (1, 2)] == pytest.approx([plain(0.3, wire) for wire in (1, 2)])
    assert compiled.mlir.count("scf.for") == 2
    assert compiled.mlir.count("quantum.custom") < 100


def test_importing_a_compiled_qnode_is_refused():
    with pytest.raises(phaselib.PhaselibError, match="finished result"):
        phaselib.from_pennylane(qml.qjit(around(nested)), 0.3)
