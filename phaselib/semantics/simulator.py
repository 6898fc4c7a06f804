"""State-vector simulation, one clause at a time and in place."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np

from phaselib.core.errors import PhaselibError, WidthError, describe, plural
from phaselib.core.limits import check_gates, check_memory, whole_number
from phaselib.core.terms import Term, as_term
from phaselib.core.traversal import Recursion, bottom_up, recurse
from phaselib.semantics.clauses import Block, Call, Clause, read_clauses
from phaselib.semantics.matrix import Array, matrix_power

_HALF = math.sqrt(0.5)
STATE_VECTORS: dict[str, tuple[complex, complex]] = {
    "0": (1, 0),
    "1": (0, 1),
    "+": (_HALF, _HALF),
    "-": (_HALF, -_HALF),
    "r": (_HALF, 1j * _HALF),
    "l": (_HALF, -1j * _HALF),
    "h": (-math.sin(math.pi / 8), math.cos(math.pi / 8)),
}
_WIDEST_MATRIX = 10
_STEP_OVERHEAD = 5000  # the cost of one NumPy call, in amplitudes


def simulate(term: Term, state: Any = None) -> Array:
    """The state that `term` makes of `state`, with wire 0 as the most significant bit.

    `state` is a vector of amplitudes, a ket such as "01+", or the index of a basis state.
    By default it is all zeros. The argument is not changed.

    >>> from phaselib import gates
    >>> abs(simulate(gates.CX, "10")).round(3)
    array([0., 0., 0., 1.])
    """
    n = as_term(term, "the first argument of `simulate`").n_qubits
    check_memory(n, 3, f"the state of {n} qubits", "simulate fewer wires; `resources` needs no state")
    amplitudes = _initial_state(state, n)
    apply_block(read_clauses(term), amplitudes)
    return amplitudes


def apply_block(block: Block, amplitudes: Array) -> None:
    """Apply `block` in place to a contiguous state, or to each column of a matrix."""
    view = amplitudes.reshape((2,) * block.n_qubits + (-1,))
    recurse(_Run(block, amplitudes.size).apply(block, tuple(range(block.n_qubits)), view))


class _Run:
    def __init__(self, root: Block, n_amplitudes: int) -> None:
        self.matrices: dict[tuple[Block, int], Array] = {}
        self.as_matrix: set[tuple[Block, int]] = set()
        steps: dict[Block, int] = {}
        for block in bottom_up(root):
            steps[block] = len(block.steps)
            for call in block.steps:
                if isinstance(call, Call):
                    if _matrix_is_cheaper(call, steps[call.block], n_amplitudes):
                        self.as_matrix.add((call.block, call.times))
                    else:
                        steps[block] += call.times * steps[call.block] - 1
        check_gates(steps[root], "the simulated circuit", "use fewer repetitions")

    def apply(self, block: Block, axes: tuple[int, ...], view: Array) -> Recursion[None]:
        for step in block.steps:
            if isinstance(step, Clause):
                _apply_clause(step.moved(axes), view)
            elif isinstance(step, Call):
                inner = tuple(axes[wire] for wire in step.wires)
                if (step.block, step.times) in self.as_matrix:
                    matrix = yield self.matrix(step.block, step.times)
                    front = np.moveaxis(view, inner, range(len(inner)))
                    front[...] = (matrix @ front.reshape(len(matrix), -1)).reshape(front.shape)
                else:
                    for _ in range(step.times):
                        yield self.apply(step.block, inner, view)

    def matrix(self, block: Block, times: int) -> Recursion[Array]:
        if (block, times) not in self.matrices:
            n = block.n_qubits
            once = np.eye(2**n, dtype=np.complex128)
            yield self.apply(block, tuple(range(n)), once.reshape((2,) * n + (-1,)))
            self.matrices[block, times] = matrix_power(once, times)
        return self.matrices[block, times]


def _matrix_is_cheaper(call: Call, n_steps: int, n_amplitudes: int) -> bool:
    if call.block.n_qubits > _WIDEST_MATRIX:
        return False
    side = 1 << call.block.n_qubits
    building = n_steps * (side * side + _STEP_OVERHEAD) + call.times.bit_length() * side**3 // 8
    # A block that is called once is a shared part: its matrix serves the other calls too.
    uses = max(call.times, 2)
    return building + n_amplitudes * side // 8 < uses * n_steps * (n_amplitudes + _STEP_OVERHEAD)


def _apply_clause(clause: Clause, view: Array) -> None:
    factor = cmath.exp(1j * float(clause.angle.reduced()))
    index = [slice(None)] * view.ndim
    rotated = []
    for wire, state in zip(clause.wires, clause.states, strict=True):
        if state in "01":
            index[wire] = slice(int(state), int(state) + 1)
        else:
            rotated.append((wire, STATE_VECTORS[state]))
    part = view[tuple(index)]
    if not rotated:
        part *= factor
        return
    # A rank-one update: project onto the pattern's state, and add it back with the change of phase.
    overlap = part
    for wire, (zero, one) in rotated:
        low, high = _halves(overlap, wire)
        overlap = zero.conjugate() * low + one.conjugate() * high
    overlap *= factor - 1
    for wire, (zero, one) in rotated[1:]:
        overlap = np.concatenate([zero * overlap, one * overlap], axis=wire)
    for half, amplitude in zip(_halves(part, rotated[0][0]), rotated[0][1], strict=True):
        half += amplitude * overlap


def _halves(array: Array, axis: int) -> tuple[Array, Array]:
    before = (slice(None),) * axis
    return array[(*before, slice(0, 1))], array[(*before, slice(1, 2))]


def _initial_state(state: Any, n: int) -> Array:
    if isinstance(state, str):
        if len(state) != n or state.strip("01+-"):
            raise WidthError(f"the state {describe(state)} is not one of 0, 1, + and - for each of {n} wires")
        amplitudes: Array = np.ones(1, dtype=np.complex128)
        for letter in state:
            amplitudes = np.outer(amplitudes, STATE_VECTORS[letter]).ravel()
        return amplitudes
    if state is None or isinstance(state, int | np.integer):
        index = 0 if state is None else whole_number(state, "the index of a basis state")
        if index >> n:
            raise WidthError(f"the basis state {describe(index)} does not fit in {plural(n, 'qubit')}")
        amplitudes = np.zeros(2**n, dtype=np.complex128)
        amplitudes[index] = 1
        return amplitudes
    try:
        amplitudes = np.array(state, dtype=np.complex128, order="C")
    except (TypeError, ValueError):
        raise PhaselibError(
            f"a state must be amplitudes, a ket string or an index, not {describe(state)}"
        ) from None
    if amplitudes.shape != (2**n,):
        raise WidthError(f"a state of {plural(n, 'qubit')} has shape ({2**n},), not {amplitudes.shape}")
    norm = float(np.linalg.norm(amplitudes))
    if not abs(norm - 1) < 1e-5:
        raise PhaselibError(f"a state must have norm 1, not {norm:.6g}", "divide it by its norm")
    return amplitudes
