"""Patterns taken apart into what conjugates and what selects."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from phaselib.core import gates
from phaselib.core.terms import (
    Compose,
    Id,
    Ket,
    Pattern,
    PatternTensor,
    Placed,
    Tensor,
    Term,
    is_idle,
    ket,
    tensor,
)

# Besides the four kets, a wire may be fixed to an eigenstate of Y (r for +1, l for −1), or to
# the −1 eigenstate of the Hadamard gate (h). Then every standard gate but SWAP is one clause.
STATE_PATTERNS: dict[str, Pattern] = {
    **{state: ket(state) for state in "01+-"},
    "r": gates.S * ket("+"),
    "l": gates.S * ket("-"),
    "h": gates.Y**0.25 * ket("1"),
}
BASIS = {"0": "Z", "1": "Z", "+": "X", "-": "X", "r": "Y", "l": "Y", "h": "H"}
OPPOSITE = {"0": "1", "1": "0", "+": "-", "-": "+", "r": "l", "l": "r"}
MINUS_STATE = {"Z": "1", "X": "-", "Y": "l", "H": "h"}

# The state that a one-wire gate makes of each state, up to a phase.
STATE_IMAGES: dict[Term, dict[str, str]] = {
    gate: dict(zip("01+-rl", images, strict=True))
    for gate, images in (
        (gates.H, "+-01lr"),
        (gates.S, "01rl-+"),
        (gates.Sdg, "01lr+-"),
        (gates.V, "lr+-01"),
        (gates.Vdg, "rl+-10"),
        (gates.X, "10+-lr"),
        (gates.Y, "10-+rl"),
        (gates.Z, "01-+lr"),
    )
} | {gates.Y**0.25: {"1": "h"}}


class Split(NamedTuple):
    """A pattern as `u1 * u2 * ... * (states on some wires)`, with each u on its own wires."""

    conjugators: list[tuple[Term, tuple[int, ...]]]
    fixed: dict[int, str]
    free: tuple[int, ...]


def split(pattern: Pattern, kets_only: bool = False) -> Split:
    """Take `pattern` apart. Unless `kets_only`, one-wire gates are absorbed into the states they act on."""
    conjugators: list[tuple[Term, tuple[int, ...]]] = []
    fixed: dict[int, str] = {}
    # A composition's later parts act on whatever is still free of its wires when their turn comes.
    pending: list[tuple[Pattern, Sequence[int]]] = [(pattern, range(pattern.n_qubits))]
    while pending:
        part, wires = pending.pop()
        if len(wires) != part.n_qubits:
            wires = [wire for wire in wires if wire not in fixed]
        match part:
            case Ket(states):
                fixed.update(zip(wires, states, strict=True))
            case Compose(parts):
                pending += [(inner, wires) for inner in reversed(parts)]
            case Tensor(factors) | PatternTensor(factors):
                pending += reversed(side_by_side(factors, wires))
            case Placed(body, some) if len(some) == 1:
                conjugators.append((body, (wires[some[0]],)))
            case Term() if not is_idle(part):
                conjugators.append((part, tuple(wires)))
    if conjugators and not kets_only:
        conjugators = absorb_gates(conjugators, fixed)
    free = tuple(wire for wire in range(pattern.n_qubits) if wire not in fixed) if pattern.n_free else ()
    return Split(conjugators, dict(sorted(fixed.items())), free)


def side_by_side(factors: Sequence[Pattern], wires: Sequence[int]) -> list[tuple[Pattern, Sequence[int]]]:
    """Each factor of a tensor with its share of `wires`."""
    shares, start = [], 0
    for factor in factors:
        shares.append((factor, wires[start : start + factor.n_qubits]))
        start += factor.n_qubits
    return shares


def product_pattern(fixed: dict[int, str], n_qubits: int) -> Pattern:
    """The pattern with the given states on some wires, and the others free."""
    parts: list[Pattern] = []
    start = 0
    for wire in sorted(fixed):
        parts += (
            [Id(wire - start), STATE_PATTERNS[fixed[wire]]] if wire > start else [STATE_PATTERNS[fixed[wire]]]
        )
        start = wire + 1
    return tensor(*parts, Id(n_qubits - start))


def absorb_gates(
    conjugators: Sequence[tuple[Term, tuple[int, ...]]], fixed: dict[int, str]
) -> list[tuple[Term, tuple[int, ...]]]:
    """The conjugators, outermost first, less the one-wire gates that go into the states of `fixed`."""
    kept, covered = [], set[int]()
    for term, wires in reversed(conjugators):
        if len(wires) == 1 and wires[0] not in covered:
            image = STATE_IMAGES.get(term, {}).get(fixed.get(wires[0], ""))
            if image:
                fixed[wires[0]] = image
                continue
        covered.update(wires)
        kept.append((term, wires))
    return kept[::-1]
