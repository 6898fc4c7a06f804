"""The values that a shape holds, and their bits."""

from __future__ import annotations

import math

from phaselib.core.traversal import Recursion, recurse
from phaselib.typed.shapes import Shape
from phaselib.typed.types import Type
from phaselib.typed.values import Value, folded, sides


def extent(shape: Shape, type_: Type) -> int:
    """The least bound that holds every value of `shape`."""
    largest, seen = 0, set()
    pending: list[tuple[Shape, Type, int, frozenset[tuple[Type, int]]]] = [
        (shape, type_.known, 0, frozenset())
    ]
    while pending:
        shape, type_, length, depths = item = pending.pop()
        if item in seen:
            continue
        seen.add(item)
        largest = max(largest, length, shape.span[-1] if shape.span else 0)
        if type_.data:
            depth = dict(depths).get(type_, -1) + 1
            pending.append(
                (shape, type_.unfolded.known, 0, frozenset((dict(depths) | {type_: depth}).items()))
            )
            largest = max(largest, depth)
        elif type_.kind in ("*", "+", "|"):
            pending += [(s, t.known, 0, depths) for s, t in zip(shape.parts, type_.parts, strict=True) if s]
        elif shape.is_sum and not shape.span and (rest := shape.parts[1]):
            *head, tail = filter(None, rest.parts) if type_.parts else [rest]
            pending += [
                (tail, type_, length + 1, depths),
                *((s, type_.parts[0].known, 0, depths) for s in head),
            ]
    return largest


def encodings(shape: Shape, mask: int = -1, limit: float = math.inf) -> Recursion[list[int] | None]:
    """What the values have on the wires in `mask`, with bit k for wire k. None if over `limit` rows."""
    if not mask & (1 << shape.size) - 1:
        return [0]
    if shape.register:
        numbers = (int(format(k, f"0{shape.size}b")[::-1], 2) & mask for k in range(shape.count))
        return list(dict.fromkeys(numbers)) if shape.count <= limit else None
    rows, start = [] if shape.is_sum else [0], int(shape.has_tag)
    for tag, part in enumerate(shape.parts):
        if part:
            inner = yield encodings(part, mask >> start, limit)
            if inner is None or (not shape.is_sum and len(rows) * len(inner) > limit):
                return None
            if shape.is_sum:
                rows += [row << start | tag & start & mask for row in inner]
            else:
                rows, start = [row | more << start for row in rows for more in inner], start + part.size
    return list(dict.fromkeys(rows)) if len(rows) <= limit else None


def values_in(shape: Shape, type_: Type) -> dict[int, Value]:
    """Each value of `shape`, by its bits."""
    rows = recurse(encodings(shape)) or []
    return {
        row: recurse(decoded(shape, type_, format(row, f"0{shape.size}b")[::-1][: shape.size]))
        for row in rows
    }


def decoded(shape: Shape, type_: Type, bits: str) -> Recursion[Value | None]:
    """The value that `bits` encode, or None if there is none."""
    if span := shape.register:
        return number if (number := span[0] + int(bits or "0", 2)) in span else None
    type_ = type_.structure
    if not shape.is_sum:
        values = []
        for part, own in zip(filter(None, shape.parts), type_.parts, strict=True):
            values.append((yield decoded(part, own, bits[: part.size])))
            bits = bits[part.size :]
        return None if None in values else tuple(values)
    tag, bits = (int(bits[0]), bits[1:]) if shape.has_tag else (int(shape.parts[0] is None), bits)
    inner = shape.parts[tag]
    assert inner
    content = yield decoded(inner, sides(type_)[tag], bits[: inner.size])
    return None if content is None or "1" in bits[inner.size :] else folded(tag, content, type_)
