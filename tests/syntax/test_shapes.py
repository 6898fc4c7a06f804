"""Each way to nest the combinators, in a pattern or outside one, reads back as it was printed."""

import math
import random

import pytest

from phaselib import Id, Ph, gates, if_let, ket, parse, seq
from phaselib.syntax.printer import text_of

LEAVES = [
    [Ph(0.5), Ph(math.pi), Id(0)],
    [gates.H, gates.rx(0.3), gates.Y**0.5, gates.u3(1, 2, 3), if_let(ket("0"), Ph(0.5)), Id()],
    [gates.CX, gates.SWAP, Id(2), gates.barrier(2)],
    [gates.CCX],
]


def term(rng, n, depth):
    kind = rng.choice(["leaf", "on", "on", ";", ";", "x", "x", "repeat", "if"]) if depth > 0 else "leaf"
    part = rng.randint(0, n)
    if kind == "on" and part:
        return term(rng, part, depth - 1).on(*rng.sample(range(n), part), n_qubits=n)
    if kind == ";":
        return seq(*(term(rng, n, depth - 1) for _ in range(rng.randint(2, 3))))
    if kind == "x":
        return term(rng, part, depth - 1) @ term(rng, n - part, depth - 1)
    if kind == "repeat":
        return term(rng, n, depth - 1).repeat(rng.randint(1, 3))
    if kind == "if":
        return if_let(pattern(rng, n, part, depth - 1), term(rng, part, depth - 1))
    return rng.choice(LEAVES[n])


def pattern(rng, n, n_free, depth):
    if n == n_free and (depth <= 0 or rng.random() < 0.7):
        return term(rng, n, depth)
    if depth <= 0:
        fixed, free = ket("".join(rng.choices("01+-", k=n - n_free))), term(rng, n_free, 0)
        return fixed @ free if rng.random() < 0.5 else free @ fixed
    if rng.random() < 0.4:
        middle = rng.randint(n_free, n)
        return pattern(rng, n, middle, depth - 1) * pattern(rng, middle, n_free, depth - 1)
    free, fixed = rng.randint(0, n_free), rng.randint(0, n - n_free)
    return pattern(rng, free + fixed, free, depth - 1) @ pattern(
        rng, n - free - fixed, n_free - free, depth - 1
    )


@pytest.mark.parametrize("seed", range(3))
def test_nested_combinators_come_back_equal(seed):
    rng = random.Random(seed)
    for _ in range(1000):
        n_free = rng.choice([0, 1, 2, 3, 3, 3])
        made = if_let(pattern(rng, 3, n_free, rng.randint(2, 4)), term(rng, n_free, 2))
        assert parse(text_of(made, use_gate_names=rng.random() < 0.8)) == made
