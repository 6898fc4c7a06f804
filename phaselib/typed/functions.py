"""The types of a function's body."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any, Protocol

from phaselib.core.traversal import recurse
from phaselib.syntax.messages import quote, suggestion
from phaselib.syntax.names import Scope
from phaselib.syntax.tree import Tree
from phaselib.typed import types
from phaselib.typed.core import Clause, Code, Function, Iso, Output, Parameter, Table, Use
from phaselib.typed.forms import Forms, Sum, argument_of, expect
from phaselib.typed.interpreter import Interpreter
from phaselib.typed.linearity import Linearity
from phaselib.typed.tables import check_division, check_norm, check_total
from phaselib.typed.types import Type, unknown
from phaselib.typed.values import Form, Value, Variable, remainder, variables_of

_CLASSICAL_KINDS = ("lambda", "truth", "compare", "!", "&&", "||")
_NUMBER_KINDS = ("name", "number", "if", "match", "let")
_CLASSICAL_FORMS = ("meas", "lift", "force")


class Declared(Protocol):
    def type(self, tree: Tree, scope: Scope) -> Type: ...
    def iso(self, tree: Tree, scope: Scope) -> tuple[Iso, Type]: ...
    def is_iso(self, tree: Tree, scope: Scope) -> bool: ...


def code(kind: str, value: Any, parts: list[Code], tree: Tree, forms: Iterable[Form] = ()) -> Code:
    """Code that binds the variables of `forms`."""
    bound = {variable for form in forms for variable in variables_of(form)}
    free = dict.fromkeys(variable for part in parts for variable in part.free if variable not in bound)
    return Code(kind, value, parts, tree, (value,) if kind == "move" else tuple(free))


def tupled(parts: list[Code], tree: Tree) -> Code:
    holes = tuple(Variable(part.tree, unknown()) for part in parts)
    return code("build", (holes, holes), parts, tree)


class BodyChecker:
    """Checks one function, with the closures inside it."""

    def __init__(self, declared: Declared, is_shared: bool) -> None:
        self.declared, self.is_shared = declared, is_shared
        self.closures: list[Function] = []
        self.later: list[Callable[[], None]] = []  # checks that need the types solved

    def parameters(self, trees: list[Tree], scope: Scope) -> tuple[Form, Type]:
        """Adds them to `scope`."""
        variables: list[Variable] = []
        for tree in trees:
            if tree.kind == "sized" or (
                tree.value != "_" and any(v.tree.value == tree.value for v in variables)
            ):
                raise tree.error(
                    "this is no parameter of a function", "write distinct names, as in `x: qbit`"
                )
            type_ = self.declared.type(tree.children[0], scope) if tree.children else unknown()
            name = Tree("name", tree.value, [], tree.source, tree.start, tree.start + len(tree.value))
            variables.append(Variable(name, type_))
            scope.variables[tree.value] = variables[-1]
        return variables[0] if len(variables) == 1 else tuple(variables), types.product(
            [v.type for v in variables]
        )

    def finish(self, function: Function, body: Tree, scope: Scope) -> None:
        function.body = self.check(body, function.type.parts[1], scope, self.is_shared)
        for check in self.later:
            check()
        if self.is_shared and not all(map(types.is_quantum, function.type.parts)):
            raise function.tree.error(
                "a `shared fn` has only quantum data", "use `qbit`, `+`, `qnat` and `[...]`"
            )
        if function.tree.kind in ("fn", "shared"):
            types.generalised(function.type)
        for each in (function, *self.closures):
            Linearity(each).run()

    def check(self, tree: Tree, type_: Type, scope: Scope, is_quantum: bool) -> Code:
        scope.names.budget.spend(1)
        forms = Forms(scope, is_quantum)
        if tree.kind == "ket" and len(tree.value) > 1:
            tree = tree.like("tuple", None, *(tree.like("ket", state) for state in tree.value))
        if self.is_shared and (tree.kind in _CLASSICAL_KINDS or _head(tree) in _CLASSICAL_FORMS):
            cause = "a `shared fn` has only quantum data and first-order calls"
            raise tree.error(cause, "use a `fn`; here a value is measured by dropping a copy of it")
        if forms.is_constructor(tree):
            holes: dict[Variable, Code] = {}

            def part(node: Tree, own: Type) -> Sum:
                if node.kind != "ket" and forms.is_constructor(node):
                    return forms.constructed(node, own, part)
                holes[hole := Variable(node, own)] = self.check(node, own, scope, is_quantum)
                return [(1, hole)]

            [(_, form)] = forms.constructed(tree, type_, part)
            return code("build", (form, tuple(holes)), list(holes.values()), tree)
        wanted = type_.known.kind
        if (
            self.declared.is_iso(tree, scope)
            and wanted != "->"
            and (wanted == "<->" or _iso_variables(tree, scope))
        ):
            iso, own, given = self.iso(tree, scope)
            expect(tree, own, type_)
            return code("name iso", iso, given, tree)
        if self.declared.is_iso(tree, scope) or (
            tree.kind == "name" and isinstance(scope.find(tree.value), Function)
        ):
            hole = tree.like("name", "the argument")
            tree = tree.like("lambda", [hole.like("plain", hole.value)], tree.like("call", None, tree, hole))
            return self.check(tree, type_, scope, is_quantum)
        match tree.kind:
            case "name":
                return self.variable(tree, type_, scope)
            case "sum" if self.is_addition(tree, scope):
                expect(tree, types.NAT, type_)
                first, *others = (self.check(part, types.NAT, scope, False) for part in tree.children)
                return functools.reduce(lambda a, b: code("operator", "+", [a, b], tree), others, first)
            case "compare":
                return self.comparison(tree, type_, scope)
            case "!" | "&&" | "||":
                return self.check(_as_choice(tree), type_, scope, False)
            case "ket" | "sum" | "product" | "-":
                return self.state(tree, type_, scope)
            case "call":
                return self.call(tree, type_, scope, is_quantum)
            case "let":
                return self.let(tree, type_, scope, is_quantum)
            case "if":
                subject, *arms = tree.children
                heads = [
                    tree.like("ket", bit) if self.is_shared else tree.like("truth", bit == "1")
                    for bit in "10"
                ]
                arms = [arm.like("arm", None, head, arm) for head, arm in zip(heads, arms, strict=True)]
                return self.branches(tree.like("match", None, subject, *arms), type_, scope, is_quantum)
            case "match" | "control":
                return self.branches(tree, type_, scope, is_quantum)
            case "lambda":
                inner, result = scope.inner(), unknown()
                form, source = self.parameters(tree.value, inner)
                expect(tree, Type("->", (source, result)), type_)
                return self.closure(tree, form, self.check(tree.children[0], result, inner, False), type_)
        raise tree.error(
            f"expected a value, but found {quote(tree.text)}", "write a variable, a value or a call"
        )

    def iso(self, tree: Tree, scope: Scope) -> tuple[Iso, Type, list[Code]]:
        """An iso, whose parameters are the variables in it that hold isos; its type; and their values."""
        variables = _iso_variables(tree, scope)
        inner = scope.inner(
            {name: Parameter(k, v.type.known) for k, (name, v) in enumerate(variables.items())}
        )
        return *self.declared.iso(tree, inner), [code("move", v, [], tree) for v in variables.values()]

    def is_addition(self, tree: Tree, scope: Scope) -> bool:
        """Whether the sum `tree` adds numbers, and is no linear combination."""

        def is_number(part: Tree) -> bool:
            if part.kind == "call":
                return not Forms(scope, False).is_constructor(part) and not self.declared.is_iso(
                    part.children[0], scope
                )
            return self.is_addition(part, scope) if part.kind == "sum" else part.kind in _NUMBER_KINDS

        return not self.is_shared and set(tree.value) == {"+"} and all(map(is_number, tree.children))

    def comparison(self, tree: Tree, type_: Type, scope: Scope) -> Code:
        if len(tree.children) > 2:
            raise tree.error("a comparison has two sides", "join comparisons with `&&`")
        own = unknown() if tree.value[0] in ("==", "!=") else types.NAT
        parts = [self.check(part, own, scope, False) for part in tree.children]
        expect(tree, types.BIT, type_)

        def is_data(found: Type) -> bool:
            return all(part.kind in ("*", "?", *types.MEASURED.values()) for part in types.inside(found))

        self.require(tree.children[0], own, is_data, "only classical data can be compared")
        return code("operator", tree.value[0], parts, tree)

    def variable(self, tree: Tree, type_: Type, scope: Scope) -> Code:
        if not isinstance(found := scope.variables.get(tree.value), Variable):
            fix = suggestion(
                tree.value, [*scope.variables, *scope.names.known()], "declare it before its use"
            )
            raise tree.error(f"no value is called {quote(tree.value)}", fix)
        expect(tree, found.type, type_)
        return code("move", found, [], tree)

    def state(self, tree: Tree, type_: Type, scope: Scope) -> Code:
        """A closed linear combination is a table with one clause."""

        forms = Forms(scope, is_quantum=True)

        held = (scope.variables.get(name.value) for name in tree.heads())
        if tree.kind != "ket" and any(isinstance(v, Variable) and v.type.known.kind == "nat" for v in held):
            fix = "count down with `match n { 0 => ..., m + 1 => ... }`, and multiply by a recursion"
            raise tree.error("numbers that are variables can only be added and compared", fix)

        def applied(node: Tree, own: Type) -> Sum:
            if node.kind != "call" or not self.declared.is_iso(node.children[0], scope):
                cause = f"a linear combination holds only closed values here, not {quote(node.text)}"
                raise node.error(cause, "apply an iso to the whole combination, or write it as an `iso`")
            iso, signature = self.declared.iso(node.children[0], scope)
            expect(node, signature.parts[1], own)
            terms = forms.combination(argument_of(node), signature.parts[0], applied)
            interpreter = Interpreter(scope.names.budget)
            state = recurse(interpreter.advance(iso, interpreter.added((v, a) for a, v in terms)))
            return [(amplitude, value) for value, amplitude in state.items()]

        amplitudes: dict[Value, complex] = {}
        for amplitude, value in forms.combination(tree, type_, applied):
            amplitudes[value] = amplitudes.get(value, 0) + amplitude
        amplitudes = {value: a for value, a in amplitudes.items() if not abs(a) < 1e-15}
        check_norm(list(amplitudes.values()), tree)
        self.require(tree, type_, types.is_quantum, "a linear combination is quantum data")
        clause = Clause((), (), (), dict(enumerate(amplitudes.values())))
        outputs = [Output(value, ()) for value in amplitudes]
        table = Table(tree, [], type_, [clause], outputs, [([0], list(clause.amplitudes))])
        return code("iso", Use(table), [tupled([], tree)], tree)

    def require(self, tree: Tree, type_: Type, holds: Callable[[Type], bool], rule: str) -> None:
        def check() -> None:
            if not holds(type_):
                raise tree.error(
                    f"{rule}, but {quote(tree.text)} has the type `{type_}`", "pass another value"
                )

        self.later.append(check)

    def call(self, tree: Tree, type_: Type, scope: Scope, is_quantum: bool) -> Code:
        callee, argument, inner = tree.children[0], argument_of(tree), unknown()
        found = scope.find(callee.value) if callee.kind == "name" else None
        match callee.text if found is None else None:
            case "pure":
                self.require(argument, type_, types.is_quantum, "`pure` prepares quantum data")
                return self.check(argument, type_, scope, True)
            case "meas":
                operand = self.check(argument, inner, scope, True)
                if not types.is_quantum(inner) or any(
                    part.kind in ("?", "var") for part in types.inside(inner)
                ):
                    cause = f"`meas` takes quantum data of a known type, and this has the type `{inner}`"
                    raise argument.error(cause, "declare its type, with no type variable in it")
                expect(tree, types.measured(inner), type_)
                return code("meas", None, [operand], tree)
            case "lift":
                expect(tree, Type("!", (inner,)), type_)
                body = self.check(argument, inner, scope, False)
                for variable in body.free:
                    self.require(
                        variable.tree, variable.type, types.is_reusable, "`lift` holds only reusable data"
                    )
                return self.closure(tree, (), body, type_)
            case "force":
                return code(
                    "apply",
                    None,
                    [self.check(argument, Type("!", (type_,)), scope, False), tupled([], tree)],
                    tree,
                )
        if self.declared.is_iso(callee, scope):
            iso, own, given = self.iso(callee, scope)
            operand = self.check(argument, own.parts[0], scope, True)
            expect(tree, own.parts[1], type_)
            self.require(argument, own.parts[0], types.is_quantum, "an iso takes quantum data")
            return code("iso", iso, [operand, *given], tree)
        if not isinstance(found, Function):
            function = self.check(callee, Type("->", (inner, type_)), scope, False)
            return code("apply", None, [function, self.check(argument, inner, scope, is_quantum)], tree)
        if self.is_shared and (not found.is_shared or found.body is None):
            raise callee.error(
                "a `shared fn` calls only isos and earlier `shared fn`s", "call this from a `fn`"
            )
        if found.body is None and found.tree.children[1].kind == "none":
            raise callee.error(
                "a function that calls itself needs its result type", "add `-> type` before `=`"
            )
        chosen: dict[str, Type] = {}
        source, target = types.instantiated(found.type, chosen).parts
        operand = self.check(argument, source, scope, is_quantum or found.is_shared)
        expect(tree, target, type_)
        for own in chosen.values():
            self.require(tree, own, types.is_quantum, "a type variable stands for quantum data")
        return code("call", found, [operand], tree)

    def closure(self, tree: Tree, form: Form, body: Code, type_: Type) -> Code:
        captured = code("", None, [body], tree, [form]).free
        self.closures.append(Function(tree, (captured, form), type_, body))
        return code(
            "closure", self.closures[-1], [tupled([code("move", v, [], tree) for v in captured], tree)], tree
        )

    def bind(self, tree: Tree, type_: Type, scope: Scope) -> tuple[Form, Scope]:
        found: dict[str, Variable] = {}
        return Forms(scope, self.is_shared).pattern(tree, type_, found), scope.inner(dict(found))

    def let(self, tree: Tree, type_: Type, scope: Scope, is_quantum: bool) -> Code:
        *bindings, body = tree.children
        forms, parts = [], []
        for pattern, value in (binding.children for binding in bindings):
            parts.append(self.check(value, own := unknown(), scope, is_quantum))
            form, scope = self.bind(pattern, own, scope)
            check_total(form, pattern, own, scope.names.budget)
            forms.append(form)
        return code("let", forms, [*parts, self.check(body, type_, scope, is_quantum)], tree, forms)

    def branches(self, tree: Tree, type_: Type, scope: Scope, is_quantum: bool) -> Code:
        subject, *arms = tree.children
        own, result = unknown(), unknown() if tree.kind == "control" else type_
        if tree.kind == "control":
            if not self.is_shared:
                raise tree.error("`control` needs a `shared fn`", "add `shared`, or use `qif` or an `iso`")
            expect(tree, Type("*", (own, result)), type_)
        parts, forms = [self.check(subject, own, scope, is_quantum)], list[Form]()
        heads = []
        for arm in arms:
            pattern, body = arm.children
            if arm is arms[-1] and forms and pattern.text == "_":
                if self.is_shared and tree.kind != "control":
                    fix = "list its patterns; each is an outcome of its own"
                    raise pattern.error("a `case` has no arm for all the rest", fix)
                cases, inner = remainder(forms, own, pattern, scope.names.budget), scope
                if not cases:  # no value is left for it, but it must make sense
                    self.check(body, result, inner, is_quantum)
            else:
                form, inner = self.bind(pattern, own, scope)
                cases = [form]
            forms += cases
            heads += [pattern] * len(cases)
            parts += [self.check(body, result, inner, is_quantum) for _ in cases]
        check_division(forms, heads, own, tree, "pattern", scope.names.budget)
        return code(tree.kind, forms, parts, tree, forms)


def _iso_variables(tree: Tree, scope: Scope) -> dict[str, Variable]:
    found = {name.value: scope.variables.get(name.value) for name in tree.names()}
    return {name: v for name, v in found.items() if isinstance(v, Variable) and v.type.known.kind == "<->"}


def _as_choice(tree: Tree) -> Tree:
    """`!`, `&&` or `||` as an `if`."""
    (first, *rest), true, false = tree.children, tree.like("truth", True), tree.like("truth", False)
    if tree.kind == "!":
        return tree.like("if", None, first, false, true)
    other = rest[0] if len(rest) == 1 else tree.like(tree.kind, None, *rest)
    return tree.like("if", None, first, *((other, false) if tree.kind == "&&" else (true, other)))


def _head(tree: Tree) -> str | None:
    return tree.children[0].text if tree.kind == "call" else None
