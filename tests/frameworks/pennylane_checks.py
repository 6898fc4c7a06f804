"""Circuits around the examples, and checks that phaselib changes nothing that PennyLane gives for them."""

import itertools
import warnings

import numpy as np
import pennylane as qml

import optimizer
import phaselib
from phaselib import Parameter, PhaselibError
from tests.frameworks.pennylane_catalogue import EXAMPLES

BATCH = 3


class Numbers:
    """Hands out the entries of `source` to the examples, in the shapes that they ask for."""

    def __init__(self, source=None):
        self.source, self.used = source, 0

    def __call__(self, *shape):
        start, self.used = self.used, self.used + int(np.prod(shape))
        if self.source is None:
            return np.full(shape, 0.5) if shape else 0.5
        if getattr(self.source, "ndim", 1) == 2:
            part = self.source[:, start : self.used]
            return part.reshape((BATCH, *shape)) if shape else part[:, 0]
        part = self.source[start : self.used]
        return part[0] if not shape else part if len(shape) == 1 else part.reshape(shape)


class Circuit:
    """Some examples, each between gates on all its wires and work wires, and with CX gates to save."""

    def __init__(self, names, rng):
        self.names, numbers = names, Numbers()
        tape = qml.tape.make_qscript(lambda: [EXAMPLES[name](numbers) for name in names])()
        self.size = numbers.used
        self.wires = range(max([3, *(wire + 1 for wire in _all_wires(tape.operations))]))
        self.turns = [[rng.uniform(-3, 3) for _ in self.wires] for _ in range(len(names) + 1)]
        self.values = np.array([rng.uniform(0.1, 0.9) for _ in range(self.size)])
        self.measures = any(isinstance(op, qml.ops.MidMeasure) for op in tape)
        self.tolerance = 1e-6 if "ParametrizedEvolution" in names else 1e-9  # it is integrated numerically
        kinds = qml.operation.Channel | qml.QubitDensityMatrix
        self.device = "default.mixed" if any(isinstance(op, kinds) for op in tape) else "default.qubit"

    def gates(self, source):
        numbers = Numbers(source)
        for name, turns in itertools.zip_longest(self.names, self.turns):
            for wire, turn in zip(self.wires, turns, strict=True):
                qml.RY(turn, wire), qml.T(wire)
            for pair in itertools.pairwise(self.wires):
                qml.CZ(pair), qml.S(pair[0]), qml.CZ(pair), qml.CNOT(pair)
            if name:
                EXAMPLES[name](numbers)

    def qnode(self, readout, device=None, **options):
        def run(source):
            self.gates(source)
            return readout()

        return qml.QNode(run, qml.device(device or self.device), **options)

    def energy(self):
        return qml.expval(qml.sum(*(qml.X(wire) + 0.5 * qml.Z(wire) for wire in self.wires)))

    def probabilities(self):
        return qml.probs(self.wires)


def _all_wires(operations):
    """By PennyLane's own account: what its decompositions touch, or say that they may."""
    for op in operations:
        yield from (wire for wire in [*op.wires, *getattr(op, "work_wires", ())] if isinstance(wire, int))
        if not op.has_matrix and op.has_decomposition:
            with qml.QueuingManager.stop_recording():
                parts = op.decomposition()
            yield from _all_wires(parts)


def outcome(run, *arguments):
    """What PennyLane gives, or None where it fails by itself."""
    try:
        with warnings.catch_warnings(action="ignore"):
            found = run(*arguments)
    except Exception:
        return None
    return found if isinstance(found, str) or np.isfinite(np.asarray(found, complex)).all() else None


def assert_unchanged(node, use, options, tolerance, also_right=None):
    """Gives whether PennyLane could do it at all."""
    if (expected := outcome(use, node)) is None:
        return False
    found = use(optimizer.pennylane_transform(node, **options))
    assert np.shape(found) == np.shape(expected)
    if also_right is None or not np.allclose(found, also_right, rtol=0, atol=tolerance):
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)
    return True


def with_numbers(circuit, options):
    """The second and third call change the numbers, and so use the form for any."""
    node = circuit.qnode(circuit.probabilities if circuit.measures else qml.state)
    sources = [circuit.values, circuit.values[::-1] * 0.9, circuit.values * 0.8][: 3 if circuit.size else 1]
    if outcome(qml.draw(node), circuit.values) is not None:
        assert qml.draw(optimizer.pennylane_transform(node, **options))(circuit.values)
    return all(assert_unchanged(node, lambda run, x=x: run(x), options, circuit.tolerance) for x in sources)


def trained(circuit, options, method="backprop", device=None):
    node = circuit.qnode(circuit.energy, device, diff_method=method)
    weights = qml.numpy.array(circuit.values)

    def use(run):
        return [run(weights), *qml.grad(run)(weights)]

    # PennyLane's own methods disagree on a few operators. Then ours may side with either.
    by_backprop = None if method == "backprop" else outcome(use, circuit.qnode(circuit.energy))
    return assert_unchanged(node, use, options, 1e-6, by_backprop)


def shifted(circuit, options):
    return trained(circuit, options, "parameter-shift")


def by_adjoint(circuit, options):
    return trained(circuit, options, "adjoint", "lightning.qubit")


def batched(circuit, options):
    batch = np.outer(np.linspace(0.7, 1, BATCH), circuit.values)
    return assert_unchanged(
        circuit.qnode(circuit.probabilities), lambda run: run(batch), options, circuit.tolerance
    )


def imported(circuit, kind):
    """Raises a `PhaselibError` if `from_pennylane` refuses. Gives whether PennyLane could run it."""
    source = expected_for = circuit.values
    if kind in ("symbolic", "trained"):
        # PennyLane takes a real power on another branch if it is trained.
        expected_for = qml.numpy.array(source, requires_grad="PowOperation: real" in circuit.names)
        source = qml.numpy.array(source) if kind == "trained" else Parameter.vector("v", circuit.size)
    elif kind == "batched":
        source = expected_for = np.outer(np.linspace(0.7, 1, BATCH), circuit.values)
    readout = circuit.probabilities if circuit.measures else qml.state
    if (expected := outcome(circuit.qnode(readout), expected_for)) is None:
        return False
    made = phaselib.from_pennylane(circuit.gates, source, wires=circuit.wires).bind({"v": circuit.values})
    found = phaselib.to_qnode(made, measure=readout)()
    np.testing.assert_allclose(found, expected, rtol=0, atol=circuit.tolerance)
    return True


def check_random_circuit(rng):
    """For the campaign: a few examples in a row, by one route."""
    circuit = Circuit(rng.sample(sorted(EXAMPLES), rng.randint(1, 3)), rng)
    options = {"target": rng.choice([None, "cx", "cx"]), "level": rng.choice([1, 1, 2])}
    options["keep_pairs"] = rng.random() < 0.2
    route = rng.choice([with_numbers, trained, shifted, by_adjoint, batched, imported])
    try:
        if route is imported:
            imported(circuit, rng.choice(["numbers", "symbolic", "trained", "batched"]))
        elif circuit.size or route is with_numbers:
            route(circuit, options)
    except PhaselibError:
        if route is not imported:
            raise
    except Exception as error:
        error.add_note(f"{circuit.names}, {route.__name__}, {options}")
        raise
