"""The programs that a command works on, with their parameters' values."""

from __future__ import annotations

import argparse
import contextlib
import os
import re
import stat
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

from phaselib.core.angles import Angle
from phaselib.core.bindings import named_values
from phaselib.core.errors import PhaselibError
from phaselib.core.programs import Program
from phaselib.core.terms import Term
from phaselib.interop.files import format_of, from_text
from phaselib.interop.qasm.parser import version_of
from phaselib.interop.qasm.scanner import SPACE
from phaselib.runtime.text_files import PathLike, decode, read_text
from phaselib.syntax.angle_builder import parse_angles
from phaselib.syntax.messages import quote, suggestion
from phaselib.typed.module import Compiled, Module, compiled, has_typed_main

_STANDARD_INPUT = "standard input"
_STARTS_LIKE_QASM = re.compile(SPACE + r"""(?:OPENQASM\s+[0-9]|include\s*["']|qreg\s+\w+\s*\[|qubit\s*\[)""")
_STARTS_LIKE_JSON = re.compile(r'\s*\{\s*"')


class Input(NamedTuple):
    program: Term | Program
    file_format: str  # "ph", "qasm2", "qasm3" or "json"
    origin: Text
    compiled: Compiled | None = None  # where a typed expression tells what the outcomes mean
    qubits: Sequence[Any] = ()  # those of a Cirq circuit, which its results keep


class Text(NamedTuple):
    text: str
    file_format: str  # "ph", "json", or one that starts with "qasm"
    path: str | None

    def module(self) -> Module:
        return Module(self.text, path=self.path or _STANDARD_INPUT)

    def is_in(self, file: str) -> bool:
        """Whether it was read from `file`, under any name or as standard input."""
        return identity(file) is not None and identity(file) == identity(self.path)

    def may_be_piped_from(self, file: str) -> bool:
        """A pipe does not tell where its text comes from, so the text has to."""
        with contextlib.suppress(PhaselibError):
            if identity(self.path) is None and identity(file) is not None:
                return read_text(file) == self.text
        return False


def identity(path: PathLike | None) -> tuple[int, int] | None:
    """What all names of a regular file share, links included. With no path, that of standard input."""
    try:
        status = os.fstat(sys.stdin.fileno()) if path is None else os.stat(path)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def read_inputs(options: argparse.Namespace, *others: str) -> list[Input]:
    return with_values(options, [built(text, options) for text in read_texts(options, *others)])


def read_texts(options: argparse.Namespace, *others: str) -> list[Text]:
    if options.file is not None and options.file_option is not None:
        raise PhaselibError("the input is named twice", "drop `--file`")
    paths = [options.file_option if options.file is None else options.file, *others]
    if sum(path in (None, "-") for path in paths) > 1:
        raise PhaselibError("standard input can be read only once", "name a file for one of the two")
    return [_read(None if path == "-" else path, options.input_format) for path in paths]


def built(
    source: Text, options: argparse.Namespace, is_compact: bool = False, module: Module | None = None
) -> Input:
    """The circuit of a text, or of its `module` if that is read already.

    With `is_compact`, the known parts of a typed result take no wires.
    """
    text, file_format, path = source
    expression = getattr(options, "main", None)
    if file_format != "ph":
        if expression is not None:
            raise PhaselibError("`--main` needs a `.ph` file", "drop it")
        program, qubits = from_text(text, file_format, path or _STANDARD_INPUT)
        return Input(
            program, "json" if file_format == "json" else f"qasm{version_of(text)}", source, None, qubits
        )
    module = module or source.module()
    if expression is None and not has_typed_main(module):
        return Input(module.circuit(), "ph", source)
    result = compiled(
        module,
        "main" if expression is None else expression,
        getattr(options, "bound", None),
        None,
        is_compact,
        getattr(options, "numbers", None),
    )
    return Input(result.circuit, "ph", source, result)


def with_values(options: argparse.Namespace, inputs: list[Input]) -> list[Input]:
    if not (settings := [*options.values, *getattr(options, "more_values", ())]):
        return inputs
    values = _values(settings, {name for x in inputs for name in x.program.parameters})
    return [x._replace(program=x.program.bind(values)) for x in inputs]


def require_values(program: Term | Program) -> None:
    if missing := sorted(program.parameters):
        raise PhaselibError(
            f"the parameter {quote(missing[0])} has no value",
            f"give it one with {quote(f'--set {missing[0]}=0.5')}",
        )


def _read(path: str | None, file_format: str | None) -> Text:
    if path is not None:
        text = read_text(path)
        file_format = file_format or format_of(path)
    elif sys.stdin is None or sys.stdin.isatty():
        raise PhaselibError("there is no input", "name a `.ph`, `.qasm` or `.json` file, or pipe one in")
    else:
        text = decode(sys.stdin.buffer.read(), _STANDARD_INPUT)
    if file_format is None:
        file_format = (
            "qasm" if _STARTS_LIKE_QASM.match(text) else "json" if _STARTS_LIKE_JSON.match(text) else "ph"
        )
    return Text(text, file_format, path)


def _values(settings: list[str], parameters: set[str]) -> dict[str, Angle]:
    vectors = {name.rpartition("[")[0] for name in parameters if re.search(r".\[[0-9]{1,9}\]\Z", name)}
    values: dict[str, Any] = {}
    for setting in settings:
        name, _, text = setting.rpartition("=")
        if not name:
            raise PhaselibError(f"{quote(f'--set {setting}')} gives no value", "write `--set theta=0.5`")
        if name not in parameters | vectors:
            listed = ", ".join(map(quote, sorted(parameters)[:8]))
            fix = suggestion(name, sorted(parameters | vectors), f"set one of {listed}")
            raise PhaselibError(f"no parameter is called {quote(name)}", fix if listed else "drop `--set`")
        try:
            angles = parse_angles(text)
        except PhaselibError as error:
            raise PhaselibError(f"{quote(f'--set {setting}')}: {error.cause}", error.fix) from None
        if any(angle.unknowns for angle in angles) or (name in parameters and len(angles) != 1):
            raise PhaselibError(
                f"the value of {quote(name)} must be a number, not {quote(text)}",
                "write it like `0.5` or `3*pi/4`",
            )
        values[name] = angles[0] if name in parameters else angles
    return named_values(values, parameters)
