"""Checking that the clauses of an iso are linear, orthogonal, exhaustive, unitary and structural."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from phaselib.core.errors import LimitError
from phaselib.syntax.budget import Budget
from phaselib.syntax.messages import quote, suggestion
from phaselib.syntax.names import Scope
from phaselib.syntax.tree import Tree
from phaselib.typed.core import Chain, Clause, Iso, Let, Output, Power, Table, Use
from phaselib.typed.forms import MAX_CLAUSES, Forms, Sum, argument_of, expect
from phaselib.typed.types import Type, unknown
from phaselib.typed.values import Form, Variable, flaw, outline, show, variables_of

TOLERANCE = 1e-9
ReadIso = Callable[[Tree, Scope], tuple[Iso, Type]]


def check_division(
    forms: Sequence[Form], trees: Sequence[Tree], type_: Type, whole: Tree, noun: str, budget: Budget
) -> None:
    """Refuse patterns, each that of a `noun`, unless every value matches exactly one."""
    match flaw(forms, type_, budget):
        case [first, second], value:
            raise trees[second].error(
                f"{noun}s overlap: {_quoted(trees[first])} and {_quoted(trees[second])} both match `{value}`",
                "narrow one of them, so that no value matches both",
            )
        case _, value:
            raise whole.error(f"no {noun} matches `{value}`", f"add a {noun} for it")


def check_total(form: Form, tree: Tree, type_: Type, budget: Budget) -> None:
    if missing := flaw([form], type_, budget):
        cause = f"{quote(tree.text)} leaves out `{missing[1]}`, and here every value must fit"
        raise tree.error(cause, "use only variables and tuples here")


def _quoted(tree: Tree) -> str:
    return f"{quote(tree.text)} (line {tree.line})"


def fill_table(table: Table, scope: Scope, read_iso: ReadIso) -> None:
    """Check the clauses of `table.tree`, and put them into `table`."""
    arms, budget = table.tree.children[2:], scope.names.budget
    if len(arms) > MAX_CLAUSES:
        raise LimitError(f"an iso may have {MAX_CLAUSES:,} clauses", "use variables, or split it up")
    source, target = table.type.parts
    read = [_ClauseReader(arm, table, scope, read_iso) for arm in arms]
    lefts, rights = ([arm.children[side] for arm in arms] for side in (0, 1))
    check_division([clause.left for clause in read], lefts, source, table.tree, "clause", budget)

    numbers: dict[Form, int] = {}
    rows = [[(a, numbers.setdefault(outline(f), len(numbers)), f) for a, f in c.terms] for c in read]
    owners = {column: rights[row] for row in reversed(range(len(rows))) for _, column, _ in rows[row]}
    if len(numbers) > MAX_CLAUSES:
        raise LimitError(f"an iso may give {MAX_CLAUSES:,} different values", "use variables, or split it up")
    matrix = np.zeros((len(rows), len(numbers)), dtype=np.complex128)
    for row, terms in enumerate(rows):
        for amplitude, column, _ in terms:
            matrix[row, column] += amplitude
        check_norm(matrix[row], rights[row])
    for first, second in np.argwhere(abs(np.triu(matrix @ matrix.conj().T, 1)) > TOLERANCE)[:1]:
        shared = show(list(numbers)[abs(matrix[first] * matrix[second]).argmax()], target)
        raise rights[second].error(
            f"right sides are not orthogonal: {_quoted(rights[first])} and {_quoted(rights[second])} "
            f"both give `{shared}`",
            "give different values, or change the coefficients so that their matrix is unitary",
        )
    check_division(
        list(numbers), [owners[k] for k in range(len(numbers))], target, table.tree, "right side", budget
    )
    if len(numbers) > len(rows):
        cause = f"the iso is not onto: its right sides mix {len(numbers)} values, but span only {len(rows)}"
        raise table.tree.error(cause, "have as many clauses as different values on the right")
    _align(table, read, rows, matrix)
    _check_recursion(table, read)


def check_norm(amplitudes: Sequence[complex] | np.ndarray, tree: Tree) -> None:
    if not abs((norm := math.hypot(*map(abs, amplitudes))) - 1) <= TOLERANCE:
        cause = f"this has the norm {norm:.10g}, and a state needs 1"
        raise tree.error(cause, "scale the coefficients, as in `sqrt(1/2) * a + sqrt(1/2) * b`")


def _align(
    table: Table, read: list[_ClauseReader], rows: list[list[tuple[complex, int, Form]]], matrix: np.ndarray
) -> None:
    """Find the blocks, and in each one order of the variables that all its clauses agree on."""
    users: dict[int, list[tuple[int, Form]]] = {}
    for row, terms in enumerate(rows):
        for _, column, form in terms:
            users.setdefault(column, []).append((row, form))
    slots: dict[int, tuple[Variable, ...]] = {}
    outputs: dict[int, Output] = {}
    for start in range(len(rows)):
        if start in slots:
            continue
        slots[start] = tuple(variables_of(rows[start][0][2]))
        block: tuple[list[int], list[int]] = [start], []
        for row in block[0]:
            for _, column, form in rows[row]:
                if column in outputs:
                    continue
                outputs[column] = Output(form, slots[row])
                block[1].append(column)
                for other, theirs in users[column]:
                    renamed = dict(zip(variables_of(form), variables_of(theirs), strict=True))
                    order = tuple(renamed[variable] for variable in slots[row])
                    if other not in slots:
                        block[0].append(other)
                    if slots.setdefault(other, order) != order:
                        cause = "these terms arrange their variables unlike those that they mix with"
                        raise read[other].right.error(cause, "keep one order, and swap in an iso of its own")
        table.blocks.append((sorted(block[0]), sorted(block[1])))
    table.outputs = [outputs[column] for column in range(len(outputs))]
    for row, clause in enumerate(read):
        amplitudes = {c: complex(matrix[row, c]) for _, c, _ in rows[row] if abs(matrix[row, c]) > 1e-15}
        table.clauses.append(Clause(clause.left, tuple(clause.lets), slots[row], amplitudes))


def _check_recursion(table: Table, read: list[_ClauseReader]) -> None:
    places: set[tuple[int, ...]] | None = None
    for clause in read:
        for let, tree in zip(clause.lets, clause.calls, strict=True):
            if not (count := _mentions(let.iso, table)):
                continue
            is_direct = count == 1 and isinstance(let.iso, Use) and let.iso.table.tree is table.tree
            own = set(_shrinking(clause.left, let.argument, ())) if is_direct else set()
            if not (places := own if places is None else places & own):
                raise tree.error(
                    f"the recursion does not shrink: {quote(tree.text)} "
                    "is not on a strict part of the pattern"
                    + (", in the same place as in the earlier calls" if own else ""),
                    "call it on the `t` of `h :: t`, the `n` of `n + 1`, or a field of a constructor",
                )


def _mentions(iso: Iso, table: Table) -> int:
    match iso:
        case Use(own, parts):
            return (own.tree is table.tree) + sum(_mentions(part, table) for part in parts)
        case Chain(parts):
            return sum(_mentions(part, table) for part in parts)
        case Power(inner, _):
            return _mentions(inner, table)
    return 0


def _shrinking(left: Form, argument: Form, path: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    if isinstance(left, tuple) and isinstance(argument, tuple):
        for index, pair in enumerate(zip(left, argument, strict=False)):
            yield from _shrinking(*pair, (*path, index))
    elif argument is not left and argument in variables_of(left):
        yield path


class _ClauseReader:
    def __init__(self, arm: Tree, table: Table, scope: Scope, read_iso: ReadIso) -> None:
        self.read_iso, self.scope = read_iso, scope.inner()
        self.forms = Forms(self.scope, is_quantum=True)
        self.unused: dict[Variable, None] = {}
        self.lets: list[Let] = []
        self.calls: list[Tree] = []
        self.results: dict[str, Variable] = {}  # of calls, which the terms of a combination may share
        self.totals: list[tuple[Form, Tree, Type]] = []
        pattern, self.right = arm.children
        self.left = self.bind(pattern, table.type.parts[0])
        while self.right.kind == "let":
            *bindings, self.right = self.right.children
            for binding in bindings:
                self.let(*binding.children)
        self.terms = self.forms.combination(self.right, table.type.parts[1], self.leaf)
        available = self.unused
        for _, form in self.terms:
            self.unused = dict(available)
            self.consume(form, self.right)
            for variable in self.unused:
                cause = f"{quote(variable.name)} is never used, and quantum data cannot be dropped"
                raise variable.tree.error(cause, "use it once, in every term of the right side")
        for total in self.totals:
            check_total(*total, scope.names.budget)

    def bind(self, tree: Tree, type_: Type) -> Form:
        found: dict[str, Variable] = {}
        form = self.forms.pattern(tree, type_, found)
        self.scope.variables.update(found)
        self.unused.update(dict.fromkeys(found.values()))
        return form

    def consume(self, form: Form, tree: Tree) -> None:
        for variable in variables_of(form):
            if variable not in self.unused:
                cause = f"{quote(variable.name)} is used twice, and quantum data cannot be cloned"
                raise tree.error(cause, "use it once; to share a call between terms, name it with `let`")
            del self.unused[variable]

    def let(self, pattern: Tree, value: Tree) -> None:
        type_ = unknown()
        argument = self.argument(value, type_)
        self.results.clear()
        self.lets.append(Let(self.bind(pattern, type_), Chain(()), argument))
        self.calls.append(value)
        self.totals.append((self.lets[-1].result, pattern, type_))

    def argument(self, tree: Tree, type_: Type) -> Form:
        (amplitude, form), *others = self.forms.combination(tree, type_, self.leaf)
        if others or amplitude != 1:
            raise tree.error("a linear combination may only end a clause", "make it an iso of its own")
        self.consume(form, tree)
        self.totals.append((form, tree, type_))
        return form

    def leaf(self, tree: Tree, type_: Type) -> Sum:
        if tree.kind == "call" and tree.text not in self.results:
            iso, own = self.read_iso(tree.children[0], self.scope)
            expect(tree, own.parts[1], type_)
            argument = self.argument(argument_of(tree), own.parts[0])
            result = self.results[tree.text] = Variable(tree, type_)
            self.unused[result] = None
            self.lets.append(Let(result, iso, argument))
            self.calls.append(tree)
        found = self.results.get(tree.text) or self.scope.variables.get(tree.text)
        if not isinstance(found, Variable):
            known = [name for name, meaning in self.scope.variables.items() if isinstance(meaning, Variable)]
            fix = suggestion(tree.text, known, "use the clause's variables, constructors and isos")
            raise tree.error(f"expected a value, but found {quote(tree.text)}", fix)
        expect(tree, found.type, type_)
        return [(1, found)]
