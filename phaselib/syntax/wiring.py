"""A circuit under construction, on qubits that are known by number and not by position.

The text forms and `phaselib.named` both build through this, so they obey the same rules.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from phaselib.core import gates, projections
from phaselib.core.errors import LimitError, PhaselibError, WidthError, plural
from phaselib.core.limits import MAX_QUBITS
from phaselib.core.patterns import OPPOSITE
from phaselib.core.programs import Program, assemble
from phaselib.core.steps import Condition, Local, ProgramStep, Reset, branched, moved
from phaselib.core.terms import Id, Ket, Pattern, Term, if_let, ket, place, seq
from phaselib.syntax.scratch import is_uncomputed

Wires = tuple[int, ...]
Bit = tuple[str, int]


class Arm(NamedTuple):
    """`steps` where the qubits match `pattern`, whose free wires they know as `bound`."""

    pattern: Pattern
    bound: Wires
    steps: list[ProgramStep]


@dataclass
class _Block:
    matched: Wires | None = None  # the qubits that control it; None under a classical condition
    bound: Wires = ()
    steps: list[ProgramStep] = field(default_factory=list)
    touched: set[int] = field(default_factory=set)
    scratch: dict[Wires, list[ProgramStep]] = field(default_factory=dict)  # with their preparation
    clean_at: int = 0  # the number of its steps when it last had no scratch


class Wiring:
    def __init__(self) -> None:
        self.real: list[int] = []  # the inputs, and then what is allocated
        self.n_inputs = 0
        self.registers: dict[str, int] = {}
        self.hidden: set[str] = set()
        self.discarded: set[int] = set()
        self.is_program = False
        # The gates so far, as long as no two statements of one block share a qubit. Then they all commute.
        self.commuting: list[Term] | None = []
        self._spare: list[int] = []  # scratch wires that are back in |0>
        self._numbers = itertools.count()
        self._blocks = [_Block()]
        self._usable: set[int] = set()
        self._matched: set[int] = set()

    def variables(self, count: int) -> Wires:
        """Numbers for the free wires of a pattern."""
        if count + len(self.real) > MAX_QUBITS:
            raise LimitError(f"a term may have {MAX_QUBITS:,} wires", "use a smaller register")
        return tuple(itertools.islice(self._numbers, count))

    def inputs(self, count: int) -> Wires:
        self.n_inputs += count
        return self._added(count)

    def _added(self, count: int) -> Wires:
        wires = self.variables(count)
        self.real += wires
        self._usable.update(wires)
        return wires

    def check(self, wires: Sequence[int]) -> None:
        if len(set(wires)) != len(wires):
            raise WidthError("this names the same qubit twice", "name each qubit once")
        if not self._matched.isdisjoint(wires):
            raise PhaselibError(
                "aliased control: this uses a qubit that an enclosing pattern matches",
                "act on other qubits, or bind this one to a variable in the pattern",
            )
        if not self._usable.issuperset(wires):
            why = "has been discarded" if self.discarded.intersection(wires) else "belongs to another block"
            raise PhaselibError(f"this uses a qubit that {why}", "use it before that, or use another one")

    def apply(self, term: Term, wires: Sequence[int]) -> None:
        self.check(wires)
        if term.n_qubits != len(wires) and (term.n_qubits != 1 or len(wires) == 1):
            raise WidthError(
                f"the gate acts on {plural(term.n_qubits, 'qubit')}, but is given {len(wires)}",
                "give it one qubit for each of its wires",
            )
        shares = [tuple(wires)] if term.n_qubits == len(wires) else [(wire,) for wire in wires]
        self.extend([Local(term, share) for share in shares])

    def extend(self, steps: Iterable[ProgramStep]) -> None:
        for step in steps:
            self._add_statement([step])
            if self.commuting is not None and isinstance(step, Local):
                self.commuting.append(step.term)

    def _add_statement(self, steps: Sequence[ProgramStep]) -> None:
        block = self._blocks[-1]
        block.steps += steps
        if self.commuting is not None:
            wires = {wire for step in steps if isinstance(step, Local) for wire in step.wires}
            self.commuting = self.commuting if block.touched.isdisjoint(wires) else None
            block.touched |= wires

    def open(self, matched: Wires | None = None, bound: Wires = ()) -> None:
        """Start a block, which is under quantum control if it has `matched` qubits."""
        self.check(matched or ())
        self._matched.update(matched or ())
        self._usable.update(bound)
        self._blocks.append(_Block(matched, bound))

    def close(self) -> list[ProgramStep]:
        self._release(list(self._blocks[-1].scratch))
        block = self._blocks.pop()
        self._matched.difference_update(block.matched or ())
        self._usable.difference_update(block.bound)
        return block.steps

    def _release(self, registers: Sequence[Wires]) -> None:
        """Take back scratch of the open block. Each register must be as it was made, or in zeros."""
        block = self._blocks[-1]
        for wires in registers:
            if not self._is_uncomputed(wires):
                block.steps += (undone := _undone(block.scratch[wires]))
                if not undone or not self._is_uncomputed(wires):
                    raise PhaselibError(
                        "a scratch qubit under quantum control is not uncomputed, so it cannot be dropped",
                        "undo what the block did to it, so that it ends as it was made, or in `|0>`",
                    )
            del block.scratch[wires]
            self._spare += wires
            self._usable.difference_update(wires)

    def _is_uncomputed(self, scratch: Wires) -> bool:
        block = self._blocks[-1]
        steps, clean = _gates(block.steps[block.clean_at :]), set(self._spare).union(*block.scratch)
        wires = sorted({*scratch, *(wire for step in steps for wire in step.wires)})
        zeros, own = ([k for k, wire in enumerate(wires) if wire in some] for some in (clean, set(scratch)))
        return is_uncomputed(packed(steps, wires), set(zeros), own)

    def mark(self) -> tuple[list[ProgramStep], int]:
        """The open block's steps, and how many there are."""
        return self._blocks[-1].steps, len(self._blocks[-1].steps)

    def select(self, matched: Wires, arms: Sequence[Arm], rest: Sequence[ProgramStep] = ()) -> None:
        """Orthogonal `arms`, and `rest` where none of them matches."""
        if rest and len(arms) == 1 and isinstance(only := arms[0].pattern, Ket) and only.n_qubits == 1:
            arms, rest = [*arms, Arm(ket(OPPOSITE[only.states]), (), list(rest))], ()
        undone, statement = _undone(rest), list(rest)
        for pattern, bound, steps in arms:
            if body := undone + _gates(steps):
                captured = sorted({wire for step in body for wire in step.wires}.difference(bound))
                term = if_let(pattern @ Id(len(captured)), packed(body, [*bound, *captured]))
                statement.append(Local(term, (*matched, *captured)))
        self._add_statement(statement)

    def repeat(self, steps: list[ProgramStep], count: int) -> None:
        wires = sorted({wire for step in _gates(steps) for wire in step.wires})
        self.extend([Local(packed(steps, wires).repeat(count), tuple(wires))] if steps else [])

    def branch(
        self, condition: Condition, then: Sequence[ProgramStep], otherwise: Sequence[ProgramStep]
    ) -> None:
        self.extend(branched(condition, then, otherwise))

    def require_classical(self, what: str) -> None:
        if any(block.matched is not None for block in self._blocks):
            raise PhaselibError(
                f"{what} under quantum control: the block of a pattern must be unitary",
                "move it out of the block, or measure the control and branch on the outcome",
            )
        self.is_program = True

    def allocate(self, state: Pattern) -> Wires:
        """New qubits. Under quantum control they are scratch, which its block must uncompute."""
        self.is_program = True
        if (block := self._blocks[-1]).matched is None:
            self.require_classical("an allocation")
            wires = self._added(state.n_qubits)
        else:
            wires = tuple(
                self._spare.pop() if self._spare else self._scratch() for _ in range(state.n_qubits)
            )
            self._usable.update(wires)
            block.clean_at = block.clean_at if block.scratch else len(block.steps)
            block.scratch[wires] = projections.preparation(state, wires)
        self.extend(projections.preparation(state, wires))
        return wires

    def declare(self, key: str, size: int) -> list[Bit]:
        if key in self.registers:
            raise PhaselibError(f"there is a register {key!r} already", "choose another name")
        self.is_program = True
        self.registers[key] = size
        return [(key, bit) for bit in range(size)]

    def measure(self, wires: Wires, bits: Sequence[Bit], basis: Term | Sequence[Pattern] | None) -> None:
        self.require_classical("a measurement")
        self.check(wires)
        self._check_bits(bits, projections.outcome_size(basis, len(wires)))
        self.extend(projections.measurement(basis, wires, bits, self._scratch))

    def test(self, wires: Wires, bits: Sequence[Bit], pattern: Pattern) -> None:
        self.require_classical("a measurement")
        self.check(wires)
        self._check_bits(bits, 1)
        self.extend(projections.match_test(pattern, wires, bits[0], self._scratch))

    def _check_bits(self, bits: Sequence[Bit], size: int) -> None:
        if len(bits) != size:
            raise WidthError(
                f"the outcome has {plural(size, 'bit')}, but there is room for {len(bits)}",
                "measure into a new register, or into some bits such as `c[0..2]`",
            )

    def _scratch(self) -> int:
        [wire] = self._added(1)
        self.discarded.add(wire)
        return wire

    def reset(self, wires: Wires) -> None:
        self.require_classical("a reset")
        self.check(wires)
        self.extend(map(Reset, wires))

    def discard(self, wires: Wires = (), key: str | None = None) -> None:
        if key or not wires or not {wire for some in self._blocks[-1].scratch for wire in some} >= set(wires):
            self.require_classical("discarding")
            if len(self._blocks) > 1:
                raise PhaselibError(
                    "nothing can be discarded under a condition", "discard it after the block"
                )
        self.check(wires)
        self._usable.difference_update(wires)
        self.discarded.update(wires)
        self.hidden.update([key] if key else [])
        self._release([some for some in self._blocks[-1].scratch if self._usable.isdisjoint(some)])

    def result(self) -> Term | Program:
        steps = self._blocks[0].steps
        if not self.is_program:
            return packed(steps, self.real)
        position = {wire: index for index, wire in enumerate(self.real)}
        gone = [position[wire] for wire in self.discarded]
        registers = self.registers.items()
        return assemble(moved(steps, position), len(position), registers, self.n_inputs, gone, self.hidden)


def packed(steps: Sequence[ProgramStep], wires: Sequence[int]) -> Term:
    """Gates on numbered qubits, as a term on `wires` in that order."""
    position = {wire: index for index, wire in enumerate(wires)}
    terms = [place(term, tuple([position[w] for w in some]), len(wires)) for term, some in _gates(steps)]
    return seq(*terms) if terms else Id(len(wires))


def swaps(held: Sequence[int], wanted: Sequence[int]) -> list[Local]:
    """The swaps that move what wire `held[k]` holds to wire `wanted[k]`."""
    where = list(held)
    owner = {wire: k for k, wire in enumerate(held)}
    steps = []
    for k, target in enumerate(wanted):
        if (source := where[k]) != target:
            steps.append(Local(gates.SWAP, (source, target)))
            del owner[source]
            if (other := owner.get(target)) is not None:
                where[other], owner[source] = source, other
            owner[target] = k
    return steps


def _undone(steps: Sequence[ProgramStep]) -> list[Local]:
    return [Local(step.term.inverse(), step.wires) for step in reversed(_gates(steps))]


def _gates(steps: Sequence[ProgramStep]) -> list[Local]:
    found = [step for step in steps if isinstance(step, Local)]
    assert len(found) == len(steps)
    return found
