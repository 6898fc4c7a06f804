import pickle

import numpy as np
import pennylane as qml
import pytest

import phaselib
from phaselib import Id, Parameter, Ph, gates, seq, to_pennylane, to_qnode
from tests.random_terms import VALUES, assert_same_unitary, seeded_term


def gate_names(qnode, **values):
    (tape,), _ = qml.workflow.construct_batch(qnode, level="device")(**values)
    return [op.name for op in tape.operations]


@pytest.mark.parametrize("seed", range(60))
def test_random_terms_keep_their_unitary_as_a_matrix_and_as_gates(seed):
    term = seeded_term(seed)
    labels = ["b", 7, "a", 0][: term.n_qubits]
    operator = to_pennylane(term, labels)
    assert_same_unitary(qml.matrix(operator), term)
    (tape,), _ = qml.transforms.decompose(
        qml.tape.QuantumScript([operator]),
        stopping_condition=lambda op: op.name != "PhaselibTerm",
        gate_set=set(),
    )
    assert not {"PhaselibTerm", "QubitUnitary"} & {op.name for op in tape.operations}
    assert_same_unitary(qml.matrix(tape, wire_order=labels), term)


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
@pytest.mark.parametrize("seed", range(30))
def test_random_terms_with_parameters_give_their_state(seed, device):
    term = seeded_term(seed, symbolic=True).repeat(1 + seed % 3)
    state = to_qnode(term, device, qml.state())(**VALUES)
    assert_same_unitary(state, phaselib.simulate(term.bind(VALUES)))


@pytest.mark.parametrize("seed", range(20))
def test_control_and_adjoint_see_the_global_phase(seed):
    term = seeded_term(seed, max_qubits=3)
    operator = to_pennylane(term, range(1, term.n_qubits + 1))
    assert_same_unitary(qml.matrix(qml.adjoint(operator)), term.inverse())
    assert_same_unitary(qml.matrix(qml.ctrl(operator, 0, control_values=[0])), term.controlled("0"))


def test_gates_come_out_as_a_pennylane_user_writes_them():
    term = seq(
        gates.H @ gates.T @ gates.Sdg,
        gates.CCX,
        gates.cphase(0.3) @ gates.rx(0.1),
        gates.ry(0.2).controlled() @ Id(),
        gates.CSWAP,
    )
    expected = ["Hadamard", "T", "Adjoint(S)", "Toffoli", "ControlledPhaseShift", "RX", "CRY", "CSWAP"]
    assert gate_names(to_qnode(term)) == expected
    assert "──H─" in qml.draw(to_qnode(term))()


def test_the_operator_queues_itself_once_and_draws():
    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        to_pennylane(gates.X @ Id(), ["a", "b"])
        qml.adjoint(to_pennylane)(gates.V, "b")
        qml.ctrl(to_pennylane, "a")(gates.V, "b")
        return qml.probs(["a", "b"])

    assert circuit() == pytest.approx([0, 0, 1, 0])
    assert "Term" in qml.draw(circuit)()


@pytest.mark.parametrize("repetitions", [1, 40])
def test_the_operator_meets_pennylanes_own_conditions(repetitions):
    term = (gates.CX >> gates.rx(qml.numpy.array(0.3)) @ gates.T).repeat(repetitions)
    operator = to_pennylane(term)
    qml.ops.functions.assert_valid(operator, skip_differentiation=True, skip_capture=True)
    assert qml.equal(operator, to_pennylane(term))
    assert qml.equal(operator, pickle.loads(pickle.dumps(operator)))
    assert operator.hash != to_pennylane(term >> gates.CZ).hash


def test_a_long_narrow_repetition_runs_as_a_power_and_a_wide_one_is_refused():
    step = gates.rx(0.25) @ Id() >> gates.CZ
    assert_same_unitary(
        to_qnode(step.repeat(10**6), measure=qml.state)(), phaselib.simulate(step.repeat(10**6))
    )
    with pytest.raises(phaselib.LimitError):
        to_pennylane(phaselib.tensor(*[gates.H] * 10).repeat(10**12))


def test_a_lone_phase_is_an_operator():
    assert_same_unitary(qml.matrix(qml.ctrl(to_pennylane(Ph(0.4)), 0)), gates.phase(0.4))


def test_measurements_devices_and_arguments():
    term = gates.ry(Parameter("b")) @ gates.ry(Parameter.vector("a", 2)[1])
    device = qml.device("default.qubit", wires=["u", "v", "w"])
    both = to_qnode(term, device, [qml.Z("u"), qml.expval(qml.Z("v"))])
    assert both([0, 0.2], 0.7) == pytest.approx(np.cos([0.7, 0.2]))
    assert both(b=[0.1, 0.2], a=np.zeros(2))[0] == pytest.approx(np.cos([0.1, 0.2]))
    assert to_qnode((gates.X @ Id(2)).measure(2, 0))() == pytest.approx([0, 1, 0, 0])


def test_bad_arguments_are_named():
    turn = gates.rx(Parameter("t")) @ gates.rx(Parameter("u"))
    cases = {
        "given 1 wire": lambda: to_pennylane(gates.CX, [0]),
        "twice": lambda: to_pennylane(gates.CX, ["a", "a"]),
        "'t' has no value": lambda: to_pennylane(turn),
        "pass `u=": lambda: to_qnode(turn)(t=1),
        "value of 't'": lambda: to_qnode(turn)(t=float("nan"), u=1),
        "one length": lambda: to_qnode(turn)(t=[1, 2], u=[1, 2, 3]),
        "by position": lambda: to_qnode(turn)(1, 2, 3),
        "no device 'nowhere'": lambda: to_qnode(turn, "nowhere"),
        "the device has": lambda: to_qnode(turn, qml.device("default.qubit", wires=1)),
        "no measurement": lambda: to_qnode(gates.X, measure="probs")(),
    }
    for message, call in cases.items():
        with pytest.raises(phaselib.PhaselibError, match=message):
            call()


@pytest.mark.parametrize("x", [gates.X, gates.X.measure() >> gates.H])
@pytest.mark.parametrize(
    ("options", "message"),
    [({"shot": 5}, "no option 'shot'\nfix: write `shots`"), ({"diff_method": "guess"}, "refuses an option")],
)
def test_a_wrong_option_of_a_qnode_is_explained(x, options, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        to_qnode(x, **options)
