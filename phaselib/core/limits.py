"""The stated limits, and the checks that refuse quickly past them."""

from __future__ import annotations

import operator
import os
from pathlib import Path
from typing import Any

from phaselib.core.errors import LimitError, PhaselibError, describe

MAX_QUBITS = 1_000_000
MAX_DEPTH = 10_000
MAX_EXPRESSION_DEPTH = 50
MAX_EXPRESSION_SIZE = 100_000
MAX_BRANCH_DEPTH = 64  # of conditions on outcomes
MAX_GATES = 10_000_000
MAX_REPETITIONS = 2**256
MAX_EXPANSION = 1_000_000  # steps of work that reading a file may take, besides two for each character

_ASSUMED_MEMORY = 8 * 2**30


def whole_number(value: Any, what: str, least: int | None = 0) -> int:
    """`value` as an int; NumPy's integers count, floats and booleans do not."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None:
        raise PhaselibError(f"{what} must be a whole number, not {describe(value)}")
    if least is not None and number < least:
        raise PhaselibError(f"{what} must be at least {least}, not {describe(number)}")
    return number


def check_gates(count: int, what: str, fix: str = "keep loops as repetitions, or use a smaller term") -> None:
    """Refuse to write out more than `MAX_GATES` gates."""
    if count > MAX_GATES:
        size = f"{count:,}" if count < 10**18 else f"over 2^{count.bit_length() - 1}"
        raise LimitError(f"{what} would hold {size} gates, and the limit is {MAX_GATES:,}", fix)


def check_memory(log2_amplitudes: int, copies: int, what: str, fix: str) -> None:
    """Refuse work on `copies` arrays of 2^`log2_amplitudes` complex numbers that would not fit."""
    memory = _memory_bytes()
    if log2_amplitudes > 60:
        raise LimitError(f"{what} has 2^{log2_amplitudes} entries, which no machine can hold", fix)
    needed = copies * 16 << log2_amplitudes
    if needed > memory:
        raise LimitError(
            f"{what} needs {needed / 2**30:,.0f} GiB, and this machine has {memory / 2**30:,.0f} GiB", fix
        )


def _memory_bytes() -> int:
    try:
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, OSError, ValueError):  # Windows has no sysconf
        return _ASSUMED_MEMORY
    try:
        return min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):  # no container, or one without a limit
        return memory


def flag(value: object, what: str) -> bool:
    if not isinstance(value, bool):
        raise PhaselibError(f"`{what}` must be true or false, not {describe(value)}")
    return value
