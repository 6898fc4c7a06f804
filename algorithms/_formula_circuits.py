"""The oracle of a formula, by its structure. With fewer work wires it takes more gates.

An AND of m compound parts gives each a wire if it can. With about log₂ m wires it counts the groups of
parts that hold. With as few as three, it borrows wires, at m² gates (Ben-Or and Cleve 1992).
"""

from __future__ import annotations

import functools
from collections import defaultdict
from typing import NamedTuple, TypeAlias

from algorithms._adders import Wires
from algorithms._arguments import PI
from algorithms._formulas import Formula
from phaselib import Angle, Id, Ph, Term, gates, if_let, ket

Literals: TypeAlias = tuple[tuple[int, str], ...]
_PARTNERS_TRIED = 16  # for each literal of a clause, which keeps the search linear


class TooFewWiresError(Exception):
    pass


class _Parts(NamedTuple):
    literals: Literals
    compound: list[Formula]


def phase_where(formula: Formula, n: int, n_work: int, angle: Angle) -> Term:
    """The phase where `formula` holds, on its n wires and at most `n_work` more."""
    shape = _Shape()
    on = Wires(n + min(n_work, shape.wanted(formula) + (angle != PI)))
    compiler = _Compiler(shape, on, n)
    if angle == PI:
        return compiler.toggle(formula, (), None, tuple(range(n, on.n)))
    if on.n == n:
        raise TooFewWiresError
    mark = compiler.toggle(formula, (), n, tuple(range(n + 1, on.n)))
    return on.within([mark], on.put(gates.phase(angle), n))


class _Shape:
    def __init__(self) -> None:
        self.parts, self.halves = functools.cache(self._parts), functools.cache(self._halves)
        self.wanted, self.enough = functools.cache(self._wanted), functools.cache(self._enough)
        self.negated = functools.cache(Formula.negated)

    def _parts(self, formula: Formula) -> _Parts:
        if formula.kind == "xor":
            return _Parts((), formula.parts)
        compound = [part for part in formula.parts if part.kind != "variable"]
        return _Parts(_literals(formula), _with_exclusive_clauses_joined(compound))

    def _halves(self, formula: Formula) -> tuple[Formula, Formula]:
        parts = self.parts(formula).compound
        return Formula("and", parts[: len(parts) // 2]), Formula("and", parts[len(parts) // 2 :])

    def _own(self, formula: Formula) -> int:
        count = len(self.parts(formula).compound)
        return count if formula.kind == "and" and count > 1 else 0

    def _wanted(self, formula: Formula) -> int:
        """The work wires with which it takes the fewest gates."""
        return self._own(formula) + max(map(self.wanted, self.parts(formula).compound), default=0)

    def _enough(self, formula: Formula) -> int:
        """Those with which nothing is borrowed."""
        own = min(self._own(formula), self._own(formula).bit_length() + 1)
        return own + max(map(self.enough, self.parts(formula).compound), default=0)


def _literals(formula: Formula) -> Literals:
    parts = [formula] if formula.kind == "variable" else formula.parts
    return tuple((part.wire, "0" if part.is_negated else "1") for part in parts if part.kind == "variable")


def _with_exclusive_clauses_joined(parts: list[Formula]) -> list[Formula]:
    """Clauses that cannot fail together share a wire, since the OR of their failures is their XOR."""
    groups: list[list[Formula]] = []
    by_literal: defaultdict[tuple[int, str], list[list[Formula]]] = defaultdict(list)
    for part in parts:
        if part.kind != "and" or not part.is_negated:
            groups.append([part])
            continue
        opposites = dict.fromkeys((wire, "10"[int(state)]) for wire, state in _literals(part))
        tried = (group for literal in opposites for group in by_literal[literal][-_PARTNERS_TRIED:])
        fitting = (g for g in tried if all(not opposites.keys().isdisjoint(_literals(other)) for other in g))
        if group := next(fitting, None):
            group.append(part)
        else:
            groups.append([part])
            for literal in _literals(part):
                by_literal[literal].append(groups[-1])
    return [
        g[0] if len(g) == 1 else Formula("xor", [c.negated() for c in g], is_negated=True) for g in groups
    ]


class _Compiler:
    def __init__(self, shape: _Shape, on: Wires, n_variables: int) -> None:
        self.shape, self.on, self.work = shape, on, range(n_variables, on.n)
        self.toggle = functools.cache(self._toggle)

    def _toggle(
        self, formula: Formula, controls: Literals, target: int | None, clean: tuple[int, ...]
    ) -> Term:
        """Flip `target`, or with None the sign, where `controls` and `formula` hold."""
        if formula.kind == "variable":
            return self.flip((*controls, *_literals(formula)), target)
        steps = [self.flip(controls, target)] * formula.is_negated
        literals, parts = self.shape.parts(formula)
        controls += literals
        if formula.kind == "xor" or len(parts) == 1:
            steps += [self.toggle(part, controls, target, clean) for part in parts]
        elif not parts:
            steps.append(self.flip(controls, target))
        elif gathered := self.gathered(parts, clean):
            steps.append(self.on.within(gathered[0], self.flip((*controls, *gathered[1]), target)))
        else:
            steps.append(self.by_halves(formula, controls, target, clean))
        return self.on.seq(steps)

    def flip(self, controls: Literals, target: int | None) -> Term:
        states = dict(controls)
        if len(states) < len(set(controls)):
            return Id(self.on.n)
        if target is not None:
            return self.on.flip(target, *states, states="".join(states.values()))
        return self.on.put(if_let(ket("".join(states.values())), Ph(PI)), *states)

    def gathered(self, parts: list[Formula], clean: tuple[int, ...]) -> tuple[list[Term], Literals] | None:
        """Gates after which some literals hold just where all `parts` do, if the clean wires are enough."""
        room = len(clean) - max(map(self.shape.enough, parts))
        if len(parts) <= room:
            wires, rest = clean[: len(parts)], clean[len(parts) :]
            marks = [
                self.toggle(self.shape.negated(p), (), w, rest) for p, w in zip(parts, wires, strict=True)
            ]
            return marks, tuple((wire, "0") for wire in wires)
        for n_counter in range(1, room):
            size = max(1, room - n_counter - 1)  # one wire takes the AND of a larger group
            if (groups := range(0, len(parts), size)) and len(groups) < 1 << n_counter:
                counter, flag = clean[:n_counter], clean[n_counter]
                steps = []
                for number, start in enumerate(groups, 1):
                    mark = self.marked(parts[start : start + size], flag, clean[n_counter + 1 :])
                    used = counter[: number.bit_length()]
                    count = [self.on.flip(used[k], flag, *used[:k]) for k in reversed(range(len(used)))]
                    steps.append(self.on.within(mark, *count))
                return steps, tuple((wire, str(len(groups) >> k & 1)) for k, wire in enumerate(counter))
        return None

    def marked(self, parts: list[Formula], flag: int, clean: tuple[int, ...]) -> list[Term]:
        if len(parts) == 1:
            return [self.toggle(parts[0], (), flag, clean)]
        gathered = self.gathered(parts, clean)
        assert gathered
        return [*gathered[0], self.flip(gathered[1], flag)]

    def by_halves(
        self, formula: Formula, controls: Literals, target: int | None, clean: tuple[int, ...]
    ) -> Term:
        busy = {target, *(wire for wire, _ in controls)}
        if (spare := next((wire for wire in (*clean, *self.work) if wire not in busy), None)) is None:
            raise TooFewWiresError
        first, second = self.shape.halves(formula)
        mark, use = (
            self.toggle(first, controls, spare, clean[1:]),
            self.toggle(second, ((spare, "1"),), target, clean[1:]),
        )
        # What a borrowed wire held before is used twice, so it cancels.
        return self.on.within([mark], use) if clean else self.on.seq([mark, use, mark, use])
