"""Hamiltonians as JSON, and as Python prints lists, dicts and objects. Nothing is executed."""

from __future__ import annotations

import ast
import csv
import io
import json
import numbers
import warnings
from typing import Any, NamedTuple

from phaselib.core.arguments import width
from phaselib.core.errors import ParseError, PhaselibError, Place
from phaselib.interop.pauli_sums.data import read_data
from phaselib.interop.pauli_sums.formulas import label_of, read_formula
from phaselib.interop.pauli_sums.operators import read_operator
from phaselib.interop.pauli_sums.summands import FORMS, Summands, from_qiskit_words
from phaselib.interop.pauli_sums.tables import read_table, role_of

_WRAPPERS = {"array", "tensor", "frozenset", "LinearDict", "PauliSum", "PauliList", "Pauli", "str_"}
_WRAPPERS |= {"float32", "float64", "complex64", "complex128", "int32", "int64"}


class _Entries(NamedTuple):
    """A dict that keeps repeated keys."""

    items: list[tuple[Any, Any]]


class _Formula(NamedTuple):
    text: str


def read_literal(text: str) -> Summands:
    try:
        if '"cirq_type"' in text:
            return _from_cirq_json(text)
        try:
            data = json.loads(text, object_pairs_hook=_Entries)
        except ValueError:
            with warnings.catch_warnings(action="ignore"):  # of escapes in its strings
                data = _value(ast.parse(f"({text}\n)", mode="eval").body)
        return _summands(data)
    except SyntaxError as error:
        start = sum(len(line) + 1 for line in text.split("\n")[: (error.lineno or 1) - 1])
        place = Place.at(text, min(start, len(text.rstrip())))
        raise ParseError(
            "this is neither JSON nor Python's data", "check that it is complete", place
        ) from None
    except (ValueError, ArithmeticError, MemoryError, RecursionError):
        raise ParseError("this data is damaged, or nested too deeply", FORMS) from None


def _from_cirq_json(text: str) -> Summands:
    import cirq

    try:
        summands = read_operator(cirq.read_json(json_text=text))
    except PhaselibError:
        raise
    except Exception as error:  # each class raises what it likes
        raise ParseError(
            f"Cirq cannot read this JSON: {str(error)[:200]!r}", "save it again with `cirq.to_json`"
        ) from None
    if summands is None:
        raise ParseError("this JSON holds no Pauli sum", "save one cirq.PauliSum")
    return summands


def _value(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value) if value is ...:
            raise ParseError("`...` stands for terms that the printing left out", "print `to_sparse_list()`")
        case ast.List(parts) | ast.Tuple(parts) | ast.Set(parts):
            return [_value(part) for part in parts]
        case ast.Dict(keys, values) if all(keys):
            return _Entries([(_value(k), _value(v)) for k, v in zip(keys, values, strict=True) if k])
        case ast.Attribute(ast.Name("cirq"), "X" | "Y" | "Z" as letter):
            return letter
        case ast.Call(ast.Name(name) | ast.Attribute(_, name), [first, *rest], keywords):
            if name in _WRAPPERS:
                return _value(first)
            if name.endswith("Qubit"):
                return label_of(ast.unparse(node), is_cirq=True)
            if ast.unparse(node.func).startswith("SparsePauliOp"):
                more = [*rest, *(k.value for k in keywords if k.arg in ("coeffs", "num_qubits"))]
                return _sparse_pauli_op(name, _value(first), *map(_value, more[:1]))
        case ast.Call(ast.Name("frozenset"), []):
            return []
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        return _Formula(ast.unparse(node))


def _sparse_pauli_op(method: str, data: Any, more: Any = None) -> Summands:
    words = [data] if isinstance(data, str) else data
    if method == "SparsePauliOp" and isinstance(words, list):
        weights = [1] * len(words) if more is None else more if isinstance(more, list) else [more]
        data = _rows([words, weights])
    summands = read_data(data if isinstance(data, list) else [data])
    if summands.labels is None:
        return from_qiskit_words(summands.terms)
    size = 1 if more is None else width(more, "`num_qubits`")
    return summands._replace(labels=[*summands.labels, size - 1])


def _summands(data: Any) -> Summands:
    match data:
        case Summands():
            return data
        case _Formula(text):
            return read_formula(text)
        case _Entries(items):
            return _from_entries(items)
        case [_Formula(), *_] if all(isinstance(term, _Formula) for term in data):
            return read_formula(" + ".join(f"({term.text})" for term in data))
        case [list(weights), [_Formula(), *_] as operators] if all(
            isinstance(x, _Formula) for x in operators
        ):
            return read_formula(" + ".join(f"({w!r}) * ({x.text})" for w, x in _rows([weights, operators])))
        case [_Entries(first), *_] if all(isinstance(record, _Entries) for record in data):
            titles = [title for title, _ in first]
            if any(
                len(record.items) != len(titles) or dict(_named(record.items)).keys() != set(titles)
                for record in data
            ):
                raise ParseError(
                    "the records do not all have the same keys", "give each a word and a coefficient"
                )
            return _from_table(titles, [[dict(record.items)[title] for title in titles] for record in data])
        case list():
            summands = read_data([[*map(_plain, item)] if isinstance(item, list) else item for item in data])
            if summands.labels is None and any(
                isinstance(item[0], str) for item in data
            ):  # as in `to_list()`
                return summands._replace(doubt="last" if summands.doubt else "unknown")
            return summands
    raise ParseError("this data is no Hamiltonian", FORMS)


def _from_entries(items: list[tuple[Any, Any]]) -> Summands:
    pairs = [(key, _plain(value)) for key, value in items]
    if all(isinstance(value, numbers.Number) for _, value in pairs):
        return read_data(pairs)._replace(doubt=None)
    named = dict(_named(items))
    nested = {key: value for key, value in named.items() if isinstance(value, list | _Entries)}
    if len(named) < len(items) or any(
        role_of(key) == "coefficient" or "const" in key.lower() or "offset" in key.lower()
        for key in named.keys() - nested.keys()
    ):
        raise ParseError("it is ambiguous which entries of this data are terms", "keep only the terms")
    if isinstance(named.get("columns"), list) and isinstance(named.get("data"), list):
        summands = _from_table(named["columns"], named["data"])
    elif (
        len(nested) == 1
        and any(key.strip("IXYZ") for key in nested)
        and all(key.strip("IXYZ") for key in named)
    ):
        summands = _summands(*nested.values())
    else:
        columns = [[cell for _, cell in c.items] if isinstance(c, _Entries) else c for c in nested.values()]
        if len(nested) < 2 or any(not key.strip("IXYZ") for key in named):
            raise ParseError("expected a number for each Pauli word", 'write {"XZ": 0.5, "IY": -0.25}')
        summands = _from_table(list(nested), _rows(columns))
    return summands._replace(doubt="unknown") if "paulis" in nested else summands  # Qiskit's name for them


def _named(items: list[tuple[Any, Any]]) -> list[tuple[str, Any]]:
    if not all(isinstance(key, str) for key, _ in items):
        raise ParseError("this data is no Hamiltonian", FORMS)
    return items


def _rows(columns: list[list[Any]]) -> list[Any]:
    if len(set(map(len, columns))) > 1:
        raise ParseError("there are not as many coefficients as words", "give each word one")
    return list(zip(*columns, strict=True))


def _from_table(titles: list[Any], rows: list[Any]) -> Summands:
    """Records and columns mean what they would in a CSV file."""
    text = io.StringIO()
    cells = [[*map(_plain, row)] if isinstance(row, list | tuple) else [row] for row in rows]
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows([titles, *cells])
    try:
        summands = read_table(text.getvalue())
    except ParseError as error:
        where = f"record {error.place.line - 1}: " if error.place else ""
        raise ParseError(where + error.cause, "give each record a `pauli` and a `coefficient`") from None
    if summands is None or len(summands.terms) != len(rows):
        raise ParseError("a record lacks its word or its number", "give each a `pauli` and a `coefficient`")
    return summands


def _plain(value: Any) -> Any:
    """JSON has no complex numbers, so they come in parts."""
    match value:
        case _Entries([("real", a), ("imag", b)] | [("imag", b), ("real", a)]):
            if isinstance(a, int | float) and isinstance(b, int | float):
                return complex(a, b)
        case bool():
            return None
    return value
