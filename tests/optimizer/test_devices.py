import itertools
import math
import random

import cirq
import numpy as np
import pytest

import algorithms
import phaselib
from optimizer import explain, optimize
from phaselib import Id, WidthError, gates
from phaselib.hardware import Backend, Device
from phaselib.synthesis.native.cirq_gates import native_moments
from phaselib.synthesis.native.matrix_gates import MatrixGate, core_cost, core_matrix
from tests.hardware.circuits import assert_compiled_from
from tests.random_terms import VALUES, assert_same_unitary, seeded_term

LINE = [(q, q + 1) for q in range(6)]
GRID = [(q, q + 1) for q in range(16) if q % 4 < 3] + [(q, q + 4) for q in range(12)]


def on(pairs, entangler="cz", level=1, **errors):
    return Backend(
        "test", device=Device(n_qubits=16, entangler=entangler, pairs=pairs, **errors), level=level
    )


def scrambled(seed, n):
    rng = random.Random(seed)
    two = [gates.CZ, gates.CZ, gates.CX, gates.SWAP, gates.ISWAP, gates.rzz(0.3), gates.cphase(1.1)]
    choices = [*two, gates.X, gates.H, gates.T, gates.ry(0.7)]
    picked = rng.choices(choices, k=50)
    return phaselib.seq(*(gate.on(*rng.sample(range(n), gate.n_qubits), n_qubits=n) for gate in picked))


@pytest.mark.parametrize("entangler", ["cz", "sqrt_iswap", "rotation"])
@pytest.mark.parametrize("pairs", [None, LINE], ids=["all", "line"])
def test_the_unitary_is_kept_with_its_phase_and_parameters(pairs, entangler):
    for term in [scrambled(1, 5), Id(0), *(seeded_term(seed, 5, symbolic=True) for seed in range(15))]:
        assert_same_unitary(optimize(term, on(pairs, entangler), level=1), term.bind(VALUES))


@pytest.mark.parametrize("pairs", [LINE, GRID], ids=["line", "grid"])
def test_routed_circuits_are_right_and_use_only_coupled_pairs(pairs):
    for seed in range(8):
        term = scrambled(seed, 3 + seed % 5)
        compiled = on(pairs).compile(term)
        assert_compiled_from(term, compiled)
        used = {tuple(sorted(q.x for q in op.qubits)) for op in compiled.circuit[:-1].all_operations()}
        assert {pair for pair in used if len(pair) == 2} <= set(pairs)


def test_more_commuting_gates_on_a_wire_than_a_group_holds():
    n = 64
    line = Device(n_qubits=n, pairs=[(q, q + 1) for q in range(n - 1)])
    fan = phaselib.seq(gates.H @ Id(n - 1), *(gates.CX.on(0, w, n_qubits=n) for w in range(1, n) if w != 5))
    compiled = Backend("line", device=line, level=1).compile(fan)
    assert compiled.two_qubit_gates < 6 * n  # the control walks past its targets
    circuit = compiled.circuit.map_operations(
        lambda op: (
            op
            if len(op.qubits) > 1
            else cirq.SingleQubitCliffordGate.from_unitary(cirq.unitary(op)).on(*op.qubits)
        )
    )
    for bits in cirq.StabilizerSampler(seed=1).run(circuit, repetitions=2).measurements["m"]:
        outcome = [bits[place] for place in compiled.readout]
        assert outcome == [outcome[0] * (w != 5) for w in range(n)]


def test_known_costs_are_met():
    # A swap joins the controlled phase before it, so on a line each pair costs at most three.
    assert on(LINE).compile(algorithms.qft(6)).two_qubit_gates <= 3 * 15
    assert on(None, "rotation").compile(algorithms.qft(6)).two_qubit_gates <= 15
    assert on(LINE).compile(gates.SWAP @ gates.SWAP >> Id() @ gates.SWAP @ Id()).two_qubit_gates == 0
    order = random.Random(0).sample(range(16), 16)
    lattice = phaselib.seq(*(gates.CZ.on(order[a], order[b], n_qubits=16) for a, b in GRID))
    assert on(GRID).compile(lattice).two_qubit_gates <= len(GRID)


def test_an_optimised_term_costs_no_more_when_it_is_compiled():
    device, term = on(GRID, level=2), algorithms.qft(5)
    better = optimize(term, device, verify=True)
    assert better == optimize(term, device) == explain(term, device).result
    assert device.compile(better).two_qubit_gates <= device.compile(term).two_qubit_gates
    assert optimize(term, Backend("any gates")) == optimize(term, "cx")


def test_poor_pairs_and_readouts_are_avoided():
    pairs = dict.fromkeys(LINE, 0.01) | {(3, 4): 0.001, (5, 6): 0.001}
    readouts = dict.fromkeys(range(7), 0.01) | {6: 0.2}
    compiled = on(LINE, two_qubit_error=pairs, readout_error=readouts).compile(gates.CZ)
    assert {qubit.x for qubit in compiled.layout} == {3, 4}
    assert compiled.fidelity == pytest.approx(0.999 * 0.99**2)


@pytest.mark.parametrize("offset", [0, 1e-13, -1e-12, 1e-10, -1e-8, 1e-5])
def test_blocks_of_root_iswaps_are_precise_beside_special_gates(offset):
    pair = cirq.LineQubit.range(2)
    local = np.kron(*(cirq.testing.random_unitary(2, random_state=seed) for seed in (1, 2)))
    for x, y, z in itertools.combinations_with_replacement([0, 0.1, -0.5, math.pi / 8, math.pi / 4], 3):
        point = (x + offset, y, z - 2 * offset)
        matrix = local @ core_matrix(*point)
        circuit = cirq.Circuit(native_moments([MatrixGate((0, 1), matrix)], pair, "sqrt_iswap"))
        cirq.testing.assert_allclose_up_to_global_phase(circuit.unitary(pair), matrix, atol=1e-11, rtol=0)
        assert sum(len(op.qubits) == 2 for op in circuit.all_operations()) <= 3


def test_block_costs_agree_with_cirq():
    a, b = cirq.LineQubit.range(2)
    for point in itertools.combinations_with_replacement([0, 0.1, -0.5, math.pi / 8, math.pi / 4], 3):
        matrix = core_matrix(*point)
        roots = cirq.two_qubit_matrix_to_sqrt_iswap_operations(a, b, matrix)
        assert core_cost(point, "sqrt_iswap") == sum(len(op.qubits) == 2 for op in roots)
        assert core_cost(point, "cz") == cirq.num_cnots_required(matrix)
        assert core_cost(point, "cz", swapped=True) == cirq.num_cnots_required(
            cirq.unitary(cirq.SWAP) @ matrix
        )


def test_a_circuit_that_cannot_fit_is_refused():
    with pytest.raises(WidthError, match="17 qubits, and the device has 16"):
        optimize(Id(17), on(GRID))
    with pytest.raises(WidthError, match="no 3 qubits that are connected"):
        optimize(gates.CCX, on([(0, 1), (2, 3)]), level=1)
