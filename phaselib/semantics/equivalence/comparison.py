"""Whether two terms have the same unitary, and if not, a state that shows it."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Iterator
from dataclasses import dataclass, field

from phaselib.core.angles import Angle, Formula, Symbol, Traced
from phaselib.core.errors import LimitError, PhaselibError
from phaselib.core.patterns import product_pattern
from phaselib.core.programs import Program, as_program, outcome_bits, outcome_wires, unitary_part
from phaselib.core.terms import Id, IfLet, Phase, Term, place, seq
from phaselib.core.traversal import bottom_up, fold
from phaselib.ir.clauses import Block, Call, Clause, Step, read_clauses
from phaselib.ir.elementary import Clauses, undo
from phaselib.semantics.equivalence.identity import Question, cancelled, decide, generic_state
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
    if same_channel(first, second):
        return Comparison(True, "channels")
    return Comparison(False, "channels", _term(generic_state(first.n_inputs), first.n_inputs))


def _readout(program: Program) -> tuple[object, ...]:
    return program.n_qubits, program.discarded, outcome_wires(program), {m.wire for m in program.measurements}


def compare_within(narrow: Term, wide: Term, tolerance: float, up_to_phase: bool = False) -> Comparison:
    """Whether two terms are within `tolerance`, where the extra wires of `wide` start in |0>."""
    if narrow == wide:
        return Comparison(True, "cancellation")
    question = Question(tolerance, up_to_phase, narrow.n_qubits)
    forth, back = read_clauses(wide), read_clauses(narrow).inverse()
    loop = Block(wide.n_qubits, [*forth.steps, *back.steps])
    core, outer = cancelled(loop, question)
    if up_to_phase:
        core = Block(core.n_qubits, [step for step in core.steps if step.wires])
    angles = _angles(core)
    method = ""
    for values in _sample_points(angles, _angles(loop)):
        method, witness = decide(_bound(core, values), question)
        if witness is not None:
            gates = witness + undo([clause._replace(angle=clause.angle.bind(values)) for clause in outer])
            named = {key.name: value.constant for key, value in values.items() if isinstance(key, Symbol)}
            return Comparison(False, method, _term(gates, wide.n_qubits), named)
    if any(map(_is_piecewise, angles)):
        raise LimitError(
            f"cannot tell whether the terms are equivalent, since an angle holds {' or '.join(_PIECEWISE)}",
            "bind the parameters first",
        )
    return Comparison(True, f"{method}, at random parameters" if any(a.unknowns for a in angles) else method)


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
