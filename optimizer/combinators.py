"""Passes made of passes: in order, on each part of a form, and the cheapest of several ways."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from optimizer.manager import (
    Composite,
    FormPass,
    History,
    Pass,
    Schedule,
    extended,
    history_of,
    is_recording,
    names_in,
    outcome,
)

Cost: TypeAlias = Callable[[Any], Any]  # of a form; the results must be comparable
Join: TypeAlias = Callable[[list[Any]], Any]
Split: TypeAlias = Callable[[Any], tuple[list[Any], Join]]  # the parts of a form, and how to rebuild it


def _composite(name: str, run: Callable[[Any], History], *inner: Schedule, enables: str = "") -> Composite:
    needs = tuple(dict.fromkeys(need for schedule in inner for need in schedule.unmet))
    holds = names_in(each for schedule in inner for each in schedule.passes)
    return Composite(name, run, holds, needs=needs, enables=tuple(enables.split()))


def in_order(
    name: str, passes: Iterable[Pass], *, when: Callable[[Any], bool] | None = None, max_rounds: int = 10
) -> Composite:
    """`passes` as one, in the manager's order; with `when`, only for the forms that it accepts."""
    schedule = Schedule(passes, max_rounds)
    return _composite(name, lambda form: schedule.history(form) if not when or when(form) else [], schedule)


def followed_up(first: Pass, *passes: Pass) -> Composite:
    """`first`, and then `passes` if it changed anything."""
    rest = Schedule(passes)

    def run(form: Any) -> History:
        history = history_of(first, form)
        result = outcome(history, form)
        return history if result is form else extended(history, rest.history(result))

    return _composite(f"{first.name} and more", run, Schedule([first]), rest)


def on_each(
    name: str, split: Split, passes: Iterable[Pass], *, if_lowers: Cost | None = None, enables: str = ""
) -> Composite:
    """`passes` on each part that `split` finds. The join gets None for a part that is to stay as it was.

    With `if_lowers`, a part also stays unless that cost of it falls.
    """
    schedule = Schedule(passes)

    def run(form: Any) -> History:
        parts, join = split(form)
        histories = [_changes(schedule.history(part), part) for part in parts]
        if if_lowers:
            histories = [
                history if if_lowers(outcome(history, part)) < if_lowers(part) else []
                for history, part in zip(histories, parts, strict=True)
            ]
        if not any(histories):
            return []
        if not is_recording():
            return [(name, join([outcome(history, None) for history in histories]))]
        # The split may be a rewrite itself, as where it unrolls a loop.
        steps = [
            [(name, part), *history] if history else []
            for part, history in zip(parts, histories, strict=True)
        ]
        return [(step, join(forms)) for step, forms in _side_by_side(steps)]

    return _composite(name, run, schedule, enables=enables)


def _changes(history: History, start: Any) -> History:
    forms = [start, *(form for _, form in history)]
    return [step for step, before in zip(history, forms, strict=False) if step[1] is not before]


def _side_by_side(histories: list[History]) -> Iterable[tuple[str, list[Any]]]:
    """One history for all parts. The pass that most of them wait for goes next."""
    pending = [history[::-1] for history in histories]
    forms: list[Any] = [None] * len(pending)
    while waiting := Counter(steps[-1][0] for steps in pending if steps):
        [(name, _)] = waiting.most_common(1)
        for index, steps in enumerate(pending):
            if steps and steps[-1][0] == name:
                forms[index] = steps.pop()[1]
        yield name, list(forms)


class _Candidate(NamedTuple):
    form: Any
    history: History

    def after(self, history: History) -> _Candidate:
        return _Candidate(outcome(history, self.form), extended(self.history, history))


class _Candidates(list[_Candidate]):
    """The form inside `cheapest`. Like other inner forms, it is equal only to itself."""

    def __eq__(self, other: object) -> bool:
        return self is other

    __hash__ = None


@dataclass(frozen=True)
class _Choice(Composite):
    """A step of `cheapest` that sees all candidates at once."""


def _choice(name: str, step: Callable[[list[_Candidate]], Iterable[_Candidate]], like: Pass) -> _Choice:
    def run(candidates: _Candidates) -> History:
        found = _Candidates(step(candidates))
        if len(found) == len(candidates) and all(
            a.form is b.form for a, b in zip(found, candidates, strict=True)
        ):
            candidates[:], found = found, candidates  # the same forms, so nothing is enabled
        return [(name, found)]

    return _Choice(name, run, names_in([like]), needs=like.needs, enables=like.enables)


def cheapest(name: str, cost: Cost, passes: Iterable[Pass], *, last_wins_ties: bool = False) -> Composite:
    """Try several forms, and keep the one of least `cost`, with the history that led to it.

    The input is the first candidate. Among `passes`, an `alternative` adds candidates, a `shortlist`
    drops some, and any other pass runs on each of them.
    """
    schedule = Schedule(each if isinstance(each, _Choice) else _on_all(each) for each in passes)

    def run(form: Any) -> History:
        candidates = _Candidates([_Candidate(form, [])])
        for _, later in schedule.trace(candidates):
            candidates = later
        if len(candidates) == 1:
            return candidates[0].history
        order = reversed(candidates) if last_wins_ties else candidates
        return min(order, key=lambda candidate: cost(candidate.form)).history

    return _composite(name, run, schedule)


def _on_all(each: Pass) -> _Choice:
    return _choice(each.name, lambda found: [c.after(history_of(each, c.form)) for c in found], each)


def alternative(
    *ways: Pass, start: Callable[[list[Any]], Iterable[Any]] | None = None, replaces: bool = False
) -> Pass:
    """For `cheapest`: what each way makes of each candidate is a candidate too, if it differs.

    `start` picks the forms to start from, where not all are worth it. With `replaces`, only new ones stay.
    """

    def step(candidates: list[_Candidate]) -> list[_Candidate]:
        forms = [candidate.form for candidate in candidates]
        starts = set(map(id, start(forms) if start else forms))
        kept, added = list(candidates), []
        for index, candidate in enumerate(candidates):
            for way in ways if id(candidate.form) in starts else ():
                tried = candidate.after(history_of(way, candidate.form))
                if tried.form is not candidate.form:
                    added.append(tried)
                elif len(ways) == 1:
                    kept[index] = tried
        return added if replaces else kept + added

    name = " or ".join(way.name for way in ways)
    return _choice(name, step, _composite(name, list, *(Schedule([way]) for way in ways)))


def shortlist(choose: Callable[[list[Any]], Iterable[Any]]) -> Pass:
    """For `cheapest`: where there are several candidates, only those that `choose` picks go on."""

    def step(candidates: list[_Candidate]) -> list[_Candidate]:
        by_form = {id(candidate.form): candidate for candidate in candidates}
        if len(candidates) == 1:
            return candidates
        return [by_form[id(form)] for form in choose([candidate.form for candidate in candidates])]

    return _choice(choose.__name__, step, FormPass(choose.__name__, choose))


def among_rivals(each: Pass, prepare: Callable[[Any, list[Any]], Any | None]) -> Pass:
    """For `cheapest`: `each` on one candidate after another, as `prepare` makes it in view of them all.

    That shares out a budget, or sets a bound. Where it gives None, the candidate stays as it is.
    """

    def step(candidates: list[_Candidate]) -> list[_Candidate]:
        found = list(candidates)
        for index, candidate in enumerate(candidates):
            if (form := prepare(candidate.form, [rival.form for rival in found])) is not None:
                found[index] = candidate.after(history_of(each, form))
        return found

    return _choice(each.name, step, each)


def given(forms: Callable[[Any], Sequence[Any]]) -> Pass:
    """For `cheapest`: each candidate gives way to the `forms` of it."""

    def step(candidates: list[_Candidate]) -> list[_Candidate]:
        return [c.after([(forms.__name__, form)]) for c in candidates for form in forms(c.form)]

    return _choice(forms.__name__, step, FormPass(forms.__name__, forms))


def form_pass(*, needs: str = "", enables: str = "") -> Callable[[Callable[[Any], Any]], FormPass]:
    """A function on an inner form as a pass of its name. Its docstring is the contract."""

    def wrap(run: Callable[[Any], Any]) -> FormPass:
        made = FormPass(run.__name__, run, needs=tuple(needs.split()), enables=tuple(enables.split()))
        object.__setattr__(made, "__doc__", run.__doc__)
        return made

    return wrap
