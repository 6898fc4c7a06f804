"""Walks over terms that visit a shared part once and use no Python recursion."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, Protocol, TypeAlias, TypeVar

T = TypeVar("T")


class HasChildren(Protocol):
    @property
    def children(self) -> Sequence[Any]: ...


N = TypeVar("N", bound=HasChildren)
Recursion: TypeAlias = Generator[Any, Any, T]


def recurse(call: Recursion[T]) -> T:
    """Run a generator that writes each recursive call as `result = yield other(...)`."""
    stack: list[Recursion[Any]] = [call]
    result: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as finished:
            stack.pop()
            result = finished.value
    value: T = result
    return value


def bottom_up(root: N, children: Callable[[N], Sequence[N]] = lambda node: node.children) -> Iterator[N]:
    """Each distinct object under `root` once, children before their parents."""
    seen = {id(root)}
    stack = [(root, iter(children(root)))]
    while stack:
        for child in stack[-1][1]:
            if id(child) not in seen:
                seen.add(id(child))
                stack.append((child, iter(children(child))))
                break
        else:
            yield stack.pop()[0]


def fold(
    root: N,
    combine: Callable[[N, list[T]], T],
    children: Callable[[N], Sequence[N]] = lambda node: node.children,
) -> T:
    """`combine(node, results of its children)` from the leaves up, once for each distinct object."""
    results: dict[int, T] = {}
    for node in bottom_up(root, children):
        results[id(node)] = combine(node, [results[id(child)] for child in children(node)])
    return results[id(root)]
