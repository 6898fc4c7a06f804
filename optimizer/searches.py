"""Independent searches: run here or on an executor, with the same results, and a progress bar."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

_executor: ContextVar[Executor | None] = ContextVar("executor", default=None)
_is_quiet: ContextVar[bool] = ContextVar("is_quiet", default=False)
_SECONDS_BEFORE_A_BAR = 2
_LONG_SEARCH = 600_000_000


@contextlib.contextmanager
def searching_on(executor: Executor | None) -> Iterator[None]:
    """Send the searches of this thread to `executor`. Whoever does so shows the progress too."""
    tokens = _executor.set(executor), _is_quiet.set(True)
    try:
        yield
    finally:
        _executor.reset(tokens[0])
        _is_quiet.reset(tokens[1])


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


def with_progress(items: Iterable[T], total: int, label: str) -> Iterable[T]:
    """`items`, with a bar on standard error if that is a terminal and they take a while."""
    if total < 2 or _is_quiet.get() or not (sys.stderr and sys.stderr.isatty()):
        return items
    from tqdm import tqdm

    bar: Iterable[T] = tqdm(items, label, total, leave=False, delay=_SECONDS_BEFORE_A_BAR)
    return bar


def split_budget(budget: int) -> list[int]:
    """A long search as several, which do better from different seeds and can run side by side."""
    count = max(1, min(4, budget // _LONG_SEARCH))
    return [budget // count] * count
