"""Angles as OpenQASM expressions."""

from __future__ import annotations

from collections.abc import Mapping

from phaselib.core.angles import Angle, Formula, Unknown
from phaselib.core.errors import PhaselibError

_LARGEST_INTEGER = 2**31 - 1
_SPELLINGS = {
    **{name: f"{name}({{0}})" for name in ("sqrt", "exp", "log", "sin", "cos", "tan")},
    **{f"a{name}": f"arc{name}({{0}})" for name in ("sin", "cos", "tan")},
    "mul": "({0})*({1})",
    "pow": "({0})**({1})",
    "abs": "sqrt(({0})**2)",
}
# These name an argument twice, so a nest of them doubles in length at each level.
_LONG_SPELLINGS = {
    "mod": "({0} - ({1})*floor(({0})/({1})))",  # `%` leaves the sign open
    "sinh": "(exp({0}) - exp(-({0})))/2",
    "cosh": "(exp({0}) + exp(-({0})))/2",
    "tanh": "(1 - 2/(exp(2*({0})) + 1))",
}
_LONGEST_REPEATED = 10_000
# Qiskit's reader knows only the four basic operations.
_POWERS = {Angle(offset=-1.0): "(1.0/({0}))", Angle(offset=2.0): "({0})*({0})"}


def angle_text(angle: Angle, identifiers: Mapping[Unknown, str]) -> str:
    """`identifiers` holds every parameter, and any formula that stands under a name of its own."""
    parts = []
    for unknown, coefficient in angle.unknowns:
        text = identifiers.get(unknown) or _unknown_text(unknown, identifiers)
        parts.append({1.0: text, -1.0: f"-{text}"}.get(coefficient) or f"{_float_text(coefficient)}*{text}")
    numerator, denominator, offset = angle.numerator, angle.denominator, angle.offset
    if max(abs(numerator), denominator) > _LARGEST_INTEGER:
        offset = angle.constant
    elif numerator:
        head = {1: "pi", -1: "-pi"}.get(numerator) or f"{numerator}*pi"
        parts.append(head if denominator == 1 else f"{head}/{denominator}")
    if offset:
        parts.append(_float_text(offset))
    signed = (f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in parts[1:])
    return parts[0] + "".join(signed) if parts else "0"


def _float_text(value: float) -> str:
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")  # version 2 needs the point


def _unknown_text(unknown: Unknown, identifiers: Mapping[Unknown, str]) -> str:
    assert isinstance(unknown, Formula)
    arguments = [angle_text(argument, identifiers) for argument in unknown.arguments]
    spelling = _SPELLINGS.get(unknown.function)
    if sum(map(len, arguments)) <= _LONGEST_REPEATED:
        spelling = spelling or _LONG_SPELLINGS.get(unknown.function)
        if unknown.function == "pow":
            spelling = _POWERS.get(unknown.arguments[1], spelling)
    if spelling is None:
        raise PhaselibError(
            f"OpenQASM has no function for the `{unknown.function}` in an angle",
            "give its parameters values with `.bind` first",
        )
    return spelling.format(*arguments)
