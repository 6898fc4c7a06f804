"""The typed declarations of a file: types, isos and functions."""

from __future__ import annotations

import functools
from typing import NamedTuple

from phaselib.core.errors import LimitError
from phaselib.core.terms import Term
from phaselib.syntax import vocabulary
from phaselib.syntax.imperative import Imperative
from phaselib.syntax.messages import quote, suggestion
from phaselib.syntax.names import Definition, Scope
from phaselib.syntax.reader import Reader
from phaselib.syntax.tree import Tree
from phaselib.typed import types
from phaselib.typed.boundary import iso_as_gate
from phaselib.typed.core import Alias, Argument, Chain, Function, Iso, Power, Table, Use, named, side_by_side
from phaselib.typed.forms import expect
from phaselib.typed.functions import BodyChecker
from phaselib.typed.tables import fill_table
from phaselib.typed.types import Type, unknown

_BASIC_TYPES = {
    "unit": types.UNIT,
    "qbit": types.QBIT,
    "qnat": types.QNAT,
    "bit": types.BIT,
    "nat": types.NAT,
}
_WIDEST_TUPLE = 2000
_PRELUDE = """
iso qif(f: a <-> b, g: a <-> b) : qbit * a <-> qbit * b {
  (|0>, v) <-> (|0>, g(v)),
  (|1>, v) <-> (|1>, f(v)),
}
iso ctrl(f: a <-> a) : qbit * a <-> qbit * a { (|0>, v) <-> (|0>, v), (|1>, v) <-> (|1>, f(v)) }
"""


class _Parameter(NamedTuple):
    position: int
    type: Type


@functools.cache
def _prelude(name: str) -> Table:
    table: Table = Reader(_PRELUDE, None, Checker).names.find(name)
    return table


class Checker:
    def __init__(self, expander: Imperative) -> None:
        self.expander, self.names = expander, expander.names
        self.bound: int | None = None
        self.gates: dict[tuple[str, int], Term] = {}

    def scope(self) -> Scope:
        return Scope(self.names, self.names.time)

    def find(self, name: str, scope: Scope) -> object:
        found = scope.find(name)
        return _prelude(name) if found is None and name in ("ctrl", "qif") else found

    def knows(self, name: str, time: int) -> bool:
        return isinstance(self.find(name, Scope(self.names, time)), Table | Alias)

    def term(self, tree: Tree, time: int) -> Term:
        if (tree.text, time) not in self.gates:
            iso, type_ = self.iso(tree, Scope(self.names, time))
            self.gates[tree.text, time] = iso_as_gate(iso, type_, tree, self.bound)
        return self.gates[tree.text, time]

    def declare(self, tree: Tree) -> None:
        match tree.kind:
            case "bound":
                self.bound = self.scope().whole(tree.children[0], 0)
            case "type":
                type_ = self.type(tree.children[0], self.scope())
                for part in types.inside(type_):
                    if part.kind == "var":
                        raise tree.error(f"no type is called {quote(part.name)}", "declare it before its use")
                self.names.declare(tree.value, type_)
            case "alias":
                iso, type_ = self.iso(tree.children[0], self.scope())
                self.names.declare(tree.value, Alias(named(tree, iso), types.generalised(type_)))
            case "iso":
                self.table(tree)
            case _:
                self.function(tree)

    def table(self, tree: Tree) -> None:
        parameters = {}
        for position, parameter in enumerate(tree.children[0].children):
            if parameter.kind != "typed" or parameter.value in parameters:
                raise parameter.error(
                    "this is no parameter of an iso", "write distinct names, as in `f: a <-> b`"
                )
            parameters[parameter.value] = _Parameter(position, self.iso_type(parameter.children[0]))
        table = Table(
            tree, [parameter.type for parameter in parameters.values()], self.iso_type(tree.children[1])
        )
        self.names.declare(tree.value, table)
        fill_table(table, self.scope().inner(dict(parameters)), self.iso)

    def function(self, tree: Tree) -> None:
        parameters, result, body = tree.children
        for parameter in parameters.children:
            if parameter.kind != "typed":
                raise parameter.error("this parameter needs its type", "write it as in `x: qbit`")
        checker, scope = BodyChecker(self, tree.kind == "shared"), self.scope()
        form, source = checker.parameters(parameters.children, scope)
        target = unknown() if result.kind == "none" else self.type(result, scope)
        function = Function(tree, form, Type("->", (source, target)), is_shared=tree.kind == "shared")
        self.names.declare(tree.value, function)
        checker.finish(function, body, self.scope().inner(scope.variables))

    def closed(self, tree: Tree, type_: Type | None = None) -> Function:
        """An expression, as a function of `unit`."""
        function = Function(tree, (), Type("->", (types.UNIT, type_ or unknown())))
        BodyChecker(self, is_shared=False).finish(function, tree, self.scope())
        return function

    def iso_type(self, tree: Tree) -> Type:
        if tree.kind != "arrow" or tree.value != ["<->"]:
            raise tree.error(f"expected the type of an iso, but found {quote(tree.text)}", "write `A <-> B`")
        return Type("<->", tuple(self.quantum_type(side, self.scope()) for side in tree.children))

    def quantum_type(self, tree: Tree, scope: Scope) -> Type:
        if not types.is_quantum(type_ := self.type(tree, scope)):
            raise tree.error(
                f"`{type_}` is no quantum type", "use `unit`, `qbit`, `qnat`, `+`, `*` and `[...]`"
            )
        return type_

    def type(self, tree: Tree, scope: Scope) -> Type:
        match tree.kind, tree.children:
            case "name", _:
                found = self.names.find(tree.value, scope.time)
                if tree.value in ("qubit", "bool", "int") and not isinstance(found, Type):
                    raise tree.error(f"no type is called {quote(tree.value)}", "write `qbit`, `bit` or `nat`")
                return (
                    found
                    if isinstance(found, Type)
                    else _BASIC_TYPES.get(tree.value, Type("var", name=tree.value))
                )
            case "list", [element]:
                return Type("[]", (self.quantum_type(element, scope),))
            case "call", [name, element] if name.text == "list":
                return Type("list", (self.type(element, scope),))
            case "!", [inner]:
                return Type("!", (self.type(inner, scope),))
            case "^", [base, exponent]:
                if (count := scope.whole(exponent, 0)) > _WIDEST_TUPLE:
                    raise tree.blame(LimitError(f"a tuple may have {_WIDEST_TUPLE:,} parts", "nest them"))
                return types.product([self.type(base, scope)] * count)
            case "product" | "tuple", parts if set(tree.value or "*") <= {"*", "⊗"}:
                return Type("*", tuple(self.type(part, scope) for part in parts))
            case "sum" | "|" | "arrow", parts if set(tree.value) in ({"+"}, {"|"}, {"->"}):
                read = self.quantum_type if tree.kind == "sum" else self.type
                own = [read(part, scope) for part in reversed(parts)]
                return functools.reduce(lambda right, left: Type(tree.value[0], (left, right)), own)
        raise tree.error(
            f"expected a type, but found {quote(tree.text)}", "write one such as `qbit * [qnat]`"
        )

    def takes_arguments(self, tree: Tree, scope: Scope) -> bool:
        """Whether `tree` names something that is an iso only once it has its isos or numbers."""
        found = self.find(tree.value, scope) if tree.kind == "name" else False
        if isinstance(found, Definition):
            return bool(found.tree.children[0].children or found.inferred)
        return bool(
            found.parameters if isinstance(found, Table) else found is None and vocabulary.family(tree.value)
        )

    def is_iso(self, tree: Tree, scope: Scope) -> bool:
        if tree.kind == "call":
            return self.takes_arguments(tree.children[0], scope)
        if tree.kind in ("^", ">>", "product", "sum"):
            return self.is_iso(tree.children[0], scope)
        found = self.find(tree.value, scope) if tree.kind == "name" else False
        return isinstance(found, Table | Alias | Term | Definition) or (found is None and tree.value == "id")

    def iso(self, tree: Tree, scope: Scope) -> tuple[Iso, Type]:
        self.names.budget.spend(1)
        match tree.kind, tree.children:
            case "name", _:
                return self.named(tree, [], scope)
            case "call", [callee, *arguments] if self.takes_arguments(callee, scope):
                return self.named(callee, arguments, scope)
            case "^", [base, exponent]:
                (iso, type_), count = self.iso(base, scope), scope.whole(exponent)
                backwards = Type("<->", type_.parts[::-1])
                if abs(count) != 1:
                    expect(base, type_, backwards)
                return Power(iso, count), backwards if count < 0 else type_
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

    def named(self, tree: Tree, arguments: list[Tree], scope: Scope) -> tuple[Iso, Type]:
        match found := self.find(tree.value, scope):
            case _Parameter(position, type_):
                return Argument(position), type_
            case Alias():
                return found.iso, types.instantiated(found.type, {})
            case Table():
                if len(arguments) != len(found.parameters):
                    cause = f"{quote(tree.value)} takes {len(found.parameters)} iso(s), not {len(arguments)}"
                    raise tree.error(cause, "give the isos first, and then the value, as in `map(f)(t)`")
                chosen: dict[str, Type] = {}
                read = [self.iso(argument, scope) for argument in arguments]
                for argument, (_, type_), wanted in zip(arguments, read, found.parameters, strict=True):
                    expect(argument, type_, types.instantiated(wanted, chosen))
                return Use(found, tuple(iso for iso, _ in read)), types.instantiated(found.type, chosen)
            case None if tree.value == "id":
                return Chain(()), Type("<->", (unknown(),) * 2)
            case Definition() if found.tree.kind == "gate":
                found = self.expander.closed(found, [scope.number(argument) for argument in arguments])
            case None if vocabulary.family(tree.value):
                found = self.expander.gate(tree.like("call", None, tree, *arguments), scope)
        if isinstance(found, Term):
            return found, Type("<->", (types.product([types.QBIT] * found.n_qubits),) * 2)
        if isinstance(found, Function | Definition) or tree.value == "meas":
            cause = (
                f"a measurement under quantum control: {quote(tree.value)} may measure, and an iso is unitary"
            )
            raise tree.error(cause, "use only isos and gates here, and measure in a `fn`")
        fix = suggestion(tree.value, self.names.known(), "declare it before its use")
        raise tree.error(f"no iso is called {quote(tree.value)}", fix)
