"""The cells of a table of Pauli words: how a line falls into them, and the numbers that they hold."""

from __future__ import annotations

import cmath
import csv
import re

DELIMITERS = ("\t", ";", "|", ",", ":", None)  # None is any run of spaces, commas, semicolons and quotes
_FACTOR = r"[IXYZ](?:_?[0-9]+|\([0-9]+\))"
_LOOSE_CELL = re.compile(rf"""{_FACTOR}(?: *{_FACTOR})*+(?![^\s,;"'])|[^\s,;"']+""")
_DENSE = re.compile("[IXYZ]+|[IXYZ](?: [IXYZ])+", re.IGNORECASE)
_SPARSE = re.compile(rf"\[?(?:{_FACTOR}[ @*]*+)++\]?|\[\]")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+") for mark in ".,"}
_SPACED_THOUSANDS = re.compile(r"(?<=[0-9])[ \u00a0\u202f'’](?=[0-9]{3}\b)")


def cells_of(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return _LOOSE_CELL.findall(line)
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a very long cell
        cells = line.split(delimiter)
    return [cell.strip().strip("'\"‘’“”").strip() for cell in cells]


def is_dense(cell: str) -> bool:
    return bool(_DENSE.fullmatch(cell))


def is_word(cell: str) -> bool:
    return is_dense(cell) or bool(_SPARSE.fullmatch(cell))


def decimal_mark(cell: str) -> str | None:
    """The mark that is surely the decimal one. In `1,234` and `1.234` it might group thousands."""
    mark = max(".,", key=cell.rfind)
    return mark if mark in cell and not _GROUPED[mark].fullmatch(cell) else None


def number_in(cell: str) -> complex | None:
    """The finite number in a cell, with its last point or comma as the decimal mark."""
    text = re.sub(r"^(?:np|numpy)\.\w+(?=\()", "", _SPACED_THOUSANDS.sub("", cell))
    text = re.sub(r"(?<![^0-9.,(])\s*([-+])\s*", r"\1", text).lower()
    if "," in text and "." in text:
        whole, mark, fraction = text.rpartition(max(".,", key=text.rfind))
        if not _GROUPED[".,".replace(mark, "")].fullmatch(whole):
            return None
        text = f"{re.sub('[.,]', '', whole)}.{fraction}"
    text = re.sub(r"(?<=[0-9.])i(?=\)?$)", "j", text.replace(",", "."))
    top, slash, bottom = text.partition("/")
    try:
        value = complex(top) / int(bottom) if slash else complex(top)
    except (ValueError, ArithmeticError):
        return None
    return value if cmath.isfinite(value) and text != "j" else None
