"""Hamiltonians in files and strings: which form a text has."""

from __future__ import annotations

import os
import re

from phaselib.core.arguments import width
from phaselib.core.errors import ParseError, PhaselibError, Place, describe
from phaselib.interop.pauli_sums.formulas import read_formula
from phaselib.interop.pauli_sums.literals import read_literal
from phaselib.interop.pauli_sums.summands import Summands
from phaselib.interop.pauli_sums.tables import read_table
from phaselib.runtime.text_files import read_text

_FILE_NAME = re.compile(r"[^\n]*\.[A-Za-z]\w*(?<![0-9]j)|[\w./\\:~-]*")
_LITERAL = re.compile(
    r"""\s*(?:\w+\ *=\ *)?
    (?= \{ | \[(?!\s*(?:[IXYZ][0-9]|\]\s*\S)) | \((?:\[|tensor\(|array\()
      | SparsePauliOp | cirq\.PauliSum )""",
    re.VERBOSE,
)
_OBSERVABLE = re.compile(
    r"\s*<SparseObservable with [0-9]+ terms? on ([0-9]{1,9}) qubits?:(.*)>\s*", re.DOTALL
)
_COMMENT = re.compile(r"""(?m)"[^"\n]*"(?=[,;\t]|$)|(#.*)""")
# What a spreadsheet shows for a failed formula, in any language, or for a number too wide for its column.
_FAILED_CELL = re.compile(
    r"""(?m)(?:^|[,;\t|])[ "]*(\#(?:
      (?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|ERROR!)(?=[\s,;|"]|$)
    | (?![IXYZ]+\b)(?:[A-ZÀ-ÞА-Я¡¿][A-ZÀ-ÞА-Я/0_.]*[!?]?|\#*)
      (?="?[,;\t|]\s*"?(?:[IXYZ][IXYZ0-9 ]*"?\s*(?:[,;\t|]|$)|\#[A-Z]))
    ))""",
    re.VERBOSE,
)
_SAVED_AS = {
    ".data": "save it with `plain_text=True`, or pass what `openfermion.load_operator` gives",
    ".xlsx": "save the sheet as CSV",
    ".xls": "save the sheet as CSV",
    ".ods": "save the sheet as CSV",
}


def read_file_or_text(source: str | os.PathLike[str]) -> Summands:
    """A string names a file if there is one, or if it looks like a file's name and is no Pauli word."""
    if isinstance(source, str) and not os.path.exists(source):
        is_a_word = source and not source.lstrip("-").strip("IXYZ")
        if is_a_word or not _FILE_NAME.fullmatch(source):
            try:
                return read_source(source)
            except ParseError as error:
                if "\n" in source:
                    raise
                raise ParseError(
                    f"no file has this name, and as text: {error.cause}", error.fix, error.place
                ) from None
    try:
        text = read_text(source)
    except ParseError as error:
        raise ParseError(
            error.cause, _SAVED_AS.get(os.path.splitext(source)[1], error.fix), path=error.path
        ) from None
    try:
        return read_source(text)
    except PhaselibError as error:
        raise error.located(path=os.fspath(source)) from None


def read_source(source: str) -> Summands:
    source = re.sub("\r\n?", "\n", source.lstrip("\ufeff")).translate(
        {0x2212: "-", 0x2013: "-", 0x200B: None}
    )
    if failed := _FAILED_CELL.search(source):
        place = Place.at(source, *failed.span(1))
        raise ParseError(f"the cell {describe(failed[1])} is a spreadsheet's error", "mend it there", place)
    text = _COMMENT.sub(lambda found: " " * len(found[1]) if found[1] else found[0], source)
    if not text.strip():
        return Summands([])
    if literal := _LITERAL.match(text):
        return read_literal("\n" * literal[0].count("\n") + text[literal.end() :])
    if observable := _OBSERVABLE.fullmatch(text):
        summands = read_formula(text, *observable.span(2))
        last = width(int(observable[1]), "the number of qubits") - 1
        return summands._replace(labels=[*summands.labels, last]) if summands.labels is not None else summands
    errors = []
    for read in (read_table, read_formula):
        try:
            if found := read(text):
                return found
        except ParseError as error:
            errors.append(error)
    raise max(errors, key=lambda error: error.place.line if error.place else 0)
