"""Statements on named qubits: gates in the imperative form, procedures and `main`."""

from __future__ import annotations

import itertools
from typing import Any

from phaselib.core import gates, projections
from phaselib.core.errors import PhaselibError, plural
from phaselib.core.limits import MAX_QUBITS
from phaselib.core.steps import Condition, Either, ProgramStep, conjunction, holds_number, negation
from phaselib.core.terms import Term, ket
from phaselib.core.traversal import Recursion
from phaselib.syntax.expansion import Pending
from phaselib.syntax.functional import Functional, FunctionalPattern
from phaselib.syntax.messages import quote
from phaselib.syntax.names import Definition, Register, Scope
from phaselib.syntax.patterns import Matched, Matcher
from phaselib.syntax.tree import Tree
from phaselib.syntax.wiring import Arm, Bit, Wires, Wiring

_STATEMENT_COST = 4
_EFFECTS = ("new", "bits", "measure", "reset", "discard")


class Imperative(Matcher):
    owner = "main"  # the kind of definition whose statements are running

    def body(self, tree: Tree, scope: Scope, wiring: Wiring) -> Recursion[None]:
        block = tree.children[2]
        if block.kind != "block":
            qubits = {p.value: scope.variables[p.value] for p in tree.children[1].children}
            yield Functional(self, wiring).in_place(block, scope, qubits)
            return
        for key, size in self.names.registers.items() if tree.kind != "gate" else ():
            if key not in wiring.registers:
                wiring.declare(key, size)
            scope.bits[key] = [(key, bit) for bit in range(size)]
        outer, self.owner = self.owner, tree.kind
        yield self.block(block, scope, wiring)
        self.owner = outer

    def computed_pattern(self, tree: Tree, scope: Scope) -> Recursion[Matched]:
        return FunctionalPattern(self).read(tree, scope)

    def block(self, block: Tree, scope: Scope, wiring: Wiring) -> Recursion[None]:
        for tree in block.children:
            self.current = tree
            self.names.budget.spend(_STATEMENT_COST)
            match tree.kind, tree.children:
                case "apply", [call]:
                    yield self.apply(call, scope, wiring)
                case "let", [value]:
                    is_quantum = any(isinstance(scope.find(n.value), Register) for n in value.heads())
                    scope.variables[tree.value] = (
                        Register(scope.qubits(value)) if is_quantum else scope.constant(value)
                    )
                case "for", _:
                    yield self.loop(tree, scope, wiring)
                case "if", _:
                    yield self.choice(tree, scope, wiring)
                case "if let", [pattern, subject, then, otherwise]:
                    yield self.select(tree, subject, [(pattern, then)], otherwise, scope, wiring)
                case "match", [subject, *arms]:
                    pairs = [(arm.children[0], arm.children[1]) for arm in arms]
                    rest = pairs.pop()[1] if pairs and pairs[-1][0].text == "_" else None
                    yield self.select(tree, subject, pairs, rest, scope, wiring)
                case _:
                    yield self.effect(tree, scope, wiring)

    def inside(
        self, block: Tree, scope: Scope, wiring: Wiring, *control: Wires
    ) -> Recursion[list[ProgramStep]]:
        wiring.open(*control)
        yield self.block(block, scope, wiring)
        self.current = next((tree for tree in block.children if tree.kind == "new"), self.current)
        return wiring.close()

    def apply(self, call: Tree, scope: Scope, wiring: Wiring) -> Recursion[None]:
        if call.kind != "call":
            fix = (
                "put a power in brackets, as in `(G^n)(q)`"
                if call.kind == "^"
                else "apply a gate as in `CX(a, b)`"
            )
            raise call.error(f"expected a statement, but found {quote(call.text)}", fix)
        callee, *arguments = [call] if self.is_phase(call, scope) else call.children
        is_barrier = callee.text == "barrier" and self.names.find("barrier", scope.time) is None
        gate = None if is_barrier else self.gate(callee, scope)
        if isinstance(gate, Pending) and gate.numbers is None:
            self.numbers(gate, [])
        parts = [scope.qubits(argument) for argument in arguments]
        wires = tuple(itertools.chain(*parts))
        self.names.budget.spend(len(wires) // 2)
        if isinstance(gate, Pending) and gate.definition.tree.kind == "proc":
            self.require_effects(call, "call a `proc`")
            wiring.check(wires)
            definition, numbers = gate.definition, self.numbers(gate, list(map(len, parts)))
            names = [parameter.value for parameter in definition.tree.children[1].children]
            variables = dict(zip(names, map(Register, parts if len(names) != 1 else [wires]), strict=True))
            own = Scope(self.names, definition.time, {**numbers, **variables})
            yield self.enter(definition, (definition, *numbers.values()), own, wiring)
        else:
            term = (
                gates.barrier(len(wires)) if gate is None else (yield self.sized(gate, list(map(len, parts))))
            )
            wiring.apply(term, wires)

    def loop(self, tree: Tree, scope: Scope, wiring: Wiring) -> Recursion[None]:
        first, stop, block = tree.children
        start, end = scope.whole(first), scope.whole(stop)
        words = {name.value for name in block.names()}
        has_effects = any(
            part.kind in _EFFECTS
            or _is_register(part, scope)
            or (part.kind == "name" and _is_proc(self.names.find(part.value, scope.time)))
            for part in block.walk()
        )
        self.names.budget.spend((block.end - block.start) // 40)
        if end - start > 1 and tree.value not in words and not has_effects:
            wiring.repeat((yield self.inside(block, scope.inner(), wiring)), end - start)
            return
        self.current = tree
        self.names.budget.require((end - start) * (1 + _STATEMENT_COST * len(block.children)))
        for value in range(start, end):
            self.names.budget.spend(1)
            yield self.block(block, scope.inner({tree.value: value}), wiring)

    def choice(self, tree: Tree, scope: Scope, wiring: Wiring) -> Recursion[None]:
        test, then, otherwise = tree.children
        if not any(_is_register(name, scope) for name in test.heads()):
            yield self.block(then if scope.truth(test) else otherwise, scope.inner(), wiring)
            return
        condition = self.condition(test, scope)
        wiring.require_classical("a test of an outcome")
        arms = []
        for block in (then, otherwise):
            arms.append((yield self.inside(block, scope.inner(), wiring)))
        self.current = tree
        wiring.branch(condition, *arms)

    def condition(self, tree: Tree, scope: Scope) -> Condition:
        if not any(_is_register(name, scope) for name in tree.heads()):
            return [] if scope.truth(tree) else Either(())
        match tree.kind, tree.children:
            case "!", [operand]:
                return negation(self.condition(operand, scope))
            case "&&" | "||", operands:
                parts = [self.condition(operand, scope) for operand in operands]
                return conjunction(parts) if tree.kind == "&&" else Either(tuple(parts))
            case "compare", [left, right] if tree.value[0] in ("==", "!="):
                bits = self.bits(left, scope)
                is_text = (
                    right.kind == "string" and len(right.value) == len(bits) and not right.value.strip("01")
                )
                number = (
                    int(right.value, 2)
                    if is_text
                    else -1
                    if right.kind == "string"
                    else scope.whole(right, 0)
                )
                if number >> len(bits):
                    cause = f"{quote(right.text)} is no outcome of {plural(len(bits), 'bit')}"
                    raise right.error(cause, 'write the bits in quotes, bit 0 first, as in `c == "01"`')
                return (
                    holds_number(bits, number)
                    if tree.value == ["=="]
                    else negation(holds_number(bits, number))
                )
            case "compare", _:
                raise tree.error("outcomes are compared with `==` or `!=`", "write `c == 2 || c == 3`")
        return negation(holds_number(self.bits(tree, scope), 0))

    def bits(self, tree: Tree, scope: Scope) -> list[Bit]:
        if tree.kind in ("index", "slice"):
            base = tree.children[0]
            whole = self.bits(base, scope) if base.kind in ("index", "slice") else _register(base, scope)
            bits = list(scope.selected(tree, whole, "bit"))
        else:
            bits = _register(tree, scope)
        self.names.budget.spend(len(bits) // 20)
        return bits

    def select(
        self,
        tree: Tree,
        subject: Tree,
        pairs: list[tuple[Tree, Tree]],
        rest: Tree | None,
        scope: Scope,
        wiring: Wiring,
    ) -> Recursion[None]:
        parts = [scope.qubits(part) for part in (subject.children if subject.kind == "tuple" else [subject])]
        wires = tuple(itertools.chain(*parts))
        arms = []
        for head, block in pairs:
            pattern, bound, variables = yield self.matched(head, scope, parts, wiring)
            self.current = subject
            arms.append(
                Arm(pattern, bound, (yield self.inside(block, scope.inner(variables), wiring, wires, bound)))
            )
        others = (yield self.inside(rest, scope.inner(), wiring, wires)) if rest and rest.children else []
        self.current = tree
        if not arms and not rest:
            raise PhaselibError("this `match` has no arms", "add `pattern => { ... }`")
        if tree.kind == "match" and arms:
            self.names.budget.spend(len(arms) ** 2 // 8)
            projections.check_basis([arm.pattern for arm in arms], "arm", is_complete=rest is None)
        self.names.budget.spend(len(others) * len(arms))
        wiring.select(wires, arms, others)

    def require_effects(self, tree: Tree, verb: str) -> None:
        if self.owner == "gate":
            raise tree.error(f"a gate is unitary, so it cannot {verb}", "declare it with `proc`")

    def effect(self, tree: Tree, scope: Scope, wiring: Wiring) -> Recursion[None]:
        self.require_effects(tree, {"new": "allocate", "bits": "have bits"}.get(tree.kind, tree.kind))
        if tree.kind == "new":
            yield self.allocate(tree, scope, wiring)
        elif tree.kind == "measure":
            yield self.measure(tree, scope, wiring)
        for part in tree.children if tree.kind in ("bits", "reset", "discard") else ():
            if tree.kind == "bits":
                name, *size = part.children if part.kind == "index" else [part]
                self.register(name, scope.whole(size[0], 0) if size else 1, scope, wiring)
            elif tree.kind == "discard" and _is_register(part, scope):
                wiring.discard(key=next((key for key, _ in scope.bits[part.value]), part.value))
            else:
                wires = scope.qubits(part)
                self.names.budget.spend(len(wires))
                (wiring.reset if tree.kind == "reset" else wiring.discard)(wires)

    def register(self, name: Tree, size: int, scope: Scope, wiring: Wiring) -> None:
        """Declare a register. That of a `proc` is its own, and no part of the outcome."""
        if name.kind not in ("name", "string") or size > MAX_QUBITS:
            raise name.error(
                f"{quote(name.text)} is no register of bits", "write a name and a size, as in `c[3]`"
            )
        self.names.budget.spend(size)
        key = name.value
        if self.owner == "proc":
            key = f"{key}.{len(wiring.registers)}"
            wiring.hidden.add(key)
        scope.bits[name.value] = wiring.declare(key, size)

    def allocate(self, tree: Tree, scope: Scope, wiring: Wiring) -> Recursion[None]:
        name, *state = tree.children
        if name.kind == "typed":
            raise name.error("qubits have no type here", "write `new a`, `new q[3]` or `new a = |+>`")
        size = scope.whole(name.children[0], 0) if name.children else None
        self.names.budget.spend(size or 1)
        pattern = (
            (yield self.pattern(state[0], scope, None if size is None else [size])).pattern
            if state
            else ket("0" * (size or size is None))
        )
        self.current = tree
        if size is not None:
            projections.check_covers(pattern, range(size))
        scope.variables[name.value] = Register(wiring.allocate(pattern))

    def measure(self, tree: Tree, scope: Scope, wiring: Wiring) -> Recursion[None]:
        subject, target, *parts = tree.children
        wires = scope.qubits(subject)
        self.names.budget.spend(len(wires) + len(parts) ** 2 // 8)
        basis: Any = [] if tree.value else None
        if tree.value == "in":
            basis = yield self.sized(self.gate(parts[0], scope), [len(wires)])
            if not isinstance(basis, Term):
                raise parts[0].error(
                    "a basis is a gate, or patterns in braces", "write `in H` or `in {|+>, |->}`"
                )
        for part in parts if tree.value != "in" else ():
            basis.append((yield self.pattern(part, scope, [len(wires)])).pattern)
        self.current = tree
        if target.kind in ("name", "string") and target.value not in scope.bits:
            self.register(target, projections.outcome_size(basis, len(wires)), scope, wiring)
        if tree.value == "is":
            wiring.test(wires, self.bits(target, scope), basis[0])
        else:
            wiring.measure(wires, self.bits(target, scope), basis)


def _is_proc(found: object) -> bool:
    return isinstance(found, Definition) and found.tree.kind == "proc"


def _register(name: Tree, scope: Scope) -> list[Bit]:
    if name.kind not in ("name", "string") or name.value not in scope.bits:
        raise name.error(f"no register of bits is called {quote(name.text)}", "declare it, as in `bits c[3]`")
    return scope.bits[name.value]


def _is_register(name: Tree, scope: Scope) -> bool:
    is_variable = name.kind == "name" and name.value in scope.variables
    return name.kind in ("name", "string") and name.value in scope.bits and not is_variable
