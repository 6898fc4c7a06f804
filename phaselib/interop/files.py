"""Terms and programs in files, with the format told by the suffix."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from phaselib.core.angle_maps import unknowns_of
from phaselib.core.angles import Traced
from phaselib.core.errors import PhaselibError
from phaselib.core.programs import Program, all_gates
from phaselib.core.terms import Term
from phaselib.interop.cirq_json import from_json, to_json
from phaselib.interop.qasm import from_qasm, to_qasm
from phaselib.runtime.text_files import PathLike, as_path, read_text, write_text
from phaselib.typed import Module

_FORMATS = {".ph": "ph", ".qasm": "qasm", ".qasm2": "qasm2", ".qasm3": "qasm3", ".json": "json"}


def load(path: PathLike) -> Term | Program:
    """The term or program in a `.ph`, `.qasm` or Cirq `.json` file, in UTF-8, UTF-16 or UTF-32."""
    file_format = _known_format(path)
    return from_text(read_text(path), file_format, str(as_path(path)))[0]


def save(x: Term | Program, path: PathLike) -> None:
    """Write `x` to a `.ph` file, or to `.qasm` (OpenQASM 3), `.qasm2` (OpenQASM 2) or `.json` (Cirq's).

    The file is replaced in one step, so a failure leaves what was there before.
    """
    all_gates(x, "the first argument of `save`")
    write_text(path, to_text(x, _known_format(path)))


def format_of(path: PathLike) -> str | None:
    return _FORMATS.get(as_path(path).suffix.lower())


def from_text(text: str, file_format: str, name: str) -> tuple[Term | Program, Sequence[Any]]:
    """What the text holds and, if it is Cirq's, the qubit of each wire."""
    try:
        if file_format == "json":
            return from_json(text)
        return Module(text, path=name).circuit() if file_format == "ph" else from_qasm(text), ()
    except PhaselibError as error:
        raise error.located(path=name) from None


def to_text(x: Term | Program, file_format: str, qubits: Sequence[Any] = ()) -> str:
    if file_format.startswith("qasm"):
        return to_qasm(x, version=2 if file_format == "qasm2" else 3)
    if any(isinstance(unknown, Traced) for unknown in unknowns_of(all_gates(x, "what is saved"))):
        raise PhaselibError(
            "an angle holds a tensor, which a file cannot keep",
            "build the term from floats, or from a `Parameter` that you bind after loading",
        )
    return to_json(x, qubits) if file_format == "json" else f"{x}\n"


def _known_format(path: PathLike) -> str:
    if file_format := format_of(path):
        return file_format
    raise PhaselibError(
        "the file's name does not tell its format",
        "end it in `.ph`, `.qasm` or `.json`",
        path=str(as_path(path)),
    )
