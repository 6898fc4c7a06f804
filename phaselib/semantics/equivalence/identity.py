"""Whether a circuit is the identity: by cancellation, by simulation, or by decision diagrams."""

from __future__ import annotations

import importlib.util
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from phaselib.core.angles import PI, Angle
from phaselib.core.errors import LimitError
from phaselib.core.limits import check_memory
from phaselib.ir.clauses import Block, Clause, compacted, unrolled
from phaselib.ir.elementary import Clauses, cx, snap_angle, to_ones, undo, within, x
from phaselib.ir.paulis import is_clifford
from phaselib.semantics.algebra.folding import fold, tidied
from phaselib.semantics.equivalence.propagation import disturbed_state
from phaselib.semantics.simulation.simulator import apply_block

_WIDEST_MATRIX = 7
_WIDEST_QUICK_STATE = 14
_WIDEST_STATE = 26
_MOST_AMPLITUDE_UPDATES = 2 * 10**11
_LONGEST_UNROLLED = 500_000
_WIDEST_EXPANDED = 6
_WIDEST_CLIFFORD = 1000
_ROUNDING_PER_GATE = 4e-16
_MOST_TURNS = 24
_QCEC_SECONDS = 60


class Finding(NamedTuple):
    """The method that decided, and gates that prepare a state which the circuit changes, if there is one."""

    method: str
    witness: Clauses | None


class Question(NamedTuple):
    tolerance: float
    up_to_phase: bool
    first_clean: int  # wires from here on start in |0>


def cancelled(loop: Block, question: Question) -> tuple[Block, Clauses]:
    """A shorter circuit c, and gates u for which `loop` is u; c; u†. It is exact for any parameters."""
    if loop.size() > _LONGEST_UNROLLED:
        return loop, []
    clauses = [step for step in unrolled(loop, "the circuit") if isinstance(step, Clause)]
    core, outer = _cyclically(clauses, _merged, question.first_clean >= loop.n_qubits, len)
    return Block(loop.n_qubits, list(core)), outer


def decide(loop: Block, question: Question) -> Finding:
    """Whether a circuit with no parameters is the identity. Raises where no method can tell."""
    block, wires = compacted(loop.steps)
    n = block.n_qubits
    question = question._replace(first_clean=sum(wire < question.first_clean for wire in wires))
    methods = [_by_folding, _by_simulation, _by_qcec] if n > _WIDEST_QUICK_STATE else [_by_simulation]
    for method in methods:
        if finding := method(block, question):
            witness = None if finding.witness is None else [clause.moved(wires) for clause in finding.witness]
            return Finding(finding.method, witness)
    has_qcec = _has_qcec() or n <= _WIDEST_QUICK_STATE
    raise LimitError(
        f"cannot tell whether the terms are equivalent: {block.size():,} gates on {n} wires do not cancel",
        "compare smaller parts" if has_qcec else "pip install 'phaselib[qcec]', or compare smaller parts",
    )


def _merged(clauses: Clauses) -> Clauses:
    body, tail = tidied(clauses)
    return body + tail


def _cyclically(
    clauses: Clauses, simplify: Callable[[Clauses], Clauses], may_turn: bool, size: Callable[[Clauses], int]
) -> tuple[Clauses, Clauses]:
    """a; b is the identity just when b; a is, so the two ends can be made to meet."""
    clauses, outer = simplify(clauses), []
    for _ in range(_MOST_TURNS if may_turn else 0):
        if (before := size(clauses)) < 2:
            break
        counted = [index for index, clause in enumerate(clauses) if size([clause])]
        cut = counted[len(counted) // 2]
        turned = simplify(clauses[cut:] + clauses[:cut])
        if size(turned) >= before:
            break
        outer += clauses[:cut]
        clauses = turned
    return clauses, outer


def _by_folding(block: Block, question: Question) -> Finding | None:
    clauses = [step for step in block.steps if isinstance(step, Clause)]
    n, is_whole = block.n_qubits, question.first_clean >= block.n_qubits
    if len(clauses) < len(block.steps) or any(len(clause.wires) > _WIDEST_EXPANDED for clause in clauses):
        return None
    slack = min(1e-12, question.tolerance / (4 * len(clauses)))
    clauses = [snap_angle(clause, slack) for clause in clauses]

    def n_rotations(some: Clauses) -> int:
        return sum(bool(clause.wires) and not is_clifford(clause) for clause in some)

    core, outer = _cyclically(clauses, lambda some: fold(some, slack), is_whole, n_rotations)
    is_settled, witness = disturbed_state(core, n, question.tolerance)
    if witness is not None:
        return Finding("cancellation", witness + undo(outer)) if is_whole else None
    if is_settled and question.up_to_phase:
        return Finding("cancellation", None)
    from phaselib.ir.clifford_phase import clifford_phase

    if not is_settled or n_rotations(core) or n > _WIDEST_CLIFFORD:
        return None
    phase = sum((c.angle for c in core if not c.wires), clifford_phase([c for c in core if c.wires], n))
    return Finding("cancellation", [] if abs(math.sin(float(phase) / 2)) * 2 > question.tolerance else None)


def _by_simulation(block: Block, question: Question) -> Finding | None:
    n = block.n_qubits
    if n > _WIDEST_STATE or (n > _WIDEST_QUICK_STATE and block.size() << n > _MOST_AMPLITUDE_UPDATES):
        return None
    try:
        check_memory(n, 5, "the states", "")
    except LimitError:
        return None
    step = 1 << n - question.first_clean

    def change(state: Any, phase: complex | None = None) -> tuple[Any, complex]:
        after = state.copy()
        apply_block(block, after)
        if phase is None:
            phase = np.exp(1j * np.angle(np.vdot(state, after))) if question.up_to_phase else 1
        after -= phase * state
        return after, phase

    if n <= _WIDEST_MATRIX:
        columns = change(np.ascontiguousarray(np.eye(2**n, dtype=np.complex128)[:, ::step]))[0]
        method, distance = "matrix", float(np.linalg.norm(columns, 2))
        sizes = np.linalg.norm(columns, axis=0)
    else:
        state = np.zeros(2**n, dtype=np.complex128)
        state[::step] = np.random.default_rng(0).normal(size=2 * len(state) // step).view(np.complex128)
        difference, phase = change(state)
        length = float(np.linalg.norm(difference))
        method, distance = "random state", length / float(np.linalg.norm(state))
        sizes = np.abs(difference[::step])
        if distance <= question.tolerance < length and sizes.any():
            # A fault on few basis states is faint in a random state, but fills the difference.
            state[::step] = difference[::step] / np.linalg.norm(sizes)
            distance = float(np.linalg.norm(change(state, phase)[0]))
    if distance <= question.tolerance:
        return Finding("cancellation" if not n else method, None)
    if distance <= question.tolerance + _ROUNDING_PER_GATE * min(block.size(), 10**17):
        return None
    worst = int(np.argmax(sizes)) * step
    if not question.up_to_phase:
        return Finding(method, _superposition(worst, worst, n))
    # A basis state that only gains a phase shows nothing alone, so it is set beside one that gains another.
    state = np.zeros(2**n, dtype=np.complex128)
    state[worst] = 1
    moved = change(state, 0)[0]
    phase, moved[worst] = moved[worst], 0
    if np.linalg.norm(moved) > question.tolerance / 2:
        return Finding(method, _superposition(worst, worst, n))
    state[::step] = np.exp(1j * np.random.default_rng(1).uniform(0, 7, len(state) // step))
    return Finding(method, _superposition(worst, int(np.argmax(np.abs(change(state, phase)[0]))), n))


def _superposition(first: int, second: int, n: int) -> Clauses:
    """Gates that prepare |first> + |second>."""
    ones, differing = ([w for w in range(n) if bits >> n - 1 - w & 1] for bits in (first, first ^ second))
    spread = (
        [Clause(PI, (differing[0],), "h"), *(cx(differing[0], w) for w in differing[1:])] if differing else []
    )
    return spread + [x(wire) for wire in ones]


def _has_qcec() -> bool:
    return importlib.util.find_spec("mqt") is not None and importlib.util.find_spec("mqt.qcec") is not None


def _by_qcec(block: Block, question: Question) -> Finding | None:
    n = block.n_qubits
    if not _has_qcec() or question.first_clean < n or question.tolerance > 1e-8 or block.children:
        return None
    from mqt import qcec
    from mqt.core.ir import QuantumComputation

    # The checker works from the middle outwards, so it is given the two halves.
    clauses = [step for step in block.steps if isinstance(step, Clause)]
    halves = [QuantumComputation(n), QuantumComputation(n)]
    for half, part in zip(
        halves, (clauses[: len(clauses) // 2], undo(clauses[len(clauses) // 2 :])), strict=True
    ):
        for clause in part:
            _append(half, clause)
    verdict = qcec.verify(
        *halves,
        run_zx_checker=False,
        run_simulation_checker=False,
        parallel=False,
        trace_threshold=question.tolerance / 10,
        timeout=_QCEC_SECONDS,
    ).equivalence.name
    if verdict == "equivalent" or (verdict == "equivalent_up_to_global_phase" and question.up_to_phase):
        return Finding("mqt.qcec", None)
    if verdict not in ("not_equivalent", "equivalent_up_to_global_phase"):
        return None
    return Finding("mqt.qcec", generic_state(n))


def generic_state(n: int) -> Clauses:
    """Gates for a product state with random angles. Maps that differ at all differ on almost every one."""
    angles = np.random.default_rng(0).uniform(0.5, 2.5, (n, 2)).tolist()
    return [Clause(Angle(offset=a), (w,), s) for w in range(n) for a, s in zip(angles[w], "l1", strict=True)]


def _append(circuit: Any, clause: Clause) -> None:
    """Write a clause as H and controlled phase gates; a global phase as gates too, which no pass drops."""
    angle, wires, states = clause
    if not wires:
        for part in [Clause(angle, (0,), "1"), x(0)] * 2:
            _append(circuit, part)
    elif states == "h" and angle == PI:
        circuit.h(wires[0])
    elif states[-1] == "-" and angle == PI and not states[:-1].strip("1"):
        circuit.mcx(set(wires[:-1]), wires[-1])
    elif not states.strip("1"):
        circuit.mcp(float(angle), set(wires[:-1]), wires[-1])
    elif states == "l":
        for part in within([Clause(Angle(-1, 2), wires, "1")], [Clause(angle, wires, "-")]):
            _append(circuit, part)
    else:
        for part in within(to_ones(wires, states), [Clause(angle, wires, "1" * len(wires))]):
            _append(circuit, part)
