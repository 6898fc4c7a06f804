"""Independent searches: run here or on an executor, with the same results, and a progress bar."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextvars import ContextVar
from typing import Any, TypeVar

from optimizer.tuning.lowering import LONG_SEARCH
from phaselib.runtime.progress import no_progress, with_progress

T = TypeVar("T")

_executor: ContextVar[Executor | None] = ContextVar("executor", default=None)


@contextlib.contextmanager
def searching_on(executor: Executor | None) -> Iterator[None]:
    """Send the searches of this thread to `executor`. Whoever does so shows the progress too."""
    token = _executor.set(executor)
    try:
        with no_progress():
            yield
    finally:
        _executor.reset(token)


def run_searches(search: Callable[..., T], tasks: Sequence[tuple[Any, ...]], label: str) -> list[T]:
    """`search(*task)` for each task. It must depend on nothing else, since it may run anywhere."""
    executor = _executor.get()
    if executor is None or len(tasks) < 2:
        return [search(*task) for task in with_progress(tasks, len(tasks), label)]
    futures = [executor.submit(search, *task) for task in tasks]
    try:
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()


def split_budget(budget: int) -> list[int]:
    """A long search as several, which do better from different seeds and can run side by side."""
    count = max(1, min(4, budget // LONG_SEARCH))
    return [budget // count] * count
