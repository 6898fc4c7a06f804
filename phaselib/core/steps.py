"""What a program is made of: terms, measurements, resets and branches on earlier outcomes."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from phaselib.core.errors import LimitError
from phaselib.core.limits import MAX_BRANCH_DEPTH, MAX_EXPANSION
from phaselib.core.patterns import side_by_side
from phaselib.core.terms import Identity, Placed, Repeat, Seq, Tensor, Term, is_idle, place, seq, tensor
from phaselib.core.traversal import Recursion, fold, recurse


class Measurement(NamedTuple):
    """Measure `wire` in the computational basis, into bit `bit` of the register `key`."""

    wire: int
    key: str
    bit: int


class Reset(NamedTuple):
    """Put `wire` into |0>, whatever it held."""

    wire: int


class Local(NamedTuple):
    """A term on some wires of a program whose width is not known yet."""

    term: Term
    wires: tuple[int, ...]


Test: TypeAlias = tuple[str, int, int]  # a register's key, one of its bits, and the value 0 or 1


@dataclass(frozen=True)
class Branch:
    """`then` if all `tests` hold when the branch is reached, and `otherwise` if not."""

    tests: tuple[Test, ...]
    then: tuple[ProgramStep, ...]
    otherwise: tuple[ProgramStep, ...] = ()
    depth: int = field(init=False, compare=False, repr=False)
    size: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        inner = [step for step in self.then + self.otherwise if isinstance(step, Branch)]
        object.__setattr__(self, "depth", 1 + max((step.depth for step in inner), default=0))
        object.__setattr__(self, "size", len(self.then + self.otherwise) + sum(step.size for step in inner))
        if self.depth > MAX_BRANCH_DEPTH or self.size > MAX_EXPANSION:
            raise LimitError(
                f"conditions on outcomes may be nested {MAX_BRANCH_DEPTH} deep, "
                f"around {MAX_EXPANSION:,} steps",
                "test the outcomes one after another",
            )


@dataclass(frozen=True, eq=False, repr=False)
class Routine:
    """Steps on wires of their own, which write each bit before they test it."""

    n_qubits: int
    steps: tuple[ProgramStep, ...]

    @functools.cached_property
    def children(self) -> list[Routine]:
        return [step.routine for step in walk(self.steps) if isinstance(step, Invocation)]


class Invocation(NamedTuple):
    """`routine` on `wires`, `times` times over. Only a program's `outline` holds these."""

    routine: Routine
    times: int
    wires: tuple[int, ...]


ProgramStep: TypeAlias = Term | Local | Measurement | Reset | Branch | Invocation


class Either(NamedTuple):
    """A condition that holds if one of its `parts` does; or, when `is_negated`, if none does."""

    parts: tuple[Condition, ...]
    is_negated: bool = False


# A list of tests holds if they all do, so the empty list is true.
Condition: TypeAlias = list[Test] | Either


def negation(condition: Condition) -> Condition:
    if isinstance(condition, Either):
        single = condition.is_negated and len(condition.parts) == 1
        return condition.parts[0] if single else Either(condition.parts, not condition.is_negated)
    if len(condition) == 1:
        return [(key, bit, 1 - value) for key, bit, value in condition]
    return Either((condition,), is_negated=True)


def conjunction(parts: Sequence[Condition]) -> Condition:
    if all(isinstance(part, list) for part in parts):
        return [test for part in parts if isinstance(part, list) for test in part]
    return Either(tuple(map(negation, parts)), is_negated=True)


def holds_number(bits: Sequence[tuple[str, int]], number: int) -> Condition:
    """That `bits`, the most significant first, spell `number`."""
    if number < 0 or number >> len(bits):
        return Either(())
    return [(key, bit, number >> shift & 1) for shift, (key, bit) in enumerate(reversed(bits))]


def branched(
    condition: Condition, then: Sequence[ProgramStep], otherwise: Sequence[ProgramStep] = ()
) -> list[ProgramStep]:
    """The steps that choose between `then` and `otherwise`."""
    if isinstance(condition, Either):
        if condition.is_negated:
            then, otherwise = otherwise, then
        for part in reversed(condition.parts):
            otherwise = branched(part, then, otherwise)
        return list(otherwise)
    tests = tuple(sorted(set(condition)))
    if len({test[:2] for test in tests}) < len(tests):
        return list(otherwise)
    return [Branch(tests, tuple(then), tuple(otherwise))] if tests else list(then)


def walk(steps: Iterable[ProgramStep]) -> Iterator[ProgramStep]:
    """Every step, with those inside a branch after it."""
    for step in steps:
        yield step
        if isinstance(step, Branch):
            yield from walk(step.then + step.otherwise)


def mapped(
    steps: Iterable[ProgramStep], change: Callable[[ProgramStep], ProgramStep]
) -> tuple[ProgramStep, ...]:
    """`change` applied to every step but the branches, and inside those."""
    return tuple(
        Branch(step.tests, mapped(step.then, change), mapped(step.otherwise, change))
        if isinstance(step, Branch)
        else change(step)
        for step in steps
    )


def moved(steps: Iterable[ProgramStep], wires: Sequence[int] | dict[int, int]) -> tuple[ProgramStep, ...]:
    """The steps with wire k renamed to `wires[k]`."""

    def move(step: ProgramStep) -> ProgramStep:
        if isinstance(step, Term):
            return Local(step, tuple([wires[w] for w in range(step.n_qubits)]))
        if isinstance(step, Local | Invocation):
            return step._replace(wires=tuple([wires[w] for w in step.wires]))
        assert not isinstance(step, Branch)
        return step._replace(wire=wires[step.wire])

    return mapped(steps, move)


def joined(steps: Iterable[ProgramStep], n_qubits: int) -> tuple[ProgramStep, ...]:
    """The steps with each run of gates as one term on `n_qubits` wires, and nothing that is idle."""
    result: list[ProgramStep] = []
    run: list[Term] = []
    for step in (*steps, None):
        if isinstance(step, Branch):
            step = Branch(step.tests, joined(step.then, n_qubits), joined(step.otherwise, n_qubits))
            if not step.size:
                continue
        if isinstance(step, Local):
            run.append(place(step.term, step.wires, n_qubits))
        elif isinstance(step, Term):
            run.append(
                step if step.n_qubits == n_qubits else tensor(step, Identity(n_qubits - step.n_qubits))
            )
        else:
            if run and not is_idle(term := seq(*run)):
                result.append(term)
            run = []
            if step is not None:
                result.append(step)
    return tuple(result)


def touched_wires(term: Term) -> frozenset[int]:
    """The wires on which `term` may do something."""

    def parts(node: Term) -> Sequence[Term]:
        if isinstance(node, Repeat):
            return (node.body,)
        return node.children if isinstance(node, Seq | Tensor | Placed) else ()

    def combine(node: Term, inner: list[frozenset[int]]) -> frozenset[int]:
        if isinstance(node, Placed):
            return frozenset([node.wires[w] for w in inner[0]])
        if isinstance(node, Tensor):
            shares = side_by_side(node.factors, range(node.n_qubits))
            return frozenset([share[w] for (_, share), some in zip(shares, inner, strict=True) for w in some])
        if inner or isinstance(node, Identity):
            return frozenset().union(*inner)
        return frozenset(range(node.n_qubits))

    return fold(term, combine, parts)


def narrowed(term: Term, wires: Sequence[int]) -> Term:
    """`term` on just `wires`, which hold all that it touches. Barriers may be left out."""

    def narrow(node: Term, kept: tuple[int, ...]) -> Recursion[Term]:
        if kept == tuple(range(node.n_qubits)):
            return node
        if (id(node), kept) not in done:
            result: Term = Identity(len(kept))
            if isinstance(node, Repeat):
                result = (yield narrow(node.body, kept)).repeat(node.count)
            elif isinstance(node, Seq | Tensor | Placed):
                position = {wire: index for index, wire in enumerate(kept)}
                steps = []
                for part, share in parts_with_wires(node):
                    inner = tuple([w for w, wire in enumerate(share) if wire in position])
                    steps.append(
                        place(
                            (yield narrow(part, inner)), tuple([position[share[w]] for w in inner]), len(kept)
                        )
                    )
                result = seq(*steps)
            elif not isinstance(node, Identity):
                result = place(node, tuple(kept.index(w) for w in range(node.n_qubits)), len(kept))
            done[id(node), kept] = result
        return done[id(node), kept]

    done: dict[tuple[int, tuple[int, ...]], Term] = {}
    return recurse(narrow(term, tuple(wires)))


def parts_with_wires(node: Term) -> Sequence[tuple[Any, Sequence[int]]]:
    """Those of a sequence, a tensor, a placement or a plain conjugation."""
    if isinstance(node, Tensor):
        return side_by_side(node.factors, range(node.n_qubits))
    return [
        (part, node.wires if isinstance(node, Placed) else range(node.n_qubits)) for part in node.children
    ]


def wires_of(step: ProgramStep) -> frozenset[int]:
    """The wires that a step may act on."""
    if isinstance(step, Term):
        return touched_wires(step)
    if isinstance(step, Local):
        return frozenset(() if isinstance(step.term, Identity) else step.wires)
    if isinstance(step, Branch):
        return frozenset().union(*map(wires_of, step.then + step.otherwise))
    return frozenset(step.wires if isinstance(step, Invocation) else [step.wire])


def measurements_last(steps: Sequence[ProgramStep]) -> list[ProgramStep]:
    """The steps with all measurements moved to the end, if nothing that follows them minds."""
    measured: set[int] = set()
    for step in steps:
        if isinstance(step, Measurement):
            measured.add(step.wire)
        elif isinstance(step, Reset | Branch) or (measured and not measured.isdisjoint(wires_of(step))):
            return list(steps)
    return sorted(steps, key=lambda step: isinstance(step, Measurement))
