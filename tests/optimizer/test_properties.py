"""Every pass, level and target keeps the unitary of random terms, global phase included."""

import math
import random

import numpy as np
import pytest

import phaselib
from optimizer import PassManager, optimize
from phaselib import Ph, gates, if_let, ket, resources, seq
from phaselib.ir.clauses import Barrier, read_clauses, unrolled
from phaselib.synthesis.plain import lower
from tests.random_terms import VALUES, assert_same_unitary, random_angle, seeded_term

PASSES = PassManager.default().passes


def flat_circuit(seed):
    """Few kinds of gate on few wires, with mirrored and repeated stretches, so that much can be found."""
    rng = random.Random(seed)
    n = rng.randint(2, 5)
    kinds = [gates.H, gates.T, gates.Tdg, gates.S, gates.X, gates.rz(0.3), gates.ry(phaselib.Parameter("a"))]
    kinds = [*rng.sample(kinds, 3), gates.CX, gates.CX, rng.choice([gates.CZ, gates.cphase(0.4), gates.CH])]
    kinds += [gates.CCX, gates.CCZ, gates.X.controlled("01")] if n > 2 and seed % 2 else []

    def stretch():
        chosen = rng.choices(kinds, k=rng.randint(1, 6))
        return seq(*(gate.on(*rng.sample(range(n), gate.n_qubits), n_qubits=n) for gate in chosen))

    outer, loop = stretch(), stretch()
    parts = [outer >> stretch() >> outer.inverse(), seq(loop, loop, loop), lower(stretch())]
    cliffords = rng.choices([gates.CX, gates.CY, gates.CZ, gates.H, gates.S, gates.X], k=3)
    frame = seq(*(gate.on(*rng.sample(range(n), gate.n_qubits), n_qubits=n) for gate in cliffords))
    parts.append(if_let(frame, rng.choice([gates.T, gates.rx(0.8)]).on(0, n_qubits=n)))
    rng.shuffle(parts)
    return seq(*parts)


def wide_clauses(seed):
    """Oracles, selects and computed conditions, some of them undone again."""
    rng = random.Random(seed)
    n = rng.randint(4, 7)
    address = rng.sample(range(n), rng.randint(2, n - 1))
    others = [wire for wire in range(n) if wire not in address]

    def row():
        controls = address if rng.random() < 0.7 else rng.sample(address, len(address) - 1)
        if rng.random() < 0.7:
            gate = rng.choice([gates.X, gates.X, gates.Y, gates.Z] if seed % 3 else [gates.X])
        else:
            gate = rng.choice([gates.rz, gates.rx, gates.phase])(random_angle(rng, symbolic=True))
        states = "".join(rng.choices("01" if seed % 2 else "1", k=len(controls)))
        return gate.controlled(states).on(*controls, rng.choice(others), n_qubits=n)

    table = seq(*(row() for _ in range(rng.randint(1, 7))))
    points = ("".join(rng.choices("01", k=n)) for _ in range(rng.randint(1, 4)))
    oracle = seq(*(if_let(ket(point), Ph(math.pi if seed % 5 else 0.6)) for point in points))
    spread = gates.H.on(rng.randrange(n), n_qubits=n)
    return rng.choice(
        [table, if_let(table, oracle), if_let(table, spread) >> oracle, (table >> spread).repeat(3)]
    )


def any_term(seed):
    return [lambda s: seeded_term(s, symbolic=True), flat_circuit, wide_clauses][seed % 3](seed // 3)


def assert_lowered(term):
    for step in unrolled(read_clauses(term), "the circuit"):
        assert (
            len(step.wires) < 2
            or isinstance(step, Barrier)
            or (step.states in ("1-", "11") and step.angle.reduced() == Ph(math.pi).angle)
        )


@pytest.mark.parametrize("each", PASSES, ids=lambda each: each.name)
def test_each_pass_keeps_the_unitary(each):
    changed = 0
    for seed in range(45):
        # Later passes see what earlier ones leave, so they are tried on both.
        for term in (any_term(seed), optimize(any_term(seed), level=1))[: 1 + seed % 2]:
            result = each(term)
            changed += result != term
            assert_same_unitary(result, term)
    assert changed


@pytest.mark.parametrize("seed", range(90))
def test_optimising_with_no_target(seed):
    term = any_term(seed)
    result = optimize(term, level=1 + seed % 2)
    assert_same_unitary(result, term)
    assert resources(result).two_qubit <= resources(term).two_qubit


@pytest.mark.parametrize("seed", range(90))
def test_lowering_to_cx(seed):
    term = any_term(seed)
    result = optimize(term, target="cx", level=2 if seed % 4 == 0 else 1)
    assert_same_unitary(result, term)
    assert_lowered(result)
    assert resources(result).two_qubit <= resources(term).two_qubit


@pytest.mark.parametrize("seed", range(30))
def test_ancillas_come_back_clean(seed):
    term = wide_clauses(seed).bind(VALUES)
    result = optimize(term, target="cx", level=1, ancillas=1 + seed % 3)
    added = result.n_qubits - term.n_qubits
    assert 0 <= added <= 1 + seed % 3
    state = np.random.default_rng(seed).normal(size=2 ** (term.n_qubits + 1)).view(complex)
    state /= np.linalg.norm(state)
    zeros = np.eye(2**added)[0]
    expected = np.kron(phaselib.unitary(term) @ state, zeros)
    np.testing.assert_allclose(phaselib.simulate(result, np.kron(state, zeros)), expected, rtol=0, atol=1e-9)
