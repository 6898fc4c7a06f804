"""The typed declarations of a file: types, isos and functions."""

from __future__ import annotations

import functools

from phaselib.core.terms import Term
from phaselib.syntax.expansion import GateArgument
from phaselib.syntax.imperative import Imperative
from phaselib.syntax.messages import quote
from phaselib.syntax.names import NUMBER_TYPES, Numbers, Scope
from phaselib.syntax.reader import Reader
from phaselib.syntax.tree import Tree
from phaselib.typed import types
from phaselib.typed.boundary import Bounds, iso_as_gate
from phaselib.typed.core import (
    Alias,
    Function,
    Oracle,
    Table,
    named,
)
from phaselib.typed.forms import expect
from phaselib.typed.functions import BodyChecker
from phaselib.typed.iso_reader import ORACLES, Family, IsoReader
from phaselib.typed.oracles import oracle_of
from phaselib.typed.tables import fill_table
from phaselib.typed.type_reader import closed_type, declare_data, read_type
from phaselib.typed.types import Type, unknown

_PRELUDE = """
iso qif(f: a <-> b, g: a <-> b) : qbit * a <-> qbit * b {
  (|0>, v) <-> (|0>, g(v)),
  (|1>, v) <-> (|1>, f(v)),
}
iso ctrl(f: a <-> a) : qbit * a <-> qbit * a { (|0>, v) <-> (|0>, v), (|1>, v) <-> (|1>, f(v)) }
"""


@functools.cache
def _prelude(name: str) -> Table:
    table: Table = Reader(_PRELUDE, None, Checker).names.find(name)
    return table


class Checker(IsoReader):
    def __init__(self, expander: Imperative) -> None:
        super().__init__(expander)
        self.bounds = Bounds(None, None)
        self.gates: dict[tuple[object, ...], Term] = {}

    def scope(self) -> Scope:
        return Scope(self.names, self.names.time)

    def find(self, name: str, scope: Scope) -> object:
        found = scope.find(name)
        return _prelude(name) if found is None and name in ("ctrl", "qif") else found

    def knows(self, name: str, time: int) -> bool:
        found = self.find(name, Scope(self.names, time))
        return isinstance(found, Table | Alias | Family) or (found is None and name in ORACLES)

    def term(self, tree: Tree, scope: Scope) -> Term:
        local = {name.value: scope.variables.get(name.value) for name in tree.names()}
        given = {
            name: v for name, v in local.items() if isinstance(v, (*NUMBER_TYPES, Numbers, GateArgument))
        }
        if (key := (tree.text, scope.time, *given.items())) not in self.gates:
            iso, type_ = self.iso(tree, Scope(self.names, scope.time, given))
            self.gates[key] = iso_as_gate(iso, type_, tree, self.bounds)
        return self.gates[key]

    def declare(self, tree: Tree) -> None:
        match tree.kind:
            case "bound":
                bound = self.scope().whole(tree.children[0], 0)
                self.bounds = Bounds(bound, bound, is_binary=tree.value)
            case "type":
                self.names.declare(tree.value, closed_type(tree, read_type(tree.children[0], self.scope())))
            case "data":
                declare_data(tree, self.names)
            case "alias":
                iso, type_ = self.iso(tree.children[0], self.scope())
                self.names.declare(tree.value, Alias(named(tree, iso), types.generalised(type_)))
            case "iso" | "iso expression":
                self.declare_iso(tree)
            case _:
                self.function(tree)

    def declare_iso(self, tree: Tree) -> None:
        parameters, signature, *body = tree.children
        names = [parameter.value for parameter in parameters.children]
        for position, parameter in enumerate(parameters.children):
            is_iso = parameter.kind == "typed" and parameter.children[0].kind == "arrow"
            if not (is_iso or parameter.kind == "plain") or parameter.value in names[:position]:
                fix = "write distinct names: `f: a <-> b` for an iso, and a bare `n` for a number"
                raise parameter.error("this is no parameter of an iso", fix)
        scope = self.scope()
        if signature.kind == "parameters" or any(p.kind == "plain" for p in parameters.children):
            self.names.declare(tree.value, Family(tree, self.names.time + 1))
        elif tree.kind == "iso":
            self.names.declare(tree.value, table := self.table(tree, scope))
            fill_table(table, self.scope().inner(scope.variables), self.iso)
        else:
            declared = self.table(tree, scope)
            iso, type_ = self.iso(body[0], scope)
            expect(body[0], type_, declared.type)
            table = named(tree, iso).table
            table.parameters, table.type = declared.parameters, declared.type
            self.names.declare(tree.value, table)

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

    def type(self, tree: Tree, scope: Scope) -> Type:
        return read_type(tree, scope)

    def oracle(self, tree: Tree, arguments: list[Tree], scope: Scope) -> tuple[Oracle, Type]:
        given = arguments[0] if len(arguments) == 1 else tree
        function = scope.find(given.value) if given.kind == "name" else None
        if given.kind == "lambda":
            numbers = {
                name: v for name, v in scope.variables.items() if isinstance(v, (*NUMBER_TYPES, Numbers))
            }
            checker, own = BodyChecker(self, is_shared=False), Scope(self.names, scope.time, numbers)
            form, source = checker.parameters(given.value, own)
            function = Function(given, form, Type("->", (source, unknown())))
            checker.finish(function, given.children[0], own)
        if not isinstance(function, Function) or function.body is None:
            cause = f"no gate is called {quote(tree.value)}, and the built-in one takes a classical `fn`"
            raise tree.error(cause, f"declare either first, or write `{tree.value}(fn(n: nat) => n == 3)`")
        return oracle_of(function, tree.value == "phase_oracle", given)
