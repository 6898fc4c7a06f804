"""The global phase of Clifford loops, within the kernel's 62 wires and past them."""

import cmath
import random

import numpy as np
import pytest

import phaselib
from optimizer import optimize
from phaselib import Id, Ph, gates
from phaselib.core.angles import PI, Angle
from phaselib.ir.clauses import Block, Clause
from phaselib.ir.clifford_phase import clifford_phase
from phaselib.synthesis.plain import block_term


@pytest.mark.parametrize("seed", range(20))
def test_a_clifford_circuit_to_its_order_has_the_phase_of_its_matrix(seed):
    rng = random.Random(seed)
    once = [Clause(PI, (rng.randrange(2),), "h")]
    once += [Clause(Angle(rng.choice([1, 2, -1]), 2), (k % 2,), rng.choice("01+-rl")) for k in range(4)]
    once.insert(2, Clause(PI, (1, 0), "".join(rng.choices("01+-rl", k=2))))
    matrix = phaselib.unitary(block_term(Block(2, once)))
    powers = (np.linalg.matrix_power(matrix, k) for k in range(1, 100))
    order, power = next((k, p) for k, p in enumerate(powers, 1) if np.allclose(p, p[0, 0] * np.eye(4)))
    for n in (2, 70):
        loop = [clause.moved((0, n - 1)) for clause in once] * order
        assert cmath.exp(1j * float(clifford_phase(loop, n))) == pytest.approx(power[0, 0])


def test_wide_circuits_are_compared_with_their_global_phase():
    n = 70
    term = phaselib.seq(*(gates.CCX.on(w, w + 1, w + 2, n_qubits=n) for w in range(n - 2)))
    lowered = optimize(term, "cx", level=1)
    assert phaselib.compare(term, lowered).method == "cancellation"
    assert phaselib.equivalent(term, lowered)
    assert not phaselib.equivalent(term, lowered >> Ph(PI / 4) @ Id(n))
