"""Checks on arguments. The one module here that reaches past phaselib's public names."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phaselib import Angle, PhaselibError
from phaselib.core.angles import PI
from phaselib.core.arguments import angle, width
from phaselib.core.errors import Place, describe, plural
from phaselib.core.limits import check_gates, flag, whole_number
from phaselib.core.terms import as_pattern, as_term
from phaselib.interop.pauli_sums.parts import Part, parts_of
from phaselib.runtime.collection import no_collection
from phaselib.runtime.siblings import Sibling
from phaselib.runtime.text_files import read_text
from phaselib.semantics.simulation.histories import evolve

__all__ = [
    "PI",
    "Part",
    "Place",
    "Sibling",
    "angle",
    "angles",
    "as_pattern",
    "as_term",
    "bits",
    "check_gates",
    "describe",
    "evolve",
    "flag",
    "fraction",
    "no_collection",
    "number",
    "numeric_array",
    "parts_of",
    "plural",
    "positive",
    "read_text",
    "whole_number",
    "width",
]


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
