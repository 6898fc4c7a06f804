"""Types, and their unification."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from phaselib.core.errors import LimitError

_LARGEST_TYPE = 20_000
_DEEPEST_TYPE = 100

# The classical kind that measuring each quantum one gives.
MEASURED = {"+": "|", "[]": "list", "qnat": "nat", "data": "classical data"}


@dataclass(eq=False, repr=False)
class Data:
    """An inductive type: the fields of each constructor, over type variables."""

    name: str
    parameters: list[str]
    constructors: dict[str, list[Type]] = field(default_factory=dict)

    @property
    def is_recursive(self) -> bool:
        return any(
            part.data is self for some in self.constructors.values() for t in some for part in inside(t)
        )


class Constructor(NamedTuple):
    data: Data
    name: str

    @property
    def tags(self) -> list[int]:
        """The way to it in the unfolded sum."""
        tags, count, position = [], len(self.data.constructors), list(self.data.constructors).index(self.name)
        while half := count // 2:
            tags.append(int(position >= half))
            count, position = (count - half, position - half) if tags[-1] else (half, position)
        return tags


@dataclass(eq=False, repr=False)
class Type:
    """`kind` is an operator, a key or value of `MEASURED`, "var" with a `name`, or "?" while unknown.

    A product has any number of parts, and `unit` is that of none. Those of a `data` type are its arguments.
    """

    kind: str
    parts: tuple[Type, ...] = ()
    name: str = ""
    solution: Type | None = None
    data: Data | None = None

    @functools.cached_property
    def unfolded(self) -> Type:
        """A `data` type as a balanced sum of its constructors' fields. Where it recurs, it is this object."""
        data, is_quantum = self.data, self.kind == "data"
        assert data
        given = dict(zip(data.parameters, self.parts, strict=True))

        def filled(part: Type) -> Type:
            if part.kind == "var" or part.data is data:
                return self if part.data else given[part.name]
            kind = part.kind if is_quantum else MEASURED.get(part.kind, part.kind)
            return Type(kind, tuple(map(filled, part.parts)), data=part.data)

        def summed(parts: list[Type]) -> Type:
            half = len(parts) // 2
            return (
                Type("+" if is_quantum else "|", (summed(parts[:half]), summed(parts[half:])))
                if half
                else parts[0]
            )

        return summed([product([filled(part) for part in fields]) for fields in data.constructors.values()])

    @property
    def structure(self) -> Type:
        """What is known of it, unfolded until it is no `data` type."""
        found = self.known
        while found.data:
            found = found.unfolded.known
        return found

    @property
    def known(self) -> Type:
        found = self
        while found.solution:
            found = found.solution
        return found

    def __str__(self) -> str:
        list(inside(self))
        text = _text(self, 0)
        return text if len(text) <= 100 else f"{text[:97]}..."


UNIT, QNAT, NAT = Type("*"), Type("qnat"), Type("nat")
QBIT, BIT = Type("+", (UNIT, UNIT)), Type("|", (UNIT, UNIT))


def unknown() -> Type:
    return Type("?")


def product(parts: list[Type]) -> Type:
    return parts[0] if len(parts) == 1 else Type("*", tuple(parts))


def inside(root: Type) -> Iterator[Type]:
    """`root` and all its parts. A type that has grown past the limits is refused."""
    pending, count = [(root, 0)], 0
    while pending:
        part, depth = pending.pop()
        if (count := count + 1) > _LARGEST_TYPE or depth > _DEEPEST_TYPE:
            raise LimitError(
                f"a type may have {_LARGEST_TYPE:,} parts, nested {_DEEPEST_TYPE} deep", "use a list"
            )
        yield part.known
        pending += [(inner, depth + 1) for inner in part.known.parts]


def unify(left: Type, right: Type) -> bool:
    """Solve unknowns so that the two are equal, if that can be done."""
    pending, compared = [(left, right)], set()
    while pending:
        a, b = (side.known for side in pending.pop())
        if a is b or (id(a), id(b)) in compared:
            continue
        compared.add((id(a), id(b)))
        if b.kind == "?":
            a, b = b, a
        if a.kind == "?":
            if any(part is a for part in inside(b)):
                return False
            a.solution = b
        elif (a.kind, a.name, a.data, len(a.parts)) != (b.kind, b.name, b.data, len(b.parts)):
            return False
        else:
            pending += zip(a.parts, b.parts, strict=True)
    return True


def instantiated(root: Type, chosen: dict[str, Type]) -> Type:
    """`root` with an unknown for each type variable. `chosen` gathers them."""
    root = root.known
    if root.kind == "var":
        return chosen.setdefault(root.name, unknown())
    return (
        Type(root.kind, tuple(instantiated(p, chosen) for p in root.parts), data=root.data)
        if root.parts
        else root
    )


def generalised(type_: Type) -> Type:
    """Turn what is still unknown into type variables."""
    for number, part in enumerate(dict.fromkeys(part for part in inside(type_) if part.kind == "?")):
        part.solution = Type("var", name=f"t{number}'")
    return type_


def is_quantum(root: Type) -> bool:
    return all(part.kind in ("*", "var", "?", *MEASURED) for part in inside(root))


def is_reusable(root: Type) -> bool:
    """Whether values may be copied and dropped."""
    root = root.known
    is_data = root.kind in ("*", "?", *MEASURED.values())
    return root.kind in ("!", "<->") or (is_data and all(map(is_reusable, root.parts)))


def measured(root: Type) -> Type:
    root = root.known
    return Type(
        MEASURED.get(root.kind, root.kind), tuple(map(measured, root.parts)), root.name, data=root.data
    )


def is_classical(root: Type) -> bool:
    """Whether it is what a measurement can give."""
    return all(part.kind in ("*", *MEASURED.values()) for part in inside(root))


def unmeasured(root: Type) -> Type:
    """The quantum type whose measurement gives `root`."""
    root = root.known
    kind = next((quantum for quantum, classical in MEASURED.items() if classical == root.kind), root.kind)
    return Type(kind, tuple(map(unmeasured, root.parts)), root.name, data=root.data)


def is_two_valued(root: Type) -> bool:
    return root.kind in ("+", "|") and all(p.known.kind == "*" and not p.known.parts for p in root.parts)


def _text(root: Type, context: int) -> str:
    root = root.known
    if is_two_valued(root):
        return "qbit" if root.kind == "+" else "bit"
    if root.data:
        parts = [_text(part if root.kind == "data" else unmeasured(part), 0) for part in root.parts]
        text = root.data.name + (f"({', '.join(parts)})" if parts else "")
        return text if root.kind == "data" else f"classical({text})"
    if not root.parts:
        return {"*": "unit", "var": root.name, "?": "_"}.get(root.kind, root.kind)
    if root.kind in ("[]", "list", "!"):
        inner = _text(root.parts[0], 9 if root.kind == "!" else 0)
        return {"[]": f"[{inner}]", "list": f"list({inner})", "!": f"!{inner}"}[root.kind]
    level = {"<->": 1, "->": 1, "|": 2, "+": 3, "*": 4}[root.kind]
    last = level - (root.kind in ("+", "|", "->"))  # these group to the right
    parts = [*(_text(part, level) for part in root.parts[:-1]), _text(root.parts[-1], last)]
    text = f" {root.kind} ".join(parts)
    return f"({text})" if level <= context else text
