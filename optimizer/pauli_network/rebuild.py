"""From clauses to a network and back, with every sign and the global phase."""

from __future__ import annotations

import numpy as np

from optimizer.pauli_network.networks import Network
from phaselib.core.angles import PI
from phaselib.core.patterns import OPPOSITE
from phaselib.ir.clauses import Clause, new_clause
from phaselib.ir.clifford_phase import clifford_phase
from phaselib.ir.elementary import Clauses, undo
from phaselib.ir.local_cliffords import local_cliffords
from phaselib.ir.paulis import (
    LETTER,
    MINUS_STATE_OF,
    Frame,
    Pauli,
    is_clifford,
)


def network_of(body: Clauses) -> Network:
    """The network of elementary clauses among which is no one-qubit Clifford gate."""
    rows = [
        (wires[0], LETTER[states[0]], wires[1], LETTER[states[1]])
        if len(wires) == 2
        else (wires[0], LETTER[states], -1, index)
        for index, (_, wires, states) in enumerate(body)
    ]
    return np.array(rows, dtype=np.int64).reshape(-1, 4)


def rebuild(body: Clauses, network: Network, n: int) -> Clauses:
    """Clauses in the shape of `network` that equal `body`."""
    old, new = Frame(), Frame()
    axes: dict[int, Pauli] = {}
    for index, clause in enumerate(body):
        if len(clause.wires) == 2:
            old.apply(clause)
        else:
            axes[index] = old.image(clause.wires[0], clause.states)
    clauses: Clauses = []
    for a, p, b, q in network.tolist():
        if b >= 0:
            clauses.append(new_clause((PI, (a, b), MINUS_STATE_OF[p] + MINUS_STATE_OF[q])))
            new.apply(clauses[-1])
        else:
            clauses.append(Clause(body[q].angle, (a,), state_for(new, a, MINUS_STATE_OF[p], axes.pop(q))))
    if axes:
        raise AssertionError("the search lost a rotation")
    return clauses + closing_gates(body, old, clauses, new, n)


def state_for(frame: Frame, wire: int, state: str, axis: Pauli) -> str:
    """`state` or its opposite: the one whose stabiliser is `axis` at the input."""
    image = frame.image(wire, state)
    if image[:2] != axis[:2]:
        raise AssertionError("a rotation was placed on the wrong axis")
    return state if image == axis else OPPOSITE[state]


def closing_gates(target: Clauses, wanted: Frame, clauses: Clauses, reached: Frame, n: int) -> Clauses:
    """The one-qubit gates and the phase that make the Clifford gates of `clauses` equal those of `target`."""
    by_action = {(gate.pulled["+"], gate.pulled["0"]): gate for gate in local_cliffords()}
    closing: Clauses = []
    for wire in range(n):
        states = {reached.image(wire, state): state for state in LETTER}
        closing += by_action[states[wanted.image(wire, "+")], states[wanted.image(wire, "0")]].clauses(wire)
    loop = [c for c in target if is_clifford(c)] + undo([c for c in clauses + closing if is_clifford(c)])
    return [*closing, Clause(clifford_phase(loop, n), (), "")]
