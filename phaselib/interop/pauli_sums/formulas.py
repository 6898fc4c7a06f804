"""Sums as they are printed: `0.5 [X0 Z1] + ...`, `0.5 * X(0) @ Z(1) + ...` and `0.5*X(q(0))*Z(q(1))-...`.

Python's own parser is no help, since it recurses on each `+` and most of these are not Python.
"""

from __future__ import annotations

import cmath
import re
from typing import Any, NamedTuple

from phaselib.core.errors import LimitError, ParseError, Place
from phaselib.interop.pauli_sums.summands import Summands, labelled

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?j?)
    | (?:(?:qml|qp|cirq)\.)?(?:Pauli)?(?P<letter>[IXYZ])(?:dentity)?
      (?: _?(?P<index>[0-9]{1,9})(?![0-9.]) | \((?P<label>(?:[^()\n]|\([^()\n]*\))*+)\) )
    | (?P<word>[IXYZ]+)\b
    | (?P<identity>\(\s*\) | \[\s*\] | cirq\.PauliString\(\))
    | (?:(?:np|numpy)\.(?:float|complex)[0-9]+(?=\())?(?P<symbol>\S)
    | (?P<end>\Z)
    )""",
    re.VERBOSE,
)
_NAME = re.compile(r"\s*(?![IXYZ]+\b|[IXYZ]_?[0-9])[^\W\d][\w ]*[:=]")
_LOOKS_LIKE_CIRQ = re.compile(r"cirq\.|\(q\(|\S\*[IXYZ]\(")
_LOOKS_LIKE_OPFLOW = re.compile(r"\s*\S+ \* [IXYZ]+(?:\s*\n\s*[-+] \S+ \* [IXYZ]+)+\s*")
_CIRQ_QUBIT = re.compile(r"(?:q|cirq\.\w+)?\((-?[0-9]{1,9})(?:, ?(-?[0-9]{1,9}))?\)")
_CLOSING = {"(": ")", "[": "]"}
_MAX_DEPTH = 50
_MOST_MULTIPLIED = 1_000_000  # letters, from products of sums
_FIX = "write a sum like `0.5 * X(0) @ Z(1) - 0.25 * Y(1)`, or each line like `-0.25 XIZY`"


class _Term(NamedTuple):
    weight: complex
    operator: dict[Any, str] | str | None  # None for a bare number


def read_formula(text: str, start: int = 0, end: int | None = None) -> Summands:
    """The sum in `text[start:end]`, after any name such as `H =`."""
    end = len(text) if end is None else end
    while name := _NAME.match(text, start, end):
        start = name.end()
    terms = _Parser(text, start, end).whole()
    words = [operator for _, operator in terms if isinstance(operator, str) and operator != "I"]
    if not words:
        return labelled([(weight, op if isinstance(op, dict) else {}) for weight, op in terms])
    if any(isinstance(operator, dict) and operator for _, operator in terms):
        raise ParseError("some terms name their qubits, and some do not", _FIX)
    filled = [(weight, op if op and op != "I" else "I" * len(words[0])) for weight, op in terms]
    return Summands(filled, doubt="unknown" if _LOOKS_LIKE_OPFLOW.fullmatch(text, start, end) else None)


def label_of(text: str, is_cirq: bool) -> Any:
    """A qubit's label from its printed form."""
    text = re.sub(r"^np\.\w+\((.*)\)$", r"\1", text.strip())
    if not is_cirq:
        return int(text) if re.fullmatch("-?[0-9]{1,9}", text) else text.strip("'\"")
    import cirq

    if numbered := _CIRQ_QUBIT.fullmatch(text) or _CIRQ_QUBIT.fullmatch(f"({text})"):
        row, column = numbered.groups()
        return cirq.GridQubit(int(row), int(column)) if column else cirq.LineQubit(int(row))
    return cirq.NamedQubit(text.removeprefix("cirq.NamedQubit(").removesuffix(")").strip("'\""))


class _Parser:
    def __init__(self, text: str, start: int, end: int) -> None:
        self.text, self.limit = text, end
        self.is_cirq = bool(_LOOKS_LIKE_CIRQ.search(text, start, end))
        self.multiplied = self.n_letters = 0
        self.move_to(start)

    def move_to(self, position: int) -> None:
        token = _TOKEN.match(self.text, position, self.limit)
        assert token
        self.token, self.symbol, self.passed = token, token["symbol"], position
        self.start = token.end() - len(token[0].lstrip())
        self.starts_line = "\n" in self.text[position : self.start]

    def advance(self) -> re.Match[str]:
        token = self.token
        self.move_to(token.end())
        return token

    def error(self, cause: str, start: int | None = None, fix: str = _FIX) -> ParseError:
        start = min(self.start, self.passed) if start is None and self.token["end"] is not None else start
        return ParseError(cause, fix, Place.at(self.text, self.start if start is None else start))

    def whole(self) -> list[_Term]:
        terms = self.sum(0)
        if self.token["end"] is None:
            raise self.error("expected `+` or `-`")
        if all(operator is None for _, operator in terms):
            raise self.error("expected a coefficient and a Pauli word")
        return terms

    def sum(self, depth: int) -> list[_Term]:
        terms: list[_Term] = []
        follows_line = False
        while True:
            start, is_after_space, sign = self.start, self.start > self.passed, 1
            signs = ""
            while self.symbol in ("+", "-"):
                signs += self.advance()["symbol"]
            sign, is_glued = (-1) ** signs.count("-"), self.start == start + len(signs)
            product, has_number = self.product(depth)
            ends_line = self.starts_line and self.token["end"] is None
            precedes_line = ends_line and not depth and self.symbol not in ("+", "-")
            # Lines need no `+` between them, but half of a table's row must not pass for a term.
            is_bare = product[0].operator is None
            is_loose = is_glued and (is_after_space and len(signs) == 1 if terms else ends_line)
            if not depth and (
                ((follows_line or precedes_line) and (is_bare or not has_number)) or (is_bare and is_loose)
            ):
                raise self.error("expected a coefficient and a Pauli word", start)
            if not all(cmath.isfinite(weight) for weight, _ in product):
                raise self.error("this coefficient is not finite", start, "use a smaller number")
            terms += [_Term(sign * weight, operator) for weight, operator in product]
            if self.symbol not in ("+", "-") and not precedes_line:
                return terms
            follows_line = precedes_line

    def product(self, depth: int) -> tuple[list[_Term], bool]:
        """The terms, and whether a number is among the factors."""
        result = self.factor(depth)
        has_number = result[0].operator is None
        while True:
            start, operator = self.start, self.symbol if self.symbol in ("*", "@", "/", "⊗") else None
            if operator:
                self.advance()
            elif self.starts_line or self.token["end"] is not None or self.symbol not in (None, *_CLOSING):
                return result, has_number
            sign = -1 if operator and self.symbol == "-" and self.advance() else 1
            factor = self.factor(depth)
            is_number = factor[0].operator is None
            if is_number and has_number and not operator:
                raise self.error("this term has two coefficients", start)
            if operator == "/":
                if not is_number or not factor[0].weight:
                    raise self.error("only a number other than 0 can divide", start)
                factor = [_Term(1 / factor[0].weight, None)]
            has_number = has_number or is_number
            if len(result) > 1 or len(factor) > 1 or len(result[0].operator or ()) > 1000:
                self.multiplied += len(factor) * sum(1 + len(term.operator or ()) for term in result)
            if self.multiplied > _MOST_MULTIPLIED + 10 * len(self.text):
                raise LimitError("these products multiply out to too many terms", "write fewer of them")
            result = [self.times(a, b, sign, start) for a in result for b in factor]

    def factor(self, depth: int) -> list[_Term]:
        token, start = self.token, self.start
        if token["end"] is not None or self.symbol not in (None, *_CLOSING):
            if self.symbol == "^":
                raise self.error(
                    "this operator does not act on qubits", fix="map it first, as with Jordan-Wigner"
                )
            raise self.error("expected a coefficient or a Pauli operator")
        self.advance()
        if token["number"]:
            return [_Term(complex(token["number"]), None)]
        if (word := token["word"]) and word != "I":
            self.n_letters = self.n_letters or len(word)
            if len(word) != self.n_letters:
                cause = f"this word has {len(word)} letters, and the first {self.n_letters}"
                raise self.error(cause, start, "pad it with I")
        if token["word"] or token["identity"]:
            return [_Term(1, token["word"] or {})]
        if token["letter"]:
            return [_Term(1, dict.fromkeys(self.labels(token, start), token["letter"]))]
        if depth == _MAX_DEPTH:
            raise LimitError(
                f"brackets may be nested {_MAX_DEPTH} deep", "use fewer", Place.at(self.text, start)
            )
        terms = self.sum(depth + 1)
        is_number = all(operator is None for _, operator in terms)
        if token["symbol"] == "[" and is_number:
            raise self.error(
                "this operator does not act on qubits", start, "map it first, as with Jordan-Wigner"
            )
        if self.symbol != _CLOSING[token["symbol"]]:
            raise self.error(f"expected `+`, `-` or `{_CLOSING[token['symbol']]}`")
        self.advance()
        if is_number:
            return [_Term(sum(weight for weight, _ in terms), None)]
        return [_Term(weight, {} if operator is None else operator) for weight, operator in terms]

    def labels(self, token: re.Match[str], start: int) -> list[Any]:
        inside = (token["index"] or token["label"]).strip().removeprefix("wires=")
        parts = inside[1:-1].split(",") if inside[:1] + inside[-1:] == "[]" else [inside]
        labels = [label_of(part, self.is_cirq) for part in parts if part.strip()]
        if token["letter"] != "I" and (
            len(labels) != 1 or re.search("[,=]", str(labels[0]) * (not self.is_cirq))
        ):
            raise self.error(f"{token['letter']} acts on one qubit", start)
        return labels

    def times(self, left: _Term, right: _Term, sign: int, start: int) -> _Term:
        weight, a, b = sign * left.weight * right.weight, left.operator, right.operator
        if a is None or b is None:
            return _Term(weight, b if a is None else a)
        if isinstance(a, str) or isinstance(b, str):
            if a != "I" != b or isinstance(a, str) == isinstance(b, str):
                raise self.error("words cannot be multiplied", start, "write one word, with no spaces in it")
            return _Term(weight, b if a == "I" else a)
        letters = dict(a)
        for label, letter in b.items():
            first, second = "IXYZ".index(letters.get(label, "I")), "IXYZ".index(letter)
            if first and second and first != second:
                weight *= 1j if (second - first) % 3 == 1 else -1j
            letters[label] = "IXYZ"[first ^ second]
        return _Term(weight, letters)
