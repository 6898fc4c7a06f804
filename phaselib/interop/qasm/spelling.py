"""One instruction as the gates that each version's standard library has.

Version 2 keeps to the original `qelib1.inc`, which every reader knows.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

from phaselib.core.angles import PI, ZERO, Angle
from phaselib.core.terms import Term
from phaselib.interop.qasm.library import LIBRARY
from phaselib.ir.instructions import Instruction


class Line(NamedTuple):
    """A call of `gate`: a name with its modifiers, or a term for which a definition is needed."""

    gate: str | Term
    angles: tuple[Angle, ...]
    wires: tuple[int, ...]


_Z_POWERS = {PI / 2: "s", -PI / 2: "sdg", PI / 4: "t", -PI / 4: "tdg"}
_ROOTS_OF_X = {PI / 2: "sx", -PI / 2: "inv @ sx"}
# What turns each gate's −1 eigenstate into |1>.
_TO_Z: dict[str, tuple[str, tuple[Angle, ...]]] = {
    "x": ("h", ()),
    "y": ("rx", (PI / 2,)),
    "h": ("ry", (-PI / 4,)),
}
_CONTROLLED = {
    2: {"x": "cx", "y": "cy", "z": "cz", "h": "ch", "p": "cu1", "rz": "crz", "u3": "cu3"},
    3: {name: f"c{name}" for name in ("x", "y", "z", "h", "p", "rx", "ry", "rz", "swap")},
}


def spell(instruction: Instruction, version: int) -> list[Line]:
    name, angles, wires, controls, values, letters = instruction
    if name in ("gphase", "barrier"):
        return [Line(name, angles, wires)]
    if version == 2 and 0 in values:
        flips = [Line("x", (), (wire,)) for wire, value in zip(controls, values, strict=True) if not value]
        return _within(flips, spell(instruction._replace(values=(1,) * len(values)), version))
    speller = _Speller(version, controls, values)
    if name == "rotation":
        return speller.rotation(letters, angles[0], wires)
    if name == "swap":
        return speller.swap(wires)
    return speller.u3(angles, wires) if name == "u3" else speller.power(name, angles[0], wires)


class _Speller(NamedTuple):
    version: int
    controls: tuple[int, ...]
    values: tuple[int, ...]

    def call(self, name: str, angles: tuple[Angle, ...], wires: tuple[int, ...]) -> list[Line]:
        """The gate `name` under the controls."""
        if not self.controls:
            return [Line("u1" if (name, self.version) == ("p", 2) else name, angles, wires)]
        wires = self.controls + wires
        if self.values == (1,) and name in _CONTROLLED[self.version]:
            return [Line(_CONTROLLED[self.version][name], angles, wires)]
        if self.values == (1, 1) and name == "x":
            return [Line("ccx", (), wires)]
        if self.version == 2:
            gate = LIBRARY[name].build(*angles)
            return [Line(gate.controlled("1" * len(self.controls)), (), wires)]
        modifiers = ""
        for value, run in itertools.groupby(self.values):
            count = len(list(run))
            modifiers += ("ctrl" if value else "negctrl") + (f"({count}) @ " if count > 1 else " @ ")
        return [Line(modifiers + name, angles, wires)]

    def power(self, name: str, angle: Angle, wire: tuple[int, ...]) -> list[Line]:
        if angle == PI and (self.version == 3 or len(self.controls) < 2):
            return self.call(name, (), wire)
        if angle == PI and len(self.controls) == 2:
            change = [] if name == "x" else [*_to_z(name, wire), Line("h", (), wire)]
            return _within(change, self.call("x", (), wire))
        if not self.controls:
            if name == "z" and angle in _Z_POWERS:
                return [Line(_Z_POWERS[angle], (), wire)]
            if name == "x" and self.version == 3 and angle in _ROOTS_OF_X:
                return [Line(_ROOTS_OF_X[angle], (), wire)]
            if name in "xy":
                return [Line(f"r{name}", (angle,), wire), Line("gphase", (angle.scaled(1, 2),), ())]
        return _within(_to_z(name, wire), self.call("p", (angle,), wire))

    def rotation(self, letters: str, angle: Angle, wires: tuple[int, ...]) -> list[Line]:
        if len(letters) == 1 and (self.version == 3 or not self.controls):
            return self.call(f"r{letters.lower()}", (angle,), wires)
        change = [line for c, wire in zip(letters.lower(), wires, strict=True) for line in _to_z(c, (wire,))]
        parity = [Line("cx", (), pair) for pair in itertools.pairwise(wires)]
        return _within(change + parity, self.call("rz", (angle,), wires[-1:]))

    def swap(self, wires: tuple[int, ...]) -> list[Line]:
        if self.version == 3:
            return self.call("swap", (), wires)
        middle = _Speller(2, (*self.controls, wires[0]), (*self.values, 1)).power("x", PI, wires[1:])
        return _within([Line("cx", (), wires[::-1])], middle)

    def u3(self, angles: tuple[Angle, ...], wire: tuple[int, ...]) -> list[Line]:
        if self.version == 2 or not self.controls:
            return self.call("u3", angles, wire)
        # Readers disagree on the phase of `u3`, which a control would make visible.
        if self.values == (1,):
            return [Line("cu", (*angles, ZERO), self.controls + wire)]
        theta, phi, lam = angles
        return [
            *self.call("p", (lam,), wire),
            *self.call("ry", (theta,), wire),
            *self.call("p", (phi,), wire),
        ]


def _to_z(name: str, wire: tuple[int, ...]) -> list[Line]:
    return [Line(*_TO_Z[name], wire)] if name in _TO_Z else []


def _within(change: list[Line], lines: list[Line]) -> list[Line]:
    """`change` holds only rotations and gates that are their own inverse."""
    undo = [line._replace(angles=tuple(-angle for angle in line.angles)) for line in reversed(change)]
    return [*change, *lines, *undo]
