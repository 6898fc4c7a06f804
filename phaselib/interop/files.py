"""Terms and programs in files, with the format told by the suffix."""

from __future__ import annotations

from phaselib.core.angles import Traced
from phaselib.core.errors import PhaselibError
from phaselib.core.programs import Program, all_gates
from phaselib.core.terms import Term, unknowns_of
from phaselib.core.text_files import PathLike, as_path, read_text, write_text
from phaselib.interop.qasm import from_qasm, to_qasm
from phaselib.typed import Module

_FORMATS = {".ph": "ph", ".qasm": "qasm", ".qasm2": "qasm2", ".qasm3": "qasm3"}


def load(path: PathLike) -> Term | Program:
    """The term or program in a `.ph` or `.qasm` file, which may be UTF-8, UTF-16 or UTF-32."""
    file_format = _known_format(path)
    return from_text(read_text(path), file_format, str(as_path(path)))


def save(x: Term | Program, path: PathLike) -> None:
    """Write `x` to a `.ph` file, a `.qasm` file (OpenQASM 3) or a `.qasm2` file (OpenQASM 2).

    The file is replaced in one step, so a failure leaves what was there before.
    """
    all_gates(x, "the first argument of `save`")
    write_text(path, to_text(x, _known_format(path)))


def format_of(path: PathLike) -> str | None:
    return _FORMATS.get(as_path(path).suffix.lower())


def from_text(text: str, file_format: str, name: str) -> Term | Program:
    try:
        return Module(text, path=name).circuit() if file_format == "ph" else from_qasm(text)
    except PhaselibError as error:
        raise error.located(path=name) from None


def to_text(x: Term | Program, file_format: str) -> str:
    if file_format != "ph":
        return to_qasm(x, version=2 if file_format == "qasm2" else 3)
    if any(isinstance(unknown, Traced) for unknown in unknowns_of(all_gates(x, "what is saved"))):
        raise PhaselibError(
            "an angle holds a tensor, which a file cannot keep",
            "build the term from floats, or from a `Parameter` that you bind after loading",
        )
    return f"{x}\n"


def _known_format(path: PathLike) -> str:
    if file_format := format_of(path):
        return file_format
    raise PhaselibError(
        "the file's name does not tell its format", "end it in `.ph` or `.qasm`", path=str(as_path(path))
    )
