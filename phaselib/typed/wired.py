"""Gates on numbered wires, and what the parts of one compilation share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from phaselib.core import gates
from phaselib.core.steps import Local
from phaselib.core.terms import Term, if_let
from phaselib.syntax.wiring import packed
from phaselib.typed.core import Steps
from phaselib.typed.flags import Flags
from phaselib.typed.idleness import Idleness
from phaselib.typed.shapes import Cube, Shapes


class Compilation(Steps):
    """Unless it `may_add_wires`, it saves no gate at the price of a wire."""

    def __init__(self, may_add_wires: bool, is_binary: bool) -> None:
        super().__init__("compilation")
        self.may_add_wires = may_add_wires
        self.shapes, self.idleness, self.flags = Shapes(self, is_binary), Idleness(), Flags()


class WiredGate(NamedTuple):
    term: Term
    wires: tuple[int, ...]


def fused(run: Sequence[WiredGate], wires: Sequence[int] | None = None) -> WiredGate:
    """Gates in a row as one, on `wires` or else on those that they touch."""
    if wires is None and len(run) == 1:
        return run[0]
    wires = sorted({wire for gate in run for wire in gate.wires}) if wires is None else wires
    return WiredGate(packed([Local(*gate) for gate in run], wires), tuple(wires))


def under(cube: Cube, gate: WiredGate) -> WiredGate:
    if not cube:
        return gate
    states = "".join(map(str, cube.values()))
    term = gates.CX if states == "1" and gate.term == gates.X else gate.term.controlled(states)
    return WiredGate(term, (*cube, *gate.wires))


def conjugated(outer: Sequence[WiredGate], gate: WiredGate) -> WiredGate:
    """`outer` undone, then `gate`, then `outer`."""
    wires = sorted({wire for step in (*outer, gate) for wire in step.wires})
    return WiredGate(if_let(fused(outer, wires).term, fused([gate], wires).term), tuple(wires))
