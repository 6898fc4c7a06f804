"""Isos to terms, clause by clause. Each iso is compiled once for each shape of its input."""

from __future__ import annotations

import cmath
from typing import cast

import numpy as np

from phaselib.core.errors import LimitError
from phaselib.core.terms import Ph, Term
from phaselib.core.traversal import Recursion
from phaselib.ir.states import Array
from phaselib.synthesis.one_qubit import snapped
from phaselib.typed import types
from phaselib.typed.arms import Arm, ArmCompiler, Sites
from phaselib.typed.core import Chain, Iso, Power, Table, Use, inverse
from phaselib.typed.pieces import Piece, call, finished, piece_of
from phaselib.typed.placement import bring_together
from phaselib.typed.regions import Region, mix, rotations
from phaselib.typed.resynthesis import Resynthesis
from phaselib.typed.shapes import Held, Shape
from phaselib.typed.values import outline
from phaselib.typed.wired import Compilation, WiredGate
from phaselib.typed.workspaces import Workspace


class IsoCompiler(ArmCompiler):
    def __init__(self, steps: Compilation) -> None:
        super().__init__(steps)
        self.resynthesis = Resynthesis(self.steps)
        self.pieces: dict[tuple[Iso, Shape], Piece | None] = {}
        self.polished: dict[tuple[Iso, Shape], Piece] = {}

    def apply(self, iso: Iso, held: Held, workspace: Workspace) -> Recursion[Held]:
        if isinstance(iso, Chain) and not iso.steps:
            return held
        piece = yield self.piece(iso, held.shape)
        return call(piece, held, workspace)

    def outermost(self, iso: Iso, held: Held, workspace: Workspace) -> Recursion[Held]:
        """`apply`, where no other iso is around it."""
        if (iso, held.shape) not in self.polished:
            self.polished[iso, held.shape] = self.polish((yield self.piece(iso, held.shape)), held.shape)
        return call(self.polished[iso, held.shape], held, workspace)

    def polish(self, piece: Piece, source: Shape) -> Piece:
        if (gate := piece.gate) and self.steps.may_add_wires:
            term = self.steps.flags.flagged(gate.term)
            gate = WiredGate(
                term, (*gate.wires, *range(piece.width, piece.width + term.n_qubits - len(gate.wires)))
            )
        return self.resynthesised(piece._replace(gate=gate), source, is_dense=False)

    def resynthesised(self, piece: Piece, source: Shape, is_dense: bool) -> Piece:
        gate = piece.gate and self.resynthesis.cheaper(piece.gate, source, piece.result.wires, is_dense)
        return piece_of(gate, source.size, piece.result)

    def piece(self, iso: Iso, shape: Shape) -> Recursion[Piece]:
        if (iso, shape) not in self.pieces:
            self.pieces[iso, shape] = None
            workspace = Workspace(self.steps, range(shape.size))
            result = yield self.write(iso, Held(shape, tuple(range(shape.size))), workspace)
            workspace.used = set(result.wires)
            result = yield workspace.widened(result, (yield self.shapes.coarsened(result.shape)))
            written = finished(workspace, shape.size, result)
            # The levels of a recursion keep their structure, by which each knows where the next is idle.
            if (isinstance(iso, Power) and abs(iso.count) > 1) or (
                isinstance(iso, Use) and _is_flat(iso.table)
            ):
                written = self.resynthesised(written, shape, is_dense=isinstance(iso, Use))
            self.pieces[iso, shape] = written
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
                held = yield workspace.widened(held, shape)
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
                once.move(list(call(piece, start, once).wires), start.wires)
                piece = finished(once, held.shape.size, start)
                gate = piece.gate and piece.gate._replace(term=piece.gate.term.repeat(count))
                return call(piece._replace(gate=gate), held, workspace)
            held, count = call(piece, held, workspace), count - 1
        return held

    def clauses(self, use: Use, held: Held, workspace: Workspace) -> Recursion[Held]:
        table = use.table.filled()
        held = yield workspace.widened(
            held, (yield self.shapes.refined(held.shape, [c.left for c in table.clauses]))
        )
        self.steps.spend(len(table.clauses) // 2)
        rows: dict[int, Arm] = {}
        sites: Sites = {}
        for number, clause in enumerate(table.clauses):
            if found := self.shapes.match(clause.left, held):
                rows[number] = yield self.clause(use, clause, *found, sites, held.wires)
        for block_rows, _ in table.blocks if len(sites) == 1 else ():
            if len(block_rows) == 1 and (row := block_rows[0]) in rows:
                rows[row] = (yield self.base_case(use, table.clauses[row], held, rows[row], sites)) or rows[
                    row
                ]
        columns: dict[int, Arm] = {}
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
        self, table: Table, rows: dict[int, Arm], columns: dict[int, Arm]
    ) -> Recursion[list[tuple[int, int, Array]]]:
        """Give each output that `rows` reach a branch in `columns`. The result mixes those, by position."""
        first, *_ = branches = list(rows.values())
        for slot in range(len(first.slots)) if len(rows) > 1 else ():
            shape = self.shapes.joined([branch.slots[slot].shape for branch in branches])
            for _, workspace, slots, _ in branches:
                slots[slot] = yield workspace.widened(slots[slot], shape)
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
            if not branch.has_phase and not (angle := snapped(cmath.phase(phase))).is_zero:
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
        self, table: Table, columns: dict[int, Arm], held: Held, workspace: Workspace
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
        forms = [table.outputs[column].form for column in columns]
        shape = yield self.shapes.refined(self.shapes.joined([value.shape for value in values]), forms)
        cubes = [branch.cube for branch in columns.values()]
        workspaces = [
            Workspace(self.steps, [*cube, *value.wires]) for cube, value in zip(cubes, values, strict=True)
        ]
        results = []
        for own, value in zip(workspaces, values, strict=True):
            results.append((yield own.widen(value, shape)))
        workspace.controlled(cubes, workspaces)

        return Held(shape, bring_together(workspace, cubes, results, held.wires))


def _is_flat(table: Table) -> bool:
    return not any(clause.lets for clause in table.clauses)
