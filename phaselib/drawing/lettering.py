"""Any text made fit for a picture: printable, short, and measured in the cells of a terminal."""

from __future__ import annotations

import unicodedata
from decimal import Decimal

from phaselib.core.angles import Angle

LONGEST_LABEL = 28  # cells
ELLIPSIS = "…"

_IN_ASCII = str.maketrans({"π": "pi", "…": "...", "→": "->", "●": "@", "○": "O", "⊕": "X", "×": "x"})
_LARGEST_FRACTION = 10_000
_LARGEST_COUNT = 10**15


def printable(text: str) -> str:
    """`text` with escapes for what a terminal would obey or XML forbids, such as control characters."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def cells(text: str) -> int:
    """How wide `text` is in a fixed-width font."""
    if text.isascii():
        return len(text)
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


def fitted(text: str, is_ascii: bool = False, most: int = LONGEST_LABEL) -> str:
    """`text`, printable and at most `most` cells wide."""
    shown = printable(text[: 4 * most])
    tail = ELLIPSIS
    if is_ascii:
        shown, tail = shown.translate(_IN_ASCII).encode("ascii", "backslashreplace").decode(), "..."
    if cells(shown) <= most and len(text) <= 4 * most:
        return shown
    while cells(shown + tail) > most:
        shown = shown[:-1]
    return shown + tail


def count_text(count: int) -> str:
    return f"{count:,}" if count < _LARGEST_COUNT else f"{Decimal(count):.3g}"


def angle_text(angle: Angle) -> str:
    """The angle with its floats rounded to three digits."""
    parts = []
    for unknown, factor in angle.unknowns[:LONGEST_LABEL]:
        name = getattr(unknown, "name", None) or str(Angle(unknowns=((unknown, 1.0),)))
        parts.append({1.0: "", -1.0: "-"}.get(factor, f"{factor:.3g}*") + name)
    if angle.numerator:
        parts.append(_multiple_of_pi(angle.numerator, angle.denominator))
    if angle.offset:
        parts.append(f"{angle.offset:.3g}")
    signed = (f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in parts[1:])
    return parts[0] + "".join(signed) if parts else "0"


def _multiple_of_pi(numerator: int, denominator: int) -> str:
    if abs(numerator) < _LARGEST_FRACTION:
        head = {1: "π", -1: "-π"}.get(numerator, f"{numerator}π")
        if denominator < _LARGEST_FRACTION:
            return head if denominator == 1 else f"{head}/{denominator}"
        if denominator.bit_count() == 1:
            return f"{head}/2^{denominator.bit_length() - 1}"
    return f"{Decimal(numerator) / Decimal(denominator):.3g}π"
