"""One gradient step through `pennylane_transform`, beside the same optimised circuit written out by hand.

python benchmarks/training.py [--steps 15]
"""

import argparse
import itertools
import statistics
import time

import networkx as nx
import numpy as np
import pennylane as qml

from optimizer import pennylane_transform
from phaselib import Angle, Parameter

METHODS = [
    ("default.qubit", "backprop"),
    ("lightning.qubit", "adjoint"),
    ("default.qubit", "parameter-shift"),
]


def vqe():
    singles, doubles = qml.qchem.excitations(2, 6)
    s_wires, d_wires = qml.qchem.excitations_to_wires(singles, doubles)
    energy = qml.spin.heisenberg("chain", [6])

    def circuit(weights, data):
        qml.UCCSD(weights, range(6), s_wires, d_wires, qml.qchem.hf_state(2, 6))
        return qml.expval(energy)

    return circuit, len(singles) + len(doubles), 0


def qaoa():
    cost, mixer = qml.qaoa.maxcut(nx.random_regular_graph(5, 8, seed=0))

    def circuit(weights, data):
        for wire in range(8):
            qml.H(wire)
        for layer in range(2):
            qml.qaoa.cost_layer(weights[2 * layer], cost)
            qml.qaoa.mixer_layer(weights[2 * layer + 1], mixer)
        return qml.expval(cost)

    return circuit, 4, 0


def classifier():
    def circuit(weights, data):
        features = np.transpose(data)
        for wire in range(4):
            qml.RY(features[wire], wire)
        for a, b in itertools.combinations(range(4), 2):
            qml.IsingZZ(features[a] * features[b], [a, b])
        qml.StronglyEntanglingLayers(weights.reshape(2, 4, 3), range(4))
        return qml.expval(qml.Z(0))

    return circuit, 24, 4


def by_hand(circuit, n_weights, n_features):
    """A function that queues the optimised gates directly, each with its angle as a formula of the inputs."""
    symbols = Parameter.vector("w", n_weights), Parameter.vector("x", n_features)
    [tape], _ = pennylane_transform(qml.tape.make_qscript(circuit)(*symbols))
    lines = [f"    {_source(op)}" for op in tape.operations if op.name != "Identity"]
    scope = {"qml": qml, "np": np, "pi": np.pi, "mul": np.multiply, "observable": tape.measurements[0].obs}
    exec("\n".join(["def written(w, x):", "    x = x.T", *lines, "    return qml.expval(observable)"]), scope)
    return scope["written"]


def _source(op):
    if isinstance(op, qml.ops.Adjoint):
        return f"qml.adjoint({_source(op.base)})"
    return f"qml.{op.name}({''.join(f'{_formula(value)}, ' for value in op.data)}wires={op.wires.tolist()})"


def _formula(value):
    angle = Angle() + np.asarray(value).item()
    if not angle.unknowns:
        return repr(angle.constant)
    return str(Angle(unknowns=angle.unknowns)) + (f" + {angle.constant!r}" if angle.constant else "")


def measure(case, device, method, steps):
    """The first call's time, and the median step: without the transform, with it, and by hand."""
    circuit, n_weights, n_features = case()
    plain, written = (
        qml.QNode(each, qml.device(device), diff_method=method)
        for each in (circuit, by_hand(circuit, n_weights, n_features))
    )
    nodes, rng = [plain, pennylane_transform(plain), written], np.random.default_rng(0)
    times = [[] for _ in nodes]
    for _ in range(steps + 1):
        weights, data = qml.numpy.array(rng.uniform(-1, 1, n_weights)), rng.uniform(-1, 1, (16, n_features))
        gradients = []
        for node, taken in zip(nodes, times, strict=True):
            start = time.process_time()
            gradients.append(qml.grad(lambda w, node=node, data=data: qml.math.sum(node(w, data)))(weights))
            taken.append(time.process_time() - start)
        np.testing.assert_allclose(gradients[1:], [gradients[0]] * 2, atol=1e-8)
    return times[1][0], *(statistics.median(taken[1:]) for taken in times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=15)
    steps = parser.parse_args().steps
    print("| Circuit | Method | First step | Untransformed | Transformed | By hand | Ratio |")
    print("| --- " * 7 + "|")
    for case in (vqe, qaoa, classifier):
        for device, method in METHODS:
            first, *medians = measure(case, device, method, 2 if method == "parameter-shift" else steps)
            cells = [f"{first:.1f} s", *(f"{1000 * each:,.0f} ms" for each in medians)]
            print(f"| {case.__name__} | {method} | {' | '.join(cells)} | {medians[1] / medians[2]:.2f} |")


if __name__ == "__main__":
    main()
