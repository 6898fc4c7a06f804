"""Compiled isos, which are placed wherever they are called."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from phaselib.typed.shapes import Held
from phaselib.typed.wired import WiredGate, fused
from phaselib.typed.workspaces import Workspace


class Piece(NamedTuple):
    """A gate on wires 0 and up, which finds its input on the first ones and leaves `result`."""

    gate: WiredGate | None
    width: int
    result: Held


def call(piece: Piece, held: Held, workspace: Workspace) -> Held:
    return call_on(piece, (*held.wires, *workspace.new(piece.width - len(held.wires))), workspace)


def call_on(piece: Piece, wires: Sequence[int], workspace: Workspace) -> Held:
    workspace.steps.spend(2 + piece.width // 64)
    if piece.gate:
        workspace.add(piece.gate._replace(wires=tuple(wires[w] for w in piece.gate.wires)))
    result = Held(piece.result.shape, tuple(wires[w] for w in piece.result.wires))
    workspace.used.difference_update(wires)
    workspace.used.update(result.wires)
    return result


def finished(workspace: Workspace, n_inputs: int, result: Held) -> Piece:
    return piece_of(fused(workspace.gates()) if workspace.operations else None, n_inputs, result)


def piece_of(gate: WiredGate | None, n_inputs: int, result: Held) -> Piece:
    return Piece(gate, 1 + max([n_inputs - 1, *result.wires, *(gate.wires if gate else ())]), result)
