"""Phase folding through Clifford gates: rotations about the same Pauli product become one."""

from __future__ import annotations

from optimizer.paulis import Frame, Pauli, is_clifford
from phaselib.core.angles import ZERO, Angle
from phaselib.semantics.clauses import Clause
from phaselib.synthesis.elementary import Clauses

_LOOK_BACK = 3000


class Folder:
    """Takes elementary clauses in Pauli states, and merges each rotation into an earlier one if it can.

    The Clifford gates stay where they are. This is the merging of Zhang and Chen (2019).
    """

    def __init__(self) -> None:
        self.frame = Frame()
        self._clauses: list[Clause | None] = []
        self._phase = ZERO
        self._axes: list[Pauli] = []  # of each rotation, zero once it is gone
        self._places: list[int] = []
        self._by_axis: dict[tuple[int, int], list[int]] = {}

    def add(self, clause: Clause) -> None:
        if not clause.wires:
            self._phase += clause.angle
            return
        if not is_clifford(clause):
            axis = self.frame.image(clause.wires[0], clause.states)
            partner = self._partner(axis)
            if partner is not None:
                clause = self._take(partner, axis, clause)
            if not is_clifford(clause):
                self._by_axis.setdefault(axis[:2], []).append(len(self._axes))
                self._axes.append(axis)
                self._places.append(len(self._clauses))
                self._clauses.append(clause)
                return
        self.frame.apply(clause)
        self._clauses.append(clause)

    def waiting_angle(self, axis: Pauli) -> Angle | None:
        """The angle of the rotation that a new one about `axis` would merge with."""
        partner = self._partner(axis)
        if partner is None:
            return None
        earlier = self._clauses[self._places[partner]]
        assert earlier
        return earlier.angle if self._axes[partner] == axis else -earlier.angle

    def clauses(self) -> Clauses:
        return [*filter(None, self._clauses), Clause(self._phase, (), "")]

    def _partner(self, axis: Pauli) -> int | None:
        earlier = self._by_axis.get(axis[:2])
        if not earlier or len(self._axes) - earlier[-1] > _LOOK_BACK:
            return None
        x, z, _ = axis
        for other_x, other_z, _ in self._axes[earlier[-1] + 1 :]:
            if ((x & other_z) ^ (z & other_x)).bit_count() & 1:
                earlier.clear()
                return None
        return earlier[-1]

    def _take(self, partner: int, axis: Pauli, clause: Clause) -> Clause:
        """Remove the partner, and return `clause` with its angle added."""
        earlier = self._clauses[self._places[partner]]
        assert earlier
        angle = earlier.angle
        if self._axes[partner] != axis:  # a phase on the opposite state
            self._phase += angle
            angle = -angle
        self._clauses[self._places[partner]] = None
        self._axes[partner] = (0, 0, 0)
        self._by_axis[axis[:2]].pop()
        return Clause((clause.angle + angle).reduced(), clause.wires, clause.states)
