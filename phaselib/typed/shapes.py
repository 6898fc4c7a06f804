"""What the compiler knows of a value: which constructors it may have, and where its wires are.

Lists and numbers are unfolded into sums. A sum that can only be one side needs no wire for its tag.
A number in binary is unfolded only as far as the patterns at hand look, and the rest is a register.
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
from phaselib.typed.values import Cons, Form, Items, Plus, Tagged, Variable, as_sum

MAX_BOUND = 1000
Cube = dict[int, int]  # the bit on each of some wires


@dataclass(eq=False, repr=False, frozen=True, slots=True)
class Shape:
    """A tuple, or a sum with None for a side that cannot occur. Equal shapes are one object."""

    is_sum: bool
    parts: tuple[Shape | None, ...]
    size: int  # its wires
    count: int  # its values, up to a cap
    span: range | None = None  # of a number in binary. Unless it is a sum, its wires hold value − span.start
    depth: int = 0  # how often such a number is unfolded

    @property
    def register(self) -> range | None:
        return None if self.is_sum else self.span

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
    def __init__(self, steps: Steps, is_binary: bool = False) -> None:
        self.steps, self.is_binary = steps, is_binary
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

    def number(self, least: int, most: int, depth: int = 0) -> Shape:
        """The numbers from `least` to `most` in binary, after `depth` digits in unary."""
        if (key := ("number", least, most, depth := min(depth, most))) not in self.made:
            _check_size(depth)
            self.steps.spend(1 + depth // 8)
            shape = None
            for level in reversed(range(depth + 1)):
                span = range(max(least - level, 0), most - level + 1)
                count = span.stop - span.start
                parts = (None if span.start else self.unit, shape) if shape else ()
                size = shape.size + (not span.start) if shape else (count - 1).bit_length()
                made = Shape(bool(shape), parts, size, min(count, 2**60), span, depth - level)
                shape = self.made.setdefault(("number", span.start, span[-1], depth - level), made)
        return self.made[key]

    def refined(self, shape: Shape, forms: Sequence[Form], is_thorough: bool = False) -> Recursion[Shape]:
        """`shape` with its numbers unfolded, so that each of `forms` only fixes some bits.

        A numeral does so in a register too, and is unfolded only if this `is_thorough`.
        """
        if not self.is_binary or not (forms := [form for form in forms if not isinstance(form, Variable)]):
            return shape
        self.steps.spend(len(forms) // 4)
        if span := shape.span:
            counts = [form.count for form in forms if isinstance(form, Plus)]
            counts += [min(form + 1, span[-1]) for form in forms if is_thorough and isinstance(form, int)]
            return self.number(span[0], span[-1], max([shape.depth, *(c for c in counts if c in span[1:])]))
        parts = []
        for k, part in enumerate(shape.parts):
            inner = (
                [s.content for s in map(as_sum, forms) if s.tag == k]
                if shape.is_sum
                else [f[k] for f in forms]
            )
            parts.append(part and (yield self.refined(part, inner, is_thorough)))
        return self.make(shape.is_sum, parts)

    def coarsened(self, shape: Shape) -> Recursion[Shape]:
        """`shape` with each of its numbers in one register."""
        if not self.is_binary or shape.span:
            return self.number(shape.span[0], shape.span[-1]) if shape.span else shape
        if (key := ("coarse", shape)) not in self.made:
            parts = []
            for part in shape.parts:
                parts.append(part and (yield self.coarsened(part)))
            self.made[key] = self.make(shape.is_sum, parts)
        return self.made[key]

    def tupled(self, parts: Sequence[Held]) -> Held:
        return Held(self.make(False, [p.shape for p in parts]), tuple(w for p in parts for w in p.wires))

    def tagged(self, tag: int, content: Held) -> Held:
        return Held(self.make(True, [None, content.shape] if tag else [content.shape, None]), content.wires)

    def full(self, type_: Type, bound: int | None) -> Shape:
        """Every value of `type_` within `bound`. Its wires are the documented encoding."""
        shape = self._full(type_, bound, {})
        assert shape
        return shape

    def _full(self, type_: Type, bound: int | None, known: dict[Type, Shape | None]) -> Shape | None:
        """None if no value is left, as where a `data` type recurs at the bound."""
        if (type_ := type_.known) in known:
            return known[type_]
        parts = [self._full(part, bound, known) for part in type_.parts]
        if type_.kind in ("+", "|"):
            return self.make(True, parts) if any(parts) else None
        if type_.data is None and type_.kind not in ("[]", "list", "qnat", "nat"):
            return self.make(False, parts) if all(parts) else None
        if (bound_here := 0 if type_.data and not type_.data.is_recursive else bound) is None:
            fix = "state one with `bound 8,` in the file, `bound=8` or `--bound 8`"
            raise PhaselibError(f"`{type_}` has values of any size, so it needs a bound to be compiled", fix)
        if self.is_binary and type_.kind in ("qnat", "nat"):
            self.steps.require(bound_here.bit_length() ** 2)
            return self.number(0, bound_here)
        _check_size(bound_here)
        shape = None
        known = known | {part.known: own for part, own in zip(type_.parts, parts, strict=True)}
        for _ in range(bound_here + 1):
            if type_.data:
                shape = self._full(type_.unfolded, bound, known | {type_: shape})
            else:
                rest = (
                    shape if not parts else self.make(False, [*parts, shape]) if shape and parts[0] else None
                )
                shape = self.make(True, [self.unit, rest])
        return shape

    def join(self, a: Shape | None, b: Shape | None) -> Recursion[Shape | None]:
        if a is None or b is None or a is b:
            return a or b
        if a.span and b.span:
            return self.number(min(a.span[0], b.span[0]), max(a.span[-1], b.span[-1]))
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
        if wider and (shape.span or wider.span):
            return bool(
                shape.span and wider.span and shape.span[0] in wider.span and shape.span[-1] in wider.span
            )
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
            case int() if self.is_binary:
                return Held(self.number(form, form), ())
            case Plus(count, variable) if span := values[variable].shape.span:
                shape, wires = values[variable]
                return Held(
                    self.number(span[0] + count, span[-1] + count, shape.depth and shape.depth + count), wires
                )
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
            elif span := held.shape.register:
                if (form if isinstance(form, int) else max(form.count, span[0])) not in span:
                    return None
                if isinstance(form, int):
                    cube.update({w: form - span[0] >> k & 1 for k, w in enumerate(reversed(held.wires))})
                else:
                    assert form.count <= span[0], "the shape is refined first"
                    values[form.rest] = Held(
                        self.number(span[0] - form.count, span[-1] - form.count), held.wires
                    )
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
