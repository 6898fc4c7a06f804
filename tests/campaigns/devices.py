"""Random devices of every shape, and what a circuit that is compiled for one must satisfy."""

import itertools

import cirq
import numpy as np

from phaselib.hardware import Device
from tests.campaigns.oracles import padded

NO_ROOM = "qubits that are connected"


def _pairs(rng, shape, n):
    line = [(q, q + 1) for q in range(n - 1)]
    match shape:
        case "line":
            return line
        case "ring":
            return [*line, (0, n - 1)] if n > 2 else line
        case "star":
            return [(0, q) for q in range(1, n)]
        case "tree":
            return [(rng.randrange(q), q) for q in range(1, n)]
        case "grid":
            return [(a, b) for a, b in line if b % 3] + [(q, q + 3) for q in range(n - 3)]
        case "comb":  # as a heavy-hex lattice looks from nearby
            return [(q - 1 if q % 3 else max(0, q - 2), q) for q in range(1, n)]
        case "pieces":
            return [pair for pair in line if rng.random() < 0.8]
        case "dense":
            return [
                pair for pair in itertools.combinations(range(n), 2) if pair in line or rng.random() < 0.7
            ]
    return []


def random_device(rng, n_wires):
    n = max(1, n_wires + rng.choice([0, 0, 1, 2, 8]))
    shape = rng.choice(
        ["line", "ring", "star", "tree", "grid", "comb", "pieces", "dense", "all"] * 3 + ["none"]
    )
    names = rng.sample(range(n), n)
    pairs = [(names[a], names[b]) for a, b in _pairs(rng, shape, n)]
    fields = {}
    if rng.random() < 0.5:
        fields["two_qubit_error"] = rng.choice([0.01, {pair: rng.uniform(0, 0.03) for pair in pairs}])
        fields["readout_error"] = {q: rng.uniform(0, 0.1) for q in names[1:]}
    if rng.random() < 0.5:
        fields |= {"one_qubit_duration": rng.choice([0, 2e-8]), "two_qubit_duration": 4e-8}
        fields[rng.choice(["t1", "t2"])] = rng.choice(
            [1e-7, 5e-5, {q: rng.uniform(1e-5, 1e-4) for q in names}]
        )
    entangler = rng.choice(["cz", "cz", "sqrt_iswap", "rotation"])
    return Device(n_qubits=n, entangler=entangler, pairs=None if shape == "all" else pairs, **fields)


def assert_runs_as(compiled, device, state, expected, tolerance):
    """By Cirq: `state` becomes `expected` where the read-out looks for it, and spare qubits end in |0>."""
    circuit, n = compiled.circuit[:-1], len(compiled.layout)
    used = [tuple(sorted(q.x for q in op.qubits)) for op in circuit.all_operations() if len(op.qubits) > 1]
    assert device.pairs is None or set(used) <= set(device.pairs)
    assert len(used) == compiled.two_qubit_gates and 0 <= compiled.fidelity <= 1
    [read] = compiled.circuit[-1]
    outputs = [read.qubits[place] for place in compiled.readout]
    assert outputs == list(compiled.final_layout[: len(outputs)])
    final = cirq.apply_unitaries(
        circuit.all_operations(),
        compiled.layout,
        cirq.ApplyUnitaryArgs(padded(state, n).reshape((2,) * n), np.zeros((2,) * n, complex), range(n)),
    )
    actual = final.transpose([compiled.layout.index(q) for q in compiled.final_layout]).ravel()
    wanted = padded(expected, n)
    error = np.linalg.norm(actual * np.exp(1j * np.angle(np.vdot(actual, wanted))) - wanted)
    assert error <= tolerance, f"off by {error:.3g}"
