"""Plain lowering: each clause by itself to one-qubit gates and CX or CZ, with no optimisation."""

from __future__ import annotations

import functools

from phaselib.core import gates
from phaselib.core.angles import PI, Angle, summed
from phaselib.core.limits import check_gates
from phaselib.core.patterns import product_pattern
from phaselib.core.terms import Identity, IfLet, Phase, Term, place, seq
from phaselib.core.traversal import fold
from phaselib.ir.clauses import Barrier, Block, Call, Clause, Named, Step, read_clauses
from phaselib.ir.elementary import to_ones, within
from phaselib.runtime.progress import gate_by_gate
from phaselib.synthesis.multi_controlled import Machine, clause_cost, lower_clause

_NATIVE = ("11", "1-")


def lower(term: Term) -> Term:
    """`term` with only one-qubit gates, CX and CZ, global phase included. Repetitions are kept."""
    return block_term(lower_block(read_clauses(term, keep_names=True)))


def lower_block(root: Block) -> Block:
    """`root` with only one-wire steps, CX and CZ. A called block borrows only its own wires."""

    def lower_one(block: Block, lowered: list[Block]) -> Block:
        inner = iter(lowered)
        known: dict[Step, list[Step]] = {}
        steps: list[Step] = []
        for step in block.steps:
            if isinstance(step, Call):
                steps.append(step._replace(block=next(inner)))
                continue
            if step not in known:
                known[step] = _lower_step(step, block.n_qubits)
            steps += known[step]
            check_gates(len(steps), "the lowered circuit")
        return Block(block.n_qubits, steps)

    return fold(root, lower_one)


def plain_cx_count(root: Block) -> int:
    """The number of CX and CZ in the plain lowering of a block of clauses, without building it."""

    def count(block: Block, called: list[int]) -> int:
        inner, total = iter(called), 0
        for step in block.steps:
            if type(step) is Clause and (width := len(step.wires)) > 1:
                if width == 2 and step.angle is PI:
                    total += 1
                elif not (angle := step.angle.reduced()).is_zero:
                    total += clause_cost(width, angle, block.n_qubits - width)
            elif type(step) is Call:
                total += step.times * next(inner)
        return total

    return fold(root, count)


def _lower_step(step: Clause | Named | Barrier, n_qubits: int) -> list[Step]:
    if isinstance(step, Barrier):
        return [step]
    if isinstance(step, Clause):
        spare = Machine(n_qubits).beside(step.wires)
        return [part for clause in lower_clause(step, spare) for part in native(clause)]
    if len(step.wires) == 1 and not step.controls:
        return [step]
    steps: list[Step] = []
    pattern = product_pattern(dict(enumerate(step.states)), len(step.states) + len(step.wires))
    for clause in read_clauses(IfLet(pattern, _named_gate(step))).steps:
        assert isinstance(clause, Clause)
        steps += _lower_step(clause.moved(step.controls + step.wires), n_qubits)
    return steps


def native(clause: Clause) -> list[Clause]:
    """An elementary clause, with a two-wire one turned into CX or CZ between changes of basis."""
    if len(clause.wires) < 2 or clause.states in _NATIVE:
        return [clause]
    wires, states = clause.wires, clause.states
    if states[0] == "-" and states[1] != "-":
        wires, states = wires[::-1], states[::-1]
    changed = 1 if states[1] == "-" else 2
    gate = Clause(clause.angle, wires, "1-" if changed == 1 else "11")
    return within(to_ones(wires[:changed], states[:changed]), [gate])


def block_term(root: Block) -> Term:
    """The term that a block spells, with the global phases of each block in one step."""

    def build_one(block: Block, bodies: list[Term]) -> Term:
        inner, n = iter(bodies), block.n_qubits
        placed: dict[Step, Term] = {}
        steps: list[Term] = []
        phases = []
        for step in gate_by_gate(block.steps, "building"):
            if type(step) is Call:
                body = next(inner)
                steps.append(place(body.repeat(step.times) if step.times > 1 else body, step.wires, n))
            elif type(step) is Clause and not step.wires:
                phases.append(step.angle)
            else:
                steps.append(placed.get(step) or placed.setdefault(step, place(_gate(step), step.wires, n)))
        if not (phase := summed(phases)).is_zero:
            steps.append(Phase(phase) @ Identity(n))
        return seq(*steps) if steps else Identity(n)

    return fold(root, build_one)


def _gate(step: Step) -> Term:
    if isinstance(step, Clause):
        return clause_gate(step)
    return _named_gate(step) if isinstance(step, Named) else gates.barrier(len(step.wires))


def clause_gate(clause: Clause) -> Term:
    """The clause as a term on its own wires, in their order."""
    angle, states = clause.angle.reduced(), clause.states
    # Tensors stay out of the cache, which would keep a finished trace alive.
    return _build_gate(angle, states) if angle.unknowns else _cached_gate(angle, states)


def _build_gate(angle: Angle, states: str) -> Term:
    if angle == PI and states in ("1h", "1l"):
        return gates.CH if states == "1h" else gates.CY
    return (
        IfLet(product_pattern(dict(enumerate(states)), len(states)), Phase(angle)) if states else Phase(angle)
    )


_cached_gate = functools.lru_cache(maxsize=4096)(_build_gate)


def _named_gate(step: Named) -> Term:
    if step.name == "swap":
        return gates.SWAP
    return gates.u3(*step.angles) if step.name == "u3" else gates.pauli_rotation(step.name, *step.angles)
