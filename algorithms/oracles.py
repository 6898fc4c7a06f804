"""Phase oracles, from every way of saying which values are marked."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms import _boolean
from algorithms._arguments import PI, bits, check_gates, describe, plural, whole_number, width
from algorithms._formula_circuits import TooFewWiresError, phase_where
from algorithms._formulas import Formula, read_cnf, read_expression
from phaselib import (
    Angle,
    Id,
    LimitError,
    Pattern,
    Ph,
    PhaselibError,
    Term,
    WidthError,
    if_let,
    ket,
    seq,
    simulate,
)


@dataclass(frozen=True)
class Marking:
    """A marked subspace. `phase(angle)` multiplies it by e^(i·angle); `count` is None if unknown.

    Past `n_qubits`, the term of a phase has work wires.
    """

    n_qubits: int
    phase: Callable[[Angle], Term]
    count: int | None = None
    is_formula: bool = False


def oracle(marked: Any, n_qubits: int | None = None, *, work_wires: int = 0) -> Term:
    """|x⟩ → −|x⟩ where x is marked.

    `marked` is an integer or a bit string, a collection of them, a Boolean expression (text or
    SymPy), the path of a DIMACS CNF file, a predicate on integers, a pattern, or an oracle term.
    With `work_wires`, an expression or a file is compiled by its structure, for any number of variables.
    Up to so many wires are then added at the end. They start and end in 0, and fewer cost more gates.

    >>> import phaselib
    >>> phaselib.unitary(oracle("a & ~b")).diagonal().real.round().tolist()
    [1.0, 1.0, -1.0, 1.0]
    """
    return marking(marked, n_qubits, work_wires=work_wires).phase(PI)


def marking(marked: Any, n_qubits: int | None, spare: int = 1, work_wires: int = 0) -> Marking:
    """Read `marked`. Integers alone get the fewest wires with `spare` values for each marked one."""
    n = None if n_qubits is None else width(n_qubits, "n_qubits")
    n_work = whole_number(work_wires, "work_wires")
    if type(marked).__module__.startswith("sympy.") and hasattr(marked, "to_nnf"):
        marked = str(marked.to_nnf(simplify=False))
    if isinstance(marked, Term) and n_work:
        if n is None or not 0 <= marked.n_qubits - n <= n_work:
            raise WidthError(
                "an oracle term does not say which of its wires are work wires",
                "pass `n_qubits` for the others, with at most `work_wires` left over",
            )
        found = Marking(n, lambda angle: _phase_of_oracle(marked, angle))
    elif isinstance(marked, Term):
        found = Marking(marked.n_qubits, lambda angle: _phase_of_oracle(marked, angle))
    elif isinstance(marked, Pattern):
        found = Marking(marked.n_qubits, lambda angle: if_let(marked, Ph(angle) @ Id(marked.n_free)))
    elif isinstance(marked, os.PathLike) or (
        isinstance(marked, str) and marked.lower().endswith((".cnf", ".dimacs"))
    ):
        found = _from_formula(*read_cnf(marked), n_work)
    elif isinstance(marked, str) and marked.strip("01"):
        found = _from_formula(*read_expression(marked), n_work)
    elif callable(marked):
        if n is None:
            raise PhaselibError("a predicate does not say how many wires it reads", "pass `n_qubits`")
        _boolean.check_variables(n)
        found = _from_table(_packed([bool(marked(x)) for x in range(1 << n)]), n)
    else:
        found = _from_values(marked, n, spare)
    if n is not None and found.n_qubits != n:
        raise WidthError(f"the marked values are on {plural(found.n_qubits, 'qubit')}, but {n} are asked for")
    return found


def _from_values(marked: Any, n: int | None, spare: int) -> Marking:
    marked = marked.tolist() if hasattr(marked, "tolist") else marked
    values: set[int] = set()
    for item in marked if isinstance(marked, Iterable) and not isinstance(marked, str) else [marked]:
        if isinstance(item, str):
            if not item or item.strip("01"):
                raise PhaselibError(
                    f"the marked value {describe(item)} is no bit string", 'write it like "011"'
                )
            n = n or len(item)
            if len(item) != n:
                raise WidthError(f"the marked value {describe(item)} has {plural(len(item), 'bit')}, not {n}")
        values.add(int(item, 2) if isinstance(item, str) else whole_number(item, "a marked value"))
        check_gates(len(values), "the oracle", "mark the values with a pattern or a Boolean expression")
    if n is None and not values:
        raise PhaselibError("there is no marked value", "mark at least one, as in [3, 5]")
    needed = max(values, default=0).bit_length()
    n = n or max(needed, (spare * len(values) - 1).bit_length(), 1)
    if needed > n:
        raise WidthError(
            f"the marked value {describe(max(values))} does not fit in {plural(n, 'qubit')}",
            f"use at least {needed}",
        )
    words = [bits(value, n) for value in sorted(values)]
    return Marking(n, lambda angle: phase_on(words, n, angle), len(values))


def _from_formula(formula: Formula, n: int, n_work: int) -> Marking:
    by_table = _from_table(_boolean.table_of(formula, n), n) if n <= _boolean.MAX_VARIABLES else None
    if by_table and not n_work:
        return by_table

    def phase(angle: Angle) -> Term:
        try:
            return phase_where(formula, n, n_work, angle)
        except TooFewWiresError:
            if by_table:
                return by_table.phase(angle)
            raise LimitError(
                f"with {plural(n_work, 'work wire')}, this formula needs its truth table, "
                f"which may have {_boolean.MAX_VARIABLES} variables, not {n}",
                "pass `work_wires` to `oracle` or `grover`: 3 are enough, and more save gates",
            ) from None

    return Marking(n, phase, by_table.count if by_table else None, is_formula=True)


def _from_table(table: int, n: int) -> Marking:
    def phase(angle: Angle) -> Term:
        return phase_on(_boolean.cubes(table, n, disjoint=angle != PI), n, angle)

    return Marking(n, phase, table.bit_count())


def phase_on(words: Iterable[str], n: int, angle: Angle) -> Term:
    """A phase on each word: a ket in which . leaves a wire free."""
    clauses = [
        if_let(ket(word.replace(".", "")), Ph(angle)).on(
            *(wire for wire, letter in enumerate(word) if letter != "."), n_qubits=n
        )
        for word in words
    ]
    return seq(*clauses) if clauses else Id(n)


def _phase_of_oracle(term: Term, angle: Angle) -> Term:
    """An oracle term gives only the phase −1. For any other, read off the values that it marks."""
    if angle == PI:
        return term
    n = term.n_qubits
    _boolean.check_variables(n)
    probe = np.random.default_rng(0).uniform(1, 2, 1 << n)
    probe /= np.linalg.norm(probe)
    signs = simulate(term, probe) / probe
    if abs(signs**2 - 1).max() > 1e-9:
        raise PhaselibError(
            "this variant needs other phases than −1, and the oracle is not a diagonal of signs",
            "give the marked subspace as a pattern",
        )
    return _from_table(_packed(signs.real < 0), n).phase(angle)


def _packed(truths: Any) -> int:
    return int.from_bytes(np.packbits(truths, bitorder="little").tobytes(), "little")
