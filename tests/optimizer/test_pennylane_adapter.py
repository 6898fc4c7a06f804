import gc
import random
import weakref

import numpy as np
import pennylane as qml
import pytest
from scipy.stats import unitary_group

import optimizer
from optimizer import pennylane_transform
from optimizer.adapters import pennylane_cache, pennylane_forms
from phaselib import PhaselibError

Script = qml.tape.QuantumScript


@pytest.fixture(autouse=True)
def searches(monkeypatch):
    """The terms that were optimised, from an empty cache."""
    calls = []
    monkeypatch.setattr(pennylane_cache, "_entries", type(pennylane_cache._entries)())
    monkeypatch.setattr(
        pennylane_forms,
        "optimize",
        lambda term, *a, **k: calls.append(term) or optimizer.optimize(term, *a, **k),
    )
    return calls


def both(function, device="default.qubit", **options):
    plain = qml.QNode(function, qml.device(device), **options)
    return plain, pennylane_transform(plain, level=1)


def rewritten(operations, measurements=(), **options):
    [tape], _ = pennylane_transform(Script(operations, measurements), **{"level": 1, **options})
    return tape


def names(tape):
    return [op.name for op in tape.operations if op.name != "Identity"]


def cx_count(tape):
    [tape], _ = qml.transforms.decompose(tape, gate_set={"CNOT", "CZ", "RX", "RY", "RZ", "GlobalPhase"})
    return sum(name in ("CNOT", "CZ") for name in names(tape))


def waste(a=0, b=1):
    return [qml.CNOT([a, b]), qml.CNOT([a, b])]


def pennylane_gates():
    names = "X Y Z H S T SX CNOT CY CZ CH SWAP ISWAP SISWAP ECR CSWAP Toffoli CCZ"
    names += " RX RY RZ PhaseShift Rot U1 U2 U3"
    names += (
        " CRX CRY CRZ CRot CPhase CPhaseShift00 CPhaseShift01 CPhaseShift10 IsingXX IsingYY IsingZZ IsingXY"
    )
    names += " PSWAP SingleExcitation SingleExcitationPlus SingleExcitationMinus DoubleExcitation"
    names += " DoubleExcitationPlus DoubleExcitationMinus OrbitalRotation FermionicSWAP QubitCarry QubitSum"
    kinds = [getattr(qml, name) for name in names.split()]
    return [
        *((kind.num_wires, kind.num_params, kind) for kind in kinds),
        (3, 1, qml.MultiRZ),
        (4, 0, qml.MultiControlledX),
        (3, 0, qml.QFT),
        (1, 1, qml.GlobalPhase),
        (3, 1, lambda a, wires: qml.PauliRot(a, "XYZ", wires)),
        (2, 1, lambda a, wires: qml.PCPhase(a, 3, wires)),
        (3, 1, lambda a, wires: qml.ctrl(qml.RY(a, wires[0]), wires[1:], [0, 1])),
        (2, 1, lambda a, wires: qml.adjoint(qml.CRX(a, wires))),
        (2, 0, lambda wires: qml.QubitUnitary(unitary_group.rvs(4, random_state=1), wires)),
    ]


def pennylane_circuit(seed):
    rng = random.Random(seed)
    wires = ["a", 5, 0, "z"]
    every = pennylane_gates()
    chosen = [*every[seed::6], every[18], every[16]]
    rng.shuffle(chosen)
    steps = [(make, rng.sample(wires, n), [rng.randrange(5) for _ in range(k)]) for n, k, make in chosen]

    def circuit(x):
        for wire in wires:
            qml.RY(0.4, wire)
        qml.CNOT([5, 0]), qml.SWAP([5, 0])  # one CX to save, so that the tape is rewritten
        for make, some, picks in steps:
            make(*(x[i] if i < 4 else 0.9 for i in picks), wires=some)
        return qml.expval(qml.X("a") @ qml.Z(0) + qml.Y(5) @ qml.Z("z"))

    return circuit, wires


@pytest.mark.parametrize("seed", range(6))
def test_random_tapes_keep_their_unitary_and_gradient(seed):
    circuit, wires = pennylane_circuit(seed)
    x = qml.numpy.array([0.0, np.pi, 0.7, -1.3])
    tape = qml.tape.make_qscript(circuit)(x)
    [result], _ = pennylane_transform(tape, level=1)
    assert "SWAP" not in [op.name for op in result.operations[:6]]
    assert result is not tape
    np.testing.assert_allclose(qml.matrix(result, wires), qml.matrix(tape, wires), rtol=0, atol=1e-9)

    plain = qml.QNode(circuit, qml.device("default.qubit"))
    shifts = 1e-5 * np.eye(4)
    expected = [(plain(x + shift) - plain(x - shift)) / 2e-5 for shift in shifts]
    method = "parameter-shift" if seed == 0 else "backprop"
    transformed = pennylane_transform(
        qml.QNode(circuit, qml.device("default.qubit"), diff_method=method), level=1
    )
    np.testing.assert_allclose(qml.grad(transformed)(x), expected, rtol=0, atol=1e-6)


def test_a_function_with_a_preparation_noise_and_a_condition():
    def circuit():
        qml.StatePrep(np.array([0.6, 0.8]), "p")
        qml.SWAP(["q", "r"]), qml.SWAP(["r", "q"])
        qml.CNOT(["p", "r"]), qml.BitFlip(0.2, "r"), qml.CNOT(["p", "r"])
        qml.cond(qml.measure("p"), qml.X)("q")
        return qml.probs(wires=["p", "q", "r"])

    device = qml.device("default.mixed")
    transformed = qml.QNode(pennylane_transform(circuit), device)
    np.testing.assert_allclose(transformed(), qml.QNode(circuit, device)(), atol=1e-9)
    names = [op.name for op in qml.workflow.construct_tape(transformed, level=0)().operations]
    assert "SWAP" not in names
    assert names.count("CNOT") == 2


def test_the_order_of_wires_is_kept_for_read_outs_that_name_none():
    def circuit():
        qml.CZ(["b", "a"]), qml.X("c"), qml.CZ(["a", "b"]), qml.H("a")
        return qml.probs()

    plain = qml.QNode(circuit, qml.device("default.qubit"))
    np.testing.assert_allclose(pennylane_transform(plain)(), plain(), atol=1e-9)


def test_gradients_under_jax_and_torch():
    import jax
    import torch

    @pennylane_transform
    @qml.qnode(qml.device("default.qubit"))
    def circuit(a):
        qml.CNOT([0, 1]), qml.RX(a, 1), qml.CNOT([0, 1]), qml.RX(a, 1)
        return qml.expval(qml.Z(1))

    assert float(jax.jit(jax.grad(circuit))(0.4)) == pytest.approx(-2 * np.sin(0.8), abs=1e-5)
    angle = torch.tensor(0.4, dtype=torch.float64, requires_grad=True)
    circuit(angle).backward()
    assert float(angle.grad) == pytest.approx(-2 * np.sin(0.8), abs=1e-9)


def test_other_names_are_not_invented():
    assert not hasattr(optimizer, "qiskit_pass")


# What an operator touches


class Sly(qml.operation.Operation):
    """It flips a wire that it does not declare."""

    def decomposition(self):
        return [qml.CNOT([self.wires[0], "spare"]), qml.BitFlip(0.0, self.wires[0])]


def test_nothing_crosses_an_operator_that_may_touch_any_wire():
    def circuit():
        qml.X(0), qml.H("spare"), qml.T("spare"), waste(), Sly(0), qml.H("spare"), waste()
        return qml.probs(["spare", 0])

    plain, ours = both(circuit, "default.mixed")
    np.testing.assert_allclose(ours(), plain(), atol=1e-12)


@pytest.mark.parametrize("measures", [False, True])
def test_a_work_wire_is_free_only_after_the_sum(measures):
    def circuit():
        qml.BasisState(np.array([0, 0, 1, 1]), range(4))
        qml.QFT(range(4))
        add = lambda: qml.PhaseAdder(4, range(4), mod=5, work_wire=["work"])  # noqa: E731
        qml.cond(~qml.measure("flag"), add)() if measures else add()
        qml.X("work"), waste("work", "other")
        qml.adjoint(qml.QFT(range(4)))
        return qml.probs(range(4))

    assert both(circuit)[1]()[(3 + 4) % 5] == pytest.approx(1)


def test_a_subclass_is_not_taken_for_its_base():
    class Backwards(qml.RX):
        @staticmethod
        def compute_matrix(theta):
            return qml.RY.compute_matrix(-theta)

    for angle in (0.4, qml.numpy.array(0.4)):
        operations = [qml.CNOT([0, 1]), Backwards(angle, 1), qml.CNOT([0, 1]), *waste()]
        np.testing.assert_allclose(
            *(qml.matrix(x, [0, 1]) for x in (rewritten(operations), Script(operations))), atol=1e-12
        )


def test_labels_and_shift_rules_stay():
    own_rule = qml.RX(qml.numpy.array(0.3), 1)
    own_rule.grad_recipe = ([[1.0, 1, np.pi / 6], [-1.0, 1, -np.pi / 6]],)
    for kept in (own_rule, qml.drawer.label(qml.RX(0.3, 1), "mine")):
        result = rewritten([qml.CNOT([0, 1]), kept, qml.CNOT([0, 1]), *waste(2, 3)])
        assert any(op is kept for op in result.operations)
        assert names(result).count("CNOT") == 2


def test_gates_and_phases_keep_their_side_of_each_snapshot():
    def circuit():
        qml.GlobalPhase(0.2), qml.H("b"), waste("b", "a")
        qml.Snapshot("one")
        qml.X("c"), qml.Z("c"), qml.X("c"), qml.Z("c"), qml.GlobalPhase(0.5)
        qml.Snapshot("two", qml.probs())
        qml.GlobalPhase(0.1), qml.X("a")
        return qml.state()

    expected, found = (qml.snapshots(node)() for node in both(circuit))
    for tag in expected:
        np.testing.assert_allclose(found[tag], expected[tag], atol=1e-12)


def test_conditions_stay_behind_pauli_measurements():
    def circuit():
        qml.BitFlip(0.1, 0), waste(0, 2)
        qml.cond(qml.pauli_measure("XZ", [0, 2]), qml.X)(1)

    assert names(rewritten(qml.tape.make_qscript(circuit)().operations)) == [
        "BitFlip",
        "PauliMeasure",
        "Conditional(PauliX)",
    ]


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit", "default.mixed"])
@pytest.mark.parametrize(
    "template",
    [
        lambda: qml.QuantumPhaseEstimation(qml.RY(2.0, "t"), estimation_wires=["p", "q"]),
        lambda: qml.Permute(["r", "q", "p"], ["p", "q", "r"]),
        lambda: qml.PhaseAdder(1, [3, 2], 3, work_wire=[7]),
    ],
)
def test_a_readout_of_all_wires_keeps_their_order(template, device):
    def circuit():
        waste(1, 0), qml.RY(0.3, 1), template(), qml.RY(0.5, "p"), waste("z", "y"), qml.RY(0.9, "y")
        return qml.probs()

    plain, ours = both(circuit, device)
    np.testing.assert_allclose(ours(), plain(), atol=1e-9)
    assert "CNOT" not in names(qml.workflow.construct_tape(ours)())


# What flows through it


@pytest.mark.parametrize(
    "gate",
    [
        lambda x: qml.IQP([x], 2, [[[0, 1]]]),
        lambda x: qml.evolve(qml.pulse.constant * qml.X(0))([0.7], t=qml.math.stack([0 * x, x])),
    ],
    ids=["weights", "duration"],
)
def test_a_gradient_through_a_value_outside_the_data(gate):
    import jax

    def circuit(x):
        waste(), gate(x), waste()
        return qml.expval(qml.Z(0))

    plain, ours = both(circuit)
    x = jax.numpy.array(0.6)
    assert float(ours(x)) == pytest.approx(float(plain(x)), abs=1e-5)
    assert float(jax.grad(ours)(x)) == pytest.approx(float(jax.grad(plain)(x)), abs=1e-4)
    assert abs(jax.grad(ours)(x)) > 0.5


def shift_gradient(tape):
    tapes, combine = qml.gradients.param_shift(tape)
    return np.ravel(combine(qml.device("default.qubit").execute(tapes)))


@pytest.mark.parametrize("marked", [[0], [1], [2], [1, 3], [3, 5], [0, 1, 2, 3, 4, 5]])
def test_parameters_marked_by_hand_keep_their_gradients_in_order(marked):
    operations = [
        qml.RY(0.3, 0),
        qml.CNOT([0, 1]),
        qml.RZ(0.5, 0),
        qml.CNOT([0, 1]),
        qml.RZ(0.5, 0),
        *waste(),
    ]
    operations += [qml.CRX(0.7, [0, 1]), qml.Rot(0.2, 0.4, 0.0, 1).adjoint().decomposition()[1], *waste()]
    operations += [qml.RX(0.9, 0)]
    tape = Script(operations, [qml.expval(qml.Y(0) + qml.Z(1))], trainable_params=marked)
    [result], _ = pennylane_transform(tape, level=1)
    np.testing.assert_allclose(shift_gradient(result), shift_gradient(tape), atol=1e-12)
    assert cx_count(result) <= 4


def test_a_marked_coefficient_of_the_observable_stays_marked():
    tape = Script(
        [qml.RX(0.1, 0), qml.RX(0.2, 0), *waste()], [qml.expval(0.7 * qml.Z(0))], trainable_params=[2]
    )
    [result], _ = pennylane_transform(tape)
    assert result.get_parameters() == [0.7]
    assert "CNOT" not in names(result)


@pytest.mark.parametrize("gate", [qml.RZ, qml.PhaseShift, lambda x, wire: qml.GlobalPhase(x)])
def test_a_batch_that_cancels_keeps_its_axis(gate):
    def circuit(x):
        qml.H(0), gate(x, 0), waste(), qml.adjoint(gate(x, 0))
        return qml.probs(0)

    assert both(circuit)[1](np.array([0.1, 0.2, 0.3])).tolist() == [pytest.approx([0.5, 0.5])] * 3


def test_a_torch_weight_that_cancels_gets_a_gradient_of_zero():
    import torch

    def circuit(x):
        qml.RX(x, 0), waste(), qml.adjoint(qml.RX(x, 0))
        return qml.expval(qml.Z(0))

    weight = torch.tensor(0.3, requires_grad=True)
    both(circuit)[1](weight).backward()
    assert float(weight.grad) == 0


def test_batched_data_is_not_added_to_a_weight():
    def circuit(weight, data):
        qml.H(0), qml.PhaseShift(data, 0), waste(), qml.PhaseShift(weight, 0), qml.RZ(0.2, 0)
        return qml.expval(qml.X(0))

    data, ours = np.array([0.1, 0.5, 0.9]), both(circuit, diff_method="parameter-shift")[1]
    slope = qml.grad(lambda w: ours(w, data).sum())(qml.numpy.array(0.3))
    assert slope == pytest.approx(-np.sin(data + 0.5).sum())


def test_epsilon_is_shared_by_all_stretches():
    operations = [
        op for k in range(6) for op in (qml.RZ(0.37, 0), qml.H(0), qml.Barrier([] if k % 2 else [0]))
    ]
    result = rewritten(operations, target="clifford_t", epsilon=0.01)
    assert "RZ" not in names(result)
    assert np.linalg.norm(qml.matrix(result, [0]) - qml.matrix(Script(operations), [0]), 2) <= 0.01
    with pytest.raises(PhaselibError):
        rewritten([qml.RZ(qml.numpy.array(0.37), 0)], target="clifford_t", epsilon=0.01)


# Never worse


def test_native_two_qubit_gates_are_not_traded_for_more_cx():
    operations = [qml.IsingZZ(0.3, [0, 1]), qml.ISWAP([1, 2])]
    assert rewritten(operations).operations == operations


@pytest.mark.parametrize(
    "gate",
    [
        qml.QubitUnitary(unitary_group.rvs(64, random_state=0), range(6)),
        qml.ctrl(qml.QubitUnitary(unitary_group.rvs(8, random_state=0), range(3)), 3),
        qml.evolve(qml.spin.heisenberg("chain", [4]), 0.3),
        qml.pow(qml.CRX(0.3, [0, 1]) @ qml.H(0), 10**6),
    ],
    ids=["matrix", "controlled", "evolution", "power"],
)
def test_what_a_simulator_applies_as_one_matrix_stays(gate):
    assert [op for op in rewritten([*waste(), gate, *waste()]).operations if op.name != "Identity"] == [gate]


def test_the_price_to_beat_is_pennylanes_own():
    gate = qml.MultiControlledX(range(5))
    assert (cx_count(Script([gate])), cx_count(rewritten([gate], level=2))) == (76, 30)
    with_clean_wires = qml.MultiControlledX(range(6), work_wires=range(6, 9), work_wire_type="zeroed")
    assert cx_count(rewritten([with_clean_wires])) <= cx_count(Script([with_clean_wires]))


def test_keep_pairs_uses_no_other_pair():
    bridge = [qml.CNOT(pair) for pair in ([0, 1], [1, 2], [0, 1], [1, 2])]
    assert names(rewritten(bridge, level=2)) == ["CNOT"]
    kept = rewritten([*bridge, *waste()], level=2, keep_pairs=True)
    assert (
        sorted(sorted(op.wires) for op in kept.operations if len(op.wires) == 2)
        == [[0, 1]] * 2 + [[1, 2]] * 2
    )


# Compiling once


def classifier(weights, data):
    qml.AngleEmbedding(data, range(3), "Y"), waste()
    qml.BasicEntanglerLayers(weights, range(3))
    return qml.expval(qml.Z(0))


@pytest.mark.parametrize("shape", [(3,), (4, 3)])
def test_training_compiles_once_though_the_data_change(shape, searches):
    (plain, ours), rng = both(classifier), np.random.default_rng(0)
    for step in range(4):
        weights, data = qml.numpy.array(step * rng.normal(size=(2, 3))), step * rng.normal(size=shape)
        found, expected = (
            qml.grad(lambda w, run=run, x=data: run(w, x).sum())(weights) for run in (ours, plain)
        )
        np.testing.assert_allclose(found, expected, atol=1e-12)
    assert len(searches) == 1


def test_plain_numbers_are_opened_once_they_change(searches):
    (plain, ours), rng = both(classifier), np.random.default_rng(0)
    counts = []
    for _ in range(5):
        arguments = rng.normal(size=(2, 3)), rng.normal(size=3)
        assert ours(*arguments) == pytest.approx(plain(*arguments))
        counts.append(len(searches))
    assert counts == [1, 3, 3, 3, 3]


def test_numbers_stay_built_in_where_they_save_gates():
    for seed in range(3):
        angles = np.random.default_rng(seed).normal(size=(6, 2))
        operations = [
            op for a, b in angles for op in (qml.RY(a, 0), qml.RZ(b, 1), qml.H(1), qml.CNOT([0, 1]))
        ]
        assert cx_count(rewritten(operations)) <= 3


@pytest.mark.parametrize(
    "variants",
    [
        [qml.RX(angle, 0) for angle in (0.3, 0.3 + 2 * np.pi, 0.3 + 1e-11, 0.0)],
        [qml.ctrl(qml.RY(0.3, 0), [1, 2], values) for values in ([0, 1], [1, 0])],
        [qml.PauliRot(0.3, word, [0, 1]) for word in ("XY", "YX")],
        [qml.QubitUnitary(unitary_group.rvs(4, random_state=seed), [0, 1]) for seed in range(2)],
        [qml.OutPoly(f, [[0]], [1, 2]) for f in (lambda x: x, lambda x: 3 * x)],
        [qml.Adder(k, range(3)) for k in (1, 2)],
    ],
)
def test_the_cache_tells_similar_tapes_apart(variants):
    for gate in variants * 2:
        operations = [*waste(), gate, *waste(1, 2)]
        found, expected = (qml.matrix(x, range(3)) for x in (rewritten(operations), Script(operations)))
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


def test_the_cache_is_bounded_and_holds_no_tensor(monkeypatch):
    monkeypatch.setattr(pennylane_cache, "MOST_FORMS", 3)
    for wire in range(2, 8):
        weight = qml.numpy.array(0.3)
        rewritten([*waste(), qml.RX(weight, wire), qml.BitFlip(weight, 0)])
    assert len(pennylane_cache._entries) == 3
    held = weakref.ref(weight)
    del weight
    gc.collect()
    assert held() is None
