"""Jobs: their status, and waiting for their results."""

from __future__ import annotations

import math
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import wait
from pathlib import Path
from typing import Any, TypeVar

from phaselib.core.errors import PhaselibError
from phaselib.hardware.calls import (
    JobTimeoutError,
    NoAnswerError,
    ServiceError,
    in_background,
    seconds,
    within,
)
from phaselib.hardware.results import Result

T = TypeVar("T")
FINAL = ("completed", "failed", "cancelled")
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 15.0
_MOST_MISSES = 8  # requests in a row that get no answer
_LEAST_TIME_TO_ANSWER = 1.0
_QUIET_TIME = 1.0


class Job(ABC):
    """Work that was submitted. `record` is the file that resumes it, if it can outlive this process."""

    record: Path | None = None

    def __init__(self, backend: str, is_batch: bool) -> None:
        self.backend = backend
        self._is_batch = is_batch
        self._results: list[Result] | None = None

    @property
    def id(self) -> str | None:
        """The service's name for the job."""
        return None

    def status(self) -> str:
        """One of "queued", "running", "completed", "failed" and "cancelled"."""
        return self._state()[0]

    @abstractmethod
    def cancel(self) -> None:
        """Ask for the job to stop. One that has ended stays as it is."""

    def result(self, timeout: float | None = None, *, progress: bool = True) -> Any:
        """Wait for the `Result`, or for a batch the list of them. Progress goes to standard error."""
        limit = math.inf if timeout is None else seconds(timeout, "the timeout")
        if self._results is None:
            line = _ProgressLine(self, progress)
            try:
                try:
                    self._results = self._wait(limit, line)
                finally:
                    line.clear()
            except KeyboardInterrupt:
                if self.record and sys.stderr:
                    print(f"The job goes on: {self._how_to_resume()}", file=sys.stderr)
                raise
        return list(self._results) if self._is_batch else self._results[0]

    def _wait(self, limit: float, line: _ProgressLine) -> list[Result]:
        deadline, pause, misses, state = time.monotonic() + limit, _FIRST_PAUSE, 0, "out of reach"

        def ask(question: Callable[[], T]) -> T:
            return within(max(deadline - time.monotonic(), _LEAST_TIME_TO_ANSWER), question, self.backend)

        while True:
            try:
                state, reason = ask(self._state)
                if state == "completed":
                    return ask(self._fetch)
                misses = 0
            except NoAnswerError as error:
                misses += 1
                if misses >= _MOST_MISSES:
                    raise NoAnswerError(
                        f"lost touch with {self}: {error.cause}", self._how_to_resume()
                    ) from None
                state, reason = "out of reach", ""
            if state == "failed":
                raise ServiceError(f"{self} failed: {reason or 'no reason was given'}", _AFTER_FAILURE)
            if state == "cancelled":
                raise ServiceError(f"{self} was cancelled, so it has no result", "submit it again")
            if (left := deadline - time.monotonic()) <= 0:
                raise JobTimeoutError(f"{self} is still {state} after {limit:g} s", self._how_to_resume())
            line.show(state)
            self._pause(min(pause, left))
            pause = min(_LONGEST_PAUSE, pause * (2 if misses else 1.5))

    @abstractmethod
    def _state(self) -> tuple[str, str]:
        """The status, and why the job failed."""

    @abstractmethod
    def _fetch(self) -> list[Result]: ...

    def _pause(self, duration: float) -> None:
        time.sleep(duration)

    def _how_to_resume(self) -> str:
        return "call `result` again, with a longer timeout"

    def __str__(self) -> str:
        return f"the job {self.id} on {self.backend}" if self.id else f"the job on {self.backend}"

    def __repr__(self) -> str:
        return f"<Job{f' {self.id}' if self.id else ''} on {self.backend}>"


_AFTER_FAILURE = "mend the cause, and submit it again; nothing is resubmitted by itself"


class LocalJob(Job):
    """A simulation on a thread of this process. Cancelling it drops the result."""

    def __init__(self, backend: str, is_batch: bool, work: Callable[[], list[Result]]) -> None:
        super().__init__(backend, is_batch)
        self._future = in_background(work)
        self._is_cancelled = False

    def status(self) -> str:
        state = self._state()[0]
        return "failed" if state == "completed" and self._future.exception() else state

    def cancel(self) -> None:
        self._is_cancelled |= not self._future.done()

    def _state(self) -> tuple[str, str]:
        if self._is_cancelled or not self._future.done():
            return "cancelled" if self._is_cancelled else "running", ""
        error = self._future.exception()
        if error is None or isinstance(error, PhaselibError | MemoryError):
            return "completed", ""  # `_fetch` raises these as they are
        return "failed", f"{type(error).__name__}: {error}"

    def _fetch(self) -> list[Result]:
        return self._future.result()

    def _pause(self, duration: float) -> None:
        wait([self._future], min(duration, 1.0))


class _ProgressLine:
    """One line that is redrawn on a terminal. A log gets a line for each new status of a remote job."""

    def __init__(self, job: Job, is_wanted: bool) -> None:
        self.job, self.start, self.state, self.width = job, time.monotonic(), "", 0
        self.is_wanted = is_wanted and sys.stderr is not None and bool(job.record or sys.stderr.isatty())

    def show(self, state: str) -> None:
        if not self.is_wanted or (waited := time.monotonic() - self.start) < _QUIET_TIME:
            return
        text = f"{self.job} is {state} ({int(waited) // 60}:{int(waited) % 60:02})"
        if sys.stderr.isatty():
            self.width = max(self.width, len(text))
            print(f"\r{text:{self.width}}", end="", file=sys.stderr, flush=True)
        elif state != self.state:
            print(text, file=sys.stderr, flush=True)
        self.state = state

    def clear(self) -> None:
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)
