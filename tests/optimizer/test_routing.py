"""Placement and routing at the size of devices, checked by Qiskit's Clifford class and by closed formulas."""

import itertools
import math
import random

import cirq
import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford

import algorithms
import phaselib
from optimizer import optimize
from optimizer.routing.regions import whole_device
from optimizer.routing.token_swapping import swaps_between
from phaselib import Id, Parameter, PhaselibError, gates, resources, seq
from phaselib.hardware import Backend, Device
from tests.hardware.circuits import assert_compiled_from
from tests.random_terms import assert_same_unitary

TIMES = {
    "two_qubit_error": 0.003,
    "one_qubit_duration": 25e-9,
    "two_qubit_duration": 42e-9,
    "t1": 7e-5,
    "t2": 5e-5,
}


def line(n, **more):
    return Device(n_qubits=n, pairs=[(q, q + 1) for q in range(n - 1)], **more)


def grid(side, **more):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    return Device(n_qubits=side**2, pairs=list(graph.edges), **more)


def compiled_for(device, term, level=1, **options):
    compiled = Backend("test", device=device, level=level, **options).compile(term)
    pairs = {tuple(sorted(q.x for q in op.qubits)) for op in compiled.circuit[:-1].all_operations()}
    assert {pair for pair in pairs if len(pair) == 2} <= set(device.pairs)
    return compiled


def on_graph(gate, graph, seed=0):
    names = dict(zip(graph, random.Random(seed).sample(range(len(graph)), len(graph)), strict=True))
    return seq(*(gate.on(names[a], names[b], n_qubits=len(graph)) for a, b in graph.edges))


def test_a_long_chain_needs_no_swap_on_willow():
    term = on_graph(gates.rxx(0.1) >> gates.rzz(0.2), nx.path_graph(90))
    assert phaselib.backend("google:willow_pink", level=1).compile(term).two_qubit_gates == 2 * 89


@pytest.mark.parametrize("graph", [nx.grid_2d_graph(6, 7), nx.cycle_graph(48), nx.ladder_graph(8)], ids=str)
def test_a_subgraph_of_the_device_is_found(graph):
    assert compiled_for(grid(8), on_graph(gates.rzz(0.3), graph)).two_qubit_gates == 2 * len(graph.edges)


def test_a_commuting_layer_takes_one_step_for_each_colour():
    term = on_graph(gates.CZ, nx.grid_2d_graph(8, 8))
    assert compiled_for(grid(8, **TIMES), term).two_qubit_depth == 4
    assert compiled_for(grid(8), term).two_qubit_depth > 10


@pytest.mark.parametrize("n", [5, 30])
def test_a_qft_on_a_line_meets_the_parity_twine_bound(n):
    compiled = compiled_for(line(n, **TIMES), algorithms.qft(n))
    assert compiled.two_qubit_gates <= n * n - 1
    assert compiled.two_qubit_depth <= 5 * n - 3


@pytest.mark.parametrize("seed", range(12))
def test_dense_layers_keep_their_unitary_and_parameters(seed):
    rng, n = random.Random(seed), 5 + seed % 2
    a = Parameter("a") if seed % 3 == 0 else 0.7

    def layer(gate):
        pairs = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < 0.9]
        return seq(*(gate(a * rng.uniform(-2, 2)).on(*pair, n_qubits=n) for pair in pairs))

    mixer = phaselib.tensor(*(gates.u3(rng.random(), rng.random(), a * (seed % 2)) for _ in range(n)))
    qft = algorithms.qft(n).on(*rng.sample(range(n), n))
    term = seq(
        *rng.sample([layer(gates.rzz), layer(gates.rxx), layer(gates.cphase), qft, qft.inverse()], 2),
        mixer,
        qft,
    )
    assert_same_unitary(optimize(term, line(n), level=1), term)


@pytest.mark.parametrize("device", [line(48), grid(8, **TIMES), grid(8)], ids=["line", "timed", "grid"])
def test_a_wide_routed_clifford_equals_qiskits(device):
    rng, n = random.Random(2), 48
    reference, steps = QuantumCircuit(n), []
    for name in rng.choices(["cx", "cz", "cz", "swap", "h", "s"], k=260):
        gate = getattr(gates, name.upper())
        wires = rng.sample(range(n), gate.n_qubits)
        getattr(reference, name)(*wires)
        steps.append(gate.on(*wires, n_qubits=n))
    compiled = compiled_for(device, seq(*steps))
    wire_of = {qubit: wire for wire, qubit in enumerate(compiled.layout)}
    ours = QuantumCircuit(len(wire_of))
    for op in compiled.circuit[:-1].all_operations():
        wires = [wire_of[qubit] for qubit in op.qubits]
        ours.cz(*wires) if len(wires) == 2 else ours.append(_clifford(op.gate), wires)
    ends = [wire_of[qubit] for qubit in compiled.final_layout]
    for wire, end in enumerate(ends):
        if end != wire:
            ours.swap(wire, end)
            ends[ends.index(wire)], ends[wire] = end, wire
    assert Clifford(ours) == Clifford(QuantumCircuit(len(ends)).compose(reference, range(n)))


_KNOWN = {}


def _clifford(gate):
    key = (cirq.unitary(gate).round(6) + 0).tobytes()
    if key not in _KNOWN:
        _KNOWN[key] = Clifford.from_matrix(cirq.unitary(gate)).to_instruction()
    return _KNOWN[key]


def test_spare_qubits_are_used_where_allowed_and_come_back_clean():
    term = gates.X.controlled("11111")
    plain, helped = (compiled_for(grid(4), term, ancillas=k) for k in (None, 2))
    assert len(plain.layout) == 6 < len(helped.layout) and helped.two_qubit_gates < plain.two_qubit_gates
    assert_compiled_from(term, plain)
    result = Backend("test", device=grid(4), level=1, ancillas=2)
    state = cirq.final_state_vector(
        cirq.Circuit(cirq.X.on_each(helped.layout[:5]), helped.circuit[:-1]), qubit_order=helped.final_layout
    )
    assert abs(state[0b111111 << len(helped.layout) - 6]) == pytest.approx(1, abs=1e-4)
    assert len(result.compile(term).readout) == 6


@pytest.mark.parametrize("seed", range(4))
def test_a_long_loop_is_routed_once(seed):
    rng = random.Random(seed)

    def part(n):
        pairs = (
            rng.choice([gates.CX, gates.rzz(0.3)]).on(*rng.sample(range(n), 2), n_qubits=n) for _ in range(8)
        )
        return seq(*(pair >> gates.rx(rng.random()).on(rng.randrange(n), n_qubits=n) for pair in pairs))

    before, body, after = part(6), part(5), part(6)

    def with_rounds(count):
        loop = body.repeat(count).on(5, 0, 3, 1, 2, n_qubits=6)
        return before >> ((loop >> after).repeat(3) if seed % 2 else loop) >> after

    short, long = (optimize(with_rounds(count), grid(3), level=1) for count in (1000, 10**12))
    assert_same_unitary(short, with_rounds(1000))
    assert len(str(long)) < 3 * len(str(short))
    flat = resources(optimize(seq(*[body] * 40), grid(3), level=1)).two_qubit / 40
    assert resources(long).two_qubit / 10**12 / (3 if seed % 2 else 1) <= 1.25 * flat


@pytest.mark.parametrize("device", [line(9), grid(3)], ids=["line", "grid"])
def test_token_swapping_reaches_its_goal(device):
    for seed in range(20):
        layout = random.Random(seed).sample(range(9), 9)
        line_at = {place: line for line, place in enumerate(layout)}
        swaps = swaps_between(whole_device(device), layout, range(9))
        for p, q in swaps:
            assert (min(p, q), max(p, q)) in device.pairs
            line_at[p], line_at[q] = line_at[q], line_at[p]
        assert all(place == line for place, line in line_at.items())
        assert len(swaps) <= sum(a > b for a, b in itertools.combinations(layout, 2)) or len(device.pairs) > 8


def test_the_fidelity_includes_the_waiting():
    device = line(13, two_qubit_duration=1e-6, t1=1e-4, t2=5e-5)
    generic = gates.rxx(0.1) >> gates.ryy(0.2) >> gates.rzz(0.3)
    compiled = compiled_for(device, (gates.CZ @ Id() >> Id() @ generic) @ Id(10))
    assert (compiled.two_qubit_gates, compiled.two_qubit_depth) == (4, 4)
    # Wire 0 waits for three gates, and Cirq has the Pauli error of that.
    error = cirq.qis.decoherence_pauli_error(1e5, 1 / (1 / 5e4 - 1 / 2e5), 3000)
    assert compiled.fidelity == pytest.approx(1 - error)


def test_the_fidelity_of_a_small_circuit_is_that_of_cirqs_noise_model():
    import cirq_google

    noise = cirq_google.engine.load_device_noise_properties("willow_pink")
    start = gates.ry(0.4) @ gates.H @ gates.X @ Id()
    term = start >> algorithms.trotter(
        [(1, "XXII"), (1, "IYYI"), (1, "IIZZ"), (1, "IIXY"), (1, "IXII")], 2, steps=8
    )
    willow = phaselib.backend("google:willow_pink", level=1)
    compiled = willow.compile(term)
    noisy = compiled.circuit[:-1].with_noise(cirq_google.NoiseModelFromGoogleNoiseProperties(noise))
    state, ideal = (
        cirq.DensityMatrixSimulator().simulate(noisy).final_density_matrix,
        cirq.final_state_vector(compiled.circuit[:-1]),
    )
    read = willow.device.fidelity([], [sorted(noise.t1_ns).index(qubit) for qubit in compiled.layout])
    assert compiled.fidelity == pytest.approx(np.vdot(ideal, state @ ideal).real * read, abs=0.015)
    assert compiled.fidelity < 0.9


def test_willow_has_the_times_of_cirqs_noise_model():
    import cirq_google

    noise = cirq_google.engine.load_device_noise_properties("willow_pink")
    device = phaselib.backend("google:willow_pink").device
    expected = [
        cirq.qis.decoherence_pauli_error(noise.t1_ns[q], noise.tphi_ns[q], 67) for q in sorted(noise.t1_ns)
    ]
    seconds = device.one_qubit_duration + device.two_qubit_duration
    np.testing.assert_allclose([device.idle_error(q, seconds) for q in range(105)], expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"t1": 0}, "above 0"),
        ({"t2": {0: math.nan}}, "above 0"),
        ({"two_qubit_duration": "42 ns"}, "in seconds"),
    ],
)
def test_bad_times_are_refused(options, message):
    with pytest.raises(PhaselibError, match=message):
        line(2, **options)


@pytest.mark.parametrize(
    "name", ["cirq", "cirq:density_matrix", "pennylane:default.qubit", "google:willow_pink"]
)
def test_every_back_end_takes_an_epsilon(name):
    term = gates.rxx(1e-3) >> gates.X @ Id()
    assert [
        phaselib.backend(name, **more).compile(term).two_qubit_gates for more in ({}, {"epsilon": 1e-2})
    ] == [2, 0]
    with pytest.raises(PhaselibError, match="between 0 and 2"):
        phaselib.backend(name, epsilon=-1)


def test_two_qubit_depth_counts_no_other_gates():
    staircase = seq(*(gates.CX.on(w, w + 1, n_qubits=10) >> gates.T.on(w + 1, n_qubits=10) for w in range(9)))
    assert resources(staircase.repeat(10**9)).two_qubit_depth == 9 + 2 * (10**9 - 1)


def test_the_control_of_a_long_swap_test_walks_along_the_line_once():
    term = seq(*(gates.CSWAP.on(0, w, w + 40, n_qubits=81) for w in range(1, 41)))
    assert (
        compiled_for(line(81), term).two_qubit_gates <= 12 * 40
    )  # seven for each, and two swaps that join gates
