"""Reading constructors and linear combinations, which patterns, isos and functions have in common."""

from __future__ import annotations

import cmath
import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from phaselib.core.errors import LimitError, plural
from phaselib.syntax import arithmetic
from phaselib.syntax.messages import quote
from phaselib.syntax.names import NUMBER_TYPES, Scope
from phaselib.syntax.tree import Tree
from phaselib.typed import types
from phaselib.typed.types import Constructor, Data, Type, unknown
from phaselib.typed.values import ONE, ZERO, Form, Items, Tagged, Variable, increased, prepended

MAX_CLAUSES = 1024
Sum: TypeAlias = list[tuple[complex, Form]]
Leaf: TypeAlias = Callable[[Tree, Type], Sum]

_HALF = math.sqrt(0.5)
_KETS: dict[str, Sum] = {"0": [(1, ZERO)], "1": [(1, ONE)]}
_KETS |= {"+": [(_HALF, ZERO), (_HALF, ONE)], "-": [(_HALF, ZERO), (-_HALF, ONE)]}
_FUNCTIONS: dict[str, Any] = {"sqrt": cmath.sqrt, "exp": cmath.exp, "sin": cmath.sin, "cos": cmath.cos}


def expect(tree: Tree, found: Type, wanted: Type) -> None:
    if not types.unify(found, wanted):
        is_unmeasured = types.is_quantum(found) and not types.is_quantum(wanted)
        fix = "measure it with `meas`" if is_unmeasured else "change the value, or the type that is declared"
        raise tree.error(f"{quote(tree.text)} has the type `{found}`, but `{wanted}` is needed here", fix)


class Forms:
    """A constructor is classical or quantum as its place asks, and else as `is_quantum` says."""

    def __init__(self, scope: Scope, is_quantum: bool) -> None:
        self.scope, self.is_quantum = scope, is_quantum

    def declared_constructor(self, tree: Tree) -> Constructor | None:
        head = tree.children[0] if tree.kind == "call" else tree
        found = self.scope.find(head.value) if head.kind == "name" else None
        return found if isinstance(found, Constructor) else None

    def is_constructor(self, tree: Tree) -> bool:
        if self.declared_constructor(tree):
            return True
        if tree.kind == "call":
            return tree.children[0].text in ("inl", "inr")
        if tree.kind == "sum":
            first, last = tree.children[0], tree.children[-1]
            return tree.value == ["+"] and first.kind not in ("product", "-") and self.is_numeral(last)
        if tree.kind == "ket":
            return not tree.value.strip("01")
        return tree.kind in ("tuple", "list", "repeat", "::", "truth") or self.is_numeral(tree)

    def is_numeral(self, tree: Tree) -> bool:
        return tree.kind == "number" or (
            tree.kind == "name" and isinstance(self.scope.find(tree.value), NUMBER_TYPES)
        )

    def constructed(self, tree: Tree, type_: Type, part: Leaf) -> Sum:
        """A constructor, or a ket, over what `part` makes of its parts."""
        self.scope.names.budget.spend(1)
        if constructor := self.declared_constructor(tree):
            return self.applied(constructor, tree, type_, part)
        children, inner = tree.children, unknown()
        match tree.kind:
            case "ket":
                expect(tree, types.product([types.QBIT] * len(tree.value)), type_)
                return _combined(
                    tree, [_KETS[s] for s in tree.value], lambda fs: fs if len(fs) > 1 else fs[0]
                )
            case "truth":
                expect(tree, types.BIT, type_)
                return [(1, ONE if tree.value else ZERO)]
            case "tuple":
                own = [unknown() for _ in children]
                expect(tree, Type("*", tuple(own)), type_)
                return _combined(tree, list(map(part, children, own)), tuple)
            case "call":
                tag, other = int(children[0].value == "inr"), unknown()
                self.fit(tree, "+", (other, inner) if tag else (inner, other), type_)
                return _combined(tree, [part(argument_of(tree), inner)], lambda fs: Tagged(tag, fs[0]))
            case "list" | "repeat":
                self.fit(tree, "[]", (inner,), type_)
                if tree.kind == "repeat":
                    self.scope.names.budget.require(4 * (count := self.scope.whole(children[1], 0)))
                    children = children[:1] * count
                return _combined(tree, [part(child, inner) for child in children], Items)
            case "::":
                self.fit(tree, "[]", (inner,), type_)
                parts = [*(part(child, inner) for child in children[:-1]), part(children[-1], type_)]
                return _combined(tree, parts, lambda fs: prepended(fs[:-1], fs[-1]))
        self.fit(tree, "qnat", (), type_)
        count = self.scope.whole(children[1] if tree.kind == "sum" else tree, 0)
        rest = part(children[0], type_) if tree.kind == "sum" else [(1, 0)]
        return [(amplitude, increased(form, count)) for amplitude, form in rest]

    def applied(self, constructor: Constructor, tree: Tree, type_: Type, part: Leaf) -> Sum:
        data, tags = constructor.data, constructor.tags
        count, given = len(data.constructors[constructor.name]), len(tree.children[1:])
        if given != count and not (count == 1 and given):
            cause = f"{quote(constructor.name)} has {plural(count, 'field')}, not {given}"
            raise tree.error(cause, "give one value for each field, in brackets")
        self.fit(tree, "data", tuple(unknown() for _ in data.parameters), type_, data)
        inner = functools.reduce(lambda own, tag: own.parts[tag], tags, type_.known.unfolded)

        def tagged(forms: tuple[Form, ...]) -> Form:
            return functools.reduce(lambda form, tag: Tagged(tag, form), reversed(tags), forms[0])

        return _combined(tree, [part(argument_of(tree), inner) if count else [(1, ())]], tagged)

    def fit(
        self, tree: Tree, kind: str, parts: tuple[Type, ...], type_: Type, data: Data | None = None
    ) -> None:
        wanted = type_.known.kind
        is_quantum = wanted == kind or (self.is_quantum and wanted != types.MEASURED[kind])
        expect(tree, Type(kind if is_quantum else types.MEASURED[kind], parts, data=data), type_)

    def pattern(self, tree: Tree, type_: Type, found: dict[str, Variable]) -> Form:
        """`found` gains the variables."""

        def part(node: Tree, own: Type) -> Sum:
            if self.is_constructor(node):
                if not self.is_quantum and (node.kind == "ket" or own.known.kind in types.MEASURED):
                    fix = "measure it first with `meas`, or use an `iso` for quantum control"
                    raise node.error("a `fn` cannot branch on quantum data", fix)
                return self.constructed(node, own, part)
            if node.kind != "name":
                fix = "write a variable or a constructor; superpositions stand on the right side"
                raise node.error(f"expected a pattern, but found {quote(node.text)}", fix)
            if node.value in found:
                raise node.error(
                    f"the pattern binds {quote(node.value)} twice", "give each part its own name"
                )
            variable = found[f"_ {len(found)}" if node.value == "_" else node.value] = Variable(node, own)
            return [(1, variable)]

        return part(tree, type_)[0][1]

    def combination(self, tree: Tree, type_: Type, leaf: Leaf) -> Sum:
        """A linear combination of values, multiplied out. `leaf` reads what is no constructor."""

        def part(node: Tree, own: Type) -> Sum:
            if node.kind == "ket" or self.is_constructor(node):
                return self.constructed(node, own, part)
            if node.kind == "-":
                return [(-amplitude, form) for amplitude, form in part(node.children[0], own)]
            if node.kind == "sum":
                signed = zip(["+", *node.value], node.children, strict=True)
                terms = [(a if sign == "+" else -a, form) for sign, c in signed for a, form in part(c, own)]
                _check_count(node, len(terms))
                return terms
            if node.kind != "product":
                return leaf(node, own)
            factors = list(zip(["*", *node.value], node.children, strict=True))
            candidates = [child for sign, child in factors if sign == "*"]
            value = next((child for child in candidates if not self.is_scalar(child)), candidates[-1])
            scale = self.product([pair for pair in factors if pair[1] is not value])
            return [(scale * amplitude, form) for amplitude, form in part(value, own)]

        return part(tree, type_)

    def is_scalar(self, tree: Tree) -> bool:
        if tree.kind == "call":
            return tree.children[0].text in _FUNCTIONS
        if tree.kind in ("sum", "product", "-", "^"):
            return all(map(self.is_scalar, tree.children))
        return self.is_numeral(tree) or (tree.text in ("i", "pi", "π") and self.scope.find(tree.text) is None)

    def product(self, factors: list[tuple[str, Tree]]) -> complex:
        result: complex = 1
        for sign, tree in factors:
            factor = self.scalar(tree)
            if sign == "%" or (sign == "/" and not factor):
                raise tree.error("a coefficient cannot be divided so", "use `/` and a divisor other than 0")
            result = result * factor if sign == "*" else result / factor
        return result

    def scalar(self, tree: Tree) -> complex:
        if not self.is_scalar(tree):
            raise tree.error(f"{quote(tree.text)} is no coefficient", "use numbers, `i`, `pi` and constants")
        try:
            value = self._scalar(tree)
        except (ArithmeticError, ValueError):
            value = math.inf
        if not cmath.isfinite(value) or max(abs(value.real), abs(value.imag)) > 1e100:
            raise tree.error("this coefficient is no finite number", "keep amplitudes at most 1")
        return value

    def _scalar(self, tree: Tree) -> complex:
        match tree.kind, tree.children:
            case "product", parts:
                return self.product(list(zip(["*", *tree.value], parts, strict=True)))
            case "sum", parts:
                signs = (1 if sign == "+" else -1 for sign in ["+", *tree.value])
                return sum(sign * self.scalar(part) for sign, part in zip(signs, parts, strict=True))
            case "-", [operand]:
                return 0 - self.scalar(operand)
            case "^", [base, exponent]:
                return self.scalar(base) ** self.scalar(exponent)
            case "call", [function, *_]:
                return complex(_FUNCTIONS[function.value](self.scalar(argument_of(tree))))
        if tree.text == "i" and not self.is_numeral(tree):
            return 1j
        if (number := arithmetic.plain(self.scope.number(tree))) is None:
            raise tree.error("a coefficient cannot hold a parameter", "use a gate such as `ry(theta)`")
        return complex(number)


def argument_of(call: Tree) -> Tree:
    """The arguments of a call, as one value."""
    arguments = call.children[1:]
    return arguments[0] if len(arguments) == 1 else call.like("tuple", None, *arguments)


def _combined(tree: Tree, parts: list[Sum], make: Callable[[tuple[Form, ...]], Form]) -> Sum:
    _check_count(tree, math.prod(map(len, parts)))
    return [
        (complex(np.prod([amplitude for amplitude, _ in terms])), make(tuple(form for _, form in terms)))
        for terms in itertools.product(*parts)
    ]


def _check_count(tree: Tree, count: int) -> None:
    if count > MAX_CLAUSES:
        raise tree.blame(
            LimitError(f"a linear combination may have {MAX_CLAUSES:,} terms", "apply isos to its parts")
        )
