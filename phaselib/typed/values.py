"""Basis values, the patterns that match them, and the check that patterns divide a type.

A value is a tuple, an int, a `Tagged` or an `Items`. A pattern is a value with `Variable`s in it, and
`Cons` and `Plus` for lists and numbers that go on.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from phaselib.core.traversal import Recursion, recurse
from phaselib.syntax.budget import Budget
from phaselib.syntax.tree import Tree
from phaselib.typed.types import Type, is_two_valued

Value: TypeAlias = Any
Form: TypeAlias = Any  # a pattern


@dataclass(frozen=True, slots=True)
class Tagged:
    """`inl(content)` for the tag 0, and `inr(content)` for 1."""

    tag: int
    content: Value


@dataclass(frozen=True, slots=True)
class Items:
    items: tuple[Value, ...]


@dataclass(eq=False, repr=False)
class Variable:
    tree: Tree
    type: Type

    @property
    def name(self) -> str:
        return self.tree.text


@dataclass(frozen=True, slots=True)
class Cons:
    heads: tuple[Form, ...]
    tail: Variable


@dataclass(frozen=True, slots=True)
class Plus:
    count: int
    rest: Variable


ZERO, ONE = Tagged(0, ()), Tagged(1, ())


def prepended(heads: Sequence[Form], tail: Form) -> Form:
    if isinstance(tail, Items):
        return Items((*heads, *tail.items))
    if isinstance(tail, Cons):
        return Cons((*heads, *tail.heads), tail.tail)
    return Cons(tuple(heads), tail) if heads else tail


def increased(form: Form, count: int) -> Form:
    if isinstance(form, int):
        return form + count
    if isinstance(form, Plus):
        return Plus(form.count + count, form.rest)
    return Plus(count, form) if count else form


def as_sum(form: Form) -> Tagged:
    """A list or a number as the sum that it unfolds to."""
    match form:
        case int():
            return Tagged(1, form - 1) if form else ZERO
        case Plus(count, rest):
            return Tagged(1, increased(rest, count - 1))
        case Items(items):
            return Tagged(1, (items[0], Items(items[1:]))) if items else ZERO
        case Cons(heads, tail):
            return Tagged(1, (heads[0], prepended(heads[1:], tail)))
    assert isinstance(form, Tagged)
    return form


def parts_of(form: Form) -> Sequence[Form]:
    match form:
        case Tagged(_, content):
            return [content]
        case Items(items):
            return items
        case Cons(heads, tail):
            return [*heads, tail]
        case Plus(_, rest):
            return [rest]
    return form if isinstance(form, tuple) else ()


def variables_of(form: Form) -> list[Variable]:
    return (
        [form] if isinstance(form, Variable) else [v for part in parts_of(form) for v in variables_of(part)]
    )


def matches(form: Form, value: Value, found: dict[Variable, Value]) -> bool:
    """Whether `value` fits `form`; if so, `found` gains its variables."""
    match form:
        case Variable():
            found[form] = value
            return True
        case int():
            return bool(form == value)
        case Plus(count, rest):
            return value >= count and matches(rest, value - count, found)
        case Tagged(tag, content):
            return tag == value.tag and matches(content, value.content, found)
        case Cons(heads, tail):
            first, others = value.items[: len(heads)], Items(value.items[len(heads) :])
            return matches(heads, first, found) and matches(tail, others, found)
        case Items(items):
            return matches(items, value.items, found)
    return len(form) == len(value) and all(matches(f, v, found) for f, v in zip(form, value, strict=True))


def filled(form: Form, values: dict[Variable, Any]) -> Value:
    """`form` with its variables replaced."""
    match form:
        case Variable():
            return values[form]
        case Plus(count, rest):
            return increased(values[rest], count)
        case Tagged(tag, content):
            return Tagged(tag, filled(content, values))
        case Cons(heads, tail):
            return prepended(filled(heads, values), values[tail])
        case Items(items):
            return Items(filled(items, values))
    return tuple([filled(part, values) for part in form]) if isinstance(form, tuple) else form


def outline(form: Form) -> Form:
    """What is left of a pattern without the names of its variables."""
    return filled(form, dict.fromkeys(variables_of(form)))


def show(form: Form, type_: Type) -> str:
    """`form` as it is written in a file, with `_` for a variable or for None."""
    type_ = type_.known
    if type_.data and not _is_open(form):
        return _show_constructor(form, type_)
    match form:
        case int():
            return str(form) if form.bit_length() < 10_000 else "a huge number"
        case Plus(count, _):
            return f"_ + {count}"
        case Tagged(tag, _) if is_two_valued(type_):
            return f"|{tag}>" if type_.kind == "+" else ("false", "true")[tag]
        case Tagged(tag, content):
            return f"{('inl', 'inr')[tag]}({show(content, type_.parts[tag])})"
        case Items(items):
            return f"[{', '.join(show(item, type_.parts[0]) for item in items)}]"
        case Cons(heads, _):
            return " :: ".join(
                [*(f"({t})" if " :: " in t else t for t in (show(h, type_.parts[0]) for h in heads)), "_"]
            )
        case tuple():
            texts = [show(part, own) for part, own in zip(form, type_.parts, strict=True)]
            if texts and all(text in ("|0>", "|1>") for text in texts):
                return f"|{''.join(text[1] for text in texts)}>"
            return f"({', '.join(texts)})"
    return "_"


def _show_constructor(form: Form, type_: Type) -> str:
    data = type_.data
    assert data
    names, type_ = list(data.constructors), type_.unfolded
    while half := len(names) // 2:
        tag, form = (0, None) if _is_open(form) else (form.tag, form.content)
        names, type_ = names[half:] if tag else names[:half], type_.parts[tag]
    if (count := len(data.constructors[names[0]])) == 1:
        return f"{names[0]}({show(form, type_)})"
    fields = zip([None] * count if _is_open(form) else form, type_.parts, strict=True)
    return f"{names[0]}({', '.join(show(*pair) for pair in fields)})" if count else names[0]


def sides(type_: Type) -> tuple[Type, Type]:
    """The two parts of a sum, or of the sum that a list or a number unfolds to."""
    if type_.kind in ("+", "|"):
        return type_.parts[0], type_.parts[1]
    return Type("*"), Type("*", (type_.parts[0], type_)) if type_.parts else type_


def folded(tag: int, content: Form, type_: Type) -> Form:
    """The inverse of `as_sum`."""
    if type_.kind in ("+", "|"):
        return Tagged(tag, content)
    if not type_.parts:
        return increased(content, 1) if tag else 0
    return prepended([(content or (None, None))[0]], (content or (None, None))[1]) if tag else Items(())


def flaw(forms: Sequence[Form], type_: Type, budget: Budget) -> tuple[list[int], str] | None:
    """None if each value matches exactly one form. Else a value, and none or two forms that it matches."""
    rows = [(number, [form]) for number, form in enumerate(forms)]
    found = recurse(_flaw(rows, [type_], budget))
    return found and (found[0], show(found[1][0], type_))


def remainder(forms: Sequence[Form], type_: Type, tree: Tree, budget: Budget) -> list[Form]:
    """Patterns for the values that none of `forms` matches, as long as those do not overlap."""

    def opened(form: Form, own: Type) -> Form:
        if form is None:
            return Variable(tree, own)
        if isinstance(form, tuple):
            return tuple(map(opened, form, own.structure.parts))
        unfolded = as_sum(form)
        return folded(
            unfolded.tag, opened(unfolded.content, sides(own.structure)[unfolded.tag]), own.structure
        )

    found = list(forms)
    while (gap := recurse(_flaw([(0, [form]) for form in found], [type_], budget))) and not gap[0]:
        found.append(opened(gap[1][0], type_))
    return found[len(forms) :]


def _flaw(rows: list[tuple[int, list[Form]]], types: list[Type], budget: Budget) -> Recursion[Any]:
    budget.spend(1 + len(rows) * (1 + len(types) // 50) // 2)
    column = next((k for k in range(len(types)) if any(not _is_open(row[k]) for _, row in rows)), None)
    if column is None:
        return None if len(rows) == 1 else ([number for number, _ in rows[:2]], [None] * len(types))
    own = types[column].structure
    for tag in (None,) if own.kind == "*" else (0, 1):
        parts = list(own.parts) if tag is None else [sides(own)[tag]]
        narrowed = []
        for number, row in rows:
            if _is_open(form := row[column]):
                inner = [None] * len(parts)
            elif tag is None or as_sum(form).tag == tag:
                inner = list(form) if tag is None else [as_sum(form).content]
            else:
                continue
            narrowed.append((number, inner + row[:column] + row[column + 1 :]))
        if found := (yield _flaw(narrowed, parts + types[:column] + types[column + 1 :], budget)):
            inner, rest = found[1][: len(parts)], found[1][len(parts) :]
            rest.insert(column, tuple(inner) if tag is None else folded(tag, inner[0], own))
            return found[0], rest
    return None


def _is_open(form: Form) -> bool:
    return form is None or isinstance(form, Variable)
