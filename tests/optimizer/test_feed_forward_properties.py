"""Each way of lowering with measurements, on seeded circuits, against the input's own amplitudes."""

import cmath
import math
import os
import random

import pytest

from optimizer.feed_forward.hadamard_gadgets import with_hadamard_gadgets
from optimizer.feed_forward.lowering import with_temporary_ands
from optimizer.feed_forward.writing import program_of
from optimizer.options import Options
from optimizer.passes.terms.choose_forms import chosen_forms
from optimizer.passes.terms.use_known_wires import use_known_wires
from phaselib import Id, Ph, equal_forms, gates, if_let, seq, tensor
from phaselib.core.patterns import product_pattern
from phaselib.ir.clauses import read_clauses
from phaselib.semantics.simulation.histories import evolve
from tests.random_terms import seeded_term

ROUNDS = int(os.environ.get("PHASELIB_ROUNDS", "1"))


def random_state(rng, n, zeros=()):
    words = {"".join("0" if w in zeros else rng.choice("01") for w in range(n)) for _ in range(6)}
    return {word: cmath.rect(len(words) ** -0.5, rng.uniform(0, 6)) for word in sorted(words)}


def assert_acts_as(program, term, state, runs=2):
    """Up to a phase, whatever the outcomes, and with every further wire back in 0."""
    wanted = evolve(term, state)
    for seed in range(runs):
        found = evolve(program, state, seed)
        overlap = sum(a.conjugate() * found.get(w.ljust(program.n_qubits, "0"), 0) for w, a in wanted.items())
        assert abs(overlap) == pytest.approx(1, abs=1e-8)


def clause(rng, n, wires, states, angle=math.pi):
    return if_let(product_pattern(dict(enumerate(states)), len(states)), Ph(angle)).on(*wires, n_qubits=n)


def logic_gate(rng, n):
    wires = rng.sample(range(n), min(n, rng.choice([1, 2, 2, 3, 3, 3, 4, 5])))
    controls = "".join(rng.choices("011", k=len(wires) - 1))
    kind = rng.random()
    if kind < 0.7:
        return clause(rng, n, wires, controls + rng.choice("------+lr1"))
    if kind < 0.8:
        return rng.choice([gates.H, gates.S, gates.V, gates.T, gates.X, gates.Y]).on(wires[0], n_qubits=n)
    if kind < 0.93:
        return clause(
            rng, n, wires, controls + rng.choice("01"), rng.choice([0.3, -0.3, math.pi / 2, math.pi / 4])
        )
    return clause(rng, n, wires, rng.choices("01+-rlh", k=len(wires)))


def table(rng, n):
    order = rng.sample(range(n), n)
    address, data = order[: min(4, n - 1)], order[min(4, n - 1) :]
    rows = [format(row, f"0{len(address)}b") for row in range(1 << len(address))]
    flips = [clause(rng, n, [*address, w], row + "-") for row in rows for w in data if rng.random() < 0.7]
    return seq(Id(n), *flips)


def logic(rng, n, depth):
    kind = rng.choice(["conjugation"] * 4 + ["sequence"] * 3 + ["loop", "control", "table", "forms"])
    if not depth or n < 3:
        return seq(*(logic_gate(rng, n) for _ in range(rng.randint(1, 3))))
    first, second = logic(rng, n, rng.randrange(depth)), logic(rng, n, depth - 1)
    if kind == "conjugation":
        return if_let(
            first, second if rng.random() < 0.5 else clause(rng, n, rng.sample(range(n), 2), "11", 0.3)
        )
    if kind == "table":
        return if_let(table(rng, n), clause(rng, n, rng.sample(range(n), 2), "10", 0.7)) >> second
    if kind in ("control", "forms"):
        body = logic(rng, n - 1, depth - 1)
        term = body.controlled()
        if kind == "forms":
            by_copy = if_let(gates.CX.on(0, n), term.on(n, *range(1, n)))
            term = equal_forms(term, by_copy)
        return first >> term.on(*rng.sample(range(n), n))
    return first >> second.repeat(2 if kind == "loop" else 1)


def by_ands(term, zeros, ancillas):
    options = Options("clifford_t", ancillas=ancillas, feed_forward=True)
    body = with_temporary_ands(chosen_forms(term, options, ancillas), frozenset(zeros), ancillas)
    assert body.n_qubits <= term.n_qubits + ancillas
    return program_of(body, term.n_qubits, None)


def test_temporary_ands_keep_the_unitary():
    measured = 0
    for seed in range(120 * ROUNDS):
        rng = random.Random(seed)
        term = logic(rng, n := rng.randint(3, 7), 3) if seed % 6 else seeded_term(seed, max_qubits=5) @ Id()
        n = term.n_qubits
        zeros = rng.sample(range(n), rng.randrange(n))
        program = by_ands(term, zeros, rng.choice([0, 1, 2, 3, 12]))
        assert_acts_as(program, term, random_state(rng, n, zeros))
        measured += program.is_dynamic
    assert measured > 40


def test_hamming_weight_phasing_keeps_the_unitary():
    measured = 0
    for seed in range(40 * ROUNDS):
        rng = random.Random(seed)
        n, steps = rng.randint(3, 5), []
        for _ in range(3):
            letters = rng.choices("XYZ", k=n)
            for _ in range(rng.randint(3, 7)):
                word = "".join(rng.choice([letter, "I"]) for letter in letters)
                steps.append(gates.pauli_rotation(word, rng.choice([0.3, 0.3, -0.3, 0.5])))
            steps.append(logic_gate(rng, n))
        program = by_ands(term := seq(*steps), (), rng.choice([1, 2, 9]))
        assert_acts_as(program, term, random_state(rng, n))
        measured += program.is_dynamic
    assert measured > 20


def test_hadamard_gadgets_keep_the_unitary():
    measured = 0
    choices = [gates.H, gates.H, gates.T, gates.T, gates.Tdg, gates.S, gates.V, gates.CX, gates.CX, gates.CZ]
    for seed in range(40 * ROUNDS):
        rng = random.Random(seed)
        n = rng.randint(2, 4)
        term = seq(*(g.on(*rng.sample(range(n), g.n_qubits), n_qubits=n) for g in rng.choices(choices, k=30)))
        if body := with_hadamard_gadgets(
            read_clauses(term).steps, n, rng.randint(1, 5), lambda same, _: same
        ):
            assert_acts_as(program_of(body, n, None), term, random_state(rng, n), runs=3)
            measured += 1
    assert measured > 30


def test_known_wires_keep_the_state_and_its_phase():
    changed = 0
    for seed in range(150 * ROUNDS):
        rng = random.Random(seed)
        term = logic(rng, 4, 2) if seed % 2 else tensor(seeded_term(seed, max_qubits=4), Id())
        zeros = rng.sample(range(n := term.n_qubits), rng.randint(1, n))
        simpler, state = use_known_wires(term, frozenset(zeros)), random_state(rng, n, zeros)
        wanted, found = evolve(term, state), evolve(simpler, state)
        assert sum(a.conjugate() * found.get(word, 0) for word, a in wanted.items()) == pytest.approx(1)
        changed += simpler != term
    assert changed > 50
