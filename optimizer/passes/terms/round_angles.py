"""ph(a + δ)  ≈  ph(a), to within |δ|

An angle near one that costs fewer gates takes that value. By the triangle inequality the errors add up,
each as often as its gate runs, so those that save most for their error go first until epsilon is spent.
"""

from __future__ import annotations

import math
from collections import Counter
from typing import NamedTuple

from optimizer.analysis import Analysis, Facts
from optimizer.manager import Pass
from optimizer.operations import Operation, Operations, clause_operation, operations_of
from optimizer.tuning.terms import GAIN_OF_A_CLIFFORD, GAIN_OF_A_DROPPED_ROTATION
from phaselib.core import gates
from phaselib.core.angles import Angle
from phaselib.core.terms import Repeat, Term
from phaselib.core.traversal import Recursion, recurse
from phaselib.synthesis.multi_controlled import clause_cost


class _Rounding(NamedTuple):
    angle: Angle
    error: float  # in operator norm
    gain: float  # in two-qubit gates


def round_angles(epsilon: float, gate_error: float = 0.0) -> Pass:
    """With a device's `gate_error`, an angle stays where rounding would cost more fidelity than it saves."""

    def run(term: Term) -> Term:
        analysis = Analysis(term)
        roundings: dict[int, _Rounding] = {}
        uses = _uses(analysis, roundings, epsilon)
        chosen, left = set(), epsilon
        for key in sorted(uses, key=lambda key: roundings[key].error / roundings[key].gain):
            _, error, gain = roundings[key]
            is_harmful = gate_error and error * error > gain * gate_error
            if not is_harmful and uses[key] <= left / max(error, 1e-300):
                chosen.add(key)
                left -= uses[key] * error

        def change(ops: Operations, _: Analysis) -> Operations:
            return [
                part
                for op in ops
                for part in (_rounded(op, analysis) if _key(analysis.facts(op.atom)) in chosen else [op])
            ]

        return analysis.rewrite(change) if chosen else term

    return Pass("round_angles", run)


def _key(facts: Facts) -> int:
    """A gate and its inverse are rounded together, so that they go on cancelling."""
    return min(facts.key, facts.inverse_key)


def _rounding(facts: Facts) -> _Rounding | None:
    angle = facts.rotation[1] if facts.rotation else facts.clause.angle if facts.clause else None
    width = len(facts.footprint)
    if angle is None or angle.unknowns or not width:
        return None
    # Half a turn of a rotation is a Clifford gate, and so is a whole turn of a clause on two wires.
    parts = 2 if facts.rotation or width == 1 else 1
    radians = angle.reduced(period=4).constant
    nearest = Angle(round(radians * parts / math.pi), parts)
    if angle.is_multiple_of_pi_over(parts):
        return None
    is_dropped = nearest.reduced().is_zero
    if width == 1:
        gain = GAIN_OF_A_DROPPED_ROTATION if is_dropped else GAIN_OF_A_CLIFFORD
    elif facts.rotation:
        gain = 2 * (width - 1) if nearest.is_multiple_of_pi_over(1) else GAIN_OF_A_CLIFFORD
    else:
        gain = clause_cost(width, angle) - (0 if is_dropped else clause_cost(width, nearest.reduced(), 1))
    error = abs(radians - nearest.constant) / (2 if facts.rotation else 1)
    return _Rounding(nearest, error, gain) if gain > 0 else None


def _rounded(op: Operation, analysis: Analysis) -> Operations:
    facts, clause = analysis.facts(op.atom), analysis.clause(op)
    rounding = _rounding(facts)
    assert rounding
    if rounding.angle.is_zero:
        return []
    if facts.rotation:
        return [Operation(gates.pauli_rotation(facts.rotation[0], rounding.angle), op.wires)]
    assert clause
    return [clause_operation(clause._replace(angle=rounding.angle))]


def _uses(analysis: Analysis, roundings: dict[int, _Rounding], epsilon: float) -> Counter[int]:
    """How often each gate runs that could be rounded within `epsilon`. Those are put in `roundings`."""
    known: dict[int, Counter[int]] = {}

    def in_list(ops: Operations, times: int, total: Counter[int]) -> Recursion[Counter[int]]:
        for op in ops:
            key = _key(analysis.facts(op.atom))
            if key not in known:
                known[key] = yield in_atom(op.atom)
            for gate, count in known[key].items():
                total[gate] += times * count
        return total

    def in_atom(atom: Term) -> Recursion[Counter[int]]:
        facts, total = analysis.facts(atom), Counter[int]()
        if facts.is_gate:
            if (rounding := _rounding(facts)) and rounding.error <= epsilon:
                roundings[_key(facts)], total[_key(facts)] = rounding, 1
        elif parts := analysis.open(Operation(atom, tuple(range(atom.n_qubits)))):
            yield in_list(parts.outer, 2, total)
            yield in_list(parts.inner, 1, total)
        else:
            body, times = (atom.body, atom.count) if isinstance(atom, Repeat) else (atom, 1)
            yield in_list(operations_of(body, analysis.kept_whole), times, total)
        return total

    return recurse(in_list(operations_of(analysis.root, analysis.kept_whole), 1, Counter()))
