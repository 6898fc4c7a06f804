"""A mapped circuit as one-qubit gates and the device's entangler: CZ, or else ZZ rotations."""

from __future__ import annotations

import cmath

from optimizer.combinators import form_pass
from optimizer.forms.circuits import stretches
from optimizer.forms.mapped import Mapped
from phaselib.core import gates
from phaselib.core.terms import Id, Ph, Term, is_idle, place, seq
from phaselib.core.traversal import fold
from phaselib.ir.clauses import Block, Call
from phaselib.ir.elementary import Clauses
from phaselib.synthesis.native.matrix_gates import entangling, matrix_gates, merged, zz_angle
from phaselib.synthesis.one_qubit import one_qubit_gate, snapped
from phaselib.synthesis.plain import clause_gate, lower


@form_pass(needs="map_to_device")
def write_native_gates(mapped: Mapped) -> Term:
    def written(block: Block, bodies: list[Term]) -> Term:
        inner, n = iter(bodies), block.n_qubits
        steps: list[Term] = []
        for clauses, calls in stretches(block.steps):
            steps += _native(clauses, n, mapped.device.entangler)
            steps += [place(next(inner).repeat(c.times), c.wires, n) for c in calls if isinstance(c, Call)]
        return seq(*steps) if steps else Id(n)

    return mapped.brought_home(fold(mapped.root, written))


def _native(clauses: Clauses, n: int, entangler: str) -> list[Term]:
    given, phase = matrix_gates(clauses)
    steps: list[Term] = []
    known: dict[bytes, tuple[Term, complex]] = {}
    turn = 1 + 0j
    for wires, matrix, clause in merged(entangling(given, entangler)):
        if clause:
            gate = lower(clause_gate(clause)) if entangler == "cz" else clause_gate(clause)
        elif len(wires) == 2:
            gate = gates.CZ if entangler == "cz" else gates.rzz(zz_angle(matrix))
        else:
            if (key := matrix.tobytes()) not in known:
                gate, shift = one_qubit_gate(matrix)
                known[key] = gate, cmath.exp(1j * shift.constant)
            gate, turn = known[key][0], turn * known[key][1]
        steps += [] if is_idle(gate) else [place(gate, wires, n)]
    phase = (phase + snapped(cmath.phase(turn), 1e-13)).reduced()
    return steps if phase.is_zero else [*steps, Ph(phase) @ Id(n)]
