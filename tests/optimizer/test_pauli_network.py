"""Resynthesis of Pauli networks, against dense matrices and, when wide, against Qiskit."""

import itertools
import random

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, Pauli, PauliList

import phaselib
from optimizer.objectives import COUNT, DEPTH, Objective
from optimizer.pauli_network.beam import beam_search
from optimizer.pauli_network.devices import synthesise_on
from optimizer.pauli_network.graphs import graph_of, near_path
from optimizer.pauli_network.greedy import Plan, synthesise
from optimizer.pauli_network.rebuild import network_of, rebuild
from optimizer.pauli_network.resynthesis import resynthesise
from optimizer.pauli_network.trees import shallow_forms
from optimizer.tuning import pauli_network as tuning
from phaselib.core.angles import PI, Angle
from phaselib.ir.clauses import Block, Clause, read_clauses
from phaselib.ir.elementary import cx, two_qubit_count, undo, within
from phaselib.ir.local_cliffords import push_local_cliffords
from phaselib.ir.paulis import is_clifford
from phaselib.runtime import kernels
from phaselib.synthesis.plain import block_term
from tests.random_terms import assert_same_unitary

WAITING = Objective(1, 0, 0.25)
HALF = 0.5**0.5
VECTORS = {"0": (1, 0), "1": (0, 1), "+": (HALF, HALF), "-": (HALF, -HALF)}
VECTORS |= {"r": (HALF, 1j * HALF), "l": (HALF, -1j * HALF), "h": (-np.sin(np.pi / 8), np.cos(np.pi / 8))}


def random_clauses(pairs, count, seed, rotations=0.5):
    rng, clauses = random.Random(seed), []
    for _ in range(count):
        pair = tuple(rng.sample(rng.choice(pairs), 2))
        clauses.append(Clause(PI, pair, "".join(rng.choices("01+-rl", k=2))))
        angle = Angle(rng.randrange(1, 37), 37) if rng.random() < rotations else Angle(1, 2)
        clauses.append(Clause(angle, pair[:1], rng.choice("01+-rl")))
    return clauses


def every_pair(n):
    return list(itertools.combinations(range(n), 2))


def line(n):
    return list(itertools.pairwise(range(n)))


def pairs_of(clauses):
    return [clause.wires for clause in clauses if len(clause.wires) == 2]


def matrix(clauses, n):
    """With one axis for each wire's output, then one for the input."""
    result = np.eye(2**n, dtype=complex).reshape([2] * n + [-1])
    for angle, wires, states in clauses:
        part = result
        for wire, state in zip(wires, states, strict=True):
            vector = np.array(VECTORS[state])
            part = np.moveaxis(np.tensordot(np.outer(vector, vector.conj()), part, (1, wire)), 0, wire)
        result = result + (np.exp(1j * float(angle)) - 1) * part
    return result


def assert_same(found, given, n):
    np.testing.assert_allclose(matrix(found, n), matrix(given, n), rtol=0, atol=1e-10)


@pytest.mark.parametrize("objective", [COUNT, DEPTH, WAITING], ids=["count", "depth", "waiting"])
@pytest.mark.parametrize("seed", range(6))
def test_a_search_keeps_the_matrix_and_lowers_its_objective(objective, seed, monkeypatch):
    if seed % 3 == 2:  # in segments
        monkeypatch.setattr(tuning, "SEGMENT", 16)
        monkeypatch.setattr(tuning, "SEGMENT_PER_WIRE", 0)
    pairs = line(5) if seed % 2 else None
    given = random_clauses(pairs or every_pair(5), 50, seed, rotations=0.3)
    found = resynthesise(given, 2_000_000, seed, pairs=pairs, objective=objective)
    assert_same(found, given, 5)
    assert objective(pairs_of(found)) < objective(pairs_of(given))
    assert two_qubit_count(found) <= 50 * (1 + objective.is_timed)
    assert {tuple(sorted(pair)) for pair in pairs_of(found)} <= set(pairs or every_pair(5))


def upright(clauses):
    """The gates (name, wires, angle) of elementary clauses: H, CZ and phases on |1>, exactly."""
    s, s_inverse, h = ("p", np.pi / 2), ("p", -np.pi / 2), ("h", None)
    flip = [h, ("p", np.pi), h]
    to_one = {"1": [], "0": flip, "-": [h], "+": [h, *flip], "l": [s_inverse, h], "r": [s, h]}
    for angle, wires, states in clauses:
        if states == "h":
            yield "h", wires, None
            continue
        there = [(name, (w,), a) for w, state in zip(wires, states, strict=True) for name, a in to_one[state]]
        yield from there
        yield ("phase", "p", "cz")[len(wires)], wires, float(angle)
        yield from ((name, on, a and -a) for name, on, a in reversed(there))


def by_qiskit_and_cirq(clauses, n):
    """The rotations as signed Paulis at the output, the Clifford part, and the state that it makes."""
    stretches, turns, state, phase = [QuantumCircuit(n)], [], cirq.StabilizerStateChForm(n), 0.0
    for name, wires, angle in upright(clauses):
        if name == "phase":
            phase += angle
        elif name != "p":
            getattr(stretches[-1], name)(*wires)
            getattr(state, f"apply_{name}")(*wires)
        elif abs((quarters := angle / np.pi * 2) - round(quarters)) < 1e-9:
            for _ in range(round(quarters) % 4):
                stretches[-1].s(*wires)
            state.apply_z(*wires, round(quarters) / 2)
        else:
            turns.append((round(angle % (2 * np.pi), 9), wires[0]))
            stretches.append(QuantumCircuit(n))
    x = np.vstack([np.eye(n), np.zeros((n + len(turns), n))])
    paulis = PauliList.from_symplectic(np.roll(x, n, axis=0), x).evolve(stretches[0], frame="s")
    for row, ((_, wire), stretch) in enumerate(zip(turns, stretches[1:], strict=True), 2 * n):
        paulis.z[row, wire] = True
        paulis = paulis.evolve(stretch, frame="s")
    rotations = list(zip([angle for angle, _ in turns], paulis[2 * n :].to_labels(), strict=True))
    return rotations, paulis[: 2 * n], state, phase


def assert_same_when_wide(found, given, n):
    (ours, our_frame, our_state, our_phase), (theirs, frame, state, phase) = (
        by_qiskit_and_cirq(clauses, n) for clauses in (found, given)
    )
    assert our_frame == frame
    for rotation in theirs:  # each can be brought to the front
        place = ours.index(rotation)
        assert all(Pauli(label).commutes(Pauli(rotation[1])) for _, label in ours[:place])
        del ours[place]
    assert not ours
    bits = state.copy().measure(range(n), seed=0)
    basis_state = int("".join(map(str, bits)), 2)
    ratio = our_state.inner_product_of_state_and_x(basis_state) / state.inner_product_of_state_and_x(
        basis_state
    )
    assert ratio * np.exp(1j * (our_phase - phase)) == pytest.approx(1)


def grid(rows, columns):
    across = [(q, q + 1) for q in range(rows * columns) if (q + 1) % columns]
    return across + [(q, q + columns) for q in range((rows - 1) * columns)]


def swap(a, b):
    return [cx(a, b), cx(b, a), cx(a, b)]


def with_wires_back(result, n_wires):
    """The clauses, then swaps that take each wire back to where it began."""
    clauses, ends = list(result.clauses), list(result.final_layout)
    for wire in range(n_wires):
        here, home = ends[wire], result.layout[wire]
        if here != home:
            clauses += swap(here, home)
            ends = [home if q == here else here if q == home else q for q in ends]
    return clauses


@pytest.mark.parametrize("objective", [COUNT, DEPTH], ids=["count", "depth"])
def test_a_search_past_one_word_of_wires_agrees_with_qiskit(objective):
    n = 66
    given = random_clauses(line(n), 100, 1, rotations=0.1)
    given += undo([clause for clause in given if is_clifford(clause)])
    given = [clause.moved([*range(0, n, 2), *range(1, n, 2)]) for clause in given]
    found = resynthesise(given, 3_000_000, objective=objective)
    assert objective(pairs_of(found)) < 0.6 * objective(pairs_of(given))
    assert_same_when_wide(found, given, n)


def test_the_wide_check_sees_a_sign_and_a_phase():
    given = random_clauses(line(3), 8, 0)
    for fault in (Clause(PI, (1,), "1"), Clause(Angle(1, 4), (), "")):
        with pytest.raises(AssertionError):
            assert_same_when_wide([*given, fault], given, 3)


@pytest.mark.parametrize(
    ("objective", "most"), [(COUNT, 0.33 * 70**2), (DEPTH, 2.3 * 70)], ids=["count", "depth"]
)
def test_a_wide_random_clifford_shrinks(objective, most):
    given = random_clauses(every_pair(70), 3000, 0, rotations=0)
    found = resynthesise(given, 20_000_000, objective=objective)
    assert objective(pairs_of(found)) < most
    loop = QuantumCircuit(70)
    for name, wires, angle in upright(found + undo(given)):
        if name != "phase":
            getattr(loop, name if name != "p" else ["id", "s", "z", "sdg"][round(angle / np.pi * 2) % 4])(
                *wires
            )
    assert Clifford(loop) == Clifford(QuantumCircuit(70))


@pytest.mark.parametrize("seed", range(12))
def test_greedy_synthesis_and_trees_keep_the_matrix(seed, monkeypatch):
    monkeypatch.setattr(tuning, "SHORTEST_LADDER", 3)
    monkeypatch.setattr(tuning, "FEWEST_IN_FAN_OUT", (2, 4))
    n, rng = 6, random.Random(seed)
    given = []
    for pairs in (line(n), [(0, wire) for wire in range(1, n)]):
        wires = rng.sample(range(n), n)
        given += [Clause(PI, pair, "1" + rng.choice("-l")).moved(wires) for pair in pairs]
        given += random_clauses(every_pair(n), 2, seed, rotations=1)
    given.insert(rng.randrange(len(given)), cx(*rng.sample(range(n), 2)))
    network = network_of(given)
    plan = Plan(tuning.RotationWeights(), tuning.CliffordWeights(), backwards=seed % 2 > 0)
    forms = [*shallow_forms(network, n), synthesise(network, n, plan, seed, 1000, 10**8)[0].network]
    assert max(map(len, forms[:-1])) > len(network)
    for form in forms:
        assert_same(rebuild(given, form, n), given, n)


@pytest.mark.parametrize("pairs", [line(64), [(0, wire) for wire in range(1, 64)]], ids=["ladder", "fan-out"])
def test_ladders_and_fan_outs_get_logarithmic_depth(pairs):
    given = [cx(*pair) for pair in pairs]
    found = resynthesise(given, 1_000_000, objective=DEPTH)
    assert int(DEPTH(pairs_of(found))) <= 2 * 6
    assert two_qubit_count(found) < 2 * 63
    assert_same_when_wide(found, given, 64)


def test_a_long_parity_gets_logarithmic_depth():
    given = within([cx(*pair) for pair in line(32)], [Clause(Angle(1, 5), (31,), "1")])
    found = resynthesise(given, 3_000_000, objective=DEPTH)
    assert (two_qubit_count(found), int(DEPTH(pairs_of(found)))) == (62, 2 * 5)


def test_a_circuit_with_nothing_to_gain_comes_back_with_its_budget_unspent():
    given = [cx(*pair) for pair in line(30)]
    assert resynthesise(given, 10**14) == given  # days of work, if it were all spent


@pytest.mark.parametrize("objective", [COUNT, WAITING], ids=["count", "waiting"])
@pytest.mark.parametrize("seed", range(8))
def test_synthesis_for_a_device_keeps_the_matrix(objective, seed):
    pairs = [line(6), grid(2, 3), [(0, 1), (1, 2), (1, 3), (3, 4), (3, 5)]][seed % 3]
    given = random_clauses(every_pair(6), 25, seed, rotations=0.5 * (seed % 2))
    layout = random.Random(seed).sample(range(6), 6) if seed < 4 else None
    result = synthesise_on(given, 6, pairs, layout, objective, 1_000_000, seed)
    assert result.layout == (layout or result.layout)
    assert {tuple(sorted(pair)) for pair in pairs_of(result.clauses)} <= set(pairs)
    assert_same(with_wires_back(result, 6), [clause.moved(result.layout) for clause in given], 6)


@pytest.mark.parametrize("seed", range(4))
def test_spare_qubits_are_only_permuted(seed):
    given, layout = random_clauses(every_pair(3), 12, seed), [4, 0, 2]
    result = synthesise_on(given, 3, line(6), layout, [COUNT, WAITING][seed % 2], 1_000_000)
    found, placed = matrix(with_wires_back(result, 3), 6), [clause.moved(layout) for clause in given]
    assert any(
        np.allclose(found, matrix(placed + spare, 6), rtol=0, atol=1e-10) for spare in ([], swap(1, 3))
    )


def test_parameters_survive_synthesis_for_a_device():
    theta = phaselib.Parameter("theta")
    angle = read_clauses(phaselib.Ph(theta)).steps[0].angle
    given = within([cx(0, 2)], [Clause(angle, (2,), "1")])
    result = synthesise_on(given, 3, line(3), [0, 1, 2], COUNT, 1_000_000)
    assert [clause.angle for clause in result.clauses if clause.angle.unknowns] == [angle]


def test_synthesis_for_a_wide_device_agrees_with_qiskit():
    given = random_clauses(grid(6, 11), 40, 3, rotations=0.2)
    result = synthesise_on(given, 66, grid(6, 11), list(range(66)), COUNT, 30_000_000)
    assert {tuple(sorted(pair)) for pair in pairs_of(result.clauses)} <= set(grid(6, 11))
    assert_same_when_wide(with_wires_back(result, 66), given, 66)


def test_a_clifford_on_a_line_takes_quadratic_gates_and_linear_depth():
    n, given = 30, random_clauses(every_pair(30), 900, 0, rotations=0)
    result = synthesise_on(given, n, line(n), None, WAITING, 5_000_000)
    assert two_qubit_count(result.clauses) < 1.15 * n**2
    assert DEPTH(pairs_of(result.clauses)) < 7 * n


def test_synthesis_for_a_device_gives_up_at_its_bound_or_budget():
    given = random_clauses(every_pair(6), 25, 0)
    assert synthesise_on(given, 6, line(6), None, COUNT, 1_000_000, bound=10) is None
    assert synthesise_on(given, 6, line(6), None, COUNT, 1000) is None


@pytest.mark.parametrize("objective", [COUNT, DEPTH, WAITING], ids=["count", "depth", "waiting"])
@pytest.mark.parametrize("n", [2, 14])
def test_gates_that_all_cancel_leave_none(objective, n):
    given = within([cx(*pair) for pair in line(n)], [])
    assert not two_qubit_count(resynthesise(given, 1_000_000, objective=objective))
    assert not two_qubit_count(synthesise_on(given, n, line(n), None, objective, 1_000_000).clauses)


@pytest.mark.parametrize("backwards", [False, True])
def test_a_beam_on_a_graph_keeps_the_matrix(backwards):
    given, graph = random_clauses(every_pair(6), 20, 1), graph_of(grid(2, 3), 6)
    roots = near_path(graph)[1][::-1].copy()
    plan = Plan(tuning.RotationWeights(), tuning.CliffordWeights(), backwards, False, graph, roots, beam=8)
    body, tail = push_local_cliffords(given)
    found = rebuild(body, synthesise(network_of(body), 6, plan, 0, 200, 10**8)[0].network, 6)
    assert {tuple(sorted(pair)) for pair in pairs_of(found)} <= set(grid(2, 3))
    assert_same(found + tail, given, 6)


def test_a_stored_kernel_is_named_after_the_files_of_its_parts(monkeypatch):
    before = kernels._parts_checksum(beam_search.py_func)
    checksum = kernels._file_checksum
    monkeypatch.setattr(kernels, "_file_checksum", lambda file: checksum(file) + file.endswith("scores.py"))
    assert beam_search.py_func.__qualname__.endswith(str(before))
    assert kernels._parts_checksum(beam_search.py_func) != before


@pytest.mark.parametrize("seed", range(12))
def test_on_few_wires_the_tables_do_as_well_as_the_kernels(seed, monkeypatch):
    rng, n = random.Random(seed), 2 + (seed % 4 > 0)
    clauses = random_clauses(list(itertools.combinations(range(n), 2)), rng.randint(2, 14), seed)
    found = resynthesise(clauses, 1_000_000)
    assert_same_unitary(block_term(Block(n, found)), block_term(Block(n, clauses)))
    monkeypatch.setattr(tuning, "FEW_WIRES", 0)
    assert two_qubit_count(found) <= two_qubit_count(resynthesise(clauses, 1_000_000))
