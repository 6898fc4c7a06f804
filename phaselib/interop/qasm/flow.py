"""OpenQASM's branches, loops and subroutines. All but a branch on an outcome are settled while reading."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, TypeAlias

from phaselib.core.errors import LimitError, ParseError, WidthError, plural
from phaselib.core.steps import Local
from phaselib.core.terms import Term
from phaselib.core.traversal import Recursion
from phaselib.interop.qasm import statements as ast
from phaselib.interop.qasm.assignments import new_bits, new_variable, set_bits, value_for
from phaselib.interop.qasm.decisions import FALSE, TRUE, Truth
from phaselib.interop.qasm.expressions import Expression, Type
from phaselib.interop.qasm.memory import Values
from phaselib.interop.qasm.scope import Meaning, Scope, Wires
from phaselib.syntax.messages import quote

WiredStep: TypeAlias = tuple[Any, tuple[int, ...]]  # a term on its wires, or another step of a program
_MAX_CALL_DEPTH = 200
_COST_OF_A_ROUND = 20  # of a `while`, which may never end
_COST_OF_A_CALL = 4


class Flow(ABC):
    """`jump` is the `break`, `continue`, `return` or `end` that is on its way out of the open blocks."""

    def __init__(self, scope: Scope) -> None:
        self.globals = scope
        self.memory = scope.memory
        self.budget = scope.budget
        self.current: ast.Statement | None = None
        self.jump: str | None = None
        self._call_depth = 0

    @abstractmethod
    def run(self, body: list[ast.Statement], scope: Scope, steps: list[WiredStep]) -> Recursion[None]: ...

    @abstractmethod
    def qubits(self, operand: ast.Operand, scope: Scope, is_quantum: bool | None = True) -> Wires: ...

    def choose(self, choice: ast.Choice, scope: Scope, steps: list[WiredStep]) -> Recursion[None]:
        statement, logic = self.current, self.memory.logic
        # An arm that is never taken is not read, since it may hold an index that is out of range.
        arms: list[tuple[Truth, list[ast.Statement]]] = []
        rest = TRUE
        for test, body in choice.arms:
            self.budget.spend(1)
            holds = logic.truth(scope.value(test))
            arms.append((logic.choice(holds, rest, FALSE), body))
            rest = logic.choice(holds, FALSE, rest)
        arms = [arm for arm in (*arms, (rest, choice.otherwise)) if arm[0] != FALSE]
        if len(arms) == 1:
            yield self.run(arms[0][1], scope.inner(), steps)
            return
        assigned: list[tuple[Truth, Values]] = []
        jumps = set()
        # The cases of a switch exclude one another, so they follow one another, and do not nest.
        for group in [arms] if len(arms) == 2 else [[arm] for arm in arms]:
            cells = self.memory.cells_of(group[0][0])
            done: list[list[WiredStep]] = [[], []]
            for (holds, body), own in zip(group, done, strict=False):
                self.memory.enter_arm()
                yield self.run(body, scope.inner(), own)
                assigned.append((holds, self.memory.leave_arm()))
                jumps.add(self.jump)
                self.jump = None
            self.current = statement
            if any(done):
                chosen = logic.branches(group[0][0], cells, *map(program_steps, done))
                steps += [step if isinstance(step, Local) else (step, ()) for step in chosen]
        if len(jumps) > 1:
            raise ParseError(
                f"whether `{min(filter(None, jumps))}` is reached depends on a measurement",
                "put what it skips under an `else`, or under a condition on a flag",
            )
        [self.jump] = jumps
        self.memory.merge(assigned)

    def unroll(self, loop: ast.Loop, scope: Scope, steps: list[WiredStep]) -> Recursion[None]:
        values, rounds = scope.loop_values(loop)
        self.budget.require(scope.least_cost(loop) if scope is self.globals else rounds)
        for value in values:
            inner = scope.inner()
            inner.names[loop.variable] = value
            yield self.run(loop.body, inner, steps)
            if self._ends_loop():
                break

    def repeat_while(self, loop: ast.While, scope: Scope, steps: list[WiredStep]) -> Recursion[None]:
        statement = self.current
        while True:
            inner = scope.inner()
            yield self.run(loop.calls, inner, steps)
            self.current = statement
            self.budget.spend(_COST_OF_A_ROUND + len(loop.test.code) // 10)
            holds = FALSE if self.jump else self.memory.logic.truth(inner.value(loop.test))
            if holds == FALSE:
                return
            if holds != TRUE:
                raise ParseError(
                    "`while` is not supported on a measured bit, since a program has a fixed length",
                    "write a `for` loop with an `if` inside",
                )
            yield self.run(loop.body, inner, steps)
            if self._ends_loop():
                return

    def _ends_loop(self) -> bool:
        jump = self.jump
        if jump in ("break", "continue"):
            self.jump = None
        return jump not in (None, "continue")

    def invoke(self, call: ast.Invocation, scope: Scope, steps: list[WiredStep]) -> Recursion[None]:
        subroutine, inner = call.subroutine, self.globals.inner()
        self.budget.require(subroutine.cost)
        self.budget.spend(_COST_OF_A_CALL)
        if self._call_depth == _MAX_CALL_DEPTH:
            raise LimitError(
                f"calls of subroutines may be nested {_MAX_CALL_DEPTH} deep",
                "end the recursion by a condition on numbers alone",
            )
        for (kind, name), argument in zip(subroutine.parameters, call.arguments, strict=True):
            inner.names[name] = self._passed(kind, name, argument, scope, inner)
        if subroutine.result:
            inner.names[ast.RESULT] = _local(subroutine.result, None, scope, inner)
        self._call_depth += 1
        yield self.run(subroutine.body, inner.inner(), steps)
        self._call_depth -= 1
        if self.jump == "return":
            self.jump = None
        if call.result:
            scope.names[call.result] = inner.names[ast.RESULT]

    def _passed(
        self, kind: Type, name: str, argument: Expression | ast.Operand, scope: Scope, inner: Scope
    ) -> Meaning:
        """Qubits and arrays are passed by reference, and the rest by value."""
        if isinstance(argument, Expression):
            return _local(kind, argument, scope, inner)
        if kind.kind != "qubit":
            if not isinstance(array := scope.part(argument)[0], list):
                raise ParseError(f"{quote(name)} takes an array", "pass one", scope.place(argument))
            return array
        numbers, size = self.qubits(argument, scope).numbers, inner.size(kind) or 1
        if len(numbers) != size:
            cause = f"{quote(name)} takes {plural(size, 'qubit')}, but is given {len(numbers)}"
            raise WidthError(cause, "pass a register or a slice of that size", scope.place(argument))
        return Wires(numbers, True, kind.size is not None)


def _local(kind: Type, value: Expression | None, scope: Scope, inner: Scope) -> Meaning:
    """An argument or a result. Its type is that of the subroutine's scope `inner`."""
    if kind.kind != "bit":
        return new_variable(kind, value_for(kind.kind, value, scope) if value else None, inner)
    bits = new_bits(inner.size(kind), None, inner)
    if value:
        set_bits(bits, value, scope)
    return bits


def program_steps(steps: list[WiredStep]) -> list[Any]:
    return [Local(step, wires) if isinstance(step, Term) else step for step, wires in steps]
