"""Checked programs, as the interpreter and the compiler read them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakValueDictionary

from phaselib.core.errors import LimitError
from phaselib.core.terms import Term
from phaselib.syntax.budget import Budget
from phaselib.syntax.tree import Tree
from phaselib.typed.types import UNIT, Type
from phaselib.typed.values import Form, Tagged, Variable, filled, variables_of


@dataclass(frozen=True, eq=False)
class Use:
    """A table of clauses, with isos for its parameters."""

    table: Table
    arguments: tuple[Iso, ...] = ()


@dataclass(frozen=True, eq=False)
class Power:
    """`iso`, `count` times; its inverse if that is negative."""

    iso: Iso
    count: int


@dataclass(frozen=True)
class Argument:
    """A parameter of the enclosing table."""

    position: int


@dataclass(frozen=True, eq=False)
class Chain:
    """Isos one after another. Of none, it is the identity."""

    steps: tuple[Iso, ...]


@dataclass(frozen=True, eq=False)
class Oracle:
    """(x, y) to (x, y ⊕ f(x)) for a classical function f or, if it `is_phase`, x to (−1)^f(x) x."""

    function: Function
    is_phase: bool


Iso: TypeAlias = Use | Power | Argument | Chain | Oracle | Term


class Parameter(NamedTuple):
    """What the name of a parameter that is an iso stands for."""

    position: int
    type: Type


class Let(NamedTuple):
    result: Form
    iso: Iso
    argument: Form


class Clause(NamedTuple):
    """`left` becomes, after `lets`, a combination of the table's outputs, which `slots` fill in order."""

    left: Form
    lets: tuple[Let, ...]
    slots: tuple[Variable, ...]
    amplitudes: dict[int, complex]  # by the number of the output


class Output(NamedTuple):
    form: Form
    slots: tuple[Variable, ...]


@dataclass(eq=False, repr=False)
class Table:
    """An `iso`. Each block is some clauses and as many outputs, which mix only with each other."""

    tree: Tree
    parameters: list[Type]
    type: Type
    clauses: list[Clause] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    blocks: list[tuple[list[int], list[int]]] = field(default_factory=list)
    inverse: list[Table] | None = None
    fill: Callable[[], None] | None = None  # checks its clauses, where an iso calls itself with other numbers

    def filled(self) -> Table:
        if fill := self.fill:
            self.clauses, self.outputs, self.blocks = [], [], []
            fill()
            self.fill = None
        return self


@dataclass(eq=False, repr=False)
class Alias:
    iso: Iso
    type: Type


_made: WeakValueDictionary[tuple[Any, ...], Use | Power | Chain] = WeakValueDictionary()


def _shared(kind: type[Use | Power | Chain], *fields: Any) -> Iso:
    """One object for equal isos, so that they are compared by identity however large they have grown."""
    return _made.setdefault((kind, *fields), kind(*fields))


def bound(iso: Iso, arguments: tuple[Iso, ...]) -> Iso:
    """`iso` with `arguments` for the parameters that it mentions."""
    match iso:
        case Argument(position):
            return arguments[position]
        case Use(table, own):
            return _shared(Use, table, tuple([bound(part, arguments) for part in own])) if own else iso
        case Power(inner, count):
            return _shared(Power, bound(inner, arguments), count)
        case Chain(steps):
            return _shared(Chain, tuple([bound(step, arguments) for step in steps]))
    return iso


def named(tree: Tree, iso: Iso, arguments: tuple[Iso, ...] = ()) -> Use:
    """`iso` with `arguments` behind a table, so that nothing looks inside it each time that it is used."""
    before, after = Variable(tree, UNIT), Variable(tree, UNIT)
    return Use(_paired(Table(tree, [], UNIT), [(before, (Let(after, iso, before),), after, 1)]), arguments)


def side_by_side(tree: Tree, count: int) -> Table:
    """The table that applies its parameters to the parts of a tuple or, for a "sum" `tree`, of a sum."""
    table, pairs = Table(tree, [], UNIT), [(Variable(tree, UNIT), Variable(tree, UNIT)) for _ in range(count)]
    lets = tuple(Let(after, Argument(k), before) for k, (before, after) in enumerate(pairs))
    if tree.kind != "sum":
        befores, afters = zip(*pairs, strict=True)
        return _paired(table, [(befores, lets, afters, 1)])
    return _paired(
        table, [(Tagged(k, let.argument), (let,), Tagged(k, let.result), 1) for k, let in enumerate(lets)]
    )


def _paired(table: Table, rows: list[tuple[Form, tuple[Let, ...], Form, complex]]) -> Table:
    """Fill `table` with clauses that each have an output of their own."""
    for number, (left, lets, right, phase) in enumerate(rows):
        slots = tuple(variables_of(right))
        table.clauses.append(Clause(left, lets, slots, {number: phase}))
        table.outputs.append(Output(right, slots))
        table.blocks.append(([number], [number]))
    return table


def inverse(iso: Iso) -> Iso:
    match iso:
        case Power(inner, count):
            return _shared(Power, inner, -count)
        case Chain(steps):
            return _shared(Chain, tuple(_shared(Power, step, -1) for step in reversed(steps)))
        case Use(table, arguments):
            table.inverse = table.inverse or _inverse_tables(table.filled())
            return _shared(Chain, tuple(_shared(Use, stage, arguments) for stage in table.inverse))
    assert isinstance(iso, Term | Oracle)
    return iso.inverse() if isinstance(iso, Term) else iso


def _inverse_tables(table: Table) -> list[Table]:
    """First undo the mixing, so that each clause has one output; then run the clauses backwards."""
    partner = {row: column for block in table.blocks for row, column in zip(*block, strict=True)}
    is_mixing = len(table.blocks) < len(table.clauses)
    unmixing, rows = Table(table.tree, [], UNIT, outputs=table.outputs), []
    unmixing.clauses = [Clause(form, (), slots, {}) for form, slots in table.outputs]
    unmixing.blocks = [(columns, columns) for _, columns in table.blocks]
    for row, clause in enumerate(table.clauses):
        for column, amplitude in clause.amplitudes.items():
            unmixing.clauses[column].amplitudes[partner[row]] = amplitude.conjugate()
        form, slots = table.outputs[partner[row]]
        lets = tuple(Let(let.argument, Power(let.iso, -1), let.result) for let in reversed(clause.lets))
        phase = 1 if is_mixing else clause.amplitudes[partner[row]].conjugate()
        rows.append((filled(form, dict(zip(slots, clause.slots, strict=True))), lets, clause.left, phase))
    return [unmixing] * is_mixing + [_paired(Table(table.tree, [], UNIT), rows)]


class Steps(Budget):
    """The work that is left for one evaluation or compilation."""

    def __init__(self, what: str) -> None:
        super().__init__("")
        self.what = what

    def require(self, steps: int) -> None:
        if steps > self._left:
            raise LimitError(
                f"{self.what} does not end within the limit of {self._total:,} steps",
                "make each recursion end, or use smaller values",
            )


@dataclass(eq=False, repr=False)
class Code:
    """An expression of a function.

    | kind       | value                    | parts                                                   |
    | "move"     | a variable, used up      |                                                         |
    | "copy"     | a variable, used again   |                                                         |
    | "drop"     | variables                | what follows                                            |
    | "build"    | a form and its variables | their values                                            |
    | "iso"      | an iso                   | its argument, then the isos for its parameters          |
    | "name iso" | an iso, as a value       | the isos for its parameters                             |
    | "operator" | its symbol               | two classical operands                                  |
    | "meas"     |                          | its argument                                            |
    | "match"    | forms                    | the subject, then an arm for each                       |
    | "control"  | forms                    | the same                                                |
    | "let"      | forms                    | a value for each in turn, then the body                 |
    | "closure"  | a `Function`             | the tuple of what it captures                           |
    | "apply"    |                          | a closure, and its argument                             |
    | "call"     | a `Function`             | its argument                                            |
    """

    kind: str
    value: Any
    parts: list[Code]
    tree: Tree
    free: tuple[Variable, ...] = ()


@dataclass(eq=False, repr=False)
class Function:
    """A `fn`, a `shared fn`, or a closure, whose `form` is then the pair of captures and argument."""

    tree: Tree
    form: Form
    type: Type
    body: Code | None = None
    is_shared: bool = False
    discards: bool = False
