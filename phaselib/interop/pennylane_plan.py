"""A term compiled once for PennyLane, so that each execution only fills in numbers.

PennyLane's cost is mostly per operation, above all under differentiation. So a plan also offers
its matrix where that is small, in a form that takes a handful of tensor operations to evaluate.
"""

from __future__ import annotations

import functools
import hashlib
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phaselib.core import gates
from phaselib.core.angles import ZERO, Angle, Symbol, Unknown, summed
from phaselib.core.limits import check_gates
from phaselib.core.patterns import BASIS, MINUS_STATE, STATE_PATTERNS
from phaselib.core.terms import Id, Ph, Term, if_let, place, seq
from phaselib.core.traversal import fold
from phaselib.interop.checks import check_depth, loop_depth
from phaselib.ir.clauses import Block, Clause, Step, inverted, read_clauses, unrolled
from phaselib.ir.elementary import to_ones
from phaselib.ir.instructions import Circuit, Instruction, Loop, read_instructions
from phaselib.ir.states import Array
from phaselib.semantics.simulation.simulator import apply_block

_WIDEST_FIXED_MATRIX = 7
_WIDEST_VARYING_MATRIX = 6
_MOST_ENTRIES = 2**22  # of the arrays behind a varying matrix
_SHORTEST_FUSED_RUN = 4


class Part(NamedTuple):
    """`plan` on `wires`, `times` times over."""

    plan: Plan
    times: int
    wires: tuple[int, ...]


class Stages(NamedTuple):
    """A matrix as `last` · ∏ diag(exp(i · values @ slopes[:, k])) · fixed[k], with k = 0 acting first."""

    fixed: Array
    slopes: NDArray[np.float64]
    last: Array


class Plan:
    """Instructions whose unknowns are plain names, with one global phase. It holds no tensor."""

    def __init__(self, n_qubits: int, steps: list[Instruction | Part], phase: Angle = ZERO) -> None:
        self.n_qubits = n_qubits
        self.steps = steps
        self.phase = phase
        names = set(phase.parameters)
        self.size = self.n_varying = 0
        for step in steps:
            if isinstance(step, Part):
                names.update(step.plan.names)
                self.size += step.times * step.plan.size
                self.n_varying += step.times * step.plan.n_varying
                continue
            self.size += 1
            for angle in step.angles:
                if angle.unknowns:
                    names |= angle.parameters
                    self.n_varying += 1
        self.names: tuple[str, ...] = tuple(sorted(names, key=int))

    def has_matrix(self, batch_size: int = 1) -> bool:
        """Whether one matrix is cheaper than the gates."""
        if not self.names:
            return self.n_qubits <= _WIDEST_FIXED_MATRIX
        side = 1 << min(self.n_qubits, 32)
        entries = (self.n_varying + 1) * side * max(side * batch_size, len(self.names))
        return self.n_qubits <= _WIDEST_VARYING_MATRIX and max(entries, self.size) <= _MOST_ENTRIES

    @functools.cached_property
    def term(self) -> Term:
        n = self.n_qubits
        placed = [
            place(step.plan.term.repeat(step.times), step.wires, n)
            if isinstance(step, Part)
            else place(_term_of(step), step.controls + step.wires, n)
            for step in self.steps
        ]
        return seq(*placed) if placed and self.phase.is_zero else seq(*placed, Ph(self.phase) @ Id(n))

    @functools.cached_property
    def pieces(self) -> list[Instruction | Part]:
        """The steps to queue. Between trainable gates, each narrow run of fixed ones is one part."""
        pieces: list[Instruction | Part] = []
        fused: dict[tuple[Instruction | Part, ...], Part] = {}
        for is_fixed, group in itertools.groupby(self.steps, _is_fixed):
            run = tuple(group)
            if not (self.names and is_fixed and len(run) >= _SHORTEST_FUSED_RUN):
                pieces += run
                continue
            if run not in fused:
                fused[run] = _compacted(run)
            pieces += [fused[run]] if fused[run].plan.has_matrix() else run
        return pieces

    @functools.cached_property
    def turned_by_one(self) -> Plan:
        """This plan times the global phase e^i."""
        return Plan(self.n_qubits, self.steps, self.phase + 1)

    @functools.cached_property
    def has_loop(self) -> bool:
        return any(isinstance(step, Part) and (step.times > 1 or step.plan.has_loop) for step in self.steps)

    @functools.cached_property
    def idle_wires(self) -> list[int]:
        return sorted(set(range(self.n_qubits)).difference(_wires_of(self.steps)))

    @functools.cached_property
    def stages(self) -> Stages:
        block = read_clauses(self.term)
        if not self.names:
            return Stages(np.empty(0, complex), np.empty(0), _matrix(self.n_qubits, block.steps))
        n, row = self.n_qubits, {Symbol(name): index for index, name in enumerate(self.names)}
        matrix = functools.cache(lambda steps: _matrix(n, steps))
        bits = np.arange(1 << n) >> np.arange(n)[::-1, None] & 1
        fixed: list[Array] = []
        slopes: list[NDArray[np.float64]] = []
        pending: list[Step] = []
        for clause in unrolled(block, "the circuit"):
            if not isinstance(clause, Clause):
                continue
            angle, wires, states = clause
            if not angle.unknowns:
                pending.append(clause)
                continue
            turns = to_ones(wires, "".join(MINUS_STATE[BASIS[state]] for state in states))
            if not fixed or (wires and (pending or turns)):
                fixed.append(matrix((*pending, *turns)))
                slopes.append(np.zeros((len(row), 1 << n)))
                pending = inverted(turns)
            if angle.constant:
                pending.append(Clause(Angle(angle.numerator, angle.denominator, angle.offset), wires, states))
            values = np.array([state in MINUS_STATE.values() for state in states], dtype=int)
            selected = (bits[list(wires)] == values[:, None]).all(axis=0)
            for unknown, coefficient in angle.unknowns:
                assert isinstance(unknown, Symbol)
                slopes[-1][row[unknown], selected] += coefficient
        return Stages(np.array(fixed), np.stack(slopes, axis=1), matrix(tuple(pending)))

    @functools.cached_property
    def _digest(self) -> str:
        return hashlib.sha256(repr((self.n_qubits, self.steps, self.phase)).encode()).hexdigest()[:32]

    def __repr__(self) -> str:
        # PennyLane keys its caches on this text.
        return f"Plan({self._digest})"

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Plan) and self._digest == other._digest)

    def __hash__(self) -> int:
        return hash(self._digest)

    def __deepcopy__(self, memo: object) -> Plan:
        return self


def plan_of(term: Term, keeps_loops: bool = False) -> tuple[Plan, list[Angle]]:
    """The plan of `term`, and the angle that each of its names stands for."""
    circuit = read_instructions(term)
    check_depth(loop_depth(circuit), "PennyLane")
    symbols: dict[Unknown, Symbol] = {}

    def renamed(angle: Angle) -> Angle:
        if not angle.unknowns:
            return angle
        unknowns = [(symbols.setdefault(u, Symbol(str(len(symbols)))), c) for u, c in angle.unknowns]
        unknowns.sort(key=lambda pair: pair[0].name)
        return Angle(angle.numerator, angle.denominator, angle.offset, tuple(unknowns))

    def build(node: Circuit, inner: list[Plan]) -> Plan:
        plans, phases = iter(inner), []
        steps: list[Instruction | Part] = []
        for step in node.steps:
            if isinstance(step, Loop):
                plan = next(plans)
                if step.wires:
                    steps.append(_looped(plan, step.times, step.wires))
                else:
                    phases.append(plan.phase.reduced(step.times))
            elif step.name == "gphase":
                phases.append(renamed(step.angles[0]))
            else:
                steps.append(
                    step._replace(angles=tuple(map(renamed, step.angles))) if term.is_symbolic else step
                )
        return Plan(node.n_qubits, steps, summed(phases))

    plan = fold(circuit, build)
    if not plan.has_matrix() and not keeps_loops:
        check_gates(_queued_size(plan), "the PennyLane circuit", "use fewer repetitions, or `to_cirq`")
    unknowns = list(symbols)
    return plan, [Angle(unknowns=((unknowns[int(name)], 1.0),)) for name in plan.names]


def _looped(plan: Plan, times: int, wires: tuple[int, ...]) -> Part:
    """A loop with a fixed matrix is one operator, so that a simulator takes the matrix's power."""
    if plan.names or times == 1 or not plan.has_matrix():
        return Part(plan, times, wires)
    return Part(Plan(plan.n_qubits, [Part(plan, times, tuple(range(plan.n_qubits)))]), 1, wires)


def _queued_size(root: Plan) -> int:
    """The number of operators that a simulator with matrices is given."""

    @functools.cache
    def size(plan: Plan) -> int:
        if plan.has_matrix():
            return 1
        return sum(step.times * size(step.plan) if isinstance(step, Part) else 1 for step in plan.steps)

    return size(root)


def _is_fixed(step: Instruction | Part) -> bool:
    if isinstance(step, Part):
        return not step.plan.names
    return step.name != "barrier" and not any(angle.unknowns for angle in step.angles)


def _wires_of(steps: Iterable[Instruction | Part]) -> set[int]:
    return {w for s in steps for w in (s.wires if isinstance(s, Part) else s.controls + s.wires)}


def _compacted(steps: tuple[Instruction | Part, ...]) -> Part:
    used = tuple(sorted(_wires_of(steps)))
    position = {wire: index for index, wire in enumerate(used)}
    moved: list[Instruction | Part] = []
    for step in steps:
        if isinstance(step, Instruction):
            step = step._replace(controls=tuple(position[wire] for wire in step.controls))
        moved.append(step._replace(wires=tuple(position[wire] for wire in step.wires)))
    return Part(Plan(len(used), moved), 1, used)


def _term_of(step: Instruction) -> Term:
    match step.name:
        case "rotation":
            gate = gates.pauli_rotation(step.letters, *step.angles)
        case "u3":
            gate = gates.u3(*step.angles)
        case "swap":
            gate = gates.SWAP
        case "barrier":
            gate = gates.barrier(len(step.wires))
        case name:
            gate = if_let(STATE_PATTERNS[MINUS_STATE[name.upper()]], Ph(step.angles[0]))
    return gate.controlled("".join(map(str, step.values))) if step.values else gate


def _matrix(n_qubits: int, steps: Iterable[Step]) -> Array:
    matrix = np.eye(1 << n_qubits, dtype=np.complex128)
    apply_block(Block(n_qubits, list(steps)), matrix)
    return matrix
