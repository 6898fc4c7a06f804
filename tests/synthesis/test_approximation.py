"""Rotations as Clifford and T gates, against their matrices and Ross and Selinger's count."""

import itertools
import math

import numpy as np
import pytest

from phaselib import Angle
from phaselib.ir.clauses import Clause
from phaselib.ir.states import clause_matrix
from phaselib.synthesis.approximation import approximate
from phaselib.synthesis.cyclotomic import squared_size, with_squared_size


def t_count(radians, error, state="1"):
    clause = Clause(Angle(offset=radians), (3,), state)
    word, matrix = approximate(clause, error), np.eye(2)
    for part in word:
        assert part.wires == () or (part.wires == (3,) and part.angle.is_multiple_of_pi_over(4))
        matrix = clause_matrix(part.angle, part.states or ".") @ matrix
    assert np.linalg.norm(matrix - clause_matrix(clause.angle, state), 2) <= error + 5e-14
    return sum(bool(part.wires) and not part.angle.is_multiple_of_pi_over(2) for part in word)


@pytest.mark.parametrize("error", [0.15, 1e-2, 1e-5, 1e-9, 1e-13])
def test_general_angles_take_three_t_gates_a_bit(error):
    angles = np.random.default_rng(0).uniform(-7, 7, 20).tolist()
    counts = [t_count(angle, error, state) for angle, state in zip(angles, itertools.cycle("1-l"))]
    assert np.mean(counts) <= 3 * math.log2(1 / error) + 3


@pytest.mark.parametrize("error", [1e-3, 1e-8, 1e-12])
def test_angles_along_the_lattice_take_at_most_four(error):
    near = [base + error * step for base in (0, math.pi / 4, math.pi) for step in (1.9, 2.1, -9, 300)]
    for angle in [*near, math.pi / 8, 2 * math.atan(3 / 4), 2 * math.atan(2**0.5), math.pi / 2**20]:
        assert t_count(angle, error) <= 4 * math.log2(1 / error) + 11


def test_the_norm_equation_against_brute_force():
    sizes = {squared_size(t) for t in itertools.product(range(-4, 5), repeat=4)}
    for p, q in itertools.product(range(-1, 17), range(-12, 13)):
        t = with_squared_size(p, q)
        if t is not None:
            assert squared_size(t) == (p, q)
        elif (p, q) in sizes:  # the squares of primes that are 7 modulo 8 are left out
            assert (p * p - 2 * q * q) % 49 == 0
