"""Whether two terms have the same unitary, and if not, a state that shows it."""

from __future__ import annotations

import contextlib
import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from phaselib.core.angles import Angle, Formula, Symbol, Traced
from phaselib.core.errors import LimitError, PhaselibError
from phaselib.core.patterns import product_pattern
from phaselib.core.programs import Program, as_program, is_plain, outcome_bits, outcome_wires, unitary_part
from phaselib.core.terms import Id, IfLet, Phase, Term, place, seq
from phaselib.core.traversal import bottom_up, fold
from phaselib.ir.clauses import Block, Call, Clause, Step, read_clauses, unrolled
from phaselib.semantics.equivalence.cancellation import cancelled
from phaselib.semantics.equivalence.erasures import as_unitary
from phaselib.semantics.equivalence.findings import (
    Bounds,
    Clauses,
    Question,
    generic_state,
    in_sequence,
    undone,
)
from phaselib.semantics.equivalence.identity import by_algebra, decide, is_narrow
from phaselib.semantics.equivalence.links import LONGEST_UNROLLED, bounds_between
from phaselib.semantics.simulation.channels import same_channel

TOLERANCE = 1e-9
_POINTS = 3
_PIECEWISE = ("abs", "mod", "atan2")


@dataclass(frozen=True)
class Comparison:
    """The answer of `compare`. It is true just when the two are equivalent."""

    equivalent: bool
    method: str  # what the answer rests on
    witness: Term | None = None  # prepares, from all zeros, a state on which the two differ
    values: dict[str, float] = field(default_factory=dict)  # the parameters at which they differ

    def __bool__(self) -> bool:
        return self.equivalent


def equivalent(s: Term | Program, t: Term | Program, up_to_phase: bool = False) -> bool:
    """Whether `s` and `t` have the same unitary to 1e-9, for every value of their parameters.

    Programs are compared as channels, so their global phase never counts.
    Raises `LimitError` where it cannot tell. `compare` gives the reason for the answer.

    >>> from phaselib import gates
    >>> equivalent(gates.rz(0.3), gates.phase(0.3)), equivalent(gates.rz(0.3), gates.phase(0.3), True)
    (False, True)
    """
    return compare(s, t, up_to_phase).equivalent


def compare(s: Term | Program, t: Term | Program, up_to_phase: bool = False) -> Comparison:
    """As `equivalent`, with the method that decided and, for a no, an input state that shows it.

    >>> from phaselib import Id, gates
    >>> print(compare(gates.CZ, Id(2)).witness)
    X on [0] of 2; X on [1]
    """
    if isinstance(s, Program) or isinstance(t, Program):
        return _compare_channels(s, t)
    left, right = (unitary_part(x, "each of the two that are compared") for x in (s, t))
    if left.n_qubits != right.n_qubits:
        return Comparison(False, "widths")
    return compare_within(left, right, TOLERANCE, up_to_phase)


def _compare_channels(s: Term | Program, t: Term | Program) -> Comparison:
    """Programs are compared as channels. Equal unitaries settle that at any width."""
    first, second = (as_program(x, "each of the two that are compared") for x in (s, t))
    if (first.n_inputs, len(first.outputs)) != (second.n_inputs, len(second.outputs)):
        return Comparison(False, "widths")
    if len(outcome_bits(first)) != len(outcome_bits(second)):
        return Comparison(False, "measurements")
    if not first.is_dynamic and not second.is_dynamic and _readout(first) == _readout(second):
        with contextlib.suppress(LimitError):
            if same := compare_within(first.term, second.term, TOLERANCE, up_to_phase=True):
                return same
    if first.hidden or second.hidden:
        with contextlib.suppress(LimitError):
            if erasing := _compare_erasing(first, second):
                return erasing
    if same_channel(first, second):
        return Comparison(True, "channels")
    return Comparison(False, "channels", _term(generic_state(first.n_inputs), first.n_inputs))


def _compare_erasing(first: Program, second: Program) -> Comparison | None:
    """Only a yes counts, since a program may erase in other ways."""
    plain, erasing = sorted((first, second), key=lambda program: program.is_dynamic)
    if not is_plain(plain) or plain.registers or (unitary := as_unitary(erasing)) is None:
        return None
    return compare_within(plain.term, unitary, TOLERANCE, up_to_phase=True)


def _readout(program: Program) -> tuple[object, ...]:
    return program.n_qubits, program.discarded, outcome_wires(program), {m.wire for m in program.measurements}


def compare_within(narrow: Term, wide: Term, tolerance: float, up_to_phase: bool = False) -> Comparison:
    """Whether two terms are within `tolerance`, where the extra wires of `wide` start in |0>."""
    if narrow == wide:
        return Comparison(True, "cancellation")
    question = Question(wide.n_qubits, narrow.n_qubits, tolerance, up_to_phase)
    first, second = read_clauses(narrow), read_clauses(wide)
    is_numeric = not narrow.is_symbolic and not wide.is_symbolic
    if is_numeric and not is_narrow(wide.n_qubits) and (finding := by_algebra(first, second, question)):
        witness = None if finding.witness is None else _term(finding.witness, wide.n_qubits)
        return Comparison(witness is None, finding.method, witness)
    return _compare_rest(first, second, question)[0]


def compare_chain(stages: Sequence[Term], tolerance: float, up_to_phase: bool = False) -> Comparison:
    """Whether the first and the last of `stages` are within `tolerance`, with the others as stepping stones.

    The wires that the first lacks start in |0>. Nothing is taken on trust: each stage is compared
    with the next, and the errors add up. If two of them differ, the answer is no unless the ends are
    shown to be equal.
    """
    start, end = stages[0], stages[-1]
    stages = [stage for stage, _ in itertools.groupby(stages)]
    if len(stages) < 3 or is_narrow(end.n_qubits) or start == end:
        return compare_within(start, end, tolerance, up_to_phase)
    question = Question(max(stage.n_qubits for stage in stages), start.n_qubits, tolerance, up_to_phase)
    blocks = [read_clauses(stage) for stage in stages]
    angles = [
        a for stage, block in zip(stages, blocks, strict=True) if stage.is_symbolic for a in _angles(block)
    ]
    answer = None
    for values in _sample_points(angles, []):
        answer = _compare_links([_bound(block, values) for block in blocks] if values else blocks, question)
        if answer is not None and values:
            method = f"{answer.method}, at random parameters" if answer else answer.method
            answer = Comparison(answer.equivalent, method, answer.witness, {} if answer else _named(values))
        if not answer:
            break
    if answer and not any(map(_is_piecewise, angles)):
        return answer
    if answer is not None and not answer and not angles:  # a fault is not worth the slow methods
        ends = by_algebra(blocks[0], blocks[-1], question)
        return Comparison(True, ends.method) if ends and ends.witness is None else answer
    try:
        return compare_within(start, end, tolerance, up_to_phase)
    except LimitError:
        if answer is None or answer:
            raise
        return answer


def _compare_links(stages: list[Block], question: Question) -> Comparison | None:
    """Yes if the errors of all links stay within the tolerance, and no if one link does not."""
    witness = _term(generic_state(question.first_clean), stages[-1].n_qubits)
    glance = bounds_between(stages[0], stages[-1], question, at_a_glance=True)
    if glance and (verdict := glance.verdict(question)) is not None:
        return Comparison(verdict, glance.method, None if verdict else witness)
    links: list[Bounds] = []
    for first, second in itertools.pairwise(stages):
        if (bounds := bounds_between(first, second, question)) is None:
            try:
                answer, distance = _compare_rest(first, second, question)
                bounds = Bounds(answer.method, upper=distance) if answer else Bounds(answer.method, lower=2)
            except LimitError:
                bounds = Bounds("")
        if bounds.lower > question.tolerance:
            return Comparison(False, bounds.method, witness)
        links.append(bounds)
    whole = in_sequence(links)
    if whole.verdict(question):
        return Comparison(True, whole.method)
    wrong = [link for link in [*links, whole] if link.verdict(question) is False]
    return Comparison(False, wrong[0].method, witness) if wrong else None


def _compare_rest(first: Block, second: Block, question: Question) -> tuple[Comparison, float]:
    """The answer from what is left when equal clauses have cancelled, and for a yes the distance."""
    n = question.n_qubits
    core = loop = Block(n, [*first.steps, *second.inverse().steps])
    outer: Clauses = []
    if loop.size() <= LONGEST_UNROLLED:
        clauses = [step for step in unrolled(loop, "the circuit") if isinstance(step, Clause)]
        clauses, outer = cancelled(clauses, question.first_clean)
        core = Block(n, list(clauses))
    if question.up_to_phase:
        core = Block(n, [step for step in core.steps if step.wires])
    angles = _angles(core)
    method, distance = "", 0.0
    # Algebra has had its turn, unless parameters or wide clauses stood in its way.
    is_narrower = max(2, _widest(core)) < _widest(loop)
    for values in _sample_points(angles, _angles(loop)):
        method, witness, found = decide(_bound(core, values), question, bool(values) or is_narrower)
        distance = max(distance, found)
        if witness is not None:
            gates = witness + undone([clause._replace(angle=clause.angle.bind(values)) for clause in outer])
            return Comparison(False, method, _term(gates, n), _named(values)), distance
    if any(map(_is_piecewise, angles)):
        raise LimitError(
            f"cannot tell whether the terms are equivalent, since an angle holds {' or '.join(_PIECEWISE)}",
            "bind the parameters first",
        )
    is_sampled = any(angle.unknowns for angle in angles)
    return Comparison(True, f"{method}, at random parameters" if is_sampled else method), distance


def _widest(block: Block) -> int:
    return max([len(step.wires) for step in block.steps], default=0)


def _named(values: dict[Symbol | Traced, Angle]) -> dict[str, float]:
    return {key.name: value.constant for key, value in values.items() if isinstance(key, Symbol)}


def _angles(root: Block) -> list[Angle]:
    return [step.angle for block in bottom_up(root) for step in block.steps if isinstance(step, Clause)]


def _sample_points(angles: list[Angle], others: list[Angle]) -> Iterator[dict[Symbol | Traced, Angle]]:
    """Random values at which all angles are defined: one set if `angles` have no unknowns, else a few."""
    symbolic = [angle for angle in angles + others if angle.unknowns]
    leaves = list(dict.fromkeys(leaf for angle in symbolic for leaf in angle.leaves()))
    rng = random.Random(0)
    wanted = _POINTS if any(angle.unknowns for angle in angles) else 1
    for low, high in [(-7.0, 7.0), (-1.0, 0.0), (0.0, 1.0), (-1.0, 1.0), (1.0, 7.0), (0.0, 0.01)] * 8:
        values = {leaf: Angle(offset=low + (high - low) * rng.random()) for leaf in leaves}
        try:
            for angle in symbolic:
                angle.bind(values)
        except PhaselibError:
            continue
        yield values
        if not (wanted := wanted - 1):
            return
    raise LimitError("cannot find values at which all the angles are real", "bind the parameters first")


def _is_piecewise(angle: Angle) -> bool:
    formulas = (unknown for unknown, _ in angle.unknowns if isinstance(unknown, Formula))
    return any(f.function in _PIECEWISE or any(map(_is_piecewise, f.arguments)) for f in formulas)


def _bound(root: Block, values: dict[Symbol | Traced, Angle]) -> Block:
    def bind(block: Block, called: list[Block]) -> Block:
        inner = iter(called)
        steps: list[Step] = []
        for step in block.steps:
            if isinstance(step, Call):
                steps.append(step._replace(block=next(inner)))
            elif isinstance(step, Clause):
                steps.append(step._replace(angle=step.angle.bind(values)))
        return Block(block.n_qubits, steps)

    return fold(root, bind)


def _term(clauses: Clauses, n: int) -> Term:
    steps = [
        place(IfLet(product_pattern(dict(enumerate(states)), len(wires)), Phase(angle)), wires, n)
        for angle, wires, states in clauses
        if wires
    ]
    return seq(*steps) if steps else Id(n)
