"""A term seen as a list of placed parts, and an if-let as its three ingredients."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from phaselib.core.limits import check_gates
from phaselib.core.patterns import absorb_gates, product_pattern, side_by_side, split
from phaselib.core.recognition import as_rotation, regrouped
from phaselib.core.terms import (
    Identity,
    IfLet,
    Pattern,
    Placed,
    Seq,
    Tensor,
    Term,
    compose,
    is_idle,
    place,
    seq,
    tensor,
)
from phaselib.ir.clauses import Clause
from phaselib.synthesis.plain import clause_gate


class Operation(NamedTuple):
    """A gate, an if-let, a repetition or a large shared part, on some wires."""

    atom: Term
    wires: tuple[int, ...]

    def moved(self, wires: Sequence[int]) -> Operation:
        return Operation(self.atom, tuple([wires[w] for w in self.wires]))


Operations: TypeAlias = list[Operation]


def operations_of(term: Term, kept_whole: Collection[int] = ()) -> Operations:
    """The parts of `term` in order, through sequences, tensors and placements; ids in `kept_whole` stay."""
    ops: Operations = []
    pending: list[tuple[Pattern, Sequence[int]]] = [(term, range(term.n_qubits))]
    while pending:
        part, wires = pending.pop()
        assert isinstance(part, Term)
        is_open = part is term or id(part) not in kept_whole
        if is_open and isinstance(part, Placed):
            pending.append((part.body, [wires[w] for w in part.wires]))
        elif is_open and isinstance(part, Seq):
            pending += [(step, wires) for step in reversed(part.steps)]
            check_gates(len(ops) + len(pending), "the circuit")
        elif is_open and isinstance(part, Tensor) and not as_rotation(part):
            pending += reversed(side_by_side(regrouped(part.factors), wires))
        elif not is_idle(part):
            ops.append(Operation(part, tuple(wires)))
    return ops


def term_of(ops: Iterable[Operation], n_qubits: int) -> Term:
    steps = [
        tensor(atom, Identity(n_qubits)) if not wires else place(atom, wires, n_qubits) for atom, wires in ops
    ]
    return seq(*steps) if steps else Identity(n_qubits)


def clause_operation(clause: Clause) -> Operation:
    return Operation(clause_gate(clause), clause.wires)


def wires_of(ops: Iterable[Operation]) -> list[int]:
    """The wires that `ops` touch, in order of appearance."""
    return list(dict.fromkeys(wire for op in ops for wire in op.wires))


def packed(ops: Operations, wires: Sequence[int]) -> Term:
    """`ops` as a term on just `wires`, in that order."""
    position = {wire: index for index, wire in enumerate(wires)}
    return term_of([Operation(atom, tuple([position[w] for w in some])) for atom, some in ops], len(wires))


class Opened(NamedTuple):
    """An if-let as: undo `outer`; `inner` where the `fixed` wires match; `outer`."""

    outer: Operations
    fixed: dict[int, str]
    inner: Operations

    def moved(self, wires: Sequence[int]) -> Opened:
        fixed = {wires[wire]: state for wire, state in self.fixed.items()}
        return Opened([i.moved(wires) for i in self.outer], fixed, [i.moved(wires) for i in self.inner])

    def closed(self) -> Operation:
        """The if-let, on just the wires that it touches. Controls come first, unless it conjugates."""
        free = [wire for wire in wires_of(self.inner + self.outer) if wire not in self.fixed]
        wires = sorted([*self.fixed, *free]) if self.outer else [*self.fixed, *sorted(free)]
        parts: list[Pattern] = [packed(self.outer, wires)] if self.outer else []
        if self.fixed or not parts:
            states = {index: self.fixed[wire] for index, wire in enumerate(wires) if wire in self.fixed}
            parts.append(product_pattern(states, len(wires)))
        return Operation(IfLet(compose(*parts), packed(self.inner, sorted(free))), tuple(wires))


def opened(term: IfLet, kept_whole: Collection[int] = ()) -> Opened:
    def parts_of(part: Term, wires: Sequence[int]) -> Operations:
        if id(part) in kept_whole:
            return [Operation(part, tuple(wires))]
        return [op.moved(wires) for op in operations_of(part, kept_whole)]

    conjugators, fixed, free = split(term.pattern)
    outer = [op for part, wires in reversed(conjugators) for op in parts_of(part, wires)]
    return Opened(
        [Operation(*part) for part in absorb_gates(outer[::-1], fixed)][::-1],
        fixed,
        parts_of(term.body, free),
    )
