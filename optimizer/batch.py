"""Many terms at once, on local processes or on any executor."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from dataclasses import fields
from typing import Any

from optimizer.optimization import optimize
from optimizer.options import Options
from optimizer.searches import searching_on
from phaselib.core.angle_maps import unknowns_of
from phaselib.core.angles import Symbol
from phaselib.core.errors import PhaselibError, describe
from phaselib.core.programs import Program, all_gates
from phaselib.core.terms import Pattern
from phaselib.core.traversal import bottom_up
from phaselib.runtime.progress import with_progress

_LARGE_TERM = 20_000  # parts; one such term has searches enough for many workers


class BatchError(PhaselibError):
    """Some of a batch failed. `results` holds, in order, each result or the exception in its place."""

    results: list[Any]


def optimize_all(xs: Iterable[Any], executor: Executor | None = None, **options: Any) -> list[Any]:
    """`[optimize(x, **options) for x in xs]`, in parallel and with just the same results.

    `executor` is any `concurrent.futures.Executor`, or a Dask client; by default, a process for each
    core. A very large term, and any term at level 3, has its searches spread over the workers.
    If some fail, the others are finished first and are kept in the `BatchError`'s `results`.
    """
    if isinstance(xs, Pattern | Program | str) or not isinstance(xs, Iterable):
        raise PhaselibError(f"`optimize_all` takes a list, not {describe(xs)}", "write `optimize_all([x])`")
    if strange := options.keys() - {field.name for field in fields(Options)}:
        raise PhaselibError(f"`optimize` has no option {min(strange)!r}")
    Options(**options)
    xs = list(xs)
    results: list[Any] = [None] * len(xs)
    spread = [_is_spread(x, options) for x in xs]
    for index, outcome in outcomes(_optimized, [(x, options) for x in xs], spread, executor):
        results[index] = outcome
    if failed := [index for index, result in enumerate(results) if isinstance(result, Exception)]:
        first = results[failed[0]]
        error = BatchError(
            f"{len(failed)} of {len(xs)} failed, first number {failed[0]}: {getattr(first, 'cause', first)}",
            "the others are in this error's `results`",
        )
        error.results = results
        raise error from first
    return results


def _optimized(x: Any, options: dict[str, Any]) -> Any:
    return optimize(x, **options)


def _is_spread(x: Any, options: dict[str, Any]) -> bool:
    """Whether to lead the work from here. Tensors cannot travel, and a bad input need not."""
    try:
        term = all_gates(x, "the input")
    except PhaselibError:
        return True
    is_large = sum(len(node.children) for node in bottom_up(term)) > _LARGE_TERM
    has_tensors = any(not isinstance(leaf, Symbol) for leaf in unknowns_of(term))
    return has_tensors or (options.get("target") is not None and (is_large or options.get("level") == 3))


def outcomes(
    work: Callable[..., Any], tasks: Sequence[tuple[Any, ...]], spread: Sequence[bool], executor: Any
) -> Iterator[tuple[int, Any]]:
    """The number of each task as it ends, with `work(*task)` or the exception that it raised.

    A task that is `spread` runs here, and only its searches go to the workers. One whose worker was
    lost is tried again alone, so that a task that kills its worker takes no other with it.
    """
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if executor is not None and not hasattr(executor, "submit"):
        raise PhaselibError(f"{describe(executor)} is no executor", "pass one from `concurrent.futures`")
    lost: list[int] = []
    first_round = _attempt(work, dict(enumerate(tasks)), spread, executor)
    for index, outcome in with_progress(first_round, len(tasks), "optimising"):
        if isinstance(outcome, BrokenExecutor):
            lost.append(index)
        else:
            yield index, outcome
    for index in sorted(lost):  # a broken executor stays broken, so these run on a local process
        yield from _attempt(work, {index: tasks[index]}, spread, None)


def _attempt(
    work: Callable[..., Any],
    tasks: dict[int, tuple[Any, ...]],
    spread: Sequence[bool],
    given: Executor | None,
) -> Iterator[tuple[int, Any]]:
    futures: dict[Future[Any], int] = {}
    with _local_processes() if given is None else contextlib.nullcontext(given) as executor:
        try:
            for index, task in tasks.items():
                try:
                    if not spread[index]:
                        futures[executor.submit(_quietly, work, task, None)] = index
                except BrokenExecutor as error:
                    yield index, error
            for index, task in tasks.items():
                if spread[index]:
                    yield index, _quietly(work, task, executor)
            for future in as_completed(futures):
                yield futures[future], future.exception() or future.result()
        finally:
            for future in futures:
                future.cancel()


def _quietly(work: Callable[..., Any], task: tuple[Any, ...], executor: Executor | None) -> Any:
    with searching_on(executor):
        try:
            return work(*task)
        except Exception as error:
            return error


@contextlib.contextmanager
def _local_processes() -> Iterator[Executor]:
    """Unlike the standard pool, this one neither forks a threaded parent nor runs the user's script again."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor()
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)  # after Ctrl-C, searches are still under way
