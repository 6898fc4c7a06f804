"""Back ends as PennyLane devices and as Cirq samplers."""

import cirq
import numpy as np
import pennylane as qml
import pytest
import sympy

import algorithms
import phaselib
from optimizer.targets import device as compiler
from phaselib import Parameter, PhaselibError, backend
from tests.hardware.test_expectation import misreading

MANY = 50_000


@pytest.fixture
def routings(monkeypatch):
    calls, route = [], compiler.compile_for
    monkeypatch.setattr(
        compiler, "compile_for", lambda term, options: calls.append(term) or route(term, options)
    )
    return calls


def both(function, shots=MANY, wires=("a", 0, "c"), **options):
    """The same QNode on our device and, with no shots, on PennyLane's."""
    options = {"backend": misreading([(0, 0)] * 4)} | options
    ours = qml.QNode(function, qml.device("phaselib.device", wires=wires, seed=1, **options))
    return qml.set_shots(ours, shots), qml.QNode(function, qml.device("default.qubit", wires=wires))


def ansatz(x):
    qml.RY(x[0], "c")
    qml.CRX(x[1], ["c", "a"])
    qml.Rot(0.3, 1.0, np.pi / 2, 0)
    qml.IsingXY(x[2], ["a", 0])


def measurements():
    return (
        qml.expval(0.5 * qml.X("a") @ qml.Y(0) - qml.Z("c") + 0.3 * qml.Y("a") + 2 * qml.I(0)),
        qml.var(-2 * qml.Y(0) @ qml.X("c")),
        qml.probs(["c", "a"]),
        qml.probs(),
        qml.probs(op=qml.Y(0) @ qml.X("a")),
        qml.expval(qml.Hermitian(np.diag([1, 0, 0.5, -1]) + np.eye(4)[::-1] / 2, ["c", 0])),
        qml.expval(qml.Projector([1, 0], ["c", "a"])),
        qml.var(qml.I(0)),
        qml.var(0.5 * qml.X("a") + 0.5 * qml.Z("a") @ qml.Z(0)),
        qml.expval(qml.SparseHamiltonian(qml.Y.compute_sparse_matrix(), 0)),
        qml.expval(qml.H("a") @ qml.Z(0)),
        qml.var(qml.X("a") @ qml.Y("a") @ qml.Z("a") @ qml.X(0) * -1j),
    )


@pytest.mark.parametrize("errors", [None, [(0.02, 0.1), (0.08, 0.03), (0.05, 0.12), (0.0, 0.06)]])
def test_measurements_agree_with_default_qubit(errors):
    options = {"backend": misreading(errors), "mitigate_readout": True} if errors else {}
    ours, theirs = both(lambda x: (ansatz(x), measurements())[1], **options)
    for found, expected in zip(ours([0.9, 2.0, 0.7]), theirs([0.9, 2.0, 0.7]), strict=True):
        np.testing.assert_allclose(found, expected, atol=0.04)


def test_samples_counts_shot_vectors_and_broadcasts_have_pennylanes_shapes():
    def circuit(x):
        qml.RX(x, 0)
        qml.X("c")
        return qml.sample(), qml.counts(wires=["c", 0], all_outcomes=True), qml.sample(3 * qml.Z("c"))

    ours, theirs = both(circuit, shots=[3, 3, 5], backend="phaselib")
    np.testing.assert_equal(ours(np.pi), qml.set_shots(theirs, [3, 3, 5])(np.pi))
    ours, theirs = both(
        lambda x: (qml.RX(x, 0), qml.expval(qml.Z(0)))[1], shots=None, wires=None, backend="cirq"
    )
    np.testing.assert_allclose(ours(np.array([0, 1, np.pi])), np.cos([0, 1, np.pi]), atol=0.1)


@pytest.mark.parametrize("labels", [(1, 0), (2, 1), ("b", "a")])
def test_without_wires_the_order_is_that_of_default_qubit(labels):
    def circuit():
        qml.X(labels[0])
        qml.H(labels[1])
        return qml.probs(), qml.expval(qml.X(labels[1]))

    ours, theirs = both(circuit, wires=None, backend="phaselib")
    np.testing.assert_allclose(np.hstack(ours()), np.hstack(theirs()), atol=0.02)


def test_templates_state_preparation_and_mid_circuit_measurements():
    def circuit(weights):
        qml.StatePrep(np.array([0.6, 0, 0, 0.8]), ["a", "c"])
        qml.StronglyEntanglingLayers(weights, ["a", 0])
        qml.QubitUnitary(np.array([[0.6, 0.8], [-0.8, 0.6]]), 0)
        qml.cond(bit := qml.measure("c"), qml.RY)(0.8, "a")
        return qml.probs(["a", 0]), qml.expval(bit)

    ours, theirs = both(circuit, wires=("a", 0, "c", 1))
    weights = np.arange(6.0).reshape(1, 2, 3)
    for found, expected in zip(ours(weights), theirs(weights), strict=True):
        np.testing.assert_allclose(found, expected, atol=0.02)


def test_a_gradient_is_one_job_and_the_circuit_is_routed_once(server, routings):
    def cost(x):
        ansatz(x)
        return qml.expval(qml.X("a") @ qml.Y(0) - qml.Z("a"))

    ours, theirs = both(cost, backend="ionq:forte-1", gateset="native", debias=False, level=1)
    for step, x in enumerate(qml.numpy.array([[0, 0, 0], [0.9, 2.0, 0.7]]) * 1.0, 1):
        np.testing.assert_allclose(qml.grad(ours)(x), qml.grad(theirs)(x), atol=0.002)
        assert len(server.jobs) == 2 * step  # the value, and all shifted copies
    assert len(routings) == 1


def test_an_angle_that_was_fixed_may_change(routings):
    ours, theirs = both(lambda x: (qml.RY(x, 0), qml.CNOT([0, "a"]), qml.expval(qml.Z("a")))[2], shots=10**4)
    for x in (np.pi / 2, np.pi, 0.3, np.pi / 2):
        assert ours(x) == pytest.approx(theirs(x), abs=0.04)
    assert [len(term.parameters) for term in routings] == [0, 1]


def test_the_gradient_of_qsp_phases_on_noisy_willow(routings):
    test = algorithms.hadamard_test(
        algorithms.qsp(Parameter.vector("phases", 2), Parameter("a")), phaselib.Id()
    )
    device = qml.device(
        "phaselib.device", wires=2, backend="google:willow_pink", seed=1, mitigate_readout=True
    )
    response = qml.set_shots(phaselib.to_qnode(test, device, qml.Z(0)), 20_000)
    gradient = qml.grad(lambda phases: response(phases=phases, a=0.8))(qml.numpy.array([0.4, 0.5]))
    np.testing.assert_allclose(gradient, [-0.8 * np.sin(0.9)] * 2, atol=0.04)
    assert len(routings) == 1


def test_a_sampler_sends_a_sweep_as_one_job(server, routings):
    a, b, c, t = cirq.NamedQubit("a"), cirq.GridQubit(9, 9), cirq.LineQubit(3), sympy.Symbol("t")
    circuit = cirq.Circuit(
        cirq.X(b) ** t,
        cirq.CX(b, c),
        cirq.measure(c, a, key="pair", invert_mask=(False, True)),
        cirq.measure(b),
    )
    twice = cirq.Circuit(cirq.measure(a, key="k"), cirq.X(a), cirq.measure(a, key="k"))
    batch = [circuit, twice], [cirq.Points("t", [0, 1, 3]), None], 4
    assert backend("ionq", level=1).sampler().run_batch(*batch) == list(
        map(list, cirq.Simulator().run_batch(*batch))
    )
    assert (len(server.jobs), len(routings)) == (1, 2)


def test_cirqs_own_tools_work_on_a_sampler():
    (a, b), t = cirq.LineQubit.range(2), sympy.Symbol("t")
    sampler, circuit = backend("google", level=1).sampler(seed=1), cirq.Circuit(cirq.ry(t)(a), cirq.CX(a, b))
    values = sampler.sample_expectation_values(
        circuit, cirq.X(a) * cirq.X(b), num_samples=2000, params={"t": 1.0}
    )
    assert values[0][0] == pytest.approx(np.sin(1), abs=0.06)
    coin, sampler = cirq.Circuit(cirq.H(a), cirq.measure(a, key="m")), backend("phaselib").sampler(seed=1)
    assert 400 < np.count_nonzero(np.diff(sampler.sample(coin, repetitions=1000)["m"])) < 600
    sizes = [each.measurements["m"].shape for [each] in sampler.run_batch([coin] * 3, repetitions=[2, 0, 5])]
    assert sizes == [(2, 1), (0, 1), (5, 1)]


def test_bad_requests_are_refused():
    a, sampler = cirq.LineQubit(0), backend("phaselib").sampler()
    cases = {
        "only samples, and no State": lambda: both(qml.state)[0](),
        "no backend 'willow'": lambda: qml.device("phaselib.device", backend="willow"),
        "BitFlip": lambda: both(lambda: (qml.BitFlip(0.1, 0), qml.probs())[1])[0](),
        "finite": lambda: both(lambda: (qml.RX(np.nan, 0), qml.probs())[1])[0](),
        "no measurement": lambda: sampler.run(cirq.Circuit(cirq.X(a))),
        "'t' has no value": lambda: sampler.run(
            cirq.Circuit(cirq.X(a) ** sympy.Symbol("t"), cirq.measure(a))
        ),
        "as many sweeps": lambda: sampler.run_batch([cirq.Circuit()], [None, None]),
    }
    for message, attempt in cases.items():
        with pytest.raises(PhaselibError, match=message):
            attempt()
