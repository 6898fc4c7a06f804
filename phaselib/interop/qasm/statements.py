"""The statements of OpenQASM that we take, as plain data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from phaselib.interop.qasm.expressions import Expression
from phaselib.interop.qasm.library import LibraryGate


class Range(NamedTuple):
    """`first:step:last`, with both ends included."""

    first: Expression | None
    step: Expression | None
    last: Expression | None


Index: TypeAlias = Expression | Range | list[Expression]


class Operand(NamedTuple):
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


class Gate(NamedTuple):
    """A gate with its angles and modifiers, the outermost first."""

    modifiers: list[tuple[str, Expression | None]]
    definition: Definition | LibraryGate
    arguments: list[Expression]


class Call(NamedTuple):
    gate: Gate
    operands: list[Operand]


class Barrier(NamedTuple):
    """With no operands it covers every qubit."""

    operands: list[Operand]


class Measure(NamedTuple):
    qubits: Operand
    bits: Operand | None


class Register(NamedTuple):
    """With no size it is one qubit or bit. `key` is the name that a program gives a register of bits."""

    is_quantum: bool
    name: str
    size: Expression | None
    key: str


class Input(NamedTuple):
    name: str
    key: str


class Constant(NamedTuple):
    kind: str
    precision: Expression | None
    name: str
    value: Expression


class Alias(NamedTuple):
    name: str
    parts: list[Operand]


class Loop(NamedTuple):
    """A `for`. It `is_uniform` if every round applies the same gates and nothing else."""

    variable: str
    values: Range | list[Expression]
    body: list[Statement]
    is_uniform: bool


class Box(NamedTuple):
    body: list[Statement]


class Reset(NamedTuple):
    qubits: Operand


class Comparison(NamedTuple):
    """Each side is bits or a number."""

    left: Operand | Expression | int
    operator: str
    right: Operand | Expression | int
    is_signed: bool = False


class Logic(NamedTuple):
    operator: str  # "!", "&&" or "||"
    parts: list[Test]


Test: TypeAlias = Comparison | Logic


def reads_bits(test: Test) -> bool:
    if isinstance(test, Logic):
        return any(map(reads_bits, test.parts))
    return isinstance(test.left, Operand) or isinstance(test.right, Operand)


class If(NamedTuple):
    test: Test
    body: list[Statement]
    otherwise: list[Statement]


Action: TypeAlias = Call | Barrier | Measure | Reset | If | Register | Input | Constant | Alias | Loop | Box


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
