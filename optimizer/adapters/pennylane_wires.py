"""The order in which a tape first uses its wires, which a read-out that names none follows."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence, Set
from typing import Any

import pennylane as qml

from phaselib.interop import pennylane_contents as contents


def reads_all_wires(tape: Any) -> bool:
    """Without read-outs it is part of a circuit, which may have any."""
    snapshots = [op.hyperparameters["measurement"] for op in tape.operations if type(op) is qml.Snapshot]
    return not tape.measurements or any(not each.wires for each in [*tape.measurements, *snapshots])


def order_hangs_on(operations: Sequence[Any], touched: Sequence[Sequence[Hashable] | None]) -> set[int]:
    """The places of the templates that bring in new wires, in an order that depends on the device.

    `touched` has all wires of each operator that may be rewritten, and None for the others.
    """
    named = {wire for op in operations for wire in op.wires if isinstance(wire, Hashable)}
    # A device sorts the wires if they are just 0 to n − 1, and a template that stays may bring in more.
    is_sorted = named == set(range(len(named))) and all(
        named.issuperset(wires) if wires is not None else not _is_opened(op)
        for op, wires in zip(operations, touched, strict=True)
    )
    met: set[Hashable] = set()
    places = set()
    for place, (op, wires) in enumerate(zip(operations, touched, strict=True)):
        if wires is not None and _is_opened(op) and not met.issuperset(wires):
            opened = contents.first_uses(contents.parts_of(op) or [op])
            whole, parts = _new(op.wires, met), _new(opened, met)
            if set(whole) != set(parts) if is_sorted else whole != parts:
                places.add(place)
        if place not in places and wires is not None:
            met.update(op.wires)
    return places


def padding(before: list[Any], after: list[Any], met: Set[Hashable], is_read: bool) -> list[Any]:
    """The fewest identities that make `after` bring in the wires of `before`, in the same order."""
    wanted = _new((wire for op in before for wire in op.wires), met)
    unwanted = {wire for op in after for wire in op.wires}.difference(wanted)
    found = _new((wire for op in after for wire in op.wires), unwanted)
    count = len(wanted) if is_read and any(map(_is_opened, after)) else 0
    while _new([*wanted[:count], *found], set()) != wanted:
        count += 1
    return [qml.Identity([wire]) for wire in wanted[:count]]


def _is_opened(op: Any) -> bool:
    """Whether some devices decompose it, and others do not."""
    return bool(op.has_decomposition) and (not op.has_matrix or contents.is_template(op))


def _new(wires: Iterable[Hashable], met: Set[Hashable]) -> list[Hashable]:
    return [wire for wire in dict.fromkeys(wires) if wire not in met]
