"""The statements of OpenQASM that we take, as plain data."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from phaselib.core.terms import Term
from phaselib.interop.qasm.expressions import Expression, Type
from phaselib.interop.qasm.library import LibraryGate


class Range(NamedTuple):
    """`first:step:last`, with both ends included."""

    first: Expression | None
    step: Expression | None
    last: Expression | None


Index: TypeAlias = Expression | Range | list[Expression]


@dataclass(eq=False, slots=True)
class Operand:
    name: str
    indices: list[Index]
    start: int
    end: int


@dataclass(eq=False, repr=False)
class Definition:
    """A `gate`. Building it for one set of angles takes about `cost` steps."""

    name: str
    parameters: list[str]
    qubits: list[str]
    body: list[Statement]
    cost: int

    @property
    def n_parameters(self) -> int:
        return len(self.parameters)


class ModifiedGate(NamedTuple):
    """A gate with its angles and modifiers, the outermost first."""

    modifiers: list[tuple[str, Expression | None]]
    definition: Definition | LibraryGate
    arguments: list[Expression]


class Call(NamedTuple):
    gate: ModifiedGate
    operands: list[Operand]


class Barrier(NamedTuple):
    """With no operands it covers every qubit."""

    operands: list[Operand]


class Measure(NamedTuple):
    qubits: Operand
    bits: Operand | None


class Matrix(NamedTuple):
    """A term on all the qubits of the operands, in a row."""

    term: Term
    operands: list[Operand]


class Register(NamedTuple):
    """With no size it is one qubit or bit. `key` is the name that a program gives a register of bits."""

    is_quantum: bool
    name: str
    size: Expression | None
    key: str | None
    value: Expression | None = None


class Input(NamedTuple):
    name: str
    key: str


class Constant(NamedTuple):
    """With no type it is the value as it comes, which for a `switch` `is_integer`."""

    type: Type | None
    name: str
    value: Expression
    is_integer: bool = False


Entries: TypeAlias = "Expression | list[Entries]"


class Declaration(NamedTuple):
    """A variable or, with a `shape`, an array of them."""

    type: Type
    name: str
    shape: list[Expression]
    value: Entries | None


class Assignment(NamedTuple):
    target: Operand
    value: Expression


class Alias(NamedTuple):
    name: str
    parts: list[Operand]


class Loop(NamedTuple):
    """A `for`. It `is_uniform` if every round applies the same gates and nothing else."""

    variable: str
    values: Range | list[Expression] | Operand
    body: list[Statement]
    is_uniform: bool


class While(NamedTuple):
    """`calls` are the subroutines that the test needs, in each round."""

    calls: list[Statement]
    test: Expression
    body: list[Statement]


class Jump(NamedTuple):
    word: str  # "break", "continue", "return" or "end"


class Box(NamedTuple):
    body: list[Statement]


class Reset(NamedTuple):
    qubits: Operand


class Choice(NamedTuple):
    """An `if` or a `switch`: the first arm whose test holds, or else `otherwise`."""

    arms: list[tuple[Expression, list[Statement]]]
    otherwise: list[Statement]


@dataclass(eq=False, repr=False)
class Subroutine:
    """A `def`. Its body assigns the result to the name `RESULT`, and takes at least `cost` steps."""

    name: str
    parameters: list[tuple[Type, str]]
    result: Type | None
    body: list[Statement] = field(default_factory=list)
    cost: int = 0
    has_effects: bool = True


RESULT = "return"


class Invocation(NamedTuple):
    subroutine: Subroutine
    arguments: list[Expression | Operand]
    result: str | None


Quantum: TypeAlias = Call | Matrix | Barrier | Measure | Reset
Classical: TypeAlias = Register | Input | Constant | Declaration | Assignment | Alias
Action: TypeAlias = Quantum | Classical | Choice | Loop | While | Jump | Box | Invocation


class Statement(NamedTuple):
    action: Action
    start: int
    end: int

    @property
    def cost(self) -> int:
        """The steps of work that it takes, without the gates that it calls or the rounds of a loop."""
        return 1 + (self.end - self.start) // 40


def cost_of(body: list[Statement]) -> int:
    """About the steps for one pass over `body`. Calls with equal angles share one term, so count once."""
    callees = {
        (call.gate.definition, tuple(argument.code for argument in call.gate.arguments))
        for call, _, _ in body
        if isinstance(call, Call) and call.gate.arguments
    }
    computed = passed_on = 0
    for callee, codes in callees:
        if isinstance(callee, Definition) and any(len(code) > 1 for code in codes):
            computed += callee.cost
        elif isinstance(callee, Definition):  # angles that are only handed down meet again further in
            passed_on = max(passed_on, callee.cost)
    blocks = max((cost_of(action.body) for action, _, _ in body if isinstance(action, Loop | Box)), default=0)
    return min(max(computed, passed_on, blocks) + sum(statement.cost for statement in body), 2**62)


def least_cost_of(body: list[Statement]) -> int:
    """The steps that a subroutine's body takes before it can first leave, with those that it calls."""
    cost = 0
    for statement in body:
        if isinstance(statement.action, Choice | Loop | While | Box | Jump):
            break
        cost += statement.cost
        cost += statement.action.subroutine.cost if isinstance(statement.action, Invocation) else 0
    return min(cost, 2**62)


def with_returns_last(body: list[Statement]) -> list[Statement]:
    """`if (c) { return a; } rest` as `if (c) { return a; } else { rest }`, so that all arms end alike."""
    backwards: list[Statement] = []
    for statement in reversed(body):
        if isinstance(choice := statement.action, Choice):
            arms = [*(arm for _, arm in choice.arms), choice.otherwise]
            staying = [index for index, arm in enumerate(arms) if not _returns(arm)]
            if len(staying) == 1 < len(arms):
                arms[staying[0]] = [statement._replace(action=Box(arms[staying[0]])), *reversed(backwards)]
                tested = [(test, arm) for (test, _), arm in zip(choice.arms, arms, strict=False)]
                statement, backwards = statement._replace(action=Choice(tested, arms[-1])), []
        backwards.append(statement)
    return backwards[::-1]


def _returns(body: list[Statement]) -> bool:
    match body:
        case [*_, Statement(Choice(arms, otherwise))]:
            return _returns(otherwise) and all(_returns(arm) for _, arm in arms)
    return bool(body) and body[-1].action == Jump("return")
