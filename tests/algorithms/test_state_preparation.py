"""Each preparation against the amplitudes that it was asked for, global phase included."""

import functools
import itertools
import math
import random

import numpy as np
import pytest

import algorithms
import phaselib
from algorithms._preparation import dense, isometries, plans, sparse
from phaselib import resources, simulate
from phaselib.semantics.simulation.histories import evolve


def gaussian(seed, *shape):
    values = np.random.default_rng(seed).normal(size=(2, *shape))
    return values[0] + 1j * values[1]


def cx_of(state):
    """The count for a vector or a dict, once the term is known to be right."""
    term = algorithms.prepare_state(state, normalize=True)
    if isinstance(state, dict):
        assert_prepares(term, state)
    else:
        np.testing.assert_allclose(simulate(term), state / np.linalg.norm(state), atol=1e-10)
    return resources(term).two_qubit


def assert_prepares(term, state):
    found, norm = evolve(term), np.linalg.norm(list(state.values()))
    assert max(abs(found.get(key, 0) - state.get(key, 0) / norm) for key in {*found, *state}) < 1e-10


def sparse_state(seed, count, n):
    rng, keys = random.Random(seed), set()
    while len(keys) < count:
        keys.add(format(rng.getrandbits(n), f"0{n}b"))
    values = gaussian(seed, count)
    return dict(zip(sorted(keys), [values, values.real, np.sign(values.real)][seed % 3], strict=True))


@pytest.mark.parametrize(("n", "most"), [(2, 1), (3, 3), (4, 7), (5, 15), (7, 64)])
def test_dense_states_take_about_half_a_cx_for_each_amplitude(n, most):
    state = gaussian(n, 2**n)
    assert cx_of(state) <= most and cx_of(state.real) <= most


@pytest.mark.parametrize("shape", [(8, 8, 8), (8, 16, 8), (16, 16, 3), (4, 8, 2), (2, 4, 2)])
def test_the_schmidt_decomposition_without_fits(shape, monkeypatch):
    monkeypatch.setattr(dense, "_MOST_UNKNOWNS", 0)
    for part in (np.asarray, np.real):
        rows, columns, rank = shape
        state = (part(gaussian(0, rows, rank)) @ part(gaussian(1, rank, columns))).ravel()
        state /= np.linalg.norm(state)
        term = dense._by_schmidt(state, len(state).bit_length() - 1)
        np.testing.assert_allclose(simulate(term), state, atol=1e-10)
        assert resources(term).two_qubit < len(state)


@pytest.mark.parametrize("shape", [(4, 2), (4, 3), (4, 4), (8, 3), (8, 8), (16, 2)])
def test_isometries(shape):
    for part, most in itertools.product((np.asarray, np.real), (0, 64)):
        columns = np.linalg.qr(part(gaussian(0, *shape)))[0]
        matrix = phaselib.unitary(isometries.isometry(columns, most))
        np.testing.assert_allclose(matrix[:, : shape[1]], columns, atol=1e-10)


def test_structure_is_found_in_a_vector():
    assert cx_of(functools.reduce(np.kron, gaussian(0, 10, 2))) == 0
    assert cx_of(np.kron(gaussian(0, 8), gaussian(1, 8))) == 6
    assert cx_of(simulate(algorithms.ghz_state(12))) == 11
    line = np.array([(-1) ** (k & k >> 1).bit_count() for k in range(2**11)])
    assert cx_of(line) <= 20
    assert cx_of((gaussian(0, 32, 2) @ gaussian(1, 2, 32)).ravel()) < 70
    assert cx_of(np.array([1, 1e-7, 0, 1e-11j, 0, 0, 1e-200, 1]) * 1e-150) <= 4


def test_eight_amplitudes_on_fourteen_wires():
    state = np.zeros(2**14, complex)
    state[random.Random(0).sample(range(2**14), 8)] = gaussian(0, 8)
    assert cx_of(state) <= 32


def test_both_sparse_methods_on_many_shapes(monkeypatch):
    monkeypatch.setattr(plans, "_BEAM", 2)
    monkeypatch.setattr(sparse, "_MOST_WALKED_CONTROLS", 2)
    shapes = [(1, 3), (2, 40), (3, 3), (5, 4), (6, 70), (9, 6), (12, 24), (20, 8), (24, 30), (40, 9)]
    for seed, (count, n) in enumerate(shapes * 2):
        state = sparse_state(seed, count, n)
        rows = np.array([[bit == "1" for bit in key] for key in state])
        amplitudes = np.array(list(state.values())) / np.linalg.norm(list(state.values()))
        assert_prepares(sparse.by_merging(rows, amplitudes), state)
        if term := sparse.by_clearing(rows, amplitudes):
            assert_prepares(term, state)


def test_wide_dicts():
    assert cx_of({"0" * 300: 1, "1" * 300: -1j, "01" * 150: 0}) == 299
    assert cx_of({"0" * k + "1" + "0" * (29 - k): k + 1 for k in range(30)}) <= 2 * 30 - 3
    assert cx_of({"0110": -1j}) == 0


@pytest.mark.parametrize("bonds", [[], [2], [2, 3, 4, 3, 2], [5, 1, 9, 2], [2, 4, 8, 4, 2]])
def test_matrix_product_states(bonds):
    sizes = [1, *bonds, 1]
    sites = [gaussian(k, a, 2, b) for k, (a, b) in enumerate(itertools.pairwise(sizes))]
    state = functools.reduce(lambda a, b: np.tensordot(a, b, 1), sites).ravel()
    term = algorithms.matrix_product_state(sites, normalize=True)
    np.testing.assert_allclose(simulate(term), state / np.linalg.norm(state), atol=1e-10)


def test_a_long_chain_takes_two_cx_a_site():
    passing = np.array([[[1, 0], [0, 1]], [[0, 1], [0, 0]]])  # the bond says whether the 1 has come
    term = algorithms.matrix_product_state([passing[0], *[passing] * 38, passing[..., 1]], normalize=True)
    assert_prepares(term, {"0" * k + "1" + "0" * (39 - k): 1 for k in range(40)})
    assert resources(term).two_qubit <= 2 * 40


def test_dicke_states():
    for n, k in [(m, j) for m in range(1, 8) for j in range(m + 1)] + [(24, 2)]:
        term = algorithms.dicke_state(n, k)
        places = itertools.combinations(range(n), k)
        assert_prepares(term, {"".join("01"[w in some] for w in range(n)): 1 for some in places})
        assert resources(term).two_qubit <= 5 * k * (n - k)


def test_uniform_superpositions():
    for count in range(1, 70):
        for term in (algorithms.uniform_superposition(count), algorithms.uniform_superposition(count, 8)):
            expected = (np.arange(2**term.n_qubits) < count) / math.sqrt(count)
            np.testing.assert_allclose(simulate(term), expected, atol=1e-12)
    assert resources(algorithms.uniform_superposition(10**30)).two_qubit < 2 * 100


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: algorithms.prepare_state({}), "not all 0"),
        (lambda: algorithms.prepare_state({3: 1}), "no string of bits"),
        (lambda: algorithms.prepare_state({"0": 0.6, "11": 0.8}), "differ in length"),
        (lambda: algorithms.prepare_state({"0": 1, "1": 1}), "norm 1"),
        (lambda: algorithms.prepare_state({"0": "much"}), "known numbers"),
        (lambda: algorithms.prepare_state(sparse_state(0, 9000, 60), normalize=True), "may have 8,460"),
        (lambda: algorithms.matrix_product_state([]), "list of tensors"),
        (lambda: algorithms.matrix_product_state([np.eye(2), np.ones((3, 2))]), r"tensor 1 .* \(2, 2, 1\)"),
        (lambda: algorithms.matrix_product_state([np.eye(2), np.eye(2)]), "norm 1, not 1.41"),
        (lambda: algorithms.matrix_product_state([np.eye(2), np.zeros((2, 2))]), "multiply to 0"),
        (lambda: algorithms.dicke_state(3, 4), "cannot hold"),
        (lambda: algorithms.dicke_state(10**5, 10**4), "limit"),
        (lambda: algorithms.uniform_superposition(9, 3), "need 4 wires"),
        (lambda: algorithms.uniform_superposition(0), "at least 1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        call()
