"""Checks on arguments. The one module here that reaches past phaselib's public names."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phaselib import Angle, PhaselibError
from phaselib.core.angles import PI, as_angle
from phaselib.core.errors import Place, describe, plural
from phaselib.core.limits import MAX_QUBITS, check_gates, flag, whole_number
from phaselib.core.terms import as_pattern, as_term
from phaselib.runtime.siblings import Sibling
from phaselib.runtime.text_files import read_text

__all__ = [
    "PI",
    "Place",
    "Sibling",
    "angle",
    "angles",
    "as_pattern",
    "as_term",
    "bits",
    "check_gates",
    "describe",
    "flag",
    "fraction",
    "number",
    "numeric_array",
    "plural",
    "positive",
    "read_text",
    "whole_number",
    "width",
]


def angle(value: Any, what: str) -> Angle:
    """A number, a parameter, a SymPy expression or a tensor, as an angle."""
    try:
        return as_angle(value)
    except PhaselibError as error:
        raise type(error)(error.cause.replace("an angle", what, 1), error.fix) from None


def angles(values: Any, what: str) -> list[Angle]:
    """The entries of a list or of a tensor's first axis, as angles."""
    try:
        count = None if isinstance(values, str | Mapping | set | frozenset) else len(values)
    except TypeError:
        count = None
    if count is None:
        raise PhaselibError(f"{what} must be a list or an array, not {describe(values)}")
    return [angle(value, f"entry {index} of {what}") for index, value in enumerate(values)]


def number(value: Any, what: str) -> float:
    """A real number whose value is known now."""
    found = angle(value, what)
    try:
        return float(found)
    except PhaselibError:
        raise PhaselibError(f"{what} must be one known number here, not {found}") from None


def positive(value: Any, what: str) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise PhaselibError(f"{what} must be a positive number, not {describe(value)}")
    return float(value)


def fraction(value: Any, what: str) -> float:
    if (found := positive(value, what)) > 1:
        raise PhaselibError(f"{what} must be at most 1, not {found:g}")
    return found


def width(value: Any, what: str, least: int = 1) -> int:
    """A number of wires."""
    count = whole_number(value, what, least)
    if count > MAX_QUBITS:
        raise PhaselibError(f"{what} may be at most {MAX_QUBITS:,}, not {describe(count)}")
    return count


def numeric_array(values: Any, what: str) -> NDArray[np.complex128]:
    try:
        array = np.array(values.toarray() if hasattr(values, "toarray") else values, dtype=np.complex128)
    except (TypeError, ValueError, RuntimeError, PhaselibError):
        raise PhaselibError(f"{what} must be an array of known numbers, not {describe(values)}") from None
    if not np.isfinite(array).all():
        raise PhaselibError(f"{what} holds NaN or infinity")
    return array


def bits(value: int, n: int) -> str:
    """`value` on `n` wires, the most significant bit first."""
    return format(value, f"0{n}b") if n else ""
