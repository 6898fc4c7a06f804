"""The stamp in a folder's result: from which program and options it was made, and what was made."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path

from phaselib.core.errors import PhaselibError
from phaselib.interop.files import format_of
from phaselib.runtime.text_files import read_text

_STAMP = "// optimised by phaselib from "
_KEY = "phaselib"  # JSON has no comments, and Cirq passes over a key that it does not know


def stamp_of(source: str) -> str:
    return _STAMP + _digest(source)


def stamped(result: str, stamp: str, output: Path) -> str:
    if format_of(output) != "json":
        return f"{result.rstrip()}\n{stamp}{_seal(result)}\n"
    data = json.loads(result)
    return json.dumps(data | {_KEY: stamp + _seal(json.dumps(data))}, indent=2) + "\n"


def is_done(output: Path, stamp: str, is_forced: bool, is_among_inputs: bool) -> bool:
    if not output.exists() or (is_forced and not is_among_inputs):
        return False
    result, last = _result_and_stamp(output)
    fix = "move it, or name another folder" if is_among_inputs else "move it, or add `--force`"
    if not last.startswith(_STAMP):
        raise PhaselibError("this file is no earlier result", fix, path=str(output))
    if is_forced:
        return False
    if last[len(stamp) :] not in ("", _seal(result)):  # results of earlier releases have no seal
        raise PhaselibError("this result was edited", "move it, or add `--force`", path=str(output))
    return last.startswith(stamp)


def _result_and_stamp(output: Path) -> tuple[str, str]:
    text = read_text(output)
    if format_of(output) != "json":
        return text.rstrip().rpartition("\n")[::2]
    try:
        data = json.loads(text)
    except (RecursionError, ValueError):
        return text, ""
    stamp = str(data.pop(_KEY, "")) if isinstance(data, dict) else ""
    return json.dumps(data), stamp


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:32]


def _seal(result: str) -> str:
    return " to " + _digest(" ".join(result.split()))
