"""The job record: a small JSON file from which another process can pick a job up. It holds no key."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from phaselib.core.errors import ParseError, PhaselibError, Place
from phaselib.core.limits import MAX_QUBITS
from phaselib.hardware.results import Readout
from phaselib.hardware.selection import QUBIT_NAME
from phaselib.runtime.text_files import PathLike, as_path, read_text, write_text

FORMAT = "phaselib-job"
VERSION = 1
_NAME = re.compile(r"\w[\w.:-]{0,199}", re.ASCII)  # safe in a URL and on a terminal
_FIX = "name a record that phaselib wrote, unedited; `phaselib job` lists them"


@dataclass(frozen=True, kw_only=True)
class Record:
    """One submission. It is stored before it is sent, with a `token` of ours and as yet no `id`."""

    backend: str
    options: dict[str, str | int | float | bool]  # for the back end of the process that resumes
    token: str
    id: str | None
    shots: int
    seed: int
    is_batch: bool
    widths: tuple[int, ...]  # the number of bits that each circuit measures
    readouts: tuple[Readout, ...]
    # For each circuit, the names of the qubits where its wires start, and of those where they end.
    layouts: tuple[tuple[tuple[str, ...], tuple[str, ...]], ...] = ()


def is_name(value: object) -> bool:
    return isinstance(value, str) and _NAME.fullmatch(value) is not None


def records_folder() -> Path:
    if chosen := os.environ.get("PHASELIB_JOBS"):
        return Path(chosen)
    state = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(state or os.path.expanduser("~/.local/state"), "phaselib", "jobs")


def claim(path: PathLike | None, token: str) -> Path:
    """A new, empty file for a record. An existing one may be the only trace of another job."""
    file = Path(os.path.abspath(records_folder() / f"{token}.json" if path is None else as_path(path)))
    try:
        if path is None:
            file.parent.mkdir(parents=True, exist_ok=True)
        file.touch(exist_ok=False)
    except OSError as error:
        raise PhaselibError(
            f"cannot make the job's record, so nothing was submitted: {str(error.strerror).lower()}",
            "name a new file with `record=` or `--record`, or a folder with PHASELIB_JOBS",
            path=str(file),
        ) from None
    return file


def write_record(record: Record, path: PathLike) -> None:
    fields = {"format": FORMAT, "version": VERSION, **asdict(record)}
    if not record.layouts:
        del fields["layouts"]
    lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in fields.items())
    write_text(path, f"{{\n{lines}\n}}\n")


def read_record(path: PathLike) -> Record:
    text, name = read_text(path), str(path)
    try:
        fields = json.loads(text)
    except json.JSONDecodeError as error:
        raise ParseError(
            "this is no JSON, or it is cut short", _FIX, Place.at(text, error.pos), name
        ) from None
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise ParseError("this is no job record", _FIX, path=name)

    def field(key: str, is_valid: Callable[[Any], bool]) -> Any:
        if key not in fields or not is_valid(fields[key]):
            raise ParseError(f"the record's field {key!r} is missing or damaged", _FIX, path=name)
        return fields[key]

    if field("version", lambda v: _is_whole(v, 1, 10**6)) > VERSION:
        raise ParseError(
            f"the record has version {fields['version']}, and this release reads up to {VERSION}",
            "upgrade phaselib",
            path=name,
        )
    widths = field("widths", lambda v: isinstance(v, list) and all(_is_whole(n, 1, MAX_QUBITS) for n in v))
    is_batch = field("is_batch", lambda v: isinstance(v, bool) and bool(widths) and (v or len(widths) == 1))
    fields.setdefault("layouts", [])  # records of the first release have none
    layouts = field("layouts", lambda v: _are_layouts(v, widths))
    return Record(
        backend=field("backend", is_name),
        options=field("options", _are_options),
        token=field("token", is_name),
        id=field("id", lambda v: v is None or is_name(v)),
        shots=field("shots", lambda v: _is_whole(v, 1, 10**18)),
        seed=field("seed", lambda v: _is_whole(v, 0, 2**64)),
        is_batch=is_batch,
        widths=tuple(widths),
        readouts=tuple(map(tuple, field("readouts", lambda v: _are_readouts(v, widths)))),
        layouts=tuple((tuple(start), tuple(end)) for start, end in layouts),
    )


def _is_whole(value: object, least: int, most: int) -> bool:
    return type(value) is int and least <= value <= most


def _are_options(value: object) -> bool:
    return isinstance(value, dict) and all(
        is_name(key) and isinstance(item, str | int | float) for key, item in value.items()
    )


def _are_layouts(value: object, widths: list[int]) -> bool:
    def is_layout(names: object) -> bool:
        return isinstance(names, list) and all(isinstance(n, str) and QUBIT_NAME.fullmatch(n) for n in names)

    if not isinstance(value, list) or len(value) not in (0, len(widths)):
        return False
    return all(isinstance(both, list) and len(both) == 2 and all(map(is_layout, both)) for both in value)


def _are_readouts(value: object, widths: list[int]) -> bool:
    if not isinstance(value, list) or len(value) != len(widths):
        return False
    return all(
        isinstance(readout, list) and all(bit is None or _is_whole(bit, 0, width - 1) for bit in readout)
        for readout, width in zip(value, widths, strict=True)
    )
