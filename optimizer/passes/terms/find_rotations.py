"""if let c then (a rotation of one wire)  =  a rotation about a Pauli product, for Clifford gates c"""

from __future__ import annotations

from optimizer.analysis import Analysis
from optimizer.operations import Operation, Operations
from phaselib.core import gates
from phaselib.core.patterns import MINUS_STATE
from phaselib.core.terms import Phase
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import undo
from phaselib.ir.local_cliffords import push_local_cliffords
from phaselib.ir.paulis import Frame, is_clifford, negated, product


def find_rotations(ops: Operations, analysis: Analysis) -> Operations:
    return [found for op in ops for found in _as_rotation(op, analysis) or [op]]


def _as_rotation(op: Operation, analysis: Analysis) -> Operations | None:
    parts = analysis.open(op)
    if parts is None or not parts.outer or len(parts.inner) != 1:
        return None
    [(atom, wires)] = parts.inner
    rotation = analysis.facts(atom).rotation
    if rotation and not parts.fixed:
        letters, angle = rotation
        literals = [(wire, MINUS_STATE[letter]) for wire, letter in zip(wires, letters, strict=True)]
    elif isinstance(atom, Phase) and len(parts.fixed) == 1 and "h" not in parts.fixed.values():
        angle, literals = atom.angle, list(parts.fixed.items())
    else:
        return None
    outer = [clause_up_to_phase(step, analysis) for step in parts.outer]
    body, tail = push_local_cliffords(undo([clause for clause in outer if clause]))
    if None in outer or not all(map(is_clifford, body)):
        return None
    frame = Frame()
    for clause in body + tail:
        if clause.wires:
            frame.apply(clause)
    axis = (0, 0, 0)
    for wire, state in literals:
        axis = product(axis, negated(frame.image(wire, state)))
    x, z, k = axis
    support = tuple(wire for wire in sorted(op.wires) if (x | z) >> wire & 1)
    if len(support) > len(body) + len(literals):
        return None
    word = "".join(" XZY"[(x >> wire & 1) + 2 * (z >> wire & 1)] for wire in support)
    found = Operation(gates.pauli_rotation(word, angle if k == (x & z).bit_count() % 4 else -angle), support)
    return [found] if rotation else [found, Operation(Phase(angle.scaled(1, 2)), ())]


def clause_up_to_phase(op: Operation, analysis: Analysis) -> Clause | None:
    """The clause that an item is, where a rotation of one wire counts as one."""
    rotation = analysis.facts(op.atom).rotation
    if rotation and len(op.wires) == 1:
        return Clause(rotation[1], op.wires, MINUS_STATE[rotation[0]])
    return analysis.clause(op)
