"""The global phase of a Clifford circuit that is a multiple of the identity."""

from __future__ import annotations

import numpy as np

from phaselib.core.angles import Angle
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import Clauses, to_ones, within
from phaselib.ir.paulis import LETTER, Pauli, negated, product, quarter_turns, stabiliser
from phaselib.runtime.kernels import MAX_WIRES, Ints, kernel, popcount


def clifford_phase(loop: Clauses, n: int) -> Angle:
    """The phase that Clifford clauses multiply to, given that they are one."""
    if n > MAX_WIRES:
        return _wide_phase(loop, n)
    rows: list[int] = []
    eighths = 0
    known: dict[tuple[object, ...], tuple[list[int], int]] = {}
    for clause in loop:
        key = clause[1:] if len(clause.wires) == 2 else clause
        if key not in known:
            turns, gained = _as_quarter_turns(clause)
            known[key] = [part for turn in turns for part in turn], gained
        more, gained = known[key]
        rows += more
        eighths += gained
    eighths += _phase_in_eighths(np.array(rows, dtype=np.int64).reshape(-1, 3), n)
    return Angle(eighths, 4).reduced()


def _wide_phase(loop: Clauses, n: int) -> Angle:
    """Past the kernel's words, Cirq's CH form keeps the amplitude of |0…0>."""
    import cirq

    state, quarters = cirq.StabilizerStateChForm(n), 0
    powers = {1: state.apply_x, 2: state.apply_z, 3: state.apply_y}
    for whole in loop:
        upright = [whole._replace(states="11")]
        for clause in (
            within(to_ones(whole.wires, whole.states), upright) if len(whole.wires) == 2 else [whole]
        ):
            if len(clause.wires) == 2:
                state.apply_cz(*clause.wires)
            elif clause.states == "h":
                state.apply_h(*clause.wires)
            else:
                turns = quarter_turns(clause)
                if clause.states in "0+r":  # a phase on one state is a global one, less that on the other
                    quarters, turns = quarters + turns, -turns % 4
                powers[LETTER[clause.states]](clause.wires[0], turns / 2)
    return Angle(
        2 * quarters + round(np.angle(state.inner_product_of_state_and_x(0)) / np.pi * 4), 4
    ).reduced()


def _as_quarter_turns(clause: Clause) -> tuple[list[Pauli], int]:
    """The axes, and eighths of phase. A quarter turn on the +1 eigenspace of P is e^(iπ/4) (1 + iP)/√2."""
    if clause.states == "h":
        return [stabiliser(clause.wires[0], state) for state in "1-1"], 2
    axis = stabiliser(clause.wires[0], clause.states[0])
    if len(clause.wires) == 2:
        other = stabiliser(clause.wires[1], clause.states[1])
        return [axis, other, product(axis, other)], 1
    count = quarter_turns(clause)
    return ([negated(axis)], -1) if count == 3 else ([axis] * count, count)


@kernel
def _phase_in_eighths(turns: Ints, n: int) -> int:
    """The product of (1 + iP)/√2 over the rows (x, z, k) of `turns`, where P = i^k X^x Z^z.

    The circuit runs on |0…0>, kept as its stabilisers and the phase of one non-zero amplitude.
    """
    stabilisers = np.zeros((n, 3), np.int64)
    for wire in range(n):
        stabilisers[wire, 1] = 1 << wire
    basis_state = eighths = 0
    for t in range(len(turns)):
        x, z, k = turns[t, 0], turns[t, 1], turns[t, 2]
        # Multiply P by stabilisers until it is diagonal; then it is a number on the basis state.
        left_x, left_z, left_k = x, z, k
        for i in range(n if x else 0):
            pivot = stabilisers[i, 0] & -stabilisers[i, 0]
            if pivot:
                sx, sz, sk = stabilisers[i, 0], stabilisers[i, 1], stabilisers[i, 2]
                for j in range(i + 1, n):
                    if stabilisers[j, 0] & pivot:
                        stabilisers[j, 2] = (
                            stabilisers[j, 2] + sk + 2 * popcount(stabilisers[j, 1] & sx)
                        ) & 3
                        stabilisers[j, 0] ^= sx
                        stabilisers[j, 1] ^= sz
                if left_x & pivot:
                    left_k += sk + 2 * popcount(left_z & sx)
                    left_x, left_z = left_x ^ sx, left_z ^ sz
        if not left_x:
            quarter = (1 + left_k + 2 * popcount(left_z & basis_state)) & 3  # the amplitude gains 1 + i^this
            if quarter == 2:
                eighths += 2 * (1 + k + 2 * popcount(z & basis_state))
                basis_state ^= x
            elif quarter:
                eighths += 2 - quarter
        for i in range(n):
            if popcount((x & stabilisers[i, 1]) ^ (z & stabilisers[i, 0])) & 1:
                stabilisers[i, 2] = (stabilisers[i, 2] + k + 1 + 2 * popcount(z & stabilisers[i, 0])) & 3
                stabilisers[i, 0] ^= x
                stabilisers[i, 1] ^= z
    return eighths & 7
