"""Truth values that depend on measured bits, as reduced ordered decision diagrams (Bryant, 1986)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from phaselib.core.angles import PI
from phaselib.core.errors import LimitError
from phaselib.core.limits import MAX_BRANCH_DEPTH
from phaselib.core.steps import Local, ProgramStep, branched
from phaselib.core.terms import IfLet, Phase
from phaselib.core.traversal import Recursion, recurse
from phaselib.syntax.budget import Budget

Cell: TypeAlias = tuple[str, int]  # the key of a program's register, and one of its bits
Truth: TypeAlias = int  # the number of a node; its negative is the opposite. Equal truths are one number
TRUE, FALSE = 1, -1

_MOST_CASES = 4096
_COST_OF_A_NODE = 4


class Reading(NamedTuple):
    """What a cell holds after the first `n_writes` measurements into it.

    The greatest reading is tested first, which puts high bits first and interleaves registers.
    """

    bit: int
    key: str
    n_writes: int

    @property
    def cell(self) -> Cell:
        return self.key, self.bit


Node: TypeAlias = tuple[Reading, Truth, Truth]  # then the truth if it is 0, and if it is 1


class Decisions:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._nodes: list[Node] = [(Reading(-1, "", 0), TRUE, TRUE)] * 2
        self._numbers: dict[Node, Truth] = {}
        self._chosen: dict[tuple[Truth, Truth, Truth], Truth] = {}

    def node(self, reading: Reading, low: Truth = FALSE, high: Truth = TRUE) -> Truth:
        if low == high:
            return low
        if high < 0:
            return -self.node(reading, -low, -high)
        number = self._numbers.setdefault((reading, low, high), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append((reading, low, high))
        return number

    def parts(self, truth: Truth) -> Node:
        reading, low, high = self._nodes[abs(truth)]
        return (reading, low, high) if truth > 0 else (reading, -low, -high)

    def choice(self, test: Truth, then: Truth, otherwise: Truth) -> Truth:
        return self._evident(test, then, otherwise) or recurse(self._choice(test, then, otherwise))

    def every(self, truths: Iterable[Truth]) -> Truth:
        result = TRUE
        for truth in sorted(truths, key=self._first):  # each then goes on top, in one step
            result = self.choice(truth, result, FALSE)
        return result

    def readings(self, truth: Truth) -> list[Reading]:
        seen, waiting = {TRUE}, [abs(truth)]
        while waiting:
            if (number := waiting.pop()) not in seen:
                seen.add(number)
                waiting += map(abs, self._nodes[number][1:])
        self.budget.spend(len(seen) // 4)
        return sorted({self._first(number) for number in seen - {TRUE}})

    def branches(
        self,
        truth: Truth,
        cells: Mapping[Reading, Cell],
        then: Sequence[ProgramStep],
        otherwise: Sequence[ProgramStep],
    ) -> list[ProgramStep]:
        """The steps that choose between `then` and `otherwise`, given where each reading is kept."""
        done = {TRUE: (list(then), 1), FALSE: (list(otherwise), 1)}

        def steps_and_cases(truth: Truth, depth: int) -> tuple[list[ProgramStep], int]:
            if truth not in done:
                if depth == MAX_BRANCH_DEPTH:
                    raise _too_many_cases()
                values, passed, failed = self._longest_test(truth)
                self.budget.spend(len(values) // 4 if depth else 0)  # reading the bits paid for the first
                (yes, some), (no, more) = (steps_and_cases(arm, depth + 1) for arm in (passed, failed))
                if some + more > _MOST_CASES:
                    raise _too_many_cases()
                done[truth] = branched([(*cells[r], value) for r, value in values], yes, no), some + more
            return done[truth]

        steps: list[ProgramStep] = []
        # A gate that undoes itself is applied once for each bit of a parity, whose cases would double.
        while not otherwise and _is_reflection(then):
            reading, low, high = self.parts(truth)
            if low != -high or abs(low) == TRUE:
                break
            steps += branched([(*cells[reading], 1)], then)
            truth = low
        steps += steps_and_cases(truth, 0)[0]
        self.budget.spend(sum(getattr(step, "size", 1) for step in steps))
        return steps

    def _longest_test(self, truth: Truth) -> tuple[list[tuple[Reading, int]], Truth, Truth]:
        """Values for the first readings, what is left if all hold, and what is left if any fails."""
        tests = []
        for failed in sorted(self.parts(truth)[1:], key=lambda arm: arm != FALSE):
            values, passed = [], truth
            while abs(passed) != TRUE and failed in (node := self.parts(passed))[1:]:
                value = int(node[1] == failed)
                values.append((node[0], value))
                passed = node[2] if value else node[1]
            tests.append((values, passed, failed))
        return max(tests, key=lambda test: len(test[0]))

    def _first(self, truth: Truth) -> Reading:
        return self._nodes[abs(truth)][0]

    def _evident(self, test: Truth, then: Truth, otherwise: Truth) -> Truth | None:
        if abs(test) == TRUE or then == otherwise:
            return then if test == TRUE else otherwise
        if abs(then) == abs(otherwise) == TRUE:
            return test if then == TRUE else -test
        reading, low, high = self.parts(test)
        if abs(low) == abs(high) == TRUE and reading > max(self._first(then), self._first(otherwise)):
            return self.node(reading, *((otherwise, then) if high == TRUE else (then, otherwise)))
        return self._chosen.get((test, then, otherwise))

    def _choice(self, test: Truth, then: Truth, otherwise: Truth) -> Recursion[Truth]:
        self.budget.spend(_COST_OF_A_NODE)
        truths = test, then, otherwise
        reading = max(map(self._first, truths))
        halves = [self.parts(t)[1:] if self._first(t) == reading else (t, t) for t in truths]
        arms = []
        for half in zip(*halves, strict=True):
            arms.append(self._evident(*half) or (yield self._choice(*half)))
        return self._chosen.setdefault(truths, self.node(reading, *arms))


def _is_reflection(steps: Sequence[ProgramStep]) -> bool:
    match steps:
        case [Local(IfLet(_, Phase(angle)), _)]:
            return angle == PI
    return False


def _too_many_cases() -> LimitError:
    return LimitError(
        f"a condition may have {_MOST_CASES:,} cases, nested {MAX_BRANCH_DEPTH} deep",
        "test fewer bits at a time",
    )
