"""What can go wrong with a service, and calls that cannot hang."""

from __future__ import annotations

import importlib
import importlib.util
import math
import numbers
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from phaselib.core.errors import PhaselibError, describe

T = TypeVar("T")


class ServiceError(PhaselibError):
    """A service refused a request, or a job failed or was cancelled."""


class NoAnswerError(ServiceError):
    """A service gave no usable answer, so it may or may not have acted on the request."""


class JobTimeoutError(PhaselibError):
    """The wait ended before the job did. The job goes on."""


def in_background(work: Callable[[], T]) -> Future[T]:
    """Start `work` on a thread that does not keep the process alive."""
    future: Future[T] = Future()

    def attempt() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return future


def within(limit: float, work: Callable[[], T], service: str) -> T:
    """The result of `work`, unless it takes over `limit` seconds. The vendors' clients set no limit."""
    future = in_background(work)
    if not wait([future], min(limit, threading.TIMEOUT_MAX)).done:
        raise NoAnswerError(f"{service} did not answer in {limit:g} s", "check the connection, and try again")
    return future.result()


def seconds(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) <= math.inf:
        raise PhaselibError(f"{what} must be a number of seconds, not {describe(value)}")
    return float(value)


def quoted(message: object) -> str:
    """A service's own words, on one line and with no control characters."""
    text = " ".join("".join(c if c.isprintable() else " " for c in str(message)).split())
    return text if len(text) <= 300 else f"{text[:297]}..."


def missing_extra(module: str, extra: str) -> list[str]:
    return [] if importlib.util.find_spec(module) else [f"pip install 'phaselib[{extra}]'"]


def require_extra(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise PhaselibError(
            f"this back end needs the package {module}, which cannot be imported: {error}",
            f"pip install 'phaselib[{extra}]'",
        ) from None
