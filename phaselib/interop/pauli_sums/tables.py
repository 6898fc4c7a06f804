"""Tables with a term in each row, as people type them and spreadsheets save them.

Every line from the first term on must be a term. Before it, only what cannot be a damaged term is passed.
"""

from __future__ import annotations

import itertools
import re
from typing import Any, NamedTuple

from phaselib.core.errors import ParseError, Place, describe
from phaselib.interop.pauli_sums.cells import DELIMITERS, cells_of, decimal_mark, is_dense, is_word, number_in
from phaselib.interop.pauli_sums.data import read_data
from phaselib.interop.pauli_sums.formulas import read_formula
from phaselib.interop.pauli_sums.summands import Summands, labelled

_ROLES = {
    "imaginary": r"im(?![a-z])|imag",
    "coefficient": r"[ck]oef|weight|value|real|re(?![a-z])|amplitude|strength",
    "qubits": r"(?:qubit|wire|site)s?$|indices",
    "word": r"pauli|word|string|operator|op$|observable",
    "note": r"note|comment|remark|descr|name|label|source|term|index|idx?$|row|n[or]?\.?$|unnamed|#$",
}
_NO_ROW = re.compile(r"""[\s,;|"']*|[\s|:+=]*[-=]{2}[-\s|:+=]*|"?sep=."?\s*""")
_STARTS_LIKE_A_TERM = re.compile(r"""[\s"'(|]*+(?:[-+.\s]*[0-9]|[IXYZ]+(?:_?[0-9]|\b(?! [a-z])))""")
_FIX = "write each line like `-0.25 XIZY`, or start it with `#` if it is no term"


def role_of(title: str) -> str | None:
    """What a column with this title holds."""
    title = title.strip().lower().replace("_", " ")
    return next((role for role, names in _ROLES.items() if re.search(rf"(?<![a-z])(?:{names})", title)), None)


class _Row(NamedTuple):
    cells: list[str]
    start: int
    end: int


def read_table(text: str) -> Summands | None:
    """None if no line is a row with a word and a number."""
    lines = [line for line in re.finditer(r"[^\n]+", text) if not _NO_ROW.fullmatch(line[0])]
    for first, line in enumerate(lines):
        for delimiter in DELIMITERS:
            if _is_a_term(cells_of(line[0], delimiter), delimiter):
                return _Table(text, delimiter).read(lines[:first], lines[first:])
    return None


def _is_a_term(cells: list[str], delimiter: str | None) -> bool:
    n_words = sum(map(is_word, cells))
    n_numbers = sum(number_in(cell) is not None for cell in cells) if n_words else 0
    return n_numbers > 0 and (delimiter is not None or n_numbers + 1 == len(cells))


class _Table:
    def __init__(self, text: str, delimiter: str | None) -> None:
        self.text, self.delimiter = text, delimiter

    def error(
        self, row: _Row, cause: str = "expected a coefficient and a Pauli word", fix: str = _FIX
    ) -> ParseError:
        return ParseError(cause, fix, Place.at(self.text, row.start, row.end))

    def row(self, line: re.Match[str]) -> _Row:
        return _Row(cells_of(line[0], self.delimiter), *line.span())

    def read(self, above: list[re.Match[str]], lines: list[re.Match[str]]) -> Summands:
        rows, headings = list(map(self.row, lines)), list(map(self.row, above))
        for heading in headings:
            self.check_heading(heading, rows[0])
        header = headings[-1].cells if headings else []
        rows = [row for row in rows if row.cells != header]  # tables that were joined repeat it
        if sum(map(bool, rows[0].cells)) == 2 and sum(role_of(title) is not None for title in header) < 3:
            summands = self.summands(rows, [self.pair(row) for row in rows])
        else:
            summands = self.by_columns(header, rows)
        mentions_qiskit = any("qiskit" in line[0].lower() for line in above)
        return summands._replace(doubt="unknown") if mentions_qiskit else summands

    def check_heading(self, heading: _Row, first: _Row) -> None:
        cells = [cell for cell in heading.cells if cell]
        if cells == list(map(str, range(max(2, len(cells))))):  # pandas numbers the columns that have no name
            return
        if {"word", "coefficient"} <= set(map(role_of, cells)):
            return
        line = self.text[heading.start : heading.end]
        is_as_wide = len(cells) <= sum(map(bool, first.cells))
        has_a_part = any(is_word(cell) or number_in(cell) is not None for cell in cells)
        sizes, loose = {len(cell) for cell in first.cells if is_word(cell)}, cells_of(line, None)
        pieces = cells + loose if len(loose) <= 3 else cells
        has_a_word = any(is_word(cell) and cell.isupper() and len(cell) in sizes for cell in pieces)
        if (is_as_wide and has_a_part) or has_a_word or _STARTS_LIKE_A_TERM.match(line):
            raise self.error(heading)

    def pair(self, row: _Row) -> list[str]:
        """The word and the coefficient, in whichever order the row has them."""
        for cells in (row.cells, cells_of(self.text[row.start : row.end], None)):
            found = sorted(filter(None, cells), key=lambda cell: not is_word(cell))
            if len(found) == 2 and is_word(found[0]) and number_in(found[1]) is not None:
                return found
        raise self.error(row)

    def by_columns(self, header: list[str], rows: list[_Row]) -> Summands:
        size = max(index for index, cell in enumerate(rows[0].cells) if cell) + 1
        if self.delimiter is None and len(header) == size - 1:  # pandas prints no title over its index
            header = ["", *header]
        titles = header if any(map(role_of, header)) else []
        size = max(size, len(titles))
        for row in rows:
            if any(row.cells[len(titles) or size :]):
                raise self.error(
                    row, "this row has too many cells", "quote a number that has a decimal comma"
                )
        columns = list(itertools.zip_longest(*(row.cells for row in rows), [""] * size, fillvalue=""))
        roles: dict[str, tuple[str, ...]] = {}
        for column, title in itertools.zip_longest(columns[:size], titles):
            role = self.role(column[:-1], title, columns, bool(header))
            if role in roles or role is None:
                raise self.error(
                    rows[0],
                    f"the column that holds {describe(column[0])} is ambiguous",
                    "title the columns `pauli` and `coefficient`, and remove the others; "
                    "quote a number that has a decimal comma",
                )
            if role != "note":
                roles[role] = column[:-1]
        if not {"word", "coefficient"} <= roles.keys():
            raise self.error(rows[0])
        pairs = [list(pair) for pair in zip(roles["word"], roles["coefficient"], strict=True)]
        imaginary = self.numbers(rows, list(roles.get("imaginary", ["0"] * len(rows))))
        if "qubits" in roles:
            weights = self.numbers(rows, [cell for _, cell in pairs])
            qubits = [[int(q) for q in re.findall("-?[0-9]{1,9}", cell)] for cell in roles["qubits"]]
            summands = read_data(zip(roles["word"], qubits, weights, strict=True))
        else:
            summands = self.summands(rows, pairs)
        terms = [(weight + 1j * b, word) for (weight, word), b in zip(summands.terms, imaginary, strict=True)]
        return summands._replace(terms=terms)

    def role(
        self, column: tuple[str, ...], title: str | None, columns: list[tuple[str, ...]], has_header: bool
    ) -> str | None:
        """What a column holds, by its title or else its cells. None if that is unclear."""
        named = role_of(title or "")
        if named in ("imaginary", "qubits") or (named == "coefficient" and not is_word(column[0])):
            return named
        if is_word(column[0]) and (named != "note" or sum(is_word(other[0]) for other in columns) == 1):
            return "word"
        is_numeric = number_in(column[0]) is not None
        others = [other for other in columns if other[:-1] != column and number_in(other[0]) is not None]
        if is_numeric and not others:
            return "coefficient"
        if named == "note" or (title is None or not is_numeric) * all(
            re.fullmatch(r"(?:[^\W\d][\D]*)?", c) for c in column
        ):
            return "note"
        is_first = not any(map(any, itertools.takewhile(lambda other: other[:-1] != column, columns)))
        if is_first and all(map(str.isdecimal, column)):
            counts = any(column == tuple(str(k + one) for k in range(len(column))) for one in (0, 1))
            # With no header, `0,5` might be one number.
            is_apart = self.delimiter in ("\t", ";", "|") or not all(
                c.isdecimal() for o in others for c in o[:-1]
            )
            if (has_header and not title and (counts or title == "")) or (counts and is_apart):
                return "note"
        return "coefficient" if is_numeric and title != "" else None

    def summands(self, rows: list[_Row], pairs: list[list[str]]) -> Summands:
        weights = self.numbers(rows, [cell for _, cell in pairs])
        is_sparse = any(is_word(word) and not is_dense(word) for word, _ in pairs)
        terms: list[tuple[Any, Any]] = []
        for row, (cell, _), weight in zip(rows, pairs, weights, strict=True):
            if not is_word(cell) or (is_sparse and is_dense(cell) and cell.upper() != "I"):
                raise self.error(row)
            if is_sparse:
                try:
                    [(factor, letters)] = read_formula(cell.upper()).terms
                except ParseError:
                    raise self.error(row) from None
                terms.append((weight * factor, letters))
                continue
            terms.append((weight, word := cell.upper().replace(" ", "")))
            if len(word) != len(terms[0][1]):
                cause = f"this word has {len(word)} letters, and the first {len(terms[0][1])}"
                raise self.error(row, cause, "pad it with I")
        return labelled(terms) if is_sparse else Summands(terms)

    def numbers(self, rows: list[_Row], cells: list[str]) -> list[complex]:
        has_both_marks = len({max(".,", key=cell.rfind) for cell in cells if {*".,"} & {*cell}}) > 1
        is_comma_decimal = self.delimiter == ";" or "," in map(decimal_mark, cells)
        # Accountants' formats put a negative number in brackets.
        is_bracketed = [bool(re.fullmatch(r"\([0-9.,]+\)", cell)) for cell in cells]
        may_be_accounts = not all(cell[:1] == "(" for cell in cells) and not any(
            c[:2].strip("(")[:1] == "-" for c in cells
        )
        values = []
        for row, cell, has_brackets in zip(rows, cells, is_bracketed, strict=True):
            if (value := number_in(cell)) is None:
                raise self.error(row)
            mark = "," if "," in cell else "."
            if (
                mark in cell
                and not decimal_mark(cell)
                and (has_both_marks or (mark == "," and not is_comma_decimal))
            ):
                cause = f"{describe(cell)} is ambiguous: `{mark}` may mark the decimals or the thousands"
                raise self.error(row, cause, "write all numbers with a decimal point, and no other mark")
            if has_brackets and may_be_accounts:
                cause = f"{describe(cell)} is ambiguous: a spreadsheet may mean a negative number"
                raise self.error(row, cause, "write it with no brackets")
            values.append(value)
        return values
