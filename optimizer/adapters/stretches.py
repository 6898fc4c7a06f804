"""What the adapters share: cut a circuit at what must stay, and keep only what got cheaper."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from optimizer.forms.circuits import in_stretches
from phaselib.core.terms import Id, Term, place, seq


class Occurrence(NamedTuple):
    """A framework's operation, and its term; None if it must stay as it is.

    `wires` is all that it touches. A term acts on these in order. One that stays also lists any
    classical bits through which it depends on others.
    """

    original: Any
    wires: tuple[Hashable, ...]
    term: Term | None


class Stretch(NamedTuple):
    """Operations that may be rewritten together, their `term` on `labels`, and those that stay after them."""

    originals: list[Any]
    labels: list[Any]
    term: Term
    stops: list[Any]


def stretches_of(operations: Iterable[Occurrence]) -> list[Stretch]:
    """The circuit in order. Nothing crosses an operation that stays on any of its wires."""
    found = []
    for gates, stops in in_stretches(operations, lambda each: each.wires, lambda each: each.term is None):
        labels = list(dict.fromkeys(wire for gate in gates for wire in gate.wires))
        position = {label: index for index, label in enumerate(labels)}
        placed = [
            place(term, tuple([position[wire] for wire in wires]), len(labels))
            for _, wires, term in gates
            if term is not None
        ]
        originals, staying = ([each.original for each in part] for part in (gates, stops))
        found.append(Stretch(originals, labels, seq(*placed) if placed else Id(0), staying))
    return found


class Price(NamedTuple):
    """What some operations cost in their framework."""

    two_qubit: int  # CX and CZ, once the framework itself has decomposed them
    widths: Sequence[int]  # of each as it stands; 0 for an identity or a global phase


def is_cheaper(new: Price, old: Price) -> bool:
    """Cheaper once decomposed, and no dearer as it stands: a device may have the given gates natively."""
    new_widths, old_widths = ([width for width in price.widths if width] for price in (new, old))
    if max(old_widths, default=0) <= 2 and sum(w > 1 for w in new_widths) > sum(w > 1 for w in old_widths):
        return False
    return (new.two_qubit, len(new_widths)) < (old.two_qubit, len(old_widths))
