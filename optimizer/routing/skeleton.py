"""A circuit as its two-qubit cores, sorted on each wire into groups that commute."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from phaselib.ir.states import Array
from phaselib.synthesis.native.matrix_gates import (
    SWAP,
    TOLERANCE,
    MatrixGate,
    Run,
    core_cost,
    core_matrix,
    decomposed,
    is_diagonal,
    runs_of,
)

LARGEST_GROUP = 60  # the router keeps a group's progress in one word
_MOST_ROUNDS = 4


@dataclass
class Core:
    """exp(i(a·XX + b·YY + c·ZZ)) for the `coordinates` a, b, c; or `gates`, if those have parameters."""

    lines: tuple[int, ...]
    groups: tuple[int, ...]
    coordinates: list[float]
    gates: list[MatrixGate] | None = None


class Skeleton:
    """The circuit on *lines*. A swap that is left out moves a wire to another line: w ends on `ends[w]`."""

    def __init__(self, n: int, entangler: str) -> None:
        self.entangler = entangler
        self.cores: list[Core] = []
        self.ends = list(range(n))
        self._before: list[list[list[MatrixGate]]] = [[] for _ in range(n)]  # by line and group
        self._waiting: list[list[MatrixGate]] = [[] for _ in range(n)]
        self._room = [0] * n  # for more diagonal cores in each line's last group
        self._diagonal: dict[tuple[tuple[int, int], ...], Core] = {}

    def cost(self) -> int:
        """The native two-qubit gates, if every pair can interact."""
        return sum(core_cost(core.coordinates, self.entangler) for core in self.cores)

    def gates(
        self, moves: Iterable[int | tuple[int, int]] | None = None, layout: Sequence[int] | None = None
    ) -> tuple[list[MatrixGate], list[int]]:
        """The gates, and where each wire ends, if line l starts on `layout[l]`.

        A move is the index of a core, or two lines that trade places.
        """
        place = list(range(len(self.ends)) if layout is None else layout)
        reached = [0] * len(place)
        gates: list[MatrixGate] = []
        for move in range(len(self.cores)) if moves is None else moves:
            if isinstance(move, tuple):
                a, b = move
                gates.append(MatrixGate((place[a], place[b]), SWAP))
                place[a], place[b] = place[b], place[a]
                continue
            core = self.cores[move]
            for line, group in zip(core.lines, core.groups, strict=True):
                if reached[line] == group:
                    gates += [gate.moved(place) for gate in self._before[line][group]]
                    reached[line] += 1
            gates += [
                g.moved(place) for g in core.gates or [MatrixGate(core.lines, core_matrix(*core.coordinates))]
            ]
        gates += [gate.moved(place) for tail in self._waiting for gate in tail]
        return gates, [place[line] for line in self.ends]

    def add(self, run: Run, may_mirror: bool) -> None:
        """Append a run. With `may_mirror`, its wires trade lines after it if that makes it cheaper."""
        lines = tuple([self.ends[wire] for wire in run.wires])
        if not run.is_numeric:
            self._add_symbolic(run, lines)
            return
        matrix = run.product()
        if len(lines) == 1:
            self._push(lines, [matrix])
            return
        first, coordinates, last = decomposed(matrix)
        if may_mirror and core_cost(coordinates, self.entangler, True) < core_cost(
            coordinates, self.entangler
        ):
            first, coordinates, last = decomposed(SWAP @ matrix)
            self.ends[run.wires[0]], self.ends[run.wires[1]] = lines[::-1]
        self._push(lines, first)
        if abs(coordinates[0]) > TOLERANCE:
            self.cores.append(Core(lines, tuple([self._new_group(line, 0) for line in lines]), coordinates))
        elif abs(coordinates[2]) > TOLERANCE:
            self._add_diagonal(lines, coordinates[2])
        self._push(lines, last)

    def _add_symbolic(self, run: Run, lines: tuple[int, ...]) -> None:
        gates = [gate.moved(self.ends) for gate in run.gates]
        if len(lines) == 1:
            self._waiting[lines[0]] += gates
            return
        matrix = run.product()
        commutes = is_diagonal(matrix)
        groups = [self._joined(line, False)[0] if commutes else self._new_group(line, 0) for line in lines]
        self.cores.append(Core(lines, tuple(groups), decomposed(matrix)[1], gates))

    def _add_diagonal(self, lines: tuple[int, ...], angle: float) -> None:
        groups, signs = zip(*(self._joined(line, True) for line in lines), strict=True)
        key = tuple(sorted(zip(lines, groups, strict=True)))
        if key not in self._diagonal:
            self._diagonal[key] = Core(lines, groups, [0.0, 0.0, 0.0])
            self.cores.append(self._diagonal[key])
        self._diagonal[key].coordinates[2] += angle * signs[0] * signs[1]

    def _joined(self, line: int, may_flip: bool) -> tuple[int, int]:
        """The group for a diagonal core, and −1 if it moves ahead of gates that flip the line."""
        others = [gate for gate in self._waiting[line] if not is_diagonal(gate.matrix)]
        passes = all(may_flip and not g.clause and abs(g.matrix[0, 0]) <= TOLERANCE for g in others)
        if not (passes and self._room[line]):
            return self._new_group(line, LARGEST_GROUP - 1), 1
        self._room[line] -= 1
        return len(self._before[line]) - 1, -1 if len(others) % 2 else 1

    def _new_group(self, line: int, room: int) -> int:
        self._before[line].append(self._waiting[line])
        self._waiting[line], self._room[line] = [], room
        return len(self._before[line]) - 1

    def _push(self, lines: Sequence[int], matrices: Sequence[Array]) -> None:
        for line, matrix in zip(lines, matrices, strict=True):
            waiting = self._waiting[line]
            if waiting and not waiting[-1].clause:
                matrix = matrix @ waiting.pop().matrix
            waiting.append(MatrixGate((line,), matrix))


def skeleton_of(gates: list[MatrixGate], n: int, entangler: str, keep_swaps: bool) -> Skeleton:
    """With `keep_swaps`, only those that no interaction follows are left out."""
    ends = list(range(n))
    for _ in range(_MOST_ROUNDS):  # cores that cancel let their neighbours meet
        skeleton = Skeleton(n, entangler)
        runs = runs_of(gates)
        pairs = [index for index, run in enumerate(runs) if len(run.wires) == 2]
        final = _final_runs(runs, pairs, entangler) if keep_swaps else set(pairs)
        for index, run in enumerate(runs):
            skeleton.add(run, index in final)
        gates, moved = skeleton.gates()
        ends = skeleton.ends = [moved[wire] for wire in ends]
        if len(skeleton.cores) == len(pairs):
            break
    return skeleton


def _final_runs(runs: list[Run], pairs: list[int], entangler: str) -> set[int]:
    """The runs that only plain swaps follow."""
    final: set[int] = set()
    busy: set[int] = set()
    for index in reversed(pairs):
        run = runs[index]
        if busy.isdisjoint(run.wires):
            final.add(index)
        if index not in final or core_cost(decomposed(run.product())[1], entangler, swapped=True):
            busy.update(run.wires)
    return final
