"""A circuit as blocks on two wires, then a gate on each wire, then a permutation of the wires.

A block joins an earlier one on the same pair if it commutes with all between them, and is gone once
it is no more than one-qubit gates and perhaps a swap. So two circuits cancel that differ in how
their blocks are written, in the order of commuting blocks, and in where they keep each wire.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from phaselib.ir.states import Array
from phaselib.semantics.equivalence import small_matrices as small
from phaselib.semantics.equivalence.findings import Bounds, NumericClause, Question
from phaselib.semantics.equivalence.small_matrices import IDENTITY, SWAP, Axis, OneQubit

METHOD = "two-qubit blocks"
# A block this near to one-qubit gates counts as error: the first limit holds for a block as it comes,
# since a Fourier transform has true angles of every size, and the second for what a merger leaves.
_NOISE = 1e-13
_MERGED_NOISE = 1e-10
_LOOK_BACK = 400  # blocks on one wire; it keeps the time linear
_WIDEST_MATRIX = 8
_WIDEST_STATE = 16


def by_blocks(
    forth: Sequence[NumericClause], back: Sequence[NumericClause], question: Question
) -> Iterator[Bounds]:
    """Bounds for `forth`, then `back`, each with more effort than the last."""
    if any(len(wires) > 2 for half in (forth, back) for _, wires, _ in half):
        return
    circuit = _Circuit(question)
    circuit.add_clauses(forth)
    circuit.add_clauses(back)
    yield circuit.bounds()
    if question.tolerance > 100 * _MERGED_NOISE:
        rough = _Circuit(question)
        rough.add_clauses(forth)
        rough.allowance = question.tolerance
        rough.add_clauses(back)
        yield rough.bounds()
    circuit.join_ends()
    yield circuit.bounds()


def _components(n: int, edges: list[tuple[int, int]]) -> list[list[int]]:
    parts = [[vertex] for vertex in range(n)]
    for a, b in edges:
        if parts[a] is not parts[b]:
            shorter, longer = sorted((parts[a], parts[b]), key=len)
            longer += shorter
            for vertex in shorter:
                parts[vertex] = longer
    return [sorted(part) for vertex, part in enumerate(parts) if part[0] == vertex]


@dataclass(eq=False, slots=True)
class _Block:
    lines: tuple[int, int]
    matrix: Array
    axes: tuple[Axis, Axis] | None = None


class _Circuit:
    """Blocks act on *lines*. A line is named for the wire on which it starts, and follows each swap."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.blocks: dict[_Block, None] = {}  # in order
        self.gates: list[OneQubit] = [IDENTITY] * question.n_qubits  # by line
        self.line_of = list(range(question.n_qubits))  # by wire
        self.phases: list[float] = []
        self.error = 0.0
        self.allowance = 0.0  # the error up to which blocks that stand in the way are dropped
        self._on_line: list[list[_Block]] = [[] for _ in range(question.n_qubits)]

    def add_clauses(self, clauses: Sequence[NumericClause]) -> None:
        self.phases += [angle for angle, wires, _ in clauses if not wires]
        runs, last_gates = small.runs_of(clauses)
        for wires, first_gates, matrix, is_bare in runs:
            for wire, gate in zip(wires, first_gates, strict=True):
                self._add_gate(wire, gate)
            self._add_block(wires, matrix, is_bare)
        for wire, gate in last_gates.items():
            self._add_gate(wire, gate)

    def _add_gate(self, wire: int, gate: OneQubit) -> None:
        line = self.line_of[wire]
        self.gates[line] = small.product(gate, self.gates[line])

    def _add_block(self, wires: tuple[int, int], matrix: Array, is_bare: bool) -> None:
        """`is_bare` says that no one-qubit gates and no swap need to be taken out of the matrix."""
        a, b = self.line_of[wires[0]], self.line_of[wires[1]]
        before = small.side_by_side(self.gates[a], self.gates[b])
        block = _Block((a, b), before.conj().T.dot(matrix).dot(before))
        first, second = self._on_line[a], self._on_line[b]
        is_adjacent = bool(first and second and first[-1] is second[-1])
        self.blocks[block] = None
        first.append(block)
        second.append(block)
        if not (is_bare or is_adjacent or self._strip(block, _NOISE)):
            return
        while (partner := self._partner(block)) is not None:
            matrix = block.matrix if block.lines == partner.lines else small.mirrored(block.matrix)
            partner.matrix, partner.axes = matrix.dot(partner.matrix), None
            self._remove(block)
            if not self._strip(block := partner, _MERGED_NOISE):
                return

    def _remove(self, block: _Block) -> None:
        del self.blocks[block]
        for line in block.lines:
            del self._on_line[line][self._place(block, line)]

    def _place(self, block: _Block, line: int) -> int:
        blocks = self._on_line[line]
        place = len(blocks) - 1
        while blocks[place] is not block:
            place -= 1
        return place

    def _strip(self, block: _Block, noise: float) -> bool:
        """Move a block's one-qubit gates, and a swap, to the end. Returns whether anything is left."""
        parts = small.as_one_qubit_gates(block.matrix, noise)
        is_left = parts is None
        gates, is_swapped, residue = parts or small.outer_gates(block.matrix)
        self.error += residue
        if is_left:
            matrix = SWAP.dot(block.matrix) if is_swapped else block.matrix
            block.matrix, block.axes = small.side_by_side(*gates).conj().T.dot(matrix), None
        if is_swapped:
            self._swap_after(block)
        for line, gate in zip(block.lines, gates, strict=True):
            self.gates[line] = small.product(self.gates[line], gate)
            for later in self._on_line[line][self._place(block, line) + 1 :]:
                if later.axes and (change := later.axes[later.lines[1] == line].moved_by(gate)) < _NOISE:
                    self.error += change
                    continue
                turn = small.side_by_side(*((gate, IDENTITY) if later.lines[0] == line else (IDENTITY, gate)))
                later.matrix, later.axes = turn.conj().T.dot(later.matrix).dot(turn), None
        if not is_left:
            self._remove(block)
        return is_left

    def _swap_after(self, block: _Block) -> None:
        a, b = block.lines
        first, second = self._on_line[a], self._on_line[b]
        i, j = self._place(block, a) + 1, self._place(block, b) + 1
        first[i:], second[j:] = second[j:], first[i:]
        other = {a: b, b: a}
        for later in dict.fromkeys(first[i:] + second[j:]):
            later.lines = other.get(later.lines[0], later.lines[0]), other.get(later.lines[1], later.lines[1])
        self.gates[a], self.gates[b] = self.gates[b], self.gates[a]
        i, j = self.line_of.index(a), self.line_of.index(b)
        self.line_of[i], self.line_of[j] = b, a

    def _partner(self, block: _Block) -> _Block | None:
        """The last block before this one on its pair, if this one commutes with all between them."""
        a, b = block.lines
        end = self._place(block, a)
        for partner in reversed(self._on_line[a][max(0, end - _LOOK_BACK) : end]):
            if b in partner.lines:
                break
        else:
            return None
        cost, dropped = 0.0, []
        for side, line in enumerate(block.lines):
            between = self._on_line[line][self._place(partner, line) + 1 : self._place(block, line)]
            for other in reversed(between):
                clash = self._axes(block)[side].commutator(self._axes(other)[other.lines[1] == line])
                if clash > _MERGED_NOISE:
                    clash = small.distance_from_identity(other.matrix)
                    if clash > _MERGED_NOISE and self.error + cost + clash > self.allowance:
                        return None
                    dropped.append(other)
                cost += clash
        self.error += cost
        for other in dropped:
            self._remove(other)
        return partner

    def _axes(self, block: _Block) -> tuple[Axis, Axis]:
        block.axes = block.axes or small.axes_of(block.matrix)
        return block.axes

    def join_ends(self) -> None:
        """Move blocks from the front to the back, which keeps the distance, while that cancels some."""
        before = math.inf
        while 1 < len(self.blocks) < before:
            before = len(self.blocks)
            moved = []
            for block in list(self.blocks)[: before // 2]:
                if max(block.lines) >= self.question.first_clean:
                    break
                moved.append(block)
                del self.blocks[block]
                for line in block.lines:
                    del self._on_line[line][0]
            for block in moved:
                self._add_block(block.lines, block.matrix, is_bare=True)

    def bounds(self) -> Bounds:
        """From the parts that share no wire, of which the narrow ones are multiplied out."""
        first_clean = self.question.first_clean
        line_of = self.line_of
        if any(line != wire and not self._on_line[line] for wire, line in enumerate(line_of[:first_clean])):
            # A wire's X or Z goes to another wire, which is √2 away, and that is at most twice the distance.
            return Bounds(METHOD, lower=math.sqrt(0.5) - self.error)
        lower, upper, phases = 0.0, self.error, list(self.phases)
        for part in _components(len(line_of), [*enumerate(line_of), *(b.lines for b in self.blocks)]):
            if part[0] >= first_clean and not any(self._on_line[line] for line in part):
                found = [small.distance_on_zero(self.gates[line]) for line in part]
            else:
                found = [self._multiplied_out(part)]
            for low, high, phase in found:
                lower, upper = max(lower, low), upper + high
                phases.append(phase)
        return Bounds(METHOD, lower - self.error, upper, math.fsum(phases))

    def _multiplied_out(self, lines: list[int]) -> tuple[float, float, float]:
        """Bounds on the distance from a phase, and that phase, for lines that meet no others."""
        if (n := len(lines)) > _WIDEST_STATE:
            return 0.0, math.inf, 0.0
        blocks = [b for b in self.blocks if b.lines[0] in lines] if n > 1 else []
        n_inputs = sum(line < self.question.first_clean for line in lines)
        if n <= _WIDEST_MATRIX:
            inputs = np.eye(2**n_inputs, dtype=np.complex128)
        else:
            inputs = np.random.default_rng(0).normal(size=(2**n_inputs, 2)).view(np.complex128)
        start = np.zeros((2**n, inputs.shape[1]), dtype=np.complex128)
        start[:: 1 << n - n_inputs] = inputs
        state = start.reshape((2,) * n + (-1,))
        steps = [(block.lines, block.matrix) for block in blocks]
        for some, matrix in steps + [((line,), np.array(self.gates[line])) for line in lines]:
            places, k = [lines.index(line) for line in some], len(some)
            state = np.tensordot(matrix.reshape((2,) * 2 * k), state, (range(k, 2 * k), places))
            state = np.moveaxis(state, range(k), places)
        end = state.transpose([*(lines.index(self.line_of[wire]) for wire in lines), n]).reshape(start.shape)
        phase = cmath.phase(np.vdot(start, end))
        change = end - cmath.exp(1j * phase) * start
        upper = float(np.linalg.norm(change, 2)) if n <= _WIDEST_MATRIX else math.inf
        return float(np.linalg.norm(change) / np.linalg.norm(start)), upper, phase
