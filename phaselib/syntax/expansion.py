"""Gates with parameters, expanded to terms once their sizes are known."""

from __future__ import annotations

import abc
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, TypeVar

from phaselib.core.errors import LimitError, PhaselibError, WidthError, plural
from phaselib.core.programs import Program
from phaselib.core.terms import Id, Pattern, Term
from phaselib.core.traversal import Recursion, recurse
from phaselib.syntax import arithmetic, vocabulary
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.messages import for_a_text, quote, suggestion
from phaselib.syntax.names import NUMBER_TYPES, Definition, Names, Numbers, Register, Scope
from phaselib.syntax.tree import Tree
from phaselib.syntax.wiring import Wiring

T = TypeVar("T")
MAX_CALL_DEPTH = 2000


class Pending(NamedTuple):
    """A definition that waits for its qubits, or with `numbers` None, first for its numbers."""

    definition: Definition
    numbers: tuple[Argument, ...] | None
    powers: tuple[Number, ...] = ()


@dataclass(frozen=True)
class GateArgument:
    gate: Term | Pending


@dataclass(eq=False, repr=False)
class Template:
    """A pattern that is expanded where it is matched, so that it can take the size of those qubits."""

    tree: Tree
    scope: Scope


# What stands in a gate's first brackets.
Argument: TypeAlias = Number | Numbers | GateArgument | Template
_KINDS_OF_ARGUMENT = ("gate", "pattern", "list")


class Expander(abc.ABC):
    def __init__(self, names: Names) -> None:
        self.names = names
        self.built: dict[tuple[object, ...], Term | Program] = {}
        self.active: set[tuple[object, ...]] = set()
        self.current: Tree | None = None

    @abc.abstractmethod
    def body(self, tree: Tree, scope: Scope, wiring: Wiring) -> Recursion[None]:
        """Write the body of the definition `tree`."""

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
            is_first, kind = index < len(numbers), _kind(parameter)
            if (kind and not (is_first and kind in _KINDS_OF_ARGUMENT)) or (
                is_first and parameter.kind == "sized"
            ):
                fix = "write `gate G(theta, U: gate, P: pattern, phases: list)(a, q[3])`"
                raise parameter.error(f"this is no parameter of a {tree.kind.replace('main', 'gate')}", fix)
        sizes = [p.children[0].value for p in qubits if p.children and p.children[0].kind == "name"]
        unknown = [n for n in sizes if n not in names and not isinstance(self.names.find(n), NUMBER_TYPES)]
        return Definition(tree, self.names.time + 1, list(dict.fromkeys(unknown)))

    def closed(self, definition: Definition, numbers: Sequence[Argument]) -> Term | Program:
        """A definition for its numbers, followed by the sizes that it would infer."""
        wanted = [p.value for p in definition.tree.children[0].children] + definition.inferred
        if len(numbers) != len(wanted):
            name = definition.tree.value
            raise PhaselibError(
                f"{quote(name)} takes {plural(len(wanted), _noun(definition))} here, not {len(numbers)}",
                f"write {quote(name + '(' + ', '.join(wanted) + ')' if wanted else name)}",
            )
        return self.run(self.instance(definition, dict(zip(wanted, numbers, strict=True))))

    def arguments(self, definition: Definition, trees: Sequence[Tree], scope: Scope) -> tuple[Argument, ...]:
        """What `trees` stand for as the first arguments of `definition`. Any further ones are sizes."""
        kinds = [*map(_kind, definition.tree.children[0].children), *[None] * len(trees)]
        return tuple(self.argument(kind, tree, scope) for kind, tree in zip(kinds, trees, strict=False))

    def argument(self, kind: str | None, tree: Tree, scope: Scope) -> Argument:
        if kind is None:
            return scope.number(tree)
        if kind == "list":
            if (found := scope.numbers(tree)) is None:
                raise tree.error(
                    f"expected a list of numbers, but found {quote(tree.text)}", "write `[0.1, 0.2]`"
                )
            return found
        if kind == "gate":
            if isinstance(gate := self.gate(tree, scope), Pending) and gate.definition.tree.kind != "gate":
                raise tree.error(f"{quote(tree.text)} is a `proc`, and this takes a unitary", "pass a `gate`")
            return GateArgument(gate)
        if template := self.template(tree, scope):
            return template
        if tree.kind == "name" and tree.value != "_" and self.declared_pattern(tree, scope) is None:
            fix = suggestion(tree.value, self.names.known(), "write one such as `(|0>, _)`")
            raise tree.error(f"no pattern is called {quote(tree.value)}", fix)
        return Template(tree, scope.inner())

    def template(self, tree: Tree, scope: Scope) -> Template | None:
        """The pattern that `tree` names, if that is an argument or has parameters."""
        name, *arguments = tree.children if tree.kind == "call" else [tree]
        found = scope.find(name.value) if name.kind == "name" else None
        if isinstance(found, Definition) and found.tree.kind == "pattern":
            if not found.tree.children[0].children and arguments:
                return None  # they are patterns for its free wires
            return self.given(found, self.arguments(found, arguments, scope), tree)
        return found if isinstance(found, Template) and name is tree else None

    def given(self, definition: Definition, arguments: Sequence[Argument], tree: Tree) -> Template:
        names = [parameter.value for parameter in definition.tree.children[0].children]
        if len(arguments) != len(names):
            name = definition.tree.value
            cause = f"{quote(name)} takes {plural(len(names), 'argument')}, not {len(arguments)}"
            raise tree.error(cause, f"write {quote(name + '(' + ', '.join(names) + ')')}")
        scope = Scope(self.names, definition.time, dict(zip(names, arguments, strict=True)))
        return Template(definition.tree.children[2], scope)

    def instance(self, definition: Definition, numbers: dict[str, Argument]) -> Recursion[Term | Program]:
        key = (definition, *numbers.values())
        if key not in self.built:
            wiring, scope = Wiring(), Scope(self.names, definition.time, dict(numbers))
            for parameter, size in zip(_qubits(definition), self.sizes(definition, numbers), strict=True):
                self.names.budget.spend(size // 4)
                scope.variables[parameter.value] = Register(wiring.inputs(size), parameter)
            yield self.enter(definition, key, scope, wiring)
            self.built[key] = result = wiring.result()
            if wiring.commuting and isinstance(result, Term):
                self.names.powers.note_commuting(result, wiring.commuting)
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

    def sizes(self, definition: Definition, numbers: dict[str, Argument]) -> list[int]:
        scope = Scope(self.names, definition.time, numbers)
        return [scope.whole(p.children[0], 0) if p.children else 1 for p in _qubits(definition)]

    def numbers(self, gate: Pending, sizes: Sequence[int]) -> dict[str, Argument]:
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
        local = scope.variables.get(head.value) if head.kind == "name" else None
        given = local.gate if isinstance(local, GateArgument) else None
        if given is None and head.kind == "name" and self.names.typed.knows(head.value, scope.time):
            return self.names.typed.term(tree, scope)
        match tree.kind, tree.children:
            case "name", _ if given is not None:
                return given
            case "name", _:
                return self.named(tree, self.names.find(tree.value, scope.time), local)
            case "^", [base, exponent]:
                gate, power = self.gate(base, scope), scope.number(exponent)
                if isinstance(gate, Term):
                    return self.names.powers.of(gate, power)
                if gate.definition.tree.kind == "gate":
                    return gate._replace(powers=(*gate.powers, power))
            case "call", [callee, *arguments] if callee.kind == "name":
                found = self.names.find(callee.value, scope.time)
                family = vocabulary.family("ph" if callee.value == "Ph" else callee.value)
                if isinstance(given, Pending) and given.numbers is None:
                    found = given.definition
                elif given is not None:
                    found, family = Id(), None
                is_own = isinstance(found, Definition) and found.tree.children[0].children
                count = len(found.tree.children[0].children) if is_own else family[0] if family else None
                if count is None:
                    self.named(callee, found)
                elif count != len(arguments):
                    takes = plural(count, _noun(found) if is_own else "angle")
                    fix = f"give it {takes}, and then its qubits, as in `rz(0.3)(q)`"
                    raise tree.error(f"{quote(callee.value)} takes {takes}, not {len(arguments)}", fix)
                elif is_own:
                    self.named(callee, found)
                    return Pending(
                        found,
                        self.arguments(found, arguments, scope),
                        given.powers if isinstance(given, Pending) else (),
                    )
                elif family:
                    return family[1](*(arithmetic.finite_angle(scope.number(a)) for a in arguments))
        raise tree.error(f"expected a gate, but found {quote(tree.text)}", "apply a gate as in `CX(a, b)`")

    def named(self, tree: Tree, found: Any, local: object = None) -> Term | Pending:
        if identity := re.fullmatch(r"id([0-9]{0,7})", tree.value):
            return Id(int(identity[1] or 1))
        if isinstance(found, Definition) and found.tree.kind == "pattern":
            raise tree.error(f"{quote(tree.value)} is a pattern, not a gate", "match it with `if let`")
        if isinstance(found, Definition):
            return Pending(found, None if found.tree.children[0].children else ())
        if isinstance(found, Term):
            return found
        fix = suggestion(tree.value, self.names.known(), "declare it before its use")
        if vocabulary.family(tree.value):
            fix = f"give it its angle and then its qubits, as in {quote(f'{tree.value}(0.3)(q)')}"
        if isinstance(local, (*NUMBER_TYPES, Template)):
            fix = f"to pass a gate, declare the parameter as {quote(f'{tree.value}: gate')}"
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
            built = self.names.powers.of(built, power)
        return built

    def declared_pattern(self, tree: Tree, scope: Scope) -> Pattern | None:
        found = scope.find(tree.value)
        return found if isinstance(found, Pattern) and not isinstance(found, Term) else None


def _kind(parameter: Tree) -> str | None:
    return parameter.children[0].text if parameter.kind == "typed" else None


def _noun(definition: Definition) -> str:
    return "argument" if any(map(_kind, definition.tree.children[0].children)) else "number"


def _qubits(definition: Definition) -> list[Tree]:
    return definition.tree.children[1].children
