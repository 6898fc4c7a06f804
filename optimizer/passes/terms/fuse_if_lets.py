"""if let p then (if let q then s)  =  if let p . q then s

The fused pattern has its unitaries first: a control never reaches them, because they cancel where
it is off. So this also lifts conjugations out of controls.
"""

from __future__ import annotations

from optimizer.analysis import Analysis
from optimizer.operations import Opened, Operation, Operations, clause_operation, opened
from optimizer.tuning.terms import LONGEST_EXTENDED_PATTERN
from phaselib.core import gates
from phaselib.core.angles import PI
from phaselib.core.terms import Compose, IfLet, Phase, Term
from phaselib.ir.clauses import Clause


def fuse_if_lets(ops: Operations, analysis: Analysis) -> Operations:
    return [fused for op in ops for fused in _fused(op, analysis)]


def _fused(op: Operation, analysis: Analysis) -> Operations:
    if (clause := analysis.clause(op)) and clause.wires:
        plain = clause_operation(clause)
        return [op if plain.atom == op.atom else plain]
    parts = analysis.open(op)
    if parts is None:
        return [op]
    if not parts.inner:
        return []
    if not parts.outer and not parts.fixed:
        return parts.inner
    [(only, wires), *others] = parts.inner
    facts = analysis.facts(only)
    # A rotation or a swap under controls is a gate that frameworks know, so it stays in sight.
    if not others and not parts.outer and (inner := analysis.clause(Operation(only, wires))):
        states = "".join(parts.fixed.values()) + inner.states
        return [clause_operation(Clause(inner.angle, (*parts.fixed, *inner.wires), states))]
    if not others and isinstance(only, IfLet) and (facts.clause or not facts.is_gate):
        nested = opened(only, analysis.kept_whole).moved(wires)
        if parts.outer and len(nested.outer) > LONGEST_EXTENDED_PATTERN and not parts.fixed:
            return [op]
        parts = Opened(nested.outer + parts.outer, parts.fixed | nested.fixed, nested.inner)
    elif not _has_controlled_unitary(op.atom):
        return [_as_swap(parts, analysis) or op]
    return [_as_swap(parts, analysis) or parts.closed()]


def _has_controlled_unitary(atom: Term) -> bool:
    assert isinstance(atom, IfLet)
    parts = atom.pattern.parts if isinstance(atom.pattern, Compose) else ()
    return any(isinstance(part, Term) and part.n_qubits < atom.n_qubits for part in parts)


def _as_swap(parts: Opened, analysis: Analysis) -> Operation | None:
    """Three CX, perhaps with controls on the middle one, are the library's swap."""
    if len(parts.outer) != 1 or len(parts.inner) != 1 or not isinstance(parts.inner[0].atom, Phase):
        return None
    outer, inner = analysis.clause(parts.outer[0]), analysis.clause(parts.inner[0])
    assert inner
    if (
        not outer
        or sorted(outer.states) != ["-", "1"]
        or {outer.angle.reduced(), inner.angle.reduced()} != {PI}
    ):
        return None
    if "".join(parts.fixed.get(wire, "?") for wire in outer.wires) != outer.states[::-1]:
        return None
    swap = Operation(gates.SWAP, tuple(sorted(outer.wires)))
    controls = {wire: state for wire, state in parts.fixed.items() if wire not in outer.wires}
    return Opened([], controls, [swap]).closed() if controls else swap
