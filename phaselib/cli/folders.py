"""`phaselib optimize DIR -o OUT`: every file of a folder, in parallel, skipping those that are done."""

from __future__ import annotations

import argparse
import contextlib
import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from phaselib.cli.inputs import Text, built
from phaselib.core.errors import PhaselibError
from phaselib.core.siblings import sibling
from phaselib.core.terms import Id
from phaselib.core.text_files import read_text, write_text
from phaselib.interop.files import format_of, to_text
from phaselib.typed.module import only_declares

_STAMP = "// optimised by phaselib from "
_DEFAULTS = {"level": 2, "ancillas": 0}
_LARGE_FILE = 300_000  # characters; one such file has searches enough for many workers


def optimize_folder(
    options: argparse.Namespace, chosen: dict[str, Any]
) -> tuple[str, dict[str, Any], str, int]:
    """The report's text, data, note and exit code. Each output is written as soon as it is ready."""
    source, destination = _folders(options)
    files = sorted(
        path
        for path in source.rglob("*")
        if format_of(path) and (path.is_file() or not path.exists()) and destination not in path.parents
    )
    if not files:
        raise PhaselibError("the folder holds no `.ph` or `.qasm` file", path=options.file)

    sibling("optimizer").optimize(Id(), **chosen)  # bad options fail once, and at once
    settings = sorted(item for item in chosen.items() if item not in _DEFAULTS.items())
    states: dict[str, str] = {}
    errors: dict[str, str] = {}
    jobs, tasks, spread = [], [], []
    for file in files:
        name = file.relative_to(source).as_posix()
        try:
            text = Text(read_text(file), "ph" if format_of(file) == "ph" else "qasm", str(file))
            module = text.module() if text.file_format == "ph" else None
            if module and getattr(options, "main", None) is None and only_declares(module):
                states[name] = "skipped"
                continue
            # Workers get the term, since they may not see these files or what they import.
            program, file_format, *_ = built(text, options, module=module)
            stamp = _STAMP + _digest(f"{program}{settings}")
            if _is_done(destination / name, stamp, options.force, source in destination.parents):
                states[name] = "skipped"
                continue
        except PhaselibError as error:
            states[name], errors[name] = "failed", str(error)
            continue
        jobs.append((name, stamp))
        tasks.append((program, chosen, file_format))
        spread.append("target" in chosen and (len(text.text) > _LARGE_FILE or chosen.get("level") == 3))
    with _cluster(options.scheduler) as executor:
        for index, outcome in sibling("optimizer.batch").outcomes(_optimized_text, tasks, spread, executor):
            name, stamp = jobs[index]
            try:
                if isinstance(outcome, Exception):
                    raise PhaselibError(str(outcome) or type(outcome).__name__, path=str(source / name))
                _make_folder((destination / name).parent)
                write_text(destination / name, f"{outcome.rstrip()}\n{stamp}{_seal(outcome)}\n")
                states[name] = "optimised"
            except PhaselibError as error:
                states[name], errors[name] = "failed", str(error)
    states = dict(sorted(states.items()))
    lines = "\n".join(f"{state:9}  {name}" for name, state in states.items())
    note = "\n".join(f"phaselib: {errors[name]}" for name in sorted(errors))
    return lines, {"files": states, "errors": errors}, note, 2 if errors else 0


def _optimized_text(program: Any, chosen: dict[str, Any], file_format: str) -> str:
    return to_text(sibling("optimizer").optimize(program, **chosen), file_format)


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


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:32]


def _seal(result: str) -> str:
    return " to " + _digest(" ".join(result.split()))


def _is_done(output: Path, stamp: str, is_forced: bool, is_among_inputs: bool) -> bool:
    """The last line of a result says from which program and options it was made, and what was made."""
    if not output.exists() or (is_forced and not is_among_inputs):
        return False
    result, _, last = read_text(output).rstrip().rpartition("\n")
    fix = "move it, or name another folder" if is_among_inputs else "move it, or add `--force`"
    if not last.startswith(_STAMP):
        raise PhaselibError("this file is no earlier result", fix, path=str(output))
    if is_forced:
        return False
    if last[len(stamp) :] not in ("", _seal(result)):  # results of earlier releases have no seal
        raise PhaselibError("this result was edited", "move it, or add `--force`", path=str(output))
    return last.startswith(stamp)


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
