"""Patterns with variables, expanded once the sizes of the qubits that they match are known."""

from __future__ import annotations

import abc
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

from phaselib.core import projections
from phaselib.core.errors import LimitError, WidthError, describe, plural
from phaselib.core.limits import MAX_QUBITS
from phaselib.core.programs import pattern_of
from phaselib.core.terms import Id, Pattern, compose, ket, tensor
from phaselib.core.traversal import Recursion
from phaselib.syntax.expansion import Expander, GateArgument, Template
from phaselib.syntax.messages import quote
from phaselib.syntax.names import Definition, Register, Scope
from phaselib.syntax.tree import Tree
from phaselib.syntax.wiring import Wires, Wiring


class Matched(NamedTuple):
    pattern: Pattern
    variables: list[tuple[Tree | None, int]]  # the name and size of each run of free wires


class Matcher(Expander):
    @abc.abstractmethod
    def computed_pattern(self, tree: Tree, scope: Scope) -> Recursion[Matched]:
        """A pattern that is an expression of the functional form."""

    def pattern(
        self, tree: Tree, scope: Scope, sizes: Sequence[int] | None, is_exact: bool = True
    ) -> Recursion[Matched]:
        """The pattern `tree`, where it is matched against parts of `sizes`, if those are known.

        Unless that `is_exact`, its neighbours may take some of those qubits, so no ket spreads over them.
        """
        self.names.budget.spend(1)
        width = None if sizes is None else sum(sizes)
        if template := self.template(tree, scope):
            self.names.budget.spend(20)  # a pattern may name itself
            found, _ = yield self.pattern(template.tree, template.scope, sizes, is_exact)
            return Matched(found, [(None, found.n_free)])
        match tree.kind, tree.children:
            case "ket", _:
                spreads = is_exact and sizes and len(sizes) == len(tree.value) == 1
                return Matched(ket(tree.value * (sizes[0] if sizes and spreads else 1)), [])
            case "^", [base, count] if base.kind == "ket":
                return Matched(ket(base.value * _size(count, scope, len(base.value))), [])
            case "number", _:
                return _integer(tree, scope, width)
            case "call", [_, number, *size] if _is_integer(tree, scope):
                return _integer(number, scope, _size(size[0], scope, 1) if size else width)
            case "name", _ if (found := self.declared_pattern(tree, scope)) is not None:
                return Matched(found, [(None, found.n_free)])
            case "name", _ if isinstance(scope.find(tree.value), GateArgument):
                fix = f"apply it to a pattern, as in {quote(f'{tree.value}(|0>)')}"
                raise tree.error(f"{quote(tree.value)} is a gate, not a pattern", fix)
            case "name", _:
                return _variable(tree, 1 if width is None else width)
            case "index", [name, size] if name.kind == "name":
                return _variable(name, scope.whole(size, 0))
            case "if", [condition, then, otherwise]:
                chosen = then if scope.truth(condition) else otherwise
                return cast(Matched, (yield self.pattern(chosen, scope, sizes, is_exact)))
            case "let" | "if let", _:
                return cast(Matched, (yield self.computed_pattern(tree, scope)))
            case "tuple", parts:
                return _side_by_side((yield self.parts(parts, scope, sizes, is_exact)))
            case "call", [callee, *parts]:
                return cast(Matched, (yield self.image(tree, callee, parts, scope, sizes, is_exact)))
            case ".", [callee, *rest]:
                inner = rest[0] if len(rest) == 1 else tree.like(".", None, *rest)
                parts = inner.children if inner.kind == "tuple" else [inner]
                return cast(Matched, (yield self.image(tree, callee, parts, scope, sizes, is_exact)))
        fix = "write a ket, a variable, `int(...)`, a tuple of patterns, or a gate applied to them"
        raise tree.error(f"expected a pattern, but found {quote(tree.text)}", fix)

    def image(
        self,
        tree: Tree,
        callee: Tree,
        parts: list[Tree],
        scope: Scope,
        sizes: Sequence[int] | None,
        is_exact: bool,
    ) -> Recursion[Matched]:
        outer: Any = self.declared_pattern(callee, scope) if callee.kind == "name" else None
        if template := self.template(callee, scope):
            outer, _ = yield self.pattern(template.tree, template.scope, sizes, is_exact)
        elif outer is None:
            outer = self.gate(callee, scope)
        if isinstance(outer, Pattern):
            sizes = sizes if sizes and sum(sizes) == outer.n_free else [outer.n_free]
        elif outer.numbers is not None and not outer.definition.inferred:
            own = [p.value for p in outer.definition.tree.children[0].children]
            sizes = self.sizes(outer.definition, dict(zip(own, outer.numbers, strict=True)))
        elif outer.definition.tree.kind == "proc":
            sizes = None
        inner: list[Matched] = yield self.parts(parts, scope, sizes, is_exact)
        self.current = tree
        if not isinstance(outer, Pattern):
            outer = pattern_of((yield self.sized(outer, [part.pattern.n_qubits for part in inner])), "it")
        whole = _side_by_side(inner)
        return Matched(compose(outer, whole.pattern), whole.variables)

    def parts(
        self, trees: list[Tree], scope: Scope, sizes: Sequence[int] | None, is_exact: bool
    ) -> Recursion[list[Matched]]:
        ranks = [_openness(tree, scope) for tree in trees]
        is_open = sorted((index for index, rank in enumerate(ranks) if rank), key=ranks.__getitem__)
        aligned = sizes if sizes is not None and len(sizes) == len(trees) and len(is_open) != 1 else None
        lone = is_open[-1] if sizes is not None and is_open and not aligned else None
        matched: list[Matched] = []
        for spreads in (is_exact and len(trees) == 1, is_exact):
            matched = []
            for index, tree in enumerate(trees):
                if index != lone:
                    matched.append((yield self.pattern(tree, scope, aligned and [aligned[index]], spreads)))
            if not aligned or spreads == is_exact or sum(aligned) == sum(p.pattern.n_qubits for p in matched):
                break
        if lone is not None and sizes is not None:
            left = max(0, sum(sizes) - sum(part.pattern.n_qubits for part in matched))
            matched.insert(lone, (yield self.pattern(trees[lone], scope, [left], is_exact)))
        return matched

    def matched(
        self, tree: Tree, scope: Scope, subject: Sequence[Wires], wiring: Wiring
    ) -> Recursion[tuple[Pattern, Wires, dict[str, Register]]]:
        """A pattern for the qubits of `subject`, new numbers for its free wires, and its variables."""
        pattern, variables = yield self.pattern(tree, scope, [len(part) for part in subject])
        self.current = tree
        projections.check_covers(pattern, [wire for part in subject for wire in part])
        self.names.budget.spend(pattern.n_qubits // 4)
        bound = wiring.variables(pattern.n_free)
        return pattern, bound, bindings(variables, bound)


def bindings(variables: list[tuple[Tree | None, int]], wires: Wires) -> dict[str, Register]:
    found: dict[str, Register] = {}
    for name, size in variables:
        if name and name.value in found:
            raise name.error(f"the pattern binds {quote(name.value)} twice", "give each part its own name")
        if name:
            found[name.value] = Register(wires[:size], name)
        wires = wires[size:]
    return found


def _variable(name: Tree, size: int) -> Matched:
    return Matched(Id(size), [(None if name.value == "_" else name, size)])


def _side_by_side(parts: list[Matched]) -> Matched:
    return Matched(tensor(*(part.pattern for part in parts)), [v for part in parts for v in part.variables])


def _size(tree: Tree, scope: Scope, each: int) -> int:
    if (count := scope.whole(tree, 0)) * each > MAX_QUBITS:
        raise tree.blame(LimitError(f"a term may have {MAX_QUBITS:,} wires", "use a smaller register"))
    scope.names.budget.spend(count * each // 100)
    return count


def _is_integer(tree: Tree, scope: Scope) -> bool:
    """Whether `tree` is `int(value)` or `int(value, size)`. A file may have a gate of that name."""
    is_call = tree.kind == "call" and len(tree.children) in (2, 3)
    return is_call and tree.children[0].text == "int" and scope.find("int") is None


def _integer(tree: Tree, scope: Scope, width: int | None) -> Matched:
    number = scope.whole(tree, 0)
    if width is None:
        raise tree.error("nothing tells how many qubits this number has", "give its size, as in `int(5, 3)`")
    if number >> width:
        cause = f"{describe(number)} does not fit into {plural(width, 'qubit')}"
        raise tree.blame(WidthError(cause, "use a smaller number, or a larger register"))
    return Matched(ket(format(number, f"0{width}b") if width else ""), [])


def _openness(tree: Tree, scope: Scope) -> int:
    """2 if `tree` has a variable with no size, 1 if it may take its size from the qubits, and else 0."""
    if _is_integer(tree, scope):
        return int(len(tree.children) == 2)
    head = tree.children[0] if tree.kind == "call" else tree
    found = scope.find(head.value) if head.kind == "name" else None
    if isinstance(found, Template) or (isinstance(found, Definition) and found.tree.kind == "pattern"):
        return 1
    parts = tree.children if tree.kind == "tuple" else tree.children[1:] if tree.kind in ("call", ".") else []
    return max([{"name": 2, "number": 1}.get(tree.kind, 0), *(_openness(part, scope) for part in parts)])
