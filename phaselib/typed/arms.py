"""The clauses of an iso, each compiled by itself, so that their recursive calls become one gate."""

from __future__ import annotations

import abc
from collections.abc import Sequence
from typing import NamedTuple

from phaselib.core import gates
from phaselib.core.traversal import Recursion
from phaselib.typed.branches import Branch
from phaselib.typed.core import Chain, Clause, Iso, Power, Table, Use, bound, inverse
from phaselib.typed.pieces import Piece, call_on
from phaselib.typed.shapes import Cube, Held, Shape
from phaselib.typed.values import Variable
from phaselib.typed.wired import Compilation, WiredGate
from phaselib.typed.workspaces import Workspace


class Arm(NamedTuple):
    """The part of the state that one clause, or later one output, stands for."""

    cube: Cube
    workspace: Workspace
    slots: list[Held]
    has_phase: bool = False  # whether its gates give it the clause's coefficient already

    @property
    def data(self) -> list[int]:
        return [wire for slot in self.slots for wire in slot.wires]


# Where the recursive calls of a table are made, by their iso, its input, and their number in the clause.
Sites = dict[tuple[Iso, Shape, int], tuple[int, ...]]


class ArmCompiler(abc.ABC):
    def __init__(self, steps: Compilation) -> None:
        self.steps, self.shapes = steps, steps.shapes

    @abc.abstractmethod
    def apply(self, iso: Iso, held: Held, workspace: Workspace) -> Recursion[Held]: ...

    @abc.abstractmethod
    def piece(self, iso: Iso, shape: Shape) -> Recursion[Piece]: ...

    def clause(
        self,
        use: Use,
        clause: Clause,
        cube: Cube,
        values: dict[Variable, Held],
        sites: Sites,
        inputs: Sequence[int],
    ) -> Recursion[Arm]:
        """Clauses make a recursive call on the same wires, so that it is one gate for all of them."""
        own, count = self.entered(cube, values), 0
        for result, let_iso, form in clause.lets:
            iso, argument = bound(let_iso, use.arguments), self.shapes.build(form, values)
            if not _is_recursive(let_iso, use.table):
                value = yield self.apply(iso, argument, own)
            else:
                piece, size = (yield self.piece(iso, argument.shape)), argument.shape.size
                wires = sites.get(key := (iso, argument.shape, count := count + 1))
                if (
                    wires is None
                    or not cube.keys().isdisjoint(wires)
                    or not own.used.isdisjoint(wires[size:])
                ):
                    spare = own.new(piece.width - size, inputs if self.steps.may_add_wires else ())
                    sites.setdefault(key, wires := (*argument.wires, *spare))
                moved = own.exchange(argument.wires, wires[:size])
                values = {
                    v: part._replace(wires=tuple(moved.get(w, w) for w in part.wires))
                    for v, part in values.items()
                }
                value = call_on(piece, wires, own)
            values |= (self.shapes.match(result, value) or ({}, {}))[1]
        return Arm(cube, own, [values[slot] for slot in clause.slots])

    def entered(self, cube: Cube, values: dict[Variable, Held]) -> Workspace:
        return Workspace(self.steps, [*cube, *(wire for part in values.values() for wire in part.wires)])

    def base_case(
        self, use: Use, clause: Clause, held: Held, plain: Arm, sites: Sites
    ) -> Recursion[Arm | None]:
        """A clause that does not recurse, done by the others' recursive call, which then needs no control.

        The zeros after the end of a list encode `[]`, so as a rule the call finds its input in place.
        """
        [((iso, shape, _), wires)] = sites.items()
        if not _is_same(iso, use) or any(_is_recursive(let.iso, use.table) for let in clause.lets):
            return None
        cube, values = self.shapes.match(clause.left, held) or ({}, {})
        argument = self.shapes.build(clause.left, values)
        if not cube.keys().isdisjoint(wires) or not (yield self.shapes.fits(argument.shape, shape)):
            return None
        piece, own = (yield self.piece(iso, shape)), self.entered(cube, values)
        if piece.gate is None or not own.used.isdisjoint(wires[shape.size :]):
            return None
        own.move((yield own.widen(argument, shape)), wires[: shape.size])
        known = Branch(cube, (), own.at_start, ()).known([wires[wire] for wire in piece.gate.wires])
        if self.steps.idleness.holds(piece.gate.term, known):
            return None
        output = use.table.outputs[next(iter(clause.amplitudes))]
        if (yield self.shapes.refined(piece.result.shape, [output.form])) is not piece.result.shape:
            return None
        tags, values = self.shapes.match(output.form, call_on(piece, wires, own)) or ({}, {})
        slots = [values[slot] for slot in output.slots]
        if [slot.shape for slot in slots] != [slot.shape for slot in plain.slots]:
            return None
        for wire in (wire for wire, bit in tags.items() if bit):
            own.add(WiredGate(gates.X, (wire,)))
        own.used = {*cube, *(wire for slot in slots for wire in slot.wires)}
        return Arm(cube, own, slots, has_phase=True)


def _is_recursive(iso: Iso, table: Table) -> bool:
    """Whether `iso` calls `table`, or its inverse does if `table` runs an iso backwards."""
    iso = iso.iso if isinstance(iso, Power) else iso
    return isinstance(iso, Use) and iso.table.tree is table.tree


def _is_same(iso: Iso, use: Use) -> bool:
    if isinstance(iso, Power) and iso.count == -1 and isinstance(backwards := inverse(iso.iso), Chain):
        iso = backwards.steps[0] if len(backwards.steps) == 1 else iso
    return isinstance(iso, Use) and (iso.table, iso.arguments) == (use.table, use.arguments)
