"""Multipliers in any basis get the known numbers of Toffolis, and other cubic forms are left alone."""

import itertools
import random

import numpy as np
import pytest

from optimizer import optimize
from optimizer.t_count.multipliers import as_multiplier
from phaselib import gates, resources, seq


def product_tensor(modulus):
    n = modulus.bit_length() - 1
    powers = [1]
    for _ in range(2 * n):
        powers.append(min(2 * powers[-1], 2 * powers[-1] ^ modulus))
    return np.array([[[powers[i + j] >> k & 1 for k in range(n)] for j in range(n)] for i in range(n)])


def triples_of(tensor):
    return [(i, len(tensor) + j, 2 * len(tensor) + k) for i, j, k in np.argwhere(tensor).tolist()]


def expanded(toffolis):
    odd = set()
    for factors in toffolis:
        bits = ([bit for bit in range(64) if factor >> bit & 1] for factor in factors)
        odd ^= {tuple(sorted(triple)) for triple in itertools.product(*bits)}
    return odd


# The least known ranks of GF(2ⁿ), as in Khoruzhii, Gelß and Pokutta (2026); for n = 5 theirs is 13.
@pytest.mark.parametrize(
    ("modulus", "rank"), [(19, 9), (37, 14), (67, 15), (131, 22), (0x11B, 24), (0x211, 30), (0x409, 33)]
)
def test_a_field_in_random_bases(modulus, rank):
    tensor, rng = product_tensor(modulus), np.random.default_rng(modulus)
    for _ in range(60):
        view = np.moveaxis(tensor, rng.integers(3), 0)
        source, target = rng.choice(len(tensor), 2, replace=False)
        view[target] ^= view[source]
    found = as_multiplier(triples_of(tensor), random.Random(0))
    assert len(found) <= rank and expanded(found) == set(triples_of(tensor))


def test_a_cyclic_convolution_is_a_product_too():
    triples = triples_of(product_tensor(0b100001))
    found = as_multiplier(triples, random.Random(0))
    assert len(found) <= 14 and expanded(found) == set(triples)


@pytest.mark.parametrize("seed", range(30))
def test_another_form_is_refused_or_kept(seed):
    triples = triples_of(np.random.default_rng(seed).integers(2, size=(2 + seed % 4,) * 3))
    triples += [(0, 1, 2)] * (seed % 5 == 0 and (0, 1, 2) not in triples)
    found = as_multiplier(triples, random.Random(seed))
    assert found is None or expanded(found) == set(triples)


def test_the_default_level_comes_near_the_record():
    term = seq(*(gates.CCX.on(*triple, n_qubits=18) for triple in triples_of(product_tensor(67))))
    assert resources(optimize(term, "clifford_t", verify=True)).t <= 1.1 * 77
