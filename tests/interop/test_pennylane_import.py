import numpy as np
import pennylane as qml
import pytest
from scipy.stats import unitary_group

import phaselib
from phaselib import Id, Parameter, from_pennylane, gates, to_pennylane
from tests.random_terms import VALUES, assert_same_unitary, seeded_term

LABELS = [2, "a", 0, 1]
ONE_SIZE_GATES = sorted(
    name
    for name in qml.ops.__all__
    if isinstance(kind := getattr(qml, name), type)
    and issubclass(kind, qml.operation.Operation)
    and not issubclass(kind, qml.operation.Channel)
    and kind.__module__.startswith(("pennylane.ops.qubit", "pennylane.ops.op_math"))
    and isinstance(kind.num_wires, int)
    and isinstance(kind.num_params, int)
)
DENSE = unitary_group.rvs(4, random_state=0)
HAMILTONIAN = 0.3 * qml.X(0) @ qml.Y(1) + 0.5 * qml.Z(1) - 0.2 * qml.I(0)
OPERATORS = [
    qml.PauliRot(0.3, "XIY", [2, 0, 1]),
    qml.MultiRZ(0.3, [0, 1, 2]),
    qml.PCPhase(0.3, 3, [0, 1, 2]),
    qml.GlobalPhase(0.3, 0),
    qml.ctrl(qml.GlobalPhase(0.3), [0, 1], [0, 1]),
    qml.MultiControlledX([3, 0, 1, 2], [0, 1, 0], work_wires=[5]),
    qml.QubitUnitary(DENSE, [1, 0]),
    qml.ControlledQubitUnitary(DENSE, [2, 1, 0], control_values=[0]),
    qml.DiagonalQubitUnitary(np.exp(1j * np.arange(4)), [0, 1]),
    qml.SpecialUnitary(np.array([0.1, 0.2, 0.3]), 0),
    qml.BlockEncode(np.array([[0.1, 0.2], [0.3, 0.4]]), [0, 1]),
    qml.IntegerComparator(2, wires=[0, 1, 2]),
    qml.adjoint(qml.ctrl(qml.U3(1, 2, 3, 0), 1)),
    *(qml.pow(base, z) for base in (qml.H(0), qml.RX(7.5, 0), qml.SWAP([0, 1]), qml.S(0)) for z in (0.3, -3)),
    qml.X(0) @ qml.CNOT([1, 0]) @ qml.T(1),
    (2 * qml.X(0)) @ (0.5 * qml.Y(0)),
    1j * qml.Y(0),
    (qml.X(0) + qml.Z(0)) / np.sqrt(2),
    qml.exp(qml.X(0) @ qml.Z(1) + 0.5 * qml.Y(0) @ qml.Y(1), 0.3j),
    qml.evolve(HAMILTONIAN, 0.7),
    qml.change_op_basis(qml.CNOT([0, 1]), qml.RZ(0.3, 2) @ qml.T(1)),
    qml.change_op_basis(qml.H(0), qml.T(0), qml.S(0)),
    qml.QFT([0, 1, 2]),
    qml.GroverOperator([0, 1, 2]),
    qml.TrotterProduct(HAMILTONIAN, 0.4, n=2, order=2),
    qml.Select([qml.X(2), qml.H(2), qml.T(3)], [0, 1]),
    qml.PrepSelPrep(HAMILTONIAN, [2, 3]),
    qml.StronglyEntanglingLayers(np.arange(9.0).reshape(1, 3, 3), [0, 1, 2]),
    qml.QuantumPhaseEstimation(qml.RX(0.3, 0), estimation_wires=[1, 2]),
    qml.Permute([2, 0, 1], [0, 1, 2]),
    qml.MottonenStatePreparation(DENSE[0], [0, 1]),
]


def test_the_list_of_gates_is_not_empty():
    assert {"RX", "CRot", "DoubleExcitation", "ECR", "Toffoli"} < set(ONE_SIZE_GATES)


@pytest.mark.parametrize("name", ONE_SIZE_GATES)
def test_every_gate_keeps_its_unitary_and_its_parameters(name):
    kind = getattr(qml, name)
    values, wires = [4.1, -0.7, 2.2][: kind.num_params], LABELS[: kind.num_wires]
    expected = qml.matrix(kind(*values, wires=wires))
    assert_same_unitary(from_pennylane(kind(*values, wires=wires)), expected)
    symbolic = from_pennylane(kind(*Parameter.vector("v", len(values)), wires=wires))
    assert len(symbolic.parameters) == len(values)
    assert_same_unitary(symbolic.bind({"v": values}), expected)


@pytest.mark.parametrize("operator", OPERATORS, ids=lambda op: op.name)
def test_composite_operators_keep_their_unitary(operator):
    assert_same_unitary(from_pennylane(operator), qml.matrix(operator))


@pytest.mark.parametrize("seed", range(40))
def test_random_terms_come_back(seed):
    term = seeded_term(seed)
    operator = to_pennylane(term, LABELS[: term.n_qubits])
    assert_same_unitary(from_pennylane(operator), term)
    assert_same_unitary(from_pennylane(operator.decomposition(), wires=operator.wires), term)


def test_structure_is_kept():
    operator = qml.ctrl(qml.pow(qml.adjoint(qml.IsingXX(0.3, [1, 2])), 10**9), 0, [0])
    assert from_pennylane(operator) == gates.rxx(0.3).inverse().repeat(10**9).controlled("0")
    conjugation = from_pennylane(qml.change_op_basis(qml.S(0), qml.H(0)))
    assert conjugation == phaselib.if_let(gates.Sdg, gates.H)


def test_a_qnode_is_read_with_its_arguments_and_measurements():
    @qml.qnode(qml.device("default.qubit", wires=["x", "y", "z"]))
    def circuit(a, b):
        qml.RX(a, "z")
        qml.CRZ(2 * b, ["z", "x"])
        return qml.counts(wires=["z", "x"])

    program = from_pennylane(circuit, Parameter("a"), b=Parameter("b"))
    assert [measurement.wire for measurement in program.measurements] == [2, 0]
    assert_same_unitary(program.term, qml.matrix(circuit)(**VALUES))


def test_gradients_pass_through_a_round_trip_inside_a_qnode():
    @qml.qnode(qml.device("default.qubit"))
    def circuit(t):
        to_pennylane(from_pennylane(qml.evolve(qml.X(0), t)))
        return qml.expval(qml.Z(0))

    assert qml.grad(circuit)(qml.numpy.array(0.3)) == pytest.approx(-2 * np.sin(0.6))
    assert from_pennylane(qml.tape.QuantumScript([qml.X(1)], [qml.expval(qml.Z(0))])) == gates.X.on(1)
    assert from_pennylane([]) == Id(0)


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (lambda: qml.measure(0, postselect=1), "not unitary"),
        (qml.BitFlip(0.1, 0), "not unitary"),
        (qml.X(0) + qml.Z(0), "not unitary"),
        (qml.exp(qml.X(0), 0.3), "not unitary"),
        (qml.TShift(0), "shape"),
        (qml.QubitUnitary(qml.numpy.eye(2), 0), "gradients"),
        ("H 0", "takes operators"),
    ],
)
def test_what_cannot_be_read_is_named(circuit, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        from_pennylane(circuit)


def test_a_qnode_is_read_after_its_transforms_and_its_devices():
    def circuit():
        qml.X(0), qml.H(1), qml.H(1)
        return qml.probs()

    device = qml.device("default.qubit", wires=3)
    for node in (
        qml.map_wires(qml.transforms.cancel_inverses(qml.QNode(circuit, device)), {0: 2}),
        qml.QNode(circuit, qml.noise.insert(device, qml.X, (), position="end")),
    ):
        assert phaselib.distribution(from_pennylane(node)) == pytest.approx({f"{node().argmax():03b}": 1})


def test_what_is_not_one_circuit_is_refused():
    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        return qml.expval(qml.X(0)), qml.expval(qml.Z(0))

    with pytest.raises(phaselib.PhaselibError, match="do not give one circuit"):
        from_pennylane(qml.transforms.split_non_commuting(circuit))
    with pytest.raises(phaselib.PhaselibError, match="finished result"):
        from_pennylane(lambda: circuit()[0])


def test_a_readout_of_all_wires_follows_the_opened_template():
    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        qml.QuantumPhaseEstimation(qml.RZ(-np.pi, "t"), estimation_wires=["p", "q"])
        return qml.probs()

    assert phaselib.distribution(from_pennylane(circuit)) == pytest.approx({f"{circuit().argmax():03b}": 1})


def test_work_wires_come_after_an_operators_own():
    term = from_pennylane(qml.PhaseAdder(1, ["a", "b"], 3, work_wire=["w"]))
    parts = qml.PhaseAdder(1, [0, 1], 3, work_wire=[2]).decomposition()
    assert_same_unitary(term, qml.matrix(qml.tape.QuantumScript(parts), range(3)))


@pytest.mark.parametrize("word", ["X", "Y", "ZY", "YXZ"])
def test_a_pauli_measurement_projects_onto_its_eigenspaces(word):
    n = len(word)
    state = unitary_group.rvs(2**n, random_state=1)[0]
    pauli = qml.matrix(qml.pauli.string_to_pauli_word(word), range(n))
    program = from_pennylane(lambda: qml.pauli_measure(word, range(n)))
    halves = [(state + sign * pauli @ state) / 2 for sign in (1, -1)]
    assert phaselib.distribution(program, state)["1"] == pytest.approx(np.vdot(halves[1], halves[1]).real)
    expected = sum(np.outer(half, half.conj()) for half in halves)
    np.testing.assert_allclose(phaselib.density_matrix(program, state), expected, atol=1e-12)


def test_a_users_decomposition_is_held_against_its_matrix():
    class Turn(qml.operation.Operation):
        num_wires, num_params, ndim_params = 1, 1, (0,)
        compute_matrix = staticmethod(qml.PhaseShift.compute_matrix)

        @staticmethod
        def compute_decomposition(angle, wires):
            return [qml.RZ(angle, wires)]

    assert_same_unitary(from_pennylane(Turn(0.4, 0)), gates.phase(0.4))
    with pytest.raises(phaselib.PhaselibError, match="gradients"):
        from_pennylane(Turn(Parameter("a"), 0))


def test_a_function_may_compute_with_a_vector_as_with_an_array():
    def circuit(w):
        qml.AngleEmbedding(np.pi * np.tanh(w[:2]) - 0.5, [0, 1])
        qml.BasicEntanglerLayers(qml.math.reshape(-w / 2, (2, 2)).T, [0, 1])
        qml.RZ(qml.math.sum(w**2) + np.array([1, 2, 0, 1]) @ w + qml.math.cos(w[-1]), 0)
        qml.AngleEmbedding(w[[3, 1]] * w[0], [0, 1], "Y")

    values = np.array([0.3, -0.8, 1.1, 0.5])
    term = from_pennylane(circuit, Parameter.vector("w", 4))
    assert_same_unitary(term.bind({"w": values}), qml.matrix(circuit, [0, 1])(values))
    with pytest.raises(phaselib.PhaselibError, match="needs a number"):
        from_pennylane(lambda w: qml.RX(max(w), 0), Parameter.vector("w", 2))


def test_a_weight_beside_imported_batched_data_keeps_its_shift_rule():
    from optimizer import optimize

    @qml.qnode(qml.device("default.qubit"), diff_method="parameter-shift")
    def circuit(weight):
        to_pennylane(optimize(from_pennylane([qml.RY(data, 0), qml.RY(weight, 0)])))
        return qml.expval(qml.Z(0))

    data = np.array([0.1, 0.5])
    assert qml.grad(lambda w: circuit(w).sum())(qml.numpy.array(0.3)) == pytest.approx(
        -np.sin(data + 0.3).sum()
    )
