"""Gates with parameters and patterns with variables, expanded to terms once their sizes are known."""

from __future__ import annotations

import abc
import re
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar, cast

from phaselib.core import projections
from phaselib.core.errors import LimitError, PhaselibError, WidthError, plural
from phaselib.core.programs import Program, pattern_of
from phaselib.core.terms import Id, Pattern, Term, compose, ket, tensor
from phaselib.core.traversal import Recursion, recurse
from phaselib.syntax import arithmetic, vocabulary
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.messages import for_a_text, quote, suggestion
from phaselib.syntax.names import NUMBER_TYPES, Definition, Names, Register, Scope
from phaselib.syntax.tree import Tree
from phaselib.syntax.wiring import Wires, Wiring

T = TypeVar("T")
MAX_CALL_DEPTH = 2000


class Pending(NamedTuple):
    """A definition that waits for its qubits, or with `numbers` None, first for its numbers."""

    definition: Definition
    numbers: tuple[Number, ...] | None
    powers: tuple[Number, ...] = ()


class Matched(NamedTuple):
    pattern: Pattern
    variables: list[tuple[Tree | None, int]]  # the name and size of each run of free wires


class Expander(abc.ABC):
    def __init__(self, names: Names) -> None:
        self.names = names
        self.built: dict[tuple[object, ...], Term | Program] = {}
        self.active: set[tuple[object, ...]] = set()
        self.current: Tree | None = None

    @abc.abstractmethod
    def body(self, tree: Tree, scope: Scope, wiring: Wiring) -> Recursion[None]:
        """Write the body of the definition `tree`."""

    @abc.abstractmethod
    def computed_pattern(self, tree: Tree, scope: Scope) -> Recursion[Matched]:
        """A pattern that is an expression of the functional form."""

    def run(self, work: Recursion[T]) -> T:
        outer, active = self.current, set(self.active)
        try:
            return recurse(work)
        except PhaselibError as error:
            raise (
                error if error.place or not self.current else self.current.blame(for_a_text(error))
            ) from None
        finally:
            self.current, self.active = outer, active

    def define(self, tree: Tree) -> Definition:
        numbers, qubits, _ = (part.children for part in tree.children)
        names = [parameter.value for parameter in numbers + qubits]
        for index, parameter in enumerate(numbers + qubits):
            if parameter.value in names[:index]:
                raise parameter.error(f"two parameters are called {quote(parameter.value)}", "rename one")
            if parameter.kind == "typed" or (index < len(numbers) and parameter.kind == "sized"):
                raise parameter.error("this is no parameter of a gate", "write `gate G(theta)(a, q[3])`")
        sizes = [p.children[0].value for p in qubits if p.children and p.children[0].kind == "name"]
        unknown = [n for n in sizes if n not in names and not isinstance(self.names.find(n), NUMBER_TYPES)]
        return Definition(tree, self.names.time + 1, list(dict.fromkeys(unknown)))

    def closed(self, definition: Definition, numbers: Sequence[Number]) -> Term | Program:
        """A definition for its numbers, followed by the sizes that it would infer."""
        wanted = [p.value for p in definition.tree.children[0].children] + definition.inferred
        if len(numbers) != len(wanted):
            name = definition.tree.value
            raise PhaselibError(
                f"{quote(name)} takes {plural(len(wanted), 'number')} here, not {len(numbers)}",
                f"write {quote(name + '(' + ', '.join(wanted) + ')' if wanted else name)}",
            )
        return self.run(self.instance(definition, dict(zip(wanted, numbers, strict=True))))

    def instance(self, definition: Definition, numbers: dict[str, Number]) -> Recursion[Term | Program]:
        key = (definition, *numbers.values())
        if key not in self.built:
            wiring, scope = Wiring(), Scope(self.names, definition.time, dict(numbers))
            for parameter, size in zip(_qubits(definition), self.sizes(definition, numbers), strict=True):
                self.names.budget.spend(size // 4)
                scope.variables[parameter.value] = Register(wiring.inputs(size), parameter)
            yield self.enter(definition, key, scope, wiring)
            self.built[key] = wiring.result()
        return self.built[key]

    def enter(
        self, definition: Definition, key: tuple[object, ...], scope: Scope, wiring: Wiring
    ) -> Recursion[None]:
        name, caller = quote(definition.tree.value), self.current
        if key in self.active:
            raise PhaselibError(
                f"the recursion does not shrink: {name} calls itself with the same sizes and numbers",
                "call it on fewer qubits, and stop with `if n > 0`",
            )
        if len(self.active) >= MAX_CALL_DEPTH:
            raise LimitError(
                f"{name} is called over {MAX_CALL_DEPTH:,} deep", "make the recursion stop sooner"
            )
        self.active.add(key)
        yield self.body(definition.tree, scope, wiring)
        self.active.remove(key)
        self.current = caller

    def sizes(self, definition: Definition, numbers: dict[str, Number]) -> list[int]:
        scope = Scope(self.names, definition.time, numbers)
        return [scope.whole(p.children[0], 0) if p.children else 1 for p in _qubits(definition)]

    def numbers(self, gate: Pending, sizes: Sequence[int]) -> dict[str, Number]:
        """All the numbers of a call whose arguments have `sizes`."""
        definition, qubits = gate.definition, _qubits(gate.definition)
        name, own = quote(definition.tree.value), [p.value for p in definition.tree.children[0].children]
        if gate.numbers is None:
            call = f"{definition.tree.value}({', '.join(own)})(...)"
            raise PhaselibError(f"{name} takes its numbers before its qubits", f"write {quote(call)}")
        numbers = dict(zip(own, gate.numbers, strict=True))
        sizes = [sum(sizes)] if len(qubits) == 1 else sizes
        if len(sizes) != len(qubits) and (definition.inferred or definition.tree.kind == "proc"):
            takes = plural(len(qubits), "argument")
            raise WidthError(f"{name} takes {takes}, not {len(sizes)}", "group qubits with brackets")
        for parameter, size in zip(qubits, sizes, strict=False):
            if parameter.children and parameter.children[0].value in definition.inferred:
                numbers.setdefault(parameter.children[0].value, size)
        wanted = self.sizes(definition, numbers)
        if len(sizes) == len(qubits) and (wanted != [1] or definition.tree.kind == "proc"):
            for parameter, size, given in zip(qubits, wanted, sizes, strict=True):
                if size != given:
                    has = f"{quote(parameter.value)} of {name} has {plural(size, 'qubit')}"
                    cause = f"{has}, but is given {given}"
                    raise WidthError(cause, "pass a slice of that size")
        return numbers

    def gate(self, tree: Tree, scope: Scope) -> Term | Pending:
        """What stands in front of a list of qubits."""
        head = tree
        while head.kind in ("call", "^"):
            head = head.children[0]
        if head.kind == "name" and self.names.typed.knows(head.value, scope.time):
            return self.names.typed.term(tree, scope.time)
        match tree.kind, tree.children:
            case "name", _:
                return self.named(tree, self.names.find(tree.value, scope.time))
            case "^", [base, exponent]:
                gate, power = self.gate(base, scope), scope.number(exponent)
                if isinstance(gate, Term):
                    return vocabulary.power(gate, power, self.names.budget)
                if gate.definition.tree.kind == "gate":
                    return gate._replace(powers=(*gate.powers, power))
            case "call", [callee, *arguments] if callee.kind == "name":
                found = self.names.find(callee.value, scope.time)
                family = vocabulary.family("ph" if callee.value == "Ph" else callee.value)
                is_own = isinstance(found, Definition) and found.tree.children[0].children
                count = len(found.tree.children[0].children) if is_own else family[0] if family else None
                if count is None:
                    self.named(callee, found)
                elif count != len(arguments):
                    takes = plural(count, "number" if is_own else "angle")
                    fix = f"give it {takes}, and then its qubits, as in `rz(0.3)(q)`"
                    raise tree.error(f"{quote(callee.value)} takes {takes}, not {len(arguments)}", fix)
                elif is_own:
                    return Pending(found, tuple(map(scope.number, arguments)))
                elif family:
                    return family[1](*(arithmetic.finite_angle(scope.number(a)) for a in arguments))
        raise tree.error(f"expected a gate, but found {quote(tree.text)}", "apply a gate as in `CX(a, b)`")

    def named(self, tree: Tree, found: Any) -> Term | Pending:
        if identity := re.fullmatch(r"id([0-9]{0,7})", tree.value):
            return Id(int(identity[1] or 1))
        if isinstance(found, Definition):
            return Pending(found, None if found.tree.children[0].children else ())
        if isinstance(found, Term):
            return found
        fix = suggestion(tree.value, self.names.known(), "declare it before its use")
        if vocabulary.family(tree.value):
            fix = f"give it its angle and then its qubits, as in {quote(f'{tree.value}(0.3)(q)')}"
        raise tree.error(f"no gate is called {quote(tree.value)}", fix)

    def is_phase(self, tree: Tree, scope: Scope) -> bool:
        """Whether the call `tree` is `ph(angle)`, which takes no qubits."""
        name = tree.children[0].value
        return name in ("ph", "Ph") and not isinstance(self.names.find(name, scope.time), Definition)

    def sized(self, gate: Term | Pending, sizes: Sequence[int]) -> Recursion[Term | Program]:
        if isinstance(gate, Term):
            return gate
        built: Term | Program = yield self.instance(gate.definition, self.numbers(gate, sizes))
        for power in gate.powers:
            assert isinstance(built, Term)
            built = vocabulary.power(built, power, self.names.budget)
        return built

    def pattern(self, tree: Tree, scope: Scope, sizes: Sequence[int] | None) -> Recursion[Matched]:
        """The pattern `tree`, where it is matched against parts of `sizes`, if those are known."""
        self.names.budget.spend(1)
        width = None if sizes is None else sum(sizes)
        match tree.kind, tree.children:
            case "ket", _:
                return Matched(ket(tree.value), [])
            case "name", _ if (found := self.declared_pattern(tree, scope)) is not None:
                return Matched(found, [(None, found.n_free)])
            case "name", _:
                return _variable(tree, 1 if width is None else width)
            case "index", [name, size] if name.kind == "name":
                return _variable(name, scope.whole(size, 0))
            case "let" | "if let", _:
                return cast(Matched, (yield self.computed_pattern(tree, scope)))
            case "tuple", parts:
                return _side_by_side((yield self.parts(parts, scope, sizes)))
            case "call", [callee, *parts]:
                return cast(Matched, (yield self.image(tree, callee, parts, scope, sizes)))
            case ".", [callee, *rest]:
                inner = rest[0] if len(rest) == 1 else tree.like(".", None, *rest)
                parts = inner.children if inner.kind == "tuple" else [inner]
                return cast(Matched, (yield self.image(tree, callee, parts, scope, sizes)))
        fix = "write a ket, a variable, a tuple of patterns, or a gate applied to them"
        raise tree.error(f"expected a pattern, but found {quote(tree.text)}", fix)

    def declared_pattern(self, tree: Tree, scope: Scope) -> Pattern | None:
        found = scope.find(tree.value)
        return found if isinstance(found, Pattern) and not isinstance(found, Term) else None

    def image(
        self, tree: Tree, callee: Tree, parts: list[Tree], scope: Scope, sizes: Sequence[int] | None
    ) -> Recursion[Matched]:
        gate = self.declared_pattern(callee, scope) if callee.kind == "name" else None
        outer: Any = self.gate(callee, scope) if gate is None else gate
        if isinstance(outer, Pattern):
            sizes = sizes if sizes and sum(sizes) == outer.n_free else [outer.n_free]
        elif outer.numbers is not None and not outer.definition.inferred:
            own = [p.value for p in outer.definition.tree.children[0].children]
            sizes = self.sizes(outer.definition, dict(zip(own, outer.numbers, strict=True)))
        elif outer.definition.tree.kind == "proc":
            sizes = None
        inner: list[Matched] = yield self.parts(parts, scope, sizes)
        self.current = tree
        if not isinstance(outer, Pattern):
            outer = pattern_of((yield self.sized(outer, [part.pattern.n_qubits for part in inner])), "it")
        whole = _side_by_side(inner)
        return Matched(compose(outer, whole.pattern), whole.variables)

    def parts(self, trees: list[Tree], scope: Scope, sizes: Sequence[int] | None) -> Recursion[list[Matched]]:
        is_open = [index for index, tree in enumerate(trees) if _has_unsized_variable(tree)]
        aligned = sizes if sizes is not None and len(sizes) == len(trees) and len(is_open) != 1 else None
        lone = is_open[-1] if sizes is not None and is_open and not aligned else None
        matched: list[Matched] = []
        for index, tree in enumerate(trees):
            if index != lone:
                matched.append((yield self.pattern(tree, scope, aligned and [aligned[index]])))
        if lone is not None and sizes is not None:
            left = max(0, sum(sizes) - sum(part.pattern.n_qubits for part in matched))
            matched.insert(lone, (yield self.pattern(trees[lone], scope, [left])))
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


def _has_unsized_variable(tree: Tree) -> bool:
    parts = tree.children if tree.kind == "tuple" else tree.children[1:] if tree.kind in ("call", ".") else []
    return tree.kind == "name" or any(map(_has_unsized_variable, parts))


def _qubits(definition: Definition) -> list[Tree]:
    return definition.tree.children[1].children
