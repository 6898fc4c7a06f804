"""Long runs: a progress bar where standard error is a terminal, and Ctrl-C."""

from __future__ import annotations

import contextlib
import sys
import threading
from collections.abc import Collection, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

_is_quiet: ContextVar[bool] = ContextVar("is_quiet", default=False)
_SECONDS_BEFORE_A_BAR = 1
_MANY_GATES = 100_000


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Numba turns a Ctrl-C into a SystemError if a kernel is about to return an array. This turns it back."""
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise


@contextlib.contextmanager
def no_progress() -> Iterator[None]:
    """For work whose caller shows a bar of its own."""
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)


def tell(message: str) -> None:
    """A line for someone who waits at a terminal or a notebook."""
    if sys.stderr and not _is_quiet.get() and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        print(message, file=sys.stderr, flush=True)


def with_progress(items: Iterable[T], total: int, label: str) -> Iterable[T]:
    """`items`, with a bar if they take a while."""
    if total < 2 or _is_quiet.get() or not (sys.stderr and sys.stderr.isatty()):
        return items
    return _shown(items, total, label)


def _shown(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    from tqdm import tqdm

    bar = tqdm(desc=label, total=total, leave=False, delay=_SECONDS_BEFORE_A_BAR, smoothing=0)
    finished = threading.Event()

    def tick() -> None:  # one item may take minutes, and tqdm draws only between them
        while not finished.wait(1):
            bar.miniters = 0
            bar.update(0)

    threading.Thread(target=tick, daemon=True).start()
    try:
        for item in items:
            yield item
            bar.update()
    finally:
        finished.set()
        bar.close()


def gate_by_gate(gates: Collection[T], label: str) -> Iterable[T]:
    """The same for a loop that spends microseconds on each item, and is mostly too short to need one."""
    return gates if len(gates) < _MANY_GATES else with_progress(gates, len(gates), label)
