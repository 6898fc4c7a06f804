"""Running one command: its output, its errors and its exit code."""

from __future__ import annotations

import contextlib
import json
import os
import sys
import traceback
from collections.abc import Sequence
from typing import TextIO

from phaselib.cli.arguments import build_parser
from phaselib.core.errors import LimitError, PhaselibError

_BAD_INPUT = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return the exit code."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    sys.set_int_max_str_digits(0)  # nested repetitions give gate counts of thousands of digits
    try:
        return _run(words)
    except KeyboardInterrupt as interruption:
        traceback.clear_frames(interruption.__traceback__)  # which takes down any progress bar
        _write(sys.stderr, "phaselib: interrupted")
        return _INTERRUPTED
    except OSError as error:  # files report their own errors, so this is standard output
        # Python flushes it again on exit, and would complain again.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _PIPE_CLOSED
        _write(sys.stderr, f"phaselib: cannot write the output: {error.strerror or error}")
        return _BAD_INPUT


def _run(words: list[str]) -> int:
    parser = build_parser()
    if not words and (sys.stdin is None or sys.stdin.isatty()):
        _write(sys.stdout, parser.format_help())
        return 0
    try:
        options = parser.parse_args(words)
        try:
            report = options.action(options)
        except MemoryError:
            raise LimitError("this needs more memory than is free", "use a smaller input") from None
    except PhaselibError as error:
        _write(sys.stderr, f"phaselib: {error}")
        if "--json" in words:
            _write(sys.stdout, json.dumps({"error": _error_fields(error)}))
        return _BAD_INPUT
    if options.json:
        _write(sys.stdout, json.dumps(report.data))
    else:
        _write(sys.stdout, report.text)
        _write(sys.stderr, report.note)
    return int(report.exit_code)


def _error_fields(error: PhaselibError) -> dict[str, object]:
    line, column = (error.place.line, error.place.column) if error.place else (None, None)
    return {"cause": error.cause, "fix": error.fix, "file": error.path, "line": line, "column": column}


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None or not text:
        return
    # A terminal gets what it can show. Redirected output is UTF-8, like the files that we write.
    encoding = stream.encoding if stream.isatty() else "utf-8"
    data = (text.removesuffix("\n") + "\n").encode(encoding, "backslashreplace")
    if hasattr(stream, "buffer"):
        stream.flush()
        unwritten = memoryview(data)
        while unwritten:  # an unbuffered stream may take only a part
            unwritten = unwritten[stream.buffer.write(unwritten) :]
    else:
        stream.write(data.decode(encoding))
    stream.flush()
