"""Gradients through terms, held against finite differences of phaselib's own simulator."""

import math

import cirq
import jax
import networkx
import numpy as np
import pennylane as qml
import pytest
import sympy
import torch
from scipy.optimize import minimize

import algorithms
import phaselib
from optimizer import optimize
from phaselib import Id, Parameter, Ph, gates, if_let, ket, seq, to_cirq, to_pennylane, to_qnode
from tests.algorithms.formulas import qsp_corner
from tests.random_terms import seeded_term

jax.config.update("jax_enable_x64", True)

START = np.array([0.0, math.pi, 0.4])
METHODS = [
    ("default.qubit", "backprop"),
    ("default.qubit", "parameter-shift"),
    ("default.qubit", "adjoint"),
    ("lightning.qubit", "adjoint"),
]
TARGETS = {
    "as written": lambda term: term,
    "optimised": optimize,
    "cx": lambda term: optimize(term, target="cx"),
}


def spread(n):
    return phaselib.tensor(*(gates.u3(0.9 + wire, 0.3, 0) for wire in range(n)))


def merging(x):
    return seq(gates.rz(x[0]), gates.rz(x[1]), gates.rx(x[2]), gates.rx(-2 * x[0]), gates.phase(x[1])) @ Id()


def controlled_global_phase(x):
    return (Ph(x[0]) @ gates.ry(x[2])).controlled() >> if_let(ket("+0"), Ph(x[1]))


def evolution(x):
    return algorithms.trotter(
        [(x[0], "XYZ"), (x[1], "ZZI"), (0.3, "III"), (0.5, "IXI")], x[2], steps=2, order=2
    )


def eigenvalue_transform(x):
    encoding = algorithms.block_encode([(0.3, "X"), (x[2], "Z"), (-0.4, "Y")])
    return algorithms.qet(encoding.term, encoding.projector, [x[0], x[1], 0.2])


TERMS = {
    "qsp": lambda x: algorithms.qsp([x[0], x[1], x[0], 0.7], x[2]),
    "long qsp": lambda x: algorithms.qsp([x[0], x[1], 0.1] * 6, x[2]),
    "merging": merging,
    "controlled global phase": controlled_global_phase,
    "evolution": evolution,
    "controlled evolution": lambda x: algorithms.trotter([(x[0], "XYZ"), (x[1], "ZZZ")], x[2]).controlled(
        "0"
    ),
    "qet": eigenvalue_transform,
    "qaoa": lambda x: algorithms.qaoa(networkx.Graph([(0, 1, {"weight": x[2]}), (1, 2)]), [x[1]], [x[0]]),
}


def expectation(build, x):
    term = build(x)
    state = phaselib.simulate(seq(spread(term.n_qubits), term, spread(term.n_qubits)))
    return (abs(state) ** 2).reshape(2, -1).sum(axis=1) @ [1, -1]


def differences(function, x, step=1e-5):
    return np.array([(function(x + step * e) - function(x - step * e)) / (2 * step) for e in np.eye(len(x))])


def qnode_of(build, device="default.qubit", method="backprop", **options):
    @qml.qnode(qml.device(device), diff_method=method, **options)
    def circuit(x):
        term = build(x)
        to_pennylane(seq(spread(term.n_qubits), term, spread(term.n_qubits)))
        return qml.expval(qml.Z(0))

    return circuit


def gradient(framework, function, x):
    if framework == "autograd":
        return qml.grad(function)(qml.numpy.array(x))
    if framework == "torch":
        return torch.autograd.functional.jacobian(function, torch.tensor(x))
    return (jax.jit(jax.grad(function)) if framework == "jit" else jax.grad(function))(jax.numpy.array(x))


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(("device", "method"), METHODS)
@pytest.mark.parametrize("name", TERMS)
def test_gradients_by_every_method_and_through_the_optimiser(name, device, method, target):
    circuit = qnode_of(lambda x: TARGETS[target](TERMS[name](x)), device, method)
    expected = differences(lambda x: expectation(TERMS[name], x), START)
    assert abs(expected).max() > 1e-3
    assert_close(gradient("autograd", circuit, START), expected)


@pytest.mark.parametrize("framework", ["jax", "jit", "torch"])
@pytest.mark.parametrize(("device", "method"), METHODS)
@pytest.mark.parametrize("name", ["long qsp", "controlled global phase"])
def test_gradients_in_every_framework(name, device, method, framework):
    circuit = qnode_of(lambda x: optimize(TERMS[name](x), target="cx"), device, method)
    assert_close(
        gradient(framework, circuit, START), differences(lambda x: expectation(TERMS[name], x), START)
    )


@pytest.mark.parametrize(("device", "method"), METHODS)
@pytest.mark.parametrize("seed", range(12))
def test_random_terms_under_pennylanes_own_control(seed, device, method):
    term = seeded_term(seed, max_qubits=3, depth=2, symbolic=True)
    term >>= Ph(Parameter("a")) @ gates.ry(Parameter("b")) @ Id(term.n_qubits - 1)
    n = term.n_qubits + 1

    @qml.qnode(qml.device(device), diff_method=method)
    def circuit(x):
        to_pennylane(spread(n))
        qml.ctrl(to_pennylane(term.bind({"a": x[0], "b": x[1]}), range(1, n)), 0)
        to_pennylane(spread(n))
        return qml.expval(qml.Z(0))

    expected = differences(
        lambda x: expectation(lambda x: term.bind({"a": x[0], "b": x[1]}).controlled(), x), START
    )
    assert_close(gradient("autograd", circuit, START), expected)


@pytest.mark.parametrize(("device", "method"), METHODS)
def test_a_long_one_wire_term_under_control_at_a_singular_point(device, method):
    def build(x):
        return algorithms.qsp([x[0]] * 21, 0.0)

    @qml.qnode(qml.device(device), diff_method=method)
    def circuit(x):
        to_pennylane(spread(2))
        qml.ctrl(to_pennylane(build(x) >> gates.rx(x[0]), 1), 0)
        to_pennylane(spread(2))
        return qml.expval(qml.Z(0))

    expected = differences(
        lambda x: expectation(lambda x: (build(x) >> gates.rx(x[0])).controlled(), x), START
    )
    assert_close(gradient("autograd", circuit, START), expected)


@pytest.mark.parametrize(("device", "method"), METHODS)
def test_a_lone_global_phase_has_no_gradient(device, method):
    assert_close(
        gradient("autograd", qnode_of(lambda x: Ph(x[0]) @ Id(), device, method), START), np.zeros(3)
    )


def test_fixed_tensors_do_not_shift_the_adjoint_methods_count():
    a, b = torch.tensor([0.5, 0.25], dtype=torch.float64)
    fixed = (gates.rx(a) @ gates.ry(b) >> gates.CX).repeat(20)

    def build(x):
        return merging(x) >> fixed

    expected = differences(lambda x: expectation(build, x), START)
    assert_close(gradient("torch", qnode_of(build, method="adjoint"), START), expected)


@pytest.mark.parametrize("method", ["backprop", "parameter-shift"])
@pytest.mark.parametrize("name", ["qsp", "controlled global phase"])
def test_second_derivatives(name, method):
    circuit = qnode_of(lambda x: optimize(TERMS[name](x)), method=method, max_diff=2)
    expected = differences(lambda x: gradient("autograd", qnode_of(TERMS[name]), x), START)
    assert_close(qml.jacobian(qml.grad(circuit))(qml.numpy.array(START)), expected)


def test_second_derivatives_of_a_fused_matrix():
    circuit = qnode_of(TERMS["long qsp"])
    expected = differences(lambda x: gradient("autograd", circuit, x), START, step=1e-6)
    assert_close(qml.jacobian(qml.grad(circuit))(qml.numpy.array(START)), expected)
    assert_close(torch.autograd.functional.hessian(circuit, torch.tensor(START)), expected)


def response_qnode(device="default.qubit", method="best"):
    @qml.qnode(qml.device(device), diff_method=method)
    def response(phases, a):
        to_pennylane(optimize(algorithms.qsp(phases, a)))
        return qml.probs(wires=0)

    return response


@pytest.mark.parametrize("degree", [3, 20])
def test_a_batch_of_signals_and_its_jacobian(degree):
    phases, signals = np.random.default_rng(degree).normal(size=degree + 1), np.linspace(-0.9, 0.9, 5)

    def formula(p):
        return (abs(qsp_corner(p, signals)) ** 2).astype(float)

    response, expected = response_qnode(), differences(formula, phases).T
    assert_close(qml.jacobian(response)(qml.numpy.array(phases), 0.0)[0], expected[2])
    assert_close(qml.jacobian(response)(qml.numpy.array(phases), signals)[:, 0], expected)
    assert_close(response(torch.tensor(phases), signals)[:, 0], formula(phases))
    assert_close(response(torch.tensor(phases), torch.tensor(signals))[:, 0], formula(phases))
    assert_close(response_qnode("lightning.qubit")(phases, signals)[:, 0], formula(phases))
    mapped = jax.jit(jax.vmap(jax.jacobian(response), (None, 0)))
    assert_close(mapped(jax.numpy.array(phases), jax.numpy.array(signals))[:, 0], expected)


@pytest.mark.parametrize("framework", ["autograd", "jit", "torch"])
def test_a_batch_of_signals_in_a_compiled_qnode(framework):
    phases, signals = np.random.default_rng(0).normal(size=21), np.linspace(-0.9, 0.9, 5)
    circuit = to_qnode(algorithms.qsp(Parameter.vector("phases", 21), Parameter("a")))
    expected = differences(lambda p: float((abs(qsp_corner(p, signals)) ** 2).sum()), phases)
    assert_close(gradient(framework, lambda p: circuit(phases=p, a=signals)[:, 0].sum(), phases), expected)


@pytest.mark.parametrize("name", TERMS)
def test_every_parameter_may_be_a_batch(name):
    rows = np.array([START, START + 0.1, START - 0.3, START + 0.2])
    circuit = to_qnode(optimize(TERMS[name](Parameter.vector("x", 3)), target="cx"), measure=qml.state())
    assert_close(circuit(x=rows.T), [phaselib.simulate(TERMS[name](row)) for row in rows])


def test_the_shift_rule_takes_a_batch_of_signals():
    phases, signals = np.array([0.0, 0.3, math.pi]), np.array([0.2, 0.7])
    expected = differences(lambda p: (abs(qsp_corner(p, signals)) ** 2).astype(float), phases).T
    jacobian = qml.jacobian(response_qnode(method="parameter-shift"))(qml.numpy.array(phases), signals)
    assert_close(jacobian[:, 0], expected)


@pytest.mark.parametrize("framework", ["autograd", "jit", "torch"])
def test_coefficients_of_a_pennylane_hamiltonian(framework):
    def build(x):
        return algorithms.trotter(qml.Hamiltonian(x, [qml.X(0) @ qml.Y(1), qml.Z(0), 2 * qml.X(0)]), 0.7)

    assert_close(
        gradient(framework, qnode_of(build), START), differences(lambda x: expectation(build, x), START)
    )


@pytest.mark.parametrize("framework", ["autograd", "jit", "torch"])
@pytest.mark.parametrize("n_system", [1, 5])
def test_a_named_vector_trains_with_no_compiler_work(n_system, framework, monkeypatch):
    words = ["X" * n_system, "Z" * n_system, "Y" + "Z" * (n_system - 1)]
    encoding = algorithms.block_encode(list(zip([0.3, 0.5, -0.2], words, strict=True)))
    term = algorithms.qet(encoding.term, encoding.projector, Parameter.vector("phases", 3))
    n = term.n_qubits
    circuit = to_qnode(optimize(seq(spread(n), term, spread(n))), measure=qml.Z(0))
    circuit(phases=START + 1)
    for name in ("read_instructions", "read_clauses"):
        monkeypatch.delattr(f"phaselib.interop.pennylane_plan.{name}")
    expected = differences(lambda x: expectation(lambda x: term.bind({"phases": x}), x), START)
    assert_close(gradient(framework, lambda x: circuit(phases=x), START), expected)


def test_qsp_phases_are_trained_from_a_random_start():
    def target(x):
        return 0.5 * x - 2 * x**3 + 2.2 * x**5

    term = algorithms.hadamard_test(algorithms.qsp(Parameter.vector("phases", 6), Parameter("signal")))
    real_part = to_qnode(optimize(term), measure=qml.Z(0))
    signals = np.linspace(0.05, 0.95, 8)

    def loss(phases):
        return qml.numpy.sum((real_part(phases=phases, signal=signals) - target(signals)) ** 2)

    start = np.random.default_rng(0).uniform(-math.pi, math.pi, 6)
    fit = minimize(loss, start, jac=qml.grad(loss, argnums=0), method="BFGS", options={"gtol": 1e-7})
    unseen = np.linspace(-1, 1, 41)
    assert loss(start) > 0.1
    assert abs(qsp_corner(fit.x, unseen).real - target(unseen)).max() < 1e-4


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("name", TERMS)
def test_the_same_terms_sweep_in_cirq(name, target):
    circuit = to_cirq(TARGETS[target](TERMS[name](sympy.symbols("u v w"))))
    sweep = cirq.Points("u", [0, 0.3]) * cirq.Points("v", [math.pi]) * cirq.Points("w", [0.4])
    for result in cirq.Simulator(dtype=complex).simulate_sweep(circuit, sweep):
        values = [result.params[symbol] for symbol in "uvw"]
        assert_close(result.final_state_vector, phaselib.simulate(TERMS[name](values)))


def test_run_sweep_samples_the_polynomial():
    circuit = to_cirq(optimize(algorithms.qsp([0, 0, 0], sympy.Symbol("a")).measure()))
    results = cirq.Simulator(seed=0).run_sweep(circuit, cirq.Points("a", [0, 0.5**0.5, 1]), repetitions=20)
    assert [result.measurements["m"].mean() for result in results] == [0, 1, 0]
