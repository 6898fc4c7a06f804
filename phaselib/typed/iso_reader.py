"""Expressions that stand for isos, with their types."""

from __future__ import annotations

import abc
from dataclasses import dataclass, field

from phaselib.core.errors import LimitError, PhaselibError, plural
from phaselib.core.terms import Term
from phaselib.syntax import arithmetic, vocabulary
from phaselib.syntax.expansion import GateArgument, Pending
from phaselib.syntax.imperative import Imperative
from phaselib.syntax.messages import quote, suggestion
from phaselib.syntax.names import NUMBER_TYPES, Definition, Scope
from phaselib.syntax.tree import Tree
from phaselib.typed import types
from phaselib.typed.core import (
    Alias,
    Argument,
    Chain,
    Function,
    Iso,
    Oracle,
    Parameter,
    Power,
    Table,
    Use,
    named,
    side_by_side,
)
from phaselib.typed.forms import expect
from phaselib.typed.tables import fill_table
from phaselib.typed.type_reader import iso_type
from phaselib.typed.types import Type, unknown
from phaselib.typed.values import Variable

_DEEPEST_EXPANSION = 64
ORACLES = ("oracle", "phase_oracle")


@dataclass(eq=False, repr=False)
class Family:
    """An iso that takes numbers, or is an expression of its parameters. It is checked where it is used."""

    tree: Tree
    time: int
    tables: dict[tuple[object, ...], Table] = field(default_factory=dict)
    depth: int = 0  # how many of its instances are being checked


class IsoReader(abc.ABC):
    def __init__(self, expander: Imperative) -> None:
        self.expander, self.names = expander, expander.names

    @abc.abstractmethod
    def find(self, name: str, scope: Scope) -> object: ...

    @abc.abstractmethod
    def oracle(self, tree: Tree, arguments: list[Tree], scope: Scope) -> tuple[Oracle, Type]: ...

    def takes_arguments(self, tree: Tree, scope: Scope) -> bool:
        """Whether `tree` names something that is an iso only once it has its isos or numbers."""
        found = self.find(tree.value, scope) if tree.kind == "name" else False
        if isinstance(found, Definition):
            return bool(found.tree.children[0].children or found.inferred)
        if isinstance(found, Family):
            return bool(found.tree.children[0].children)
        if isinstance(found, Table):
            return bool(found.parameters)
        return found is None and bool(tree.value in ORACLES or vocabulary.family(tree.value))

    def is_iso(self, tree: Tree, scope: Scope) -> bool:
        if tree.kind == "call":
            return self.takes_arguments(tree.children[0], scope)
        if tree.kind in ("^", ">>", "product", "sum"):
            return self.is_iso(tree.children[0], scope)
        found = self.find(tree.value, scope) if tree.kind == "name" else False
        if isinstance(found, Variable):
            return found.type.known.kind == "<->"
        kinds = Table | Alias | Family | Parameter | Term | Definition | GateArgument
        return isinstance(found, kinds) or (found is None and tree.value == "id")

    def iso(self, tree: Tree, scope: Scope) -> tuple[Iso, Type]:
        self.names.budget.spend(1)
        match tree.kind, tree.children:
            case "name", _:
                return self.named(tree, [], scope)
            case "call", [callee, *arguments] if self.takes_arguments(callee, scope):
                return self.named(callee, arguments, scope)
            case "^", [base, exponent]:
                return self.power(base, exponent, scope)
            case "if", [condition, then, otherwise]:
                return self.iso(then if scope.truth(condition) else otherwise, scope)
            case ">>", steps:
                isos, own = zip(*(self.iso(step, scope) for step in steps), strict=True)
                for step, before, type_ in zip(steps[1:], own, own[1:], strict=False):
                    expect(step, type_, Type("<->", (before.parts[1], unknown())))
                return Chain(isos), Type("<->", (own[0].parts[0], own[-1].parts[1]))
            case "product" | "sum", parts if set(tree.value) in ({"*"}, {"+"}):
                if tree.kind == "sum" and len(parts) > 2:
                    parts = [parts[0], tree.like("sum", ["+"], *parts[1:])]
                isos, own = zip(*(self.iso(part, scope) for part in parts), strict=True)
                ends = (Type(tree.value[0], tuple(type_.parts[end] for type_ in own)) for end in (0, 1))
                return Use(side_by_side(tree, len(parts)), isos), Type("<->", tuple(ends))
        raise tree.error(f"expected an iso, but found {quote(tree.text)}", "name an iso or a gate")

    def power(self, base: Tree, exponent: Tree, scope: Scope) -> tuple[Iso, Type]:
        iso, type_ = self.iso(base, scope)
        for part in exponent.walk():
            if part.kind == "call" and isinstance(
                scope.find(part.children[0].text), (*NUMBER_TYPES, Variable)
            ):
                fix = f"put the power in brackets, as in {quote(f'({base.text}^n)(x)')}"
                raise part.error(f"{quote(part.text)} is read as the exponent", fix)
        self.check_known(exponent, scope)
        if (count := arithmetic.whole(number := scope.number(exponent))) is None:
            if not isinstance(iso, Term):
                fix = "write its root as an iso of its own; a gate such as `X` has real powers"
                raise exponent.error(f"an iso has only whole powers, and {quote(exponent.text)} is none", fix)
            try:
                return self.names.powers.of(iso, number), type_
            except PhaselibError as error:
                raise base.blame(error) from None
        backwards = Type("<->", type_.parts[::-1])
        if abs(count) != 1:
            expect(base, type_, backwards)
        return Power(iso, count), backwards if count < 0 else type_

    def check_known(self, number: Tree, scope: Scope) -> None:
        for name in number.names():
            if isinstance(scope.find(name.value), Variable):
                cause = f"{quote(name.value)} is a variable, and an iso needs its numbers when it is checked"
                raise name.error(cause, "use a `const` or a parameter of the iso, or recurse on the variable")

    def named(self, tree: Tree, arguments: list[Tree], scope: Scope) -> tuple[Iso, Type]:
        match found := self.find(tree.value, scope):
            case Parameter(position, type_):
                return Argument(position), type_
            case Alias():
                return found.iso, types.instantiated(found.type, {})
            case Table():
                if len(arguments) != len(found.parameters):
                    cause = f"{quote(tree.value)} takes {len(found.parameters)} iso(s), not {len(arguments)}"
                    raise tree.error(cause, "give the isos first, and then the value, as in `map(f)(t)`")
                return self.use(found, arguments, scope)
            case Family():
                return self.instance(found, tree, arguments, scope)
            case None if tree.value == "id":
                return Chain(()), Type("<->", (unknown(),) * 2)
            case None if tree.value in ORACLES:
                return self.oracle(tree, arguments, scope)
            case Definition() if found.tree.kind == "gate":
                found = self.expander.closed(found, self.expander.arguments(found, arguments, scope))
            case GateArgument(Pending() as gate):
                if gate.numbers is None or gate.definition.inferred:
                    cause = f"{quote(tree.value)} has no fixed size, so it is no iso"
                    raise tree.error(cause, "pass a gate of fixed size, or control it with `if let`")
                found = self.expander.run(self.expander.sized(gate, []))
            case GateArgument(gate):
                found = gate
            case None if vocabulary.family(tree.value):
                for argument in arguments:
                    self.check_known(argument, scope)
                found = self.expander.gate(tree.like("call", None, tree, *arguments), scope)
        if isinstance(found, Term):
            return found, Type("<->", (types.product([types.QBIT] * found.n_qubits),) * 2)
        if isinstance(found, Variable):
            cause = f"{quote(tree.value)} has the type `{found.type}`, and an iso is needed here"
            raise tree.error(cause, "take it as a parameter of the type `A <-> B`")
        if (
            isinstance(found, Function)
            or tree.value == "meas"
            or (isinstance(found, Definition) and found.tree.kind == "proc")
        ):
            cause = (
                f"a measurement under quantum control: {quote(tree.value)} may measure, and an iso is unitary"
            )
            raise tree.error(cause, "use only isos and gates here, and measure in a `fn`")
        fix = suggestion(tree.value, self.names.known(), "declare it before its use")
        raise tree.error(f"no iso is called {quote(tree.value)}", fix)

    def use(self, table: Table, arguments: list[Tree], scope: Scope) -> tuple[Iso, Type]:
        chosen: dict[str, Type] = {}
        read = [self.iso(argument, scope) for argument in arguments]
        for argument, (_, type_), wanted in zip(arguments, read, table.parameters, strict=True):
            expect(argument, type_, types.instantiated(wanted, chosen))
        return Use(table, tuple(iso for iso, _ in read)), types.instantiated(table.type, chosen)

    def instance(self, family: Family, tree: Tree, arguments: list[Tree], scope: Scope) -> tuple[Iso, Type]:
        parameters = family.tree.children[0].children
        if len(arguments) != len(parameters):
            cause = f"{quote(tree.value)} takes {plural(len(parameters), 'argument')}, not {len(arguments)}"
            raise tree.error(cause, "give those first, and then the value, as in `turn(2)(x)`")
        own, isos = Scope(self.names, family.time), []
        for parameter, argument in zip(parameters, arguments, strict=True):
            if parameter.kind == "typed" or self.is_iso(argument, scope):
                isos.append((parameter, argument))
            else:
                self.check_known(argument, scope)
                own.variables[parameter.value] = scope.constant(argument)
        if family.tree.kind == "iso expression":
            return self.expanded(family, tree, isos, own, scope)
        for parameter, argument in isos:
            if parameter.kind != "typed":
                fix = f"give the parameter a type, as in {quote(f'{parameter.value}: a <-> b')}"
                raise argument.error(f"this is an iso, and {quote(parameter.value)} is a number", fix)
        if (key := tuple(own.variables.values())) not in family.tables:
            table = self.table(family.tree, own)

            def fill() -> None:
                family.depth += 1
                try:
                    fill_table(table, own, self.iso)
                finally:
                    family.depth -= 1

            table.fill, family.tables[key] = fill, table
        # Its data ends a recursion, not its numbers. So the next level is checked when a value gets there.
        table_ = family.tables[key] if family.depth else family.tables[key].filled()
        return self.use(table_, [argument for _, argument in isos], scope)

    def table(self, tree: Tree, scope: Scope) -> Table:
        """An iso with no clauses yet. `scope` gains its parameters that are isos."""
        parameters = {
            parameter.value: iso_type(parameter.children[0], scope)
            for parameter in tree.children[0].children
            if parameter.kind == "typed"
        }
        scope.variables |= {name: Parameter(k, type_) for k, (name, type_) in enumerate(parameters.items())}
        return Table(tree, list(parameters.values()), iso_type(tree.children[1], scope))

    def expanded(
        self, family: Family, tree: Tree, isos: list[tuple[Tree, Tree]], own: Scope, scope: Scope
    ) -> tuple[Iso, Type]:
        (_, signature, body), given, chosen = family.tree.children, [], dict[str, Type]()
        for position, (parameter, argument) in enumerate(isos):
            iso, type_ = self.iso(argument, scope)
            if parameter.kind == "typed":
                expect(argument, type_, types.instantiated(iso_type(parameter.children[0], own), chosen))
            given.append(iso)
            own.variables[parameter.value] = Parameter(position, type_)
        if family.depth >= _DEEPEST_EXPANSION:
            cause = f"{quote(tree.value)} calls itself over {_DEEPEST_EXPANSION} deep"
            raise tree.blame(LimitError(cause, "stop it with `if n == 0 then id else ...`, or use a power"))
        self.names.budget.spend(4)
        family.depth += 1
        try:
            iso, type_ = self.iso(body, own)
        finally:
            family.depth -= 1
        if signature.kind != "parameters":
            expect(body, type_, types.instantiated(iso_type(signature, own), chosen))
        return named(tree, iso, tuple(given)), type_
