import itertools

import numpy as np
import pytest

import algorithms
import phaselib
from tests.algorithms.formulas import probabilities


def check(term, images):
    """The term takes each basis state to its image, with no phase. Distinct amplitudes tell them apart."""
    before, after = np.zeros((2, 2**term.n_qubits))
    for amplitude, (source, image) in enumerate(images.items(), 1):
        before[source] = after[image] = amplitude
    norm = np.linalg.norm(before)
    np.testing.assert_allclose(phaselib.simulate(term, before / norm), after / norm, atol=1e-10)


@pytest.mark.parametrize("value", [-3, 0, 1, 5, 8, 2**70 + 3])
def test_constant_adders_and_comparators(value):
    check(algorithms.add_constant(value, 3), {x: (x + value) % 8 for x in range(8)})
    check(algorithms.less_than(value, 3), {x: x ^ (x // 2 < value) for x in range(16)})
    for modulus in (2, 5, 7, 8):
        images = {2 * x: 2 * ((x + value) % modulus) for x in range(modulus)}
        check(algorithms.add_constant(value, 3, modulus=modulus), images)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_register_adders_and_comparators(n):
    size = 2**n
    pairs = list(itertools.product(range(size), repeat=2))
    check(algorithms.add_register(n), {a * size + b: a * size + (a + b) % size for a, b in pairs})
    flags = {2 * (a * size + b) + f: 2 * (a * size + b) + (f ^ (a < b)) for a, b in pairs for f in (0, 1)}
    check(algorithms.compare_registers(n), flags)
    m = max(size - 1, 2)
    images = {2 * (a * size + b): 2 * (a * size + (a + b) % m) for a, b in pairs if b < m}
    check(algorithms.add_register(n, modulus=m), images)


@pytest.mark.parametrize(("factor", "modulus", "n"), [(7, 15, 4), (2, 21, 5), (3, 8, 3), (1, 2, 1)])
def test_multiplication_in_place(factor, modulus, n):
    images = {x << n + 1: x * factor % modulus << n + 1 for x in range(modulus)}
    check(algorithms.multiply_constant(factor, modulus), images)


def test_lookup():
    rows = [5, 0, 3, 0]
    for table in ([5, 0, 3], np.array([5, 0, 3]), {2: "011", 0: 5}):
        check(algorithms.lookup(table), {x: x ^ rows[x >> 3] for x in range(32)})


def test_order_finding_peaks_at_multiples_of_the_inverse_order():
    readings = probabilities(algorithms.order_finding(7, 15, 4)).reshape(16, -1).sum(axis=1)
    assert readings == pytest.approx([0.25, 0, 0, 0] * 4)
    assert algorithms.order_from_outcomes(["0000", "1100"], 7, 15) == 4
    assert algorithms.order_from_outcomes(["0000", "1000"], 7, 15) is None


@pytest.mark.parametrize(("number", "factors"), [(15, (3, 5)), (21, (3, 7)), (27, (3, 9)), (22, (2, 11))])
def test_factoring(number, factors):
    assert algorithms.factor(number) == factors


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: algorithms.add_constant(1, 3, modulus=9), "does not fit"),
        (lambda: algorithms.add_constant(0.5, 3), "whole number"),
        (lambda: algorithms.order_finding(6, 15), "share the factor 3"),
        (lambda: algorithms.lookup([9], 2), "need 4 bits"),
        (lambda: algorithms.lookup([]), "at least one row"),
        (lambda: algorithms.order_finding(2, 2**2048 - 1), "smaller modulus"),
        (lambda: algorithms.multiply_by_power(2, 2**64 - 1, 128, window=9), "smaller window"),
        (lambda: algorithms.multiply_registers(3, 7), "at most 6 bits"),
        (lambda: algorithms.factor(13), "prime"),
        (lambda: algorithms.factor(10**9), "simulated"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        call()
