"""Shortcuts for `name(angles) q[1], q[2];`, which is nearly every statement of a large file.

Each gives None for anything unusual or wrong, and the full parser takes over.
"""

from __future__ import annotations

import re

from phaselib.core.angles import PI, Angle
from phaselib.interop.qasm.scanner import SPACE
from phaselib.interop.qasm.scope import Scope, Wires

PLAIN_CALL = re.compile(SPACE + r"(\w++)(?:\s*+\(([^;\n]*)\))?\s*+((?:\w++\[[0-9]{1,7}\]\s*+,?\s*+)++);")
_OPERAND = re.compile(r"\s*(\w+)\[([0-9]+)\]\s*")
_NUMBER = re.compile(r" ?(pi\*)?(-?[0-9]{1,9}(?:\.[0-9]{1,99})?(?:e-[0-9]{1,2})?)")


def plain_angles(arguments: str | None, scope: Scope) -> list[Angle] | None:
    """Angles as Qiskit (`0.25`) and Cirq (`pi*0.25`) write them."""
    angles = []
    for argument in arguments.split(",") if arguments else ():
        match = _NUMBER.fullmatch(argument)
        if not match or (match[1] and "pi" in scope.names):
            return None
        angles.append(PI * float(match[2]) if match[1] else Angle(0, 1, float(match[2])))
    return angles


def plain_wires(operands: str, scope: Scope) -> tuple[int, ...] | None:
    wires = []
    for operand in operands.split(","):
        match = _OPERAND.fullmatch(operand)
        register = scope.names.get(match[1]) if match else None
        if not (match and isinstance(register, Wires) and register.is_quantum and register.is_register):
            return None
        if int(match[2]) >= len(register.numbers):
            return None
        wires.append(register.numbers[int(match[2])])
    return tuple(wires) if len(set(wires)) == len(wires) else None
