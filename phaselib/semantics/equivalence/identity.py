"""Whether a circuit is the identity: by algebra, by simulation, or by decision diagrams."""

from __future__ import annotations

import importlib.util
from typing import Any

import numpy as np

from phaselib.core.angles import PI, Angle
from phaselib.core.errors import LimitError
from phaselib.core.limits import check_memory
from phaselib.ir.clauses import Block, Clause, compacted, unrolled
from phaselib.semantics.equivalence import basis_states
from phaselib.semantics.equivalence.findings import Clauses, Finding, Question, generic_state, numeric, undone
from phaselib.semantics.equivalence.links import bounds_between
from phaselib.semantics.simulation.histories import MAX_WIRES
from phaselib.semantics.simulation.simulator import apply_block

_WIDEST_MATRIX = 7
_WIDEST_QUICK_STATE = 14
_WIDEST_STATE = 26
# A difference this faint hardly shows on a generic state, so simulation finds a better one where it is quick.
_FAINT = 1e-4
_WIDEST_FOR_A_WITNESS = 18
_MOST_AMPLITUDE_UPDATES = 2 * 10**11
_ROUNDING_PER_GATE = 4e-16
_LONGEST_SPARSE = 3_000_000  # clauses, which take some seconds for each basis state
_QCEC_SECONDS = 60

# The clause that turns each state into |1>.
_UPRIGHT = {
    "0": (PI, "-"),
    "+": (Angle(1, 2), "l"),
    "-": (PI, "h"),
    "r": (Angle(-1, 2), "-"),
    "l": (Angle(1, 2), "-"),
    "h": (Angle(-1, 4), "l"),
}


def is_narrow(n_qubits: int) -> bool:
    """Whether simulation is the quickest method."""
    return n_qubits <= _WIDEST_QUICK_STATE


def by_algebra(first: Block, second: Block, question: Question) -> Finding | None:
    """Whether two circuits with no parameters are equal, if that can be told with no simulation."""
    bounds = bounds_between(first, second, question)
    if bounds is None or (verdict := bounds.verdict(question)) is None:
        return None
    if not verdict and 0 < bounds.lower < _FAINT and question.n_qubits <= _WIDEST_FOR_A_WITNESS:
        return None
    return Finding(
        bounds.method, None if verdict else generic_state(question.first_clean), bounds.reach(question)
    )


def decide(loop: Block, question: Question, with_algebra: bool) -> Finding:
    """Whether a circuit with no parameters is the identity. Raises where no method can tell."""
    block, wires = compacted(loop.steps)
    n = block.n_qubits
    question = question._replace(n_qubits=n, first_clean=sum(wire < question.first_clean for wire in wires))
    wide = [_by_algebra] * with_algebra + [_by_simulation, _by_basis_states, _by_qcec]
    for method in [_by_simulation] if is_narrow(n) else wide:
        if finding := method(block, question):
            witness = None if finding.witness is None else [clause.moved(wires) for clause in finding.witness]
            return finding._replace(witness=witness)
    has_qcec = _has_qcec() or is_narrow(n)
    raise LimitError(
        f"cannot tell whether the terms are equivalent: {block.size():,} gates on {n} wires do not cancel",
        "compare smaller parts" if has_qcec else "pip install 'phaselib[qcec]', or compare smaller parts",
    )


def _by_algebra(block: Block, question: Question) -> Finding | None:
    return by_algebra(block, Block(block.n_qubits, []), question)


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
        return Finding("cancellation" if not n else method, None, distance)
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


def _by_basis_states(block: Block, question: Question) -> Finding | None:
    n = block.n_qubits
    if block.size() > _LONGEST_SPARSE or n > MAX_WIRES:
        return None
    clauses = [step for step in unrolled(block, "the circuit") if isinstance(step, Clause)]
    found = basis_states.by_columns(numeric(clauses), question)
    if isinstance(found, tuple):
        first, second = (int(format(key, f"0{n}b")[::-1], 2) for key in found)
        return Finding(basis_states.METHOD, _superposition(first, second, n))
    return None if found is None else Finding(basis_states.METHOD, None, found)


def _superposition(first: int, second: int, n: int) -> Clauses:
    """Gates that prepare |first> + |second>."""
    ones, differing = ([w for w in range(n) if bits >> n - 1 - w & 1] for bits in (first, first ^ second))
    spread = [Clause(PI, (wire,), "h") for wire in differing[:1]]
    spread += [Clause(PI, (differing[0], wire), "1-") for wire in differing[1:]]
    return spread + [Clause(PI, (wire,), "-") for wire in ones]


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
        halves, (clauses[: len(clauses) // 2], undone(clauses[len(clauses) // 2 :])), strict=True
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
        return Finding("mqt.qcec", None, question.tolerance / 10)
    if verdict not in ("not_equivalent", "equivalent_up_to_global_phase"):
        return None
    return Finding("mqt.qcec", generic_state(n))


def _append(circuit: Any, clause: Clause) -> None:
    """Write a clause as H and controlled phase gates; a global phase as gates too, which no pass drops."""
    angle, wires, states = clause
    if not wires:
        for part in [Clause(angle, (0,), "1"), Clause(PI, (0,), "-")] * 2:
            _append(circuit, part)
    elif states == "h" and angle == PI:
        circuit.h(wires[0])
    elif states[-1] == "-" and angle == PI and not states[:-1].strip("1"):
        circuit.mcx(set(wires[:-1]), wires[-1])
    elif not states.strip("1"):
        circuit.mcp(float(angle), set(wires[:-1]), wires[-1])
    else:
        if states == "l":
            before, states = [Clause(Angle(-1, 2), wires, "1")], "-"
        else:
            turns = [(wire, *_UPRIGHT[s]) for wire, s in zip(wires, states, strict=True) if s != "1"]
            before, states = [Clause(turn, (wire,), s) for wire, turn, s in turns], "1" * len(wires)
        for part in [*before, Clause(angle, wires, states), *undone(before)]:
            _append(circuit, part)
