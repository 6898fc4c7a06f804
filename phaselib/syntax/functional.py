"""Gates in the functional form: each expression consumes qubits and gives them back, in some order."""

from __future__ import annotations

from typing import Any, cast

from phaselib.core.errors import WidthError, plural
from phaselib.core.projections import preparation
from phaselib.core.terms import Id, Term, compose, is_idle, ket, tensor
from phaselib.core.traversal import Recursion
from phaselib.syntax.messages import quote
from phaselib.syntax.names import Register, Scope
from phaselib.syntax.patterns import Matched, Matcher, bindings
from phaselib.syntax.tree import Tree
from phaselib.syntax.wiring import Arm, Wires, Wiring, packed, swaps


class Functional:
    def __init__(self, expander: Matcher, wiring: Wiring) -> None:
        self.expander, self.wiring = expander, wiring
        self.unused: dict[int, object] = {}  # by wire, the binding that holds it
        self.reachable: set[int] = set()

    def in_place(self, tree: Tree, scope: Scope, variables: dict[str, Register]) -> Recursion[None]:
        """Evaluate `tree`, and swap its result onto the wires of `variables`."""
        wires = _flat([register.wires for register in variables.values()])
        outer, self.reachable = self.reachable, set(wires)
        result = yield self.consuming(tree, scope, variables)
        self.wiring.extend(swaps(result, wires))
        self.reachable = outer

    def consuming(self, tree: Tree, scope: Scope, variables: dict[str, Register]) -> Recursion[Wires]:
        self.bind(variables)
        result: Wires = yield self.value(tree, scope.inner(variables))
        self.check_used(variables)
        return result

    def bind(self, variables: dict[str, Register]) -> None:
        self.unused.update(
            (wire, register.token) for register in variables.values() for wire in register.wires
        )

    def check_used(self, variables: dict[str, Register]) -> None:
        for name, (wires, token) in variables.items():
            if left := [index for index, wire in enumerate(wires) if self.unused.get(wire) is token]:
                assert isinstance(token, Tree)
                part = name if len(left) == len(wires) else f"{name}[{left[0]}]"
                raise token.error(
                    f"{quote(part)} is never used, and a qubit cannot be dropped", "give it back"
                )

    def value(self, tree: Tree, scope: Scope) -> Recursion[Wires]:
        expander = self.expander
        expander.current = tree
        expander.names.budget.spend(3)
        match tree.kind, tree.children:
            case "tuple", parts:
                return _flat((yield self.values(parts, scope)))
            case "call", _ if expander.is_phase(tree, scope):
                return cast(Wires, (yield self.call(tree, tree, [], scope)))
            case "call", [callee, *arguments]:
                return cast(
                    Wires, (yield self.call(tree, callee, (yield self.values(arguments, scope)), scope))
                )
            case "if", [condition, then, otherwise]:
                return cast(Wires, (yield self.value(then if scope.truth(condition) else otherwise, scope)))
            case "let", [*arms, body]:
                bound = []
                for arm in arms:
                    bound.append((yield self.let(*arm.children, scope=scope)))
                    scope = scope.inner(bound[-1])
                    self.bind(bound[-1])
                result: Wires = yield self.value(body, scope)
                for variables in bound:
                    self.check_used(variables)
                return result
            case "if let", [pattern, subject, body]:
                return cast(Wires, (yield self.if_let(pattern, subject, body, scope)))
        return self.variable(tree, scope)

    def values(self, trees: list[Tree], scope: Scope) -> Recursion[list[Wires]]:
        parts = []
        for tree in trees:
            parts.append((yield self.value(tree, scope)))
        return parts

    def subject(self, tree: Tree, scope: Scope) -> Recursion[list[Wires]]:
        return self.values(tree.children if tree.kind == "tuple" else [tree], scope)

    def variable(self, tree: Tree, scope: Scope) -> Wires:
        wires, name = scope.qubits(tree), tree
        while name.kind in ("index", "slice"):
            name = name.children[0]
        if name.kind != "name":
            raise tree.error("only a variable has parts", "name the tuple with `let` first")
        self.expander.names.budget.spend(len(wires) // 4)
        if not self.reachable.issuperset(wires):
            raise tree.error(
                f"{quote(tree.text)} is not bound by the pattern, and this form captures no variables",
                "add it to both sides of `if let`, or write the gate with braces",
            )
        for wire in wires:
            if self.unused.pop(wire, None) is not scope.variables[name.value].token:
                raise tree.error(
                    f"{quote(tree.text)} is used twice, and a qubit cannot be cloned",
                    "use the value that its first use gives back, by way of `let`",
                )
        return wires

    def call(self, tree: Tree, callee: Tree, arguments: list[Wires], scope: Scope) -> Recursion[Wires]:
        self.expander.current = tree
        term = yield self.expander.sized(self.expander.gate(callee, scope), list(map(len, arguments)))
        if not isinstance(term, Term):
            raise tree.error(
                "a gate must be unitary, and this allocates or measures", "call it from a `proc`"
            )
        self.wiring.apply(term, _flat(arguments))
        return _flat(arguments)

    def let(self, *parts: Tree, scope: Scope) -> Recursion[dict[str, Register]]:
        names, subject = parts
        values = yield self.subject(subject, scope)
        pattern, variables = yield self.expander.pattern(names, scope, list(map(len, values)))
        if not is_idle(pattern) or not all(name for name, _ in variables):
            raise names.error("`let` takes only variables", "name each part; to match a state, use `if let`")
        if pattern.n_qubits != len(wires := _flat(values)):
            cause = f"these names cover {plural(pattern.n_qubits, 'qubit')}, but the value has {len(wires)}"
            raise names.blame(WidthError(cause, "give each register its size, as in `r[2]`"))
        return bindings(variables, wires)

    def if_let(self, tree: Tree, subject: Tree, body: Tree, scope: Scope) -> Recursion[Wires]:
        values = yield self.subject(subject, scope)
        pattern, bound, variables = yield self.expander.matched(tree, scope, values, self.wiring)
        if sum(len(register.wires) for register in variables.values()) < len(bound):
            raise tree.error("this pattern drops a qubit", "name each free wire, and give it back")
        self.wiring.open(_flat(values), bound)
        yield self.in_place(body, scope, variables)
        self.wiring.select(_flat(values), [Arm(pattern, bound, self.wiring.close())])
        return _flat(values)


class FunctionalPattern(Functional):
    """A pattern with `let` or `if let` in it. Kets are new qubits, and unknown names its variables."""

    def __init__(self, expander: Matcher) -> None:
        super().__init__(expander, Wiring())
        self.outermost = self.reachable
        self.free: dict[str, Register] = {}

    def read(self, tree: Tree, scope: Scope) -> Recursion[Matched]:
        numbers = {name: value for name, value in scope.variables.items() if not isinstance(value, Register)}
        wires = yield self.value(tree, Scope(scope.names, scope.time, numbers))
        names: dict[int, Any] = {register.wires[0]: register.token for register in self.free.values()}
        start = tensor(*(Id() if wire in names else ket("0") for wire in wires))
        variables = [(names[wire], 1) for wire in wires if wire in names]
        return Matched(compose(packed(self.wiring.mark()[0], wires), start), variables)

    def variable(self, tree: Tree, scope: Scope) -> Wires:
        is_free = tree.kind == "name" and tree.value not in scope.variables
        if self.reachable is not self.outermost or not (is_free or tree.kind == "ket"):
            return super().variable(tree, scope)
        if is_free and tree.value in self.free:
            raise tree.error(f"the pattern binds {quote(tree.value)} twice", "give each part its own name")
        wires = self.wiring.inputs(1 if is_free else len(tree.value))
        self.reachable.update(wires)
        if is_free:
            self.free[tree.value] = Register(wires, tree)
        else:
            self.wiring.extend(preparation(ket(tree.value), wires))
        return wires


def _flat(parts: list[Wires]) -> Wires:
    return tuple(wire for part in parts for wire in part)
