"""Seeded random terms that use every kind of node, for property tests."""

import math
import random

import numpy as np

import phaselib
from phaselib import Id, Parameter, Ph, gates, if_let, ket, seq, tensor

FIXED_GATES = [gate for name in gates.__all__ if isinstance(gate := getattr(gates, name), phaselib.Term)]
VALUES = {"a": 0.37, "b": -1.21}


def assert_same_unitary(actual, expected):
    """Each side is a term or a matrix. Global phase counts."""
    left, right = (
        phaselib.unitary(x.bind(VALUES)) if isinstance(x, phaselib.Term) else np.asarray(x)
        for x in (actual, expected)
    )
    np.testing.assert_allclose(left, right, rtol=0, atol=1e-9)


def random_angle(rng, symbolic=False):
    if symbolic and rng.random() < 0.4:
        return rng.choice([1, -1, 0.5, 2]) * Parameter(rng.choice("ab")) + rng.choice([0, 0, math.pi, 0.3])
    if rng.random() < 0.6:
        return rng.choice([0, 1, 1, 1, -1, 2, 3, 0.5, -0.5, 0.25, -0.25, 1 / 3]) * math.pi
    return rng.uniform(-7, 7)


def random_pattern(rng, n, depth, symbolic=False):
    kind = rng.choice(["kets", "kets", "term", "tensor", "compose"]) if depth > 0 and n else "kets"
    if kind == "kets":
        return tensor(*(rng.choice([ket(rng.choice("0111+-")), Id()]) for _ in range(n)))
    if kind == "term":
        return random_term(rng, n, depth - 1, symbolic)
    if kind == "tensor":
        k = rng.randint(0, n)
        return random_pattern(rng, k, depth - 1, symbolic) @ random_pattern(rng, n - k, depth - 1, symbolic)
    outer = random_pattern(rng, n, depth - 1, symbolic)
    return outer * random_pattern(rng, outer.n_free, depth - 1, symbolic)


def random_gate(rng, n, symbolic=False):
    def angle():
        return random_angle(rng, symbolic)

    width = rng.randint(0, n)
    word = "".join(rng.choices("XYZ", k=width))
    choices = [
        gates.pauli_rotation(word, angle()),
        if_let(ket("".join(rng.choices("011+-", k=width))), Ph(angle())),
    ]
    if n:
        fitting = [gate for gate in FIXED_GATES if gate.n_qubits <= n]
        choices += [*rng.choices(fitting, k=3), gates.u3(angle(), angle(), angle())]
    gate = rng.choice(choices)
    return gate.on(*rng.sample(range(n), gate.n_qubits), n_qubits=n)


def random_term(rng, n, depth=3, symbolic=False):
    """A term on `n` wires; with `symbolic`, over the parameters in `VALUES`."""

    def part(width=n):
        return random_term(rng, width, depth - 1, symbolic)

    kinds = ["gate", "seq", "seq", "tensor", "if", "if", "repeat", "place", "inverse", "mirror"]
    match rng.choice(kinds) if depth > 0 else "gate":
        case "seq":
            return seq(*(part() for _ in range(rng.randint(2, 4))))
        case "tensor":
            k = rng.randint(0, n)
            return part(k) @ part(n - k)
        case "if":
            pattern = random_pattern(rng, n, depth - 1, symbolic)
            return if_let(pattern, part(pattern.n_free))
        case "repeat":
            return part().repeat(rng.randint(0, 4))
        case "place":
            k = rng.randint(0, n)
            return part(k).on(*rng.sample(range(n), k), n_qubits=n)
        case "inverse":
            return part().inverse()
        case "mirror":
            outer = part()
            return outer >> part() >> outer.inverse()
    return random_gate(rng, n, symbolic)


def seeded_term(seed, max_qubits=4, depth=3, symbolic=False):
    rng = random.Random(seed)
    n = rng.randint(1, max_qubits)
    return seq(*(random_term(rng, n, depth, symbolic) for _ in range(2)))
