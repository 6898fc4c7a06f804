"""What the compiler knows of a value: which constructors it may have, and where its wires are.

Lists and numbers are unfolded into sums. A sum that can only be one side needs no wire for its tag.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from phaselib.core.errors import LimitError, PhaselibError, describe
from phaselib.core.traversal import Recursion, recurse
from phaselib.typed.core import Steps
from phaselib.typed.types import Type
from phaselib.typed.values import Cons, Form, Items, Plus, Tagged, Value, Variable, as_sum, folded, sides

MAX_BOUND = 1000
Cube = dict[int, int]  # the bit on each of some wires


@dataclass(eq=False, repr=False, frozen=True, slots=True)
class Shape:
    """A tuple, or a sum with None for a side that cannot occur. Equal shapes are one object."""

    is_sum: bool
    parts: tuple[Shape | None, ...]
    size: int  # its wires
    count: int  # its values, up to a cap

    @property
    def has_tag(self) -> bool:
        return self.is_sum and None not in self.parts


class Held(NamedTuple):
    shape: Shape
    wires: tuple[int, ...]

    def part(self, index: int) -> Held | None:
        """One side of a sum, if it can occur."""
        inner, start = self.shape.parts[index], int(self.shape.has_tag)
        return Held(inner, self.wires[start : start + inner.size]) if inner else None

    def parts(self) -> list[Held]:
        """The parts of a tuple."""
        parts, start = [], 0
        for inner in filter(None, self.shape.parts):
            parts.append(Held(inner, self.wires[start : start + inner.size]))
            start += inner.size
        return parts


class Shapes:
    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.made: dict[tuple[object, ...], Shape] = {}
        self.joins: dict[tuple[Shape, Shape], Shape] = {}
        self.unit = self.make(False, [])

    def make(self, is_sum: bool, parts: Sequence[Shape | None]) -> Shape:
        if (key := (is_sum, *parts)) not in self.made:
            self.steps.spend(1)
            sizes, counts = [p.size for p in parts if p], [p.count for p in parts if p]
            size = len(sizes) - 1 + max(sizes) if is_sum else sum(sizes)
            self.steps.require(size)
            self.made[key] = Shape(
                is_sum, tuple(parts), size, min((sum if is_sum else math.prod)(counts), 2**60)
            )
        return self.made[key]

    def tupled(self, parts: Sequence[Held]) -> Held:
        return Held(self.make(False, [p.shape for p in parts]), tuple(w for p in parts for w in p.wires))

    def tagged(self, tag: int, content: Held) -> Held:
        return Held(self.make(True, [None, content.shape] if tag else [content.shape, None]), content.wires)

    def full(self, type_: Type, bound: int | None) -> Shape:
        """Every value of `type_` within `bound`. Its wires are the documented encoding."""
        type_ = type_.known
        parts = [self.full(part, bound) for part in type_.parts]
        if type_.kind not in ("[]", "list", "qnat", "nat"):
            return self.make(type_.kind in ("+", "|"), parts)
        if bound is None:
            fix = "state one with `bound 8,` in the file, `bound=8` or `--bound 8`"
            raise PhaselibError(f"`{type_}` has values of any size, so it needs a bound to be compiled", fix)
        _check_size(bound)
        shape = self.make(True, [self.unit, None])
        for _ in range(bound):
            shape = self.make(True, [self.unit, self.make(False, [*parts, shape]) if parts else shape])
        return shape

    def join(self, a: Shape | None, b: Shape | None) -> Recursion[Shape | None]:
        if a is None or b is None or a is b:
            return a or b
        if (a, b) not in self.joins:
            self.steps.spend(1)
            parts = []
            for pair in zip(a.parts, b.parts, strict=True):
                parts.append((yield self.join(*pair)))
            self.joins[a, b] = self.make(a.is_sum, parts)
        return self.joins[a, b]

    def fits(self, shape: Shape | None, wider: Shape | None) -> Recursion[bool]:
        """Whether `wider` has every value of `shape`."""
        if shape is None or shape is wider:
            return True
        if wider is None or (shape.is_sum, len(shape.parts)) != (wider.is_sum, len(wider.parts)):
            return False
        self.steps.spend(1)
        for pair in zip(shape.parts, wider.parts, strict=True):
            if not (yield self.fits(*pair)):
                return False
        return True

    def joined(self, shapes: Sequence[Shape]) -> Shape:
        result = shapes[0]
        for shape in shapes[1:]:
            result = recurse(self.join(result, shape)) or result
        return result

    def build(self, form: Form, values: dict[Variable, Held]) -> Held:
        match form:
            case Variable():
                return values[form]
            case Tagged(tag, content):
                return self.tagged(tag, self.build(content, values))
            case tuple():
                return self.tupled([self.build(part, values) for part in form])
        rest = form.tail if isinstance(form, Cons) else form.rest if isinstance(form, Plus) else None
        held = values[rest] if rest else self.tagged(0, self.tupled([]))
        if isinstance(form, Items | Cons):
            for head in reversed(form.items if isinstance(form, Items) else form.heads):
                self.steps.spend(len(held.wires) // 64)
                held = self.tagged(1, self.tupled([self.build(head, values), held]))
            return held
        count = form.count if isinstance(form, Plus) else form
        _check_size(count)
        self.steps.spend(count // 8)
        for _ in range(count):
            held = self.tagged(1, held)
        return held

    def match(self, form: Form, held: Held) -> tuple[Cube, dict[Variable, Held]] | None:
        """The tags for which `held` fits `form`, and where its variables then are. None if it cannot."""
        cube: Cube = {}
        values = {}
        pending = [(form, held)]
        while pending:
            form, held = pending.pop()
            self.steps.spend(len(held.wires) // 256)
            if isinstance(form, Variable):
                values[form] = held
            elif isinstance(form, tuple):
                pending += reversed(list(zip(form, held.parts(), strict=True)))
            elif inner := held.part((unfolded := as_sum(form)).tag):
                cube.update({held.wires[0]: unfolded.tag} if held.shape.has_tag else {})
                pending.append((unfolded.content, inner))
            else:
                return None
        return cube, values


def _check_size(size: int) -> None:
    if size > MAX_BOUND:
        cause = f"the compiler takes bounds and numbers up to {MAX_BOUND:,}, not {describe(size)}"
        raise LimitError(cause, "use smaller values, or the interpreter")


def extent(shape: Shape, type_: Type) -> int:
    """The least bound that holds every value of `shape`."""
    largest, pending = 0, [(shape, type_.known, 0)]
    while pending:
        shape, type_, length = pending.pop()
        largest = max(largest, length)
        if type_.kind in ("*", "+", "|"):
            pending += [(s, t.known, 0) for s, t in zip(shape.parts, type_.parts, strict=True) if s]
        elif shape.is_sum and (rest := shape.parts[1]):
            *head, tail = filter(None, rest.parts) if type_.parts else [rest]
            pending += [(tail, type_, length + 1), *((s, type_.parts[0].known, 0) for s in head)]
    return largest


def decoded(shape: Shape, type_: Type, bits: str) -> Recursion[Value | None]:
    """The value that `bits` encode, or None if there is none."""
    if not shape.is_sum:
        values = []
        for part, own in zip(filter(None, shape.parts), type_.known.parts, strict=True):
            values.append((yield decoded(part, own, bits[: part.size])))
            bits = bits[part.size :]
        return None if None in values else tuple(values)
    tag, bits = (int(bits[0]), bits[1:]) if shape.has_tag else (int(shape.parts[0] is None), bits)
    inner = shape.parts[tag]
    assert inner
    content = yield decoded(inner, sides(type_.known)[tag], bits[: inner.size])
    return None if content is None or "1" in bits[inner.size :] else folded(tag, content, type_.known)
