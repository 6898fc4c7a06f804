"""`phaselib optimize DIR -o OUT`: every file of a folder, in parallel, skipping those that are done."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from phaselib.cli.compiler import batch, optimizer
from phaselib.cli.inputs import Text, built, identity
from phaselib.cli.stamps import is_done, stamp_of, stamped
from phaselib.core.errors import PhaselibError
from phaselib.core.terms import Id
from phaselib.interop.cirq_json import STARTS_LIKE_A_CIRCUIT
from phaselib.interop.files import format_of, to_text
from phaselib.runtime.text_files import decode, read_text, write_text
from phaselib.typed.module import only_declares

_DEFAULTS = {"level": 2, "ancillas": 0}
_LARGE_FILE = 300_000  # characters; one such file has searches enough for many workers


def optimize_folder(
    options: argparse.Namespace, chosen: dict[str, Any]
) -> tuple[str, dict[str, Any], str, int]:
    """The report's text, data, note and exit code. Each output is written as soon as it is ready."""
    source, destination = _folders(options)
    files = sorted(
        path for path in source.rglob("*") if destination not in path.parents and _is_a_program(path)
    )
    if not files:
        raise PhaselibError(
            "the folder holds no `.ph` or `.qasm` file, and no Cirq circuit", path=options.file
        )

    optimizer.optimize(Id(), **chosen)  # bad options fail once, and at once
    settings = sorted(item for item in chosen.items() if item not in _DEFAULTS.items())
    states: dict[str, str] = {}
    errors: dict[str, str] = {}
    jobs, tasks, spread = [], [], []
    inputs = set(map(identity, files)) - {None}
    for file in files:
        name = file.relative_to(source).as_posix()
        try:
            text = Text(read_text(file), format_of(file) or "ph", str(file))
            module = text.module() if text.file_format == "ph" else None
            if module and getattr(options, "main", None) is None and only_declares(module):
                states[name] = "skipped"
                continue
            # Workers get the term, since they may not see these files or what they import.
            program, file_format, _, _, qubits = built(text, options, module=module)
            stamp = stamp_of(f"{program}{settings}{qubits or ''}")
            if identity(destination / name) in inputs:
                cause, fix = "this result would replace an input", "remove the link between them"
                raise PhaselibError(cause, fix, path=str(destination / name))
            if is_done(destination / name, stamp, options.force, source in destination.parents):
                states[name] = "skipped"
                continue
        except PhaselibError as error:
            states[name], errors[name] = "failed", str(error)
            continue
        jobs.append((name, stamp))
        tasks.append((program, chosen, file_format, qubits))
        spread.append("target" in chosen and (len(text.text) > _LARGE_FILE or chosen.get("level") == 3))
    with _cluster(options.scheduler) as executor:
        for index, outcome in batch.outcomes(_optimized_text, tasks, spread, executor):
            name, stamp = jobs[index]
            try:
                if isinstance(outcome, Exception):
                    raise PhaselibError(str(outcome) or type(outcome).__name__, path=str(source / name))
                _make_folder((destination / name).parent)
                write_text(destination / name, stamped(outcome, stamp, destination / name))
                states[name] = "optimised"
            except PhaselibError as error:
                states[name], errors[name] = "failed", str(error)
    states = dict(sorted(states.items()))
    lines = "\n".join(f"{state:9}  {name}" for name, state in states.items())
    note = "\n".join(f"phaselib: {errors[name]}" for name in sorted(errors))
    return lines, {"files": states, "errors": errors}, note, 2 if errors else 0


def _is_a_program(path: Path) -> bool:
    """A broken link counts, so that it is reported. JSON holds much else, so its start has to tell."""
    if format_of(path) != "json":
        return bool(format_of(path)) and (path.is_file() or not path.exists())
    with contextlib.suppress(OSError, PhaselibError):
        if path.is_file():
            with path.open("rb") as file:
                return bool(STARTS_LIKE_A_CIRCUIT.match(decode(file.read(1024), str(path))))
    return False


def _optimized_text(program: Any, chosen: dict[str, Any], file_format: str, qubits: Sequence[Any]) -> str:
    return to_text(optimizer.optimize(program, **chosen), file_format, qubits)


def _folders(options: argparse.Namespace) -> tuple[Path, Path]:
    if options.output in (None, "-"):
        raise PhaselibError(
            "a folder's results need a folder of their own", "add `-o OUT`", path=options.file
        )
    if (
        options.to
        or options.explain
        or options.input_format
        or options.values
        or hasattr(options, "more_values")
    ):
        raise PhaselibError("`--to`, `--from`, `--set` and `--explain` are for a single file", "drop them")
    source, destination = Path(options.file).resolve(), Path(options.output).resolve()
    if destination == source or destination in source.parents:
        raise PhaselibError(
            "the results could replace the inputs", "name another folder", path=options.output
        )
    _make_folder(destination)
    return source, destination


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PhaselibError(f"cannot make the folder: {error.strerror}", path=str(folder)) from None


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise PhaselibError("`--scheduler` needs Dask", "pip install 'phaselib[dask]'") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise PhaselibError(f"cannot reach the Dask scheduler: {error}", "check its address") from None
    with client:
        yield client
