"""When a program is done with a bit or a wire, so that histories which differ only there can be merged."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from phaselib.core.programs import Program, outcome_bits
from phaselib.core.steps import Branch, Measurement, Reset, walk
from phaselib.core.terms import Term

Bit = tuple[str, int]


def spent_bits(program: Program) -> list[list[Bit]]:
    """For each step, the bits that it reads or writes and whose values nothing needs after it."""
    needed, spent = set(outcome_bits(program)), []
    for step in reversed(program.steps):
        inner = list(walk([step]))
        read = [test[:2] for part in inner if isinstance(part, Branch) for test in part.tests]
        written = [(part.key, part.bit) for part in inner if isinstance(part, Measurement)]
        spent.append([bit for bit in dict.fromkeys(read + written) if bit not in needed])
        if isinstance(step, Measurement):
            needed.difference_update(written)
        needed.update(read)
    return spent[::-1]


def last_readings(
    program: Program, kept: Iterable[int], wires_of: Callable[[Term], Iterable[int]]
) -> set[int]:
    """The steps that measure a wire which is next reset, or is left alone and is not `kept`."""
    needed, last = set(kept), set()
    for index, step in reversed(list(enumerate(program.steps))):
        if isinstance(step, Reset):
            needed.discard(step.wire)
            continue
        if isinstance(step, Measurement) and step.wire not in needed:
            last.add(index)
        for part in walk([step]):
            if isinstance(part, Measurement):
                needed.add(part.wire)
            elif isinstance(part, Term):
                needed.update(wires_of(part))
    return last
