"""Isos to terms, clause by clause. Each iso is compiled once for each shape of its input."""

from __future__ import annotations

import cmath
from typing import NamedTuple, cast

import numpy as np

from phaselib.core.errors import LimitError
from phaselib.core.terms import Ph, Term
from phaselib.core.traversal import Recursion
from phaselib.ir.states import Array
from phaselib.synthesis.one_qubit import snapped
from phaselib.typed import types
from phaselib.typed.core import Chain, Iso, Power, Steps, Table, Use, bound, inverse
from phaselib.typed.regions import Region, mix, rearrange, rotations
from phaselib.typed.shapes import Cube, Held, Shape, Shapes
from phaselib.typed.values import outline
from phaselib.typed.workspaces import BIT_1, WiredGate, Workspace, common_wires, fused


class Piece(NamedTuple):
    """A gate on wires 0 and up, which finds its input on the first ones and leaves `result`."""

    gate: WiredGate | None
    width: int
    result: Held


class _Branch(NamedTuple):
    """The part of the state that one clause, or later one output, stands for."""

    cube: Cube
    workspace: Workspace
    slots: list[Held]

    @property
    def data(self) -> list[int]:
        return [wire for slot in self.slots for wire in slot.wires]


class IsoCompiler:
    def __init__(self) -> None:
        self.steps = Steps("compilation")
        self.shapes = Shapes(self.steps)
        self.pieces: dict[tuple[Iso, Shape], Piece | None] = {}

    def apply(self, iso: Iso, held: Held, workspace: Workspace) -> Recursion[Held]:
        if isinstance(iso, Chain) and not iso.steps:
            return held
        piece = yield self.piece(iso, held.shape)
        return self.call(piece, held, workspace)

    def call(self, piece: Piece, held: Held, workspace: Workspace) -> Held:
        self.steps.spend(2 + piece.width // 64)
        wires = (*held.wires, *workspace.new(piece.width - len(held.wires)))
        if piece.gate:
            workspace.add(piece.gate._replace(wires=tuple(wires[w] for w in piece.gate.wires)))
        result = Held(piece.result.shape, tuple(wires[w] for w in piece.result.wires))
        workspace.used.difference_update(wires)
        workspace.used.update(result.wires)
        return result

    def piece(self, iso: Iso, shape: Shape) -> Recursion[Piece]:
        if (iso, shape) not in self.pieces:
            self.pieces[iso, shape] = None
            workspace = Workspace(self.steps, range(shape.size))
            result = yield self.write(iso, Held(shape, tuple(range(shape.size))), workspace)
            self.pieces[iso, shape] = finished(workspace, shape.size, result)
        if (piece := self.pieces[iso, shape]) is None:
            raise LimitError(
                "compilation does not end: an inverse calls itself on values that are no smaller",
                "invert only an iso that reaches every value",
            )
        return piece

    def write(self, iso: Iso, held: Held, workspace: Workspace) -> Recursion[Held]:
        match iso:
            case Term():
                shape = self.shapes.full(types.product([types.QBIT] * iso.n_qubits), None)
                held = Held(shape, workspace.placed((yield workspace.widen(held, shape))))
                workspace.add(WiredGate(iso, held.wires))
            case Use():
                held = yield self.clauses(iso, held, workspace)
            case Chain(steps):
                for step in steps:
                    held = yield self.apply(step, held, workspace)
            case Power(inner, count):
                held = yield self.power(inner if count > 0 else inverse(inner), abs(count), held, workspace)
        return held

    def power(self, iso: Iso, count: int, held: Held, workspace: Workspace) -> Recursion[Held]:
        while count:
            piece = yield self.piece(iso, held.shape)
            if count > 1 and piece.result.shape is held.shape:
                once = Workspace(self.steps, range(held.shape.size))
                start = Held(held.shape, tuple(range(held.shape.size)))
                once.move(list(self.call(piece, start, once).wires), start.wires)
                piece = finished(once, held.shape.size, start)
                gate = piece.gate and piece.gate._replace(term=piece.gate.term.repeat(count))
                return self.call(piece._replace(gate=gate), held, workspace)
            held, count = self.call(piece, held, workspace), count - 1
        return held

    def clauses(self, use: Use, held: Held, workspace: Workspace) -> Recursion[Held]:
        table = use.table
        self.steps.spend(len(table.clauses) // 2)
        rows: dict[int, _Branch] = {}
        for number, clause in enumerate(table.clauses):
            if found := self.shapes.match(clause.left, held):
                cube, values = found
                own = Workspace(
                    self.steps, [*cube, *(wire for part in values.values() for wire in part.wires)]
                )
                for result, iso, argument in clause.lets:
                    value = yield self.apply(
                        bound(iso, use.arguments), self.shapes.build(argument, values), own
                    )
                    values |= (self.shapes.match(result, value) or ({}, {}))[1]
                rows[number] = _Branch(cube, own, [values[slot] for slot in clause.slots])
        columns: dict[int, _Branch] = {}
        turns: list[tuple[int, int, Array]] = []
        for block_rows, _ in table.blocks:
            if live := {row: rows[row] for row in block_rows if row in rows}:
                turns += yield self.block(table, live, columns)
        workspace.controlled(
            [branch.cube for branch in rows.values()], [branch.workspace for branch in rows.values()]
        )
        if turns:
            wires = sorted({wire for branch in columns.values() for wire in (*branch.cube, *branch.data)})
            regions = [Region.among(wires, branch.cube, branch.data) for branch in columns.values()]
            for turn in turns:
                mix(workspace, regions, *turn)
        return cast(Held, (yield self.gather(table, columns, held, workspace)))

    def block(
        self, table: Table, rows: dict[int, _Branch], columns: dict[int, _Branch]
    ) -> Recursion[list[tuple[int, int, Array]]]:
        """Give each output that `rows` reach a branch in `columns`. The result mixes those, by position."""
        first, *_ = branches = list(rows.values())
        for slot in range(len(first.slots)) if len(rows) > 1 else ():
            shape = self.shapes.joined([branch.slots[slot].shape for branch in branches])
            for _, workspace, slots in branches:
                slots[slot] = Held(shape, workspace.placed((yield workspace.widen(slots[slot], shape))))
        clauses = [table.clauses[row] for row in rows]
        order = sorted({column for clause in clauses for column in clause.amplitudes})
        self.steps.spend(len(order) * len(rows))
        for position, clause in enumerate(clauses) if len(order) > 1 else ():
            # An output that looks like a clause's own pattern takes that clause's place, and need not move.
            left = outline(clause.left)
            same = (k for k in range(position, len(order)) if outline(table.outputs[order[k]].form) == left)
            order.insert(position, order.pop(next(same, position)))
        isometry = np.array(
            [[c.amplitudes.get(column, 0) for c in clauses] for column in order], dtype=complex
        )
        phases, turns = rotations(isometry)
        for branch, phase in zip(branches, phases, strict=True):
            if not (angle := snapped(cmath.phase(phase))).is_zero:
                branch.workspace.add(WiredGate(Ph(angle), ()))
        # Further outputs are told from the first clause by new wires.
        n_more = len(order) - len(rows)
        index = first.workspace.new(n_more.bit_length())
        codes = [{wire: code >> k & 1 for k, wire in enumerate(index)} for code in range(n_more + 1)]
        split = [first._replace(cube=first.cube | code) for code in codes]
        offset = len(columns)
        columns.update(zip(order, [split[0], *branches[1:], *split[1:]], strict=True))
        return [(offset + a, offset + b, matrix) for a, b, matrix in turns]

    def gather(
        self, table: Table, columns: dict[int, _Branch], held: Held, workspace: Workspace
    ) -> Recursion[Held]:
        """Bring the outputs into one encoding."""
        values = [
            self.shapes.build(
                table.outputs[column].form, dict(zip(table.outputs[column].slots, b.slots, strict=True))
            )
            for column, b in columns.items()
        ]
        if len(values) == 1:
            return values[0]
        shape = self.shapes.joined([value.shape for value in values])
        cubes = [branch.cube for branch in columns.values()]
        workspaces = [
            Workspace(self.steps, [*cube, *value.wires]) for cube, value in zip(cubes, values, strict=True)
        ]
        results = []
        for own, value in zip(workspaces, values, strict=True):
            results.append((yield own.widen(value, shape)))
        workspace.controlled(cubes, workspaces)

        chosen = common_wires(results)
        taken = set(chosen)
        for place, wire in enumerate(held.wires[: len(chosen)]):
            if chosen[place] is None and wire not in taken:
                chosen[place] = wire
        taken, tags = set(chosen), [wire for cube in cubes for wire in cube]
        everything = range(max([*tags, *held.wires, *(e for r in results for e in r)]) + len(chosen) + 2)
        unused = (wire for wire in dict.fromkeys([*tags, *everything]) if wire not in taken)
        wires = tuple(next(unused) if wire is None else wire for wire in chosen)
        present = {*tags, *wires, *(entry for entries in results for entry in entries if entry >= 0)}
        spare = next(wire for wire in everything if wire not in present)
        universe = [*sorted(present), spare]
        self.steps.spend(len(results) * (1 + len(universe) // 16))
        sources, targets = [], []
        for cube, entries in zip(cubes, results, strict=True):
            ones = {wire: 1 for wire, entry in zip(wires, entries, strict=True) if entry == BIT_1}
            sources.append(Region.among(universe, cube, [entry for entry in entries if entry >= 0]))
            targets.append(
                Region.among(universe, ones, [w for w, e in zip(wires, entries, strict=True) if e >= 0])
            )
        rearrange(workspace, sources, targets, spare)
        return Held(shape, wires)


def finished(workspace: Workspace, n_inputs: int, result: Held) -> Piece:
    gate = fused(workspace.gates()) if workspace.operations else None
    return Piece(gate, 1 + max([n_inputs - 1, *result.wires, *(gate.wires if gate else ())]), result)
