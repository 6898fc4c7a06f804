"""A circuit as its two-qubit interactions, sorted on each line into groups that commute."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from optimizer.forms.two_qubit_runs import RunFacts, facts_of, swap_after
from phaselib.core.patterns import BASIS
from phaselib.ir.commutation import ANY
from phaselib.ir.elementary import Clauses

LARGEST_GROUP = 62  # the searches keep a group's progress in one word


@dataclass(slots=True)
class Interaction:
    lines: tuple[int, ...]
    groups: tuple[int, ...]
    clauses: Clauses
    facts: RunFacts


class Interactions:
    """`before[line][group]` has the one-qubit clauses ahead of each group, and last those after them all."""

    def __init__(
        self,
        runs: Iterable[tuple[tuple[int, ...], Clauses, RunFacts | None]],
        n_lines: int,
        entangler: str,
        largest_group: int = LARGEST_GROUP,
    ) -> None:
        self.all: list[Interaction] = []
        self.before: list[list[Clauses]] = [[[]] for _ in range(n_lines)]
        self.bases: list[list[str]] = [[] for _ in range(n_lines)]  # of each group
        room = [0] * n_lines  # for more interactions in each line's last group
        by_groups: dict[tuple[int, ...], Interaction] = {}
        for lines, clauses, facts in runs:
            if facts is None:
                line = lines[0]
                self.before[line][-1] += clauses
                if room[line] and any(BASIS[clause.states] != self.bases[line][-1] for clause in clauses):
                    room[line] = 0
                continue
            for line, basis in zip(lines, facts.bases, strict=True):
                if not room[line] or self.bases[line][-1] != basis:
                    self.bases[line].append(basis)
                    self.before[line].append([])
                    room[line] = 1 if basis == ANY else largest_group
                room[line] -= 1
            a, b = lines
            groups = len(self.bases[a]) - 1, len(self.bases[b]) - 1
            key = (a, b, *groups) if a < b else (b, a, *groups[::-1])
            if same := by_groups.get(key):
                same.clauses = same.clauses + clauses
                same.facts = facts_of(same.lines, same.clauses, entangler)
            else:
                by_groups[key] = Interaction(lines, groups, clauses, facts)
                self.all.append(by_groups[key])

    def clauses(self, route: Iterable[Sequence[int]], layout: Sequence[int]) -> Clauses:
        """The circuit for a route on which line l starts at the place `layout[l]`."""
        place, line_at = list(layout), sorted(range(len(layout)), key=layout.__getitem__)
        reached = [0] * len(self.before)
        out: Clauses = []
        for index, p, q, is_swap, _ in route:
            if index >= 0:
                interaction = self.all[index]
                for line, group in zip(interaction.lines, interaction.groups, strict=True):
                    if reached[line] == group:
                        out += [clause.moved(place) for clause in self.before[line][group]]
                        reached[line] += 1
                out += [clause.moved(place) for clause in interaction.clauses]
            if is_swap:
                swap = swap_after(out[-1] if index >= 0 else None, p, q)
                if index >= 0 and swap[0] == out[-1]:
                    del out[-1], swap[0]
                out += swap
                a, b = line_at[q], line_at[p] = line_at[p], line_at[q]
                place[a], place[b] = q, p
        out += [clause.moved(place) for own in self.before for clause in own[-1]]
        return out
