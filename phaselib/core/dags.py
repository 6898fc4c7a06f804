"""What makes a term a value: its nodes are immutable, shared, and compared and pickled without recursion."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import Any, NoReturn, Self

from phaselib.core.errors import LimitError, describe
from phaselib.core.limits import MAX_DEPTH, MAX_QUBITS
from phaselib.core.traversal import bottom_up

_set = object.__setattr__
_serial_numbers = itertools.count()


@functools.singledispatch
def render(node: object) -> str:
    """The text of a term, pattern or program. The syntax layer registers the printer."""
    return object.__repr__(node)


@functools.singledispatch
def render_svg(node: object) -> str | None:
    """What a notebook shows for a term, pattern or program. The drawing layer registers it."""
    return None


class Node:
    """A node of a directed acyclic graph, equal to every other of its type, label and children."""

    __slots__ = ("_hash", "_kin", "depth", "has_forms", "is_symbolic", "n_free", "n_qubits")

    n_qubits: int
    n_free: int
    depth: int
    is_symbolic: bool  # whether an angle holds a parameter or a tensor
    has_forms: bool  # whether a part carries equal forms
    _hash: int | None
    _kin: int  # shared by nodes that were found equal, so that they are compared only once

    def _fill(
        self, n_qubits: int, n_free: int, depth: int, is_symbolic: bool, key: object, has_forms: bool = False
    ) -> None:
        if n_qubits > MAX_QUBITS:
            raise LimitError(f"a term may have {MAX_QUBITS:,} wires, not {describe(n_qubits)}")
        if depth > MAX_DEPTH:
            raise LimitError(
                f"a term may be nested {MAX_DEPTH:,} deep",
                "place each gate with `.on(...)` and join them with `seq`, which does not nest",
            )
        _set(self, "n_qubits", n_qubits)
        _set(self, "n_free", n_free)
        _set(self, "depth", depth)
        _set(self, "_kin", next(_serial_numbers))
        _set(self, "is_symbolic", is_symbolic)
        _set(self, "has_forms", has_forms)
        _set(self, "_hash", None if key is None else hash(key))

    @property
    def children(self) -> Sequence[Node]:
        return ()

    @property
    def label(self) -> tuple[Any, ...]:
        """What the node holds besides its children."""
        return ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and (self._kin == other._kin or _equal(self, other))

    def __hash__(self) -> int:
        if self._hash is None:
            _set(self, "_hash", hash((3, *self.children)))
        return self._hash or 0

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("terms and patterns are immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("terms and patterns are immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        # A flat table, since pickle recurses and terms may be deep.
        rows: dict[int, int] = {}
        table: list[Any] = []
        for node in bottom_up(self):
            rows[id(node)] = len(table)
            table.append((type(node), node.label, [rows[id(child)] for child in node.children]))
        return from_table, (table,)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __str__(self) -> str:
        return render(self)

    def _repr_svg_(self) -> str | None:
        return render_svg(self)


def _equal(left: Node, right: Node) -> bool:
    pending = [(left, right)]
    compared: dict[tuple[int, int], tuple[Node, Node]] = {}
    while pending:
        a, b = pending.pop()
        if a._kin == b._kin or (id(a), id(b)) in compared:
            continue
        if type(a) is not type(b) or hash(a) != hash(b) or a.label != b.label:
            return False
        if len(a.children) != len(b.children):
            return False
        compared[id(a), id(b)] = a, b
        pending += zip(a.children, b.children, strict=True)
    for a, b in compared.values():
        kin = min(a._kin, b._kin)
        _set(a, "_kin", kin)
        _set(b, "_kin", kin)
    return True


def from_table(table: list[tuple[Any, tuple[Any, ...], list[int]]]) -> Node:
    nodes: list[Node] = []
    for kind, label, children in table:
        nodes.append(kind(*(nodes[row] for row in children), *label))
    return nodes[-1]
