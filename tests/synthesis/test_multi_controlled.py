import cmath
import math
import random

import numpy as np
import pytest

import phaselib
from phaselib import Parameter, Ph, if_let, ket
from phaselib.core.angles import PI, as_angle
from phaselib.ir.clauses import Block, Clause, read_clauses
from phaselib.ir.elementary import is_elementary, two_qubit_count
from phaselib.semantics.simulation.simulator import apply_block
from phaselib.synthesis.multi_controlled import (
    Machine,
    Spare,
    clause_cost,
    controlled_rotations,
    lower_clause,
)
from phaselib.synthesis.plain import block_term, lower, plain_cx_count
from phaselib.synthesis.relative_phase import relative_phase_cost, relative_phase_not
from tests.random_terms import assert_same_unitary, seeded_term


def check_diagonal(clauses, n, phases):
    """`clauses` multiply a random state by `phases`, wherever that is not NaN (a clean wire is 1)."""
    state = np.random.default_rng(n).normal(size=2 ** (n + 1)).view(complex) * ~np.isnan(phases)
    expected = state * np.exp(1j * np.nan_to_num(phases))
    apply_block(Block(n, clauses), state)
    np.testing.assert_allclose(state, expected, rtol=0, atol=1e-9)


def on_ones(width, n_dirty, n_clean, angle, t_only=False):
    n = width + n_dirty + n_clean
    clause = Clause(as_angle(angle), tuple(range(width)), "1" * width)
    clauses = lower_clause(clause, Machine(n, n_clean, t_only).beside(clause.wires))
    phases = np.zeros((2**width, 2**n_dirty, 2**n_clean))
    phases[-1] = angle
    phases[:, :, 1:] = np.nan
    check_diagonal(clauses, n, phases.ravel())
    assert all(map(is_elementary, clauses))
    return clauses


@pytest.mark.parametrize("angle", [math.pi, 0.7])
@pytest.mark.parametrize(("n_dirty", "n_clean"), [(0, 0), (1, 0), (3, 0), (0, 1)])
@pytest.mark.parametrize("width", range(1, 13))
def test_a_phase_on_all_ones(width, n_dirty, n_clean, angle):
    clauses = on_ones(width, n_dirty, n_clean, angle)
    assert two_qubit_count(clauses) == clause_cost(width, as_angle(angle), n_dirty, n_clean)


@pytest.mark.parametrize(("n_dirty", "n_clean"), [(1, 0), (4, 0), (0, 1)])
@pytest.mark.parametrize("width", range(3, 10))
def test_a_wide_z_with_a_spare_wire_needs_only_t_gates(width, n_dirty, n_clean):
    clauses = on_ones(width, n_dirty, n_clean, math.pi, t_only=True)
    assert all(clause.angle.is_multiple_of_pi_over(4) for clause in clauses)


@pytest.mark.parametrize(
    ("width", "n_dirty", "n_clean", "angle"), [(20, 0, 0, 0.7), (17, 3, 0, math.pi), (19, 0, 1, 0.7)]
)
def test_twenty_wires(width, n_dirty, n_clean, angle):
    on_ones(width, n_dirty, n_clean, angle)


def run_sparse(clauses, bits):
    """The amplitudes that elementary clauses make of one basis state, for widths past a state vector."""
    from phaselib.ir.states import STATE_VECTORS

    state = {bits: 1 + 0j}
    for angle, wires, states in clauses:
        change = cmath.exp(1j * float(angle)) - 1
        after = dict(state)
        for index, amplitude in state.items():
            branches = {index: change * amplitude}
            for wire, name in zip(wires, states, strict=True):
                vector = STATE_VECTORS[name]
                branches = {
                    key & ~(1 << wire) | bit << wire: value * np.conj(vector[key >> wire & 1]) * vector[bit]
                    for key, value in branches.items()
                    for bit in (0, 1)
                }
            for key, value in branches.items():
                after[key] = after.get(key, 0) + value
        state = {key: value for key, value in after.items() if abs(value) > 1e-13}
    return state


@pytest.mark.parametrize("width", [20, 33, 60])
def test_the_matching_basis_state_and_its_neighbours(width):
    clauses = lower_clause(Clause(as_angle(0.7), tuple(range(width)), "1" * width), Spare())
    ones = 2**width - 1
    for bits in [ones, *(ones ^ 1 << wire for wire in random.Random(0).sample(range(width), 6)), ones - 1]:
        expected = cmath.exp(0.7j) if bits == ones else 1
        assert run_sparse(clauses, bits)[bits] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("width", [10, 50, 300, 2000])
def test_cost_is_linear_with_no_spare_wire(width):
    assert clause_cost(width, PI) < 30 * width


@pytest.mark.parametrize("n_dirty", range(4))
def test_flip_costs_what_it_says(n_dirty):
    for k in range(14):
        assert two_qubit_count(
            relative_phase_not(range(k), k, range(k + 1, k + 1 + n_dirty))
        ) == relative_phase_cost(k, n_dirty)


@pytest.mark.parametrize(("k", "n_clean"), [(0, 0), (2, 0), (3, 0), (7, 0), (7, 1)])
def test_rotations_share_their_controls(k, n_clean):
    angles = [0.3, -1.1, 2.0]
    turns = [(k + i, as_angle(angle)) for i, angle in enumerate(angles)]
    n = k + 3 + n_clean
    phases = np.zeros((2**k, 2, 2, 2, 2**n_clean))
    for bits in np.ndindex(2, 2, 2):
        phases[(-1, *bits)] = sum(angle * (bit - 0.5) for angle, bit in zip(angles, bits, strict=True))
    phases[..., 1:] = np.nan
    check_diagonal(
        controlled_rotations(range(k), turns, Machine(n, n_clean).beside(range(k + 3))), n, phases.ravel()
    )


@pytest.mark.parametrize("states", ["0+", "-l", "rh", "h1", "+-0lh", "r0-1+l"])
@pytest.mark.parametrize("angle", [math.pi, -0.4, Parameter("a")])
def test_clauses_in_any_basis(states, angle):
    block = Block(len(states), [Clause(as_angle(angle), tuple(range(len(states))), states)])
    assert_same_unitary(lower(block_term(block)), block_term(block))


@pytest.mark.parametrize("seed", range(60))
def test_plain_lowering_keeps_the_unitary(seed):
    term = seeded_term(seed, max_qubits=5, symbolic=True)
    assert_same_unitary(lower(term), term)
    assert phaselib.resources(lower(term)).two_qubit == plain_cx_count(read_clauses(term))


def test_small_widths_reach_the_known_optimum():
    costs = [phaselib.resources(if_let(ket("1" * n), Ph(math.pi))).two_qubit for n in (1, 2, 3, 4)]
    assert costs == [0, 1, 6, 14]
