"""H on a wire  =  CZ with a new wire in |+>, which takes its place, and a measurement of the old one

With its inner Hadamard gates gone, a circuit is one phase polynomial, in which all T gates can meet
(Heyfron and Campbell 2018). The measurements wait until the end, and their corrections are Clifford gates.
The Hadamard gates are first made few, as by Vandaele, Martiel, Perdrix and Vuillot (2024).
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from optimizer.feed_forward.bodies import Body, Correction, Lowered, Measure
from phaselib.core.angles import PI, Angle, summed
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import HALF_PI, Clauses, cx, hadamard, undo, within, x
from phaselib.ir.local_cliffords import push_local_cliffords
from phaselib.ir.paulis import Frame, Pauli, is_clifford


@dataclass
class _Phase:
    """`angle` where the XOR of the wires in `mask` is 1."""

    mask: int
    angle: Angle
    gadgets: list[int]  # those whose outcome negates that XOR


def with_hadamard_gadgets(
    clauses: Clauses, n_qubits: int, n_ancillas: int, reduce: Callable[[Clauses, int], Clauses]
) -> Body | None:
    """Elementary Clifford+T `clauses`, with `reduce` applied to all that the ancillas make one polynomial."""
    body, tail = push_local_cliffords(clauses)
    frame, axes, angles = Frame(), [], []
    for clause in body:
        if is_clifford(clause):
            frame.apply(clause)
        else:
            axes.append(frame.image(clause.wires[0], clause.states))
            angles.append(clause.angle)
    # The basis that the rotations leave when they are taken last to first needs the fewest changes.
    start = [gate for change, _ in _diagonalised(axes[::-1], []) for gate in change]
    polynomial = _Polynomial(n_qubits, n_qubits + n_ancillas)
    changes, rest = list(start), list[Clause]()
    for (change, (_, mask, sign)), angle in zip(_diagonalised(axes, start), angles, strict=True):
        changes += change
        angle = angle if sign else -angle
        if rest or (change and polynomial.is_full):
            rest += [*change, *_ladder(mask, angle)]
        else:
            polynomial.add(change, mask, angle)
    if not (gadgets := polynomial.gadgets):
        return None
    width = n_qubits + len(gadgets)
    steps: list[Lowered] = [*start, *(hadamard(wire) for wire in range(n_qubits, width))]
    steps += reduce(polynomial.clauses, width)
    for index, (old, _) in enumerate(gadgets):
        steps += [hadamard(old), Measure(old, 0), Correction(0, 1, polynomial.correction(index))]
    for home, wire in enumerate(polynomial.places):
        steps += [cx(wire, home), cx(home, wire)] if wire != home else []  # a measured wire holds 0
    return Body(width, [*steps, *rest, *undo(changes), *filter(is_clifford, body), *tail])


class _Polynomial:
    def __init__(self, n_qubits: int, most_wires: int) -> None:
        self.places, self.most_wires = list(range(n_qubits)), most_wires
        self.clauses: Clauses = []
        self.gadgets: list[tuple[int, int]] = []  # the wire to measure, and those that its outcome flips
        self.phases: list[_Phase] = []

    @property
    def is_full(self) -> bool:
        return len(self.places) + len(self.gadgets) >= self.most_wires

    def add(self, change: Clauses, mask: int, angle: Angle) -> None:
        for gate in change:
            wires = gate.moved(self.places).wires
            if gate.states == "h":
                old, new = wires[0], len(self.places) + len(self.gadgets)
                # CZ, as phases on parities. The new outcome flips its wire only after these.
                for part, sign in ((1 << old, 1), (1 << new, 1), (1 << old | 1 << new, -1)):
                    self._turn(part, HALF_PI.scaled(sign), is_written=False)
                self.clauses.append(Clause(PI, (old, new), "11"))
                self.gadgets.append((old, 1 << new))
                self.places[gate.wires[0]] = new
            elif len(wires) == 1:
                self._turn(1 << wires[0], gate.angle)
            else:
                control, target = wires
                self.clauses.append(cx(control, target))
                self.gadgets = [(old, f ^ (f >> control & 1) << target) for old, f in self.gadgets]
                for phase in self.phases:
                    phase.mask ^= (phase.mask >> target & 1) << control
        self._turn(sum(1 << self.places[wire] for wire in _wires(mask)), angle)

    def _turn(self, mask: int, angle: Angle, is_written: bool = True) -> None:
        self.clauses += _ladder(mask, angle) if is_written else []
        hit = [index for index, (_, flips) in enumerate(self.gadgets) if (flips & mask).bit_count() & 1]
        self.phases.append(_Phase(mask, angle, hit))

    def correction(self, gadget: int) -> Clauses:
        """Each phase that saw the wrong value is taken back twice, and the flipped wires are restored."""
        turns: Counter[tuple[int, ...]] = Counter()
        wrong = [phase for phase in self.phases if gadget in phase.gadgets]
        for phase in wrong:
            quarters, wires = -4 * phase.angle.numerator // phase.angle.denominator, _wires(phase.mask)
            turns.update(dict.fromkeys(zip(wires), quarters))
            turns.update(dict.fromkeys(itertools.combinations(wires, 2), 2 * quarters))
        diagonal = [Clause(Angle(k, 2).reduced(), w, "1" * len(w)) for w, k in turns.items() if k % 4]
        diagonal.append(Clause(summed([phase.angle for phase in wrong]), (), ""))
        return diagonal + [x(wire) for wire in _wires(self.gadgets[gadget][1])]


def _diagonalised(axes: list[Pauli], start: Clauses) -> Iterator[tuple[Clauses, Pauli]]:
    """After the gates `start`, for each axis: further gates that make it diagonal, and what it then is."""
    for gate in start:
        axes = [_conjugated(axis, gate) for axis in axes]
    while axes:
        change: Clauses = []
        if flipped := _wires(axes[0][0]):
            pivot = flipped[0]
            is_y = (axes[0][0] & axes[0][1]).bit_count() & 1
            change = [cx(pivot, wire) for wire in flipped[1:]]
            change += [*[Clause(HALF_PI, (pivot,), "1")] * is_y, hadamard(pivot)]
        for gate in change:
            axes = [_conjugated(axis, gate) for axis in axes]
        yield change, axes[0]
        axes = axes[1:]


def _conjugated(axis: Pauli, gate: Clause) -> Pauli:
    """`gate`·`axis`·`gate`†, for CX, S or H."""
    xs, zs, k = axis
    wire, other = gate.wires[0], gate.wires[-1]
    has_x, has_z = xs >> wire & 1, zs >> wire & 1
    if wire != other:
        return xs ^ has_x << other, zs ^ (zs >> other & 1) << wire, k
    if gate.states == "1":
        return xs, zs ^ has_x << wire, k + has_x & 3
    return xs ^ (has_x ^ has_z) << wire, zs ^ (has_x ^ has_z) << wire, k + 2 * has_x * has_z & 3


def _ladder(mask: int, angle: Angle) -> Clauses:
    *others, last = _wires(mask)
    return within([cx(wire, last) for wire in others], [Clause(angle, (last,), "1")])


def _wires(mask: int) -> list[int]:
    return [wire for wire in range(mask.bit_length()) if mask >> wire & 1]
