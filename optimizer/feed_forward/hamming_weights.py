"""ph(a·x₁); …; ph(a·xₘ)  =  ph(a·(x₁ + … + xₘ))

Equal rotations wait for each other while they commute. Adders then count the ones among them, with
under m ANDs, and ⌊log₂ m⌋ + 1 rotations act on the count (Gidney, Quantum 2, 74, 2018).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from optimizer.feed_forward.bodies import Part, Written
from optimizer.operations import clause_operation, term_of
from optimizer.tuning.feed_forward import FEWEST_EQUAL_ROTATIONS
from phaselib.core.angles import PI, Angle
from phaselib.core.patterns import BASIS, MINUS_STATE
from phaselib.core.terms import EqualForms, IfLet, Term
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import Clauses, cx, to_ones, undo, x
from phaselib.ir.local_cliffords import state_after
from phaselib.ir.paulis import is_clifford, quarter_turns


@dataclass
class _Rotation:
    """The group's phase where the XOR of `wires` differs from `is_negated`."""

    place: int
    wires: set[int]
    is_negated: bool


@dataclass
class _Group:
    """Rotations that have been carried up to here. Each wire is read in one basis by all."""

    rotations: list[_Rotation] = field(default_factory=list)
    bases: dict[int, str] = field(default_factory=dict)

    def passes(self, clause: Clause) -> bool:
        """Carry the rotations past `clause`, if they stay parities."""
        literals = list(zip(clause.wires, clause.states, strict=True))
        turned = [wire for wire, state in literals if self.bases.get(wire, BASIS[state]) != BASIS[state]]
        if not turned:
            return True
        if (
            len(turned) > 1
            or not is_clifford(clause)
            or ("h" in clause.states and clause[:2] != (PI, (*turned,)))
        ):
            return False
        [wire] = turned
        if len(literals) == 1:
            image = state_after(MINUS_STATE[self.bases[wire]], quarter_turns(clause), clause.states)
            self.bases[wire], added = BASIS[image], set()
        else:
            [(other, image)] = [literal for literal in literals if literal[0] != wire]
            self.bases[other], added = BASIS[image], {other}
        for rotation in self.rotations:
            if wire in rotation.wires:
                rotation.wires ^= added
                rotation.is_negated ^= image not in "1-l"
        for idle in set(clause.wires).difference(*(rotation.wires for rotation in self.rotations)):
            del self.bases[idle]
        return True


def by_hamming_weights(steps: list[Written], n_pool: int) -> list[Written]:
    sizes = [_size(step) for step in steps]
    common = {size for size, count in Counter(sizes).items() if size and count >= FEWEST_EQUAL_ROTATIONS}
    if not common or not n_pool:
        return steps
    out: list[list[Written]] = []
    groups: dict[Angle, _Group] = {}

    def close(size: Angle) -> None:
        group = groups.pop(size)
        for rotations, part in _counted(group, size, n_pool):
            for rotation in rotations:
                out[rotation.place].pop(0)
            out[-1].append(part)

    for step, own in zip(steps, sizes, strict=True):
        for size, group in list(groups.items()):
            if not group.bases.keys().isdisjoint(step.wires) and not (
                type(step) is Clause and group.passes(step)
            ):
                close(size)
        if own in common and own and isinstance(step, Clause):
            group = groups.setdefault(own, _Group())
            group.bases[step.wires[0]] = BASIS[step.states]
            is_negated = (step.states not in "1-l") ^ (step.angle.reduced() != own)
            group.rotations.append(_Rotation(len(out), {step.wires[0]}, is_negated))
        out.append([step])
    for size in list(groups):
        close(size)
    return [step for some in out for step in some]


def _size(step: Written) -> Angle | None:
    """The positive angle of a rotation that would have to be approximated."""
    if type(step) is not Clause or len(step.wires) != 1 or step.states == "h" or step.angle.unknowns:
        return None
    angle = step.angle.reduced()
    return None if angle.is_multiple_of_pi_over(4) else angle if angle.constant > 0 else (-angle).reduced()


def _counted(group: _Group, angle: Angle, n_pool: int) -> Iterator[tuple[list[_Rotation], Part]]:
    """As many rotations at a time as the clean wires allow, and the part that does them."""
    waiting = group.rotations
    while len(waiting) >= FEWEST_EQUAL_ROTATIONS:
        count = min(len(waiting), n_pool + n_pool.bit_length() + 1)
        while count >= FEWEST_EQUAL_ROTATIONS:
            wires = sorted(set().union(*(rotation.wires for rotation in waiting[:count])))
            term = _forms(waiting[:count], wires, group.bases, angle)
            if (excess := term.forms[-1].n_qubits - len(wires) - n_pool) <= 0:
                yield waiting[:count], Part(term, "", tuple(wires))
                break
            count -= (excess + 1) // 2
        waiting = waiting[max(count, 1) :]


def _forms(rotations: list[_Rotation], wires: list[int], bases: dict[int, str], angle: Angle) -> EqualForms:
    n = width = len(wires)
    upright = to_ones(range(n), "".join(MINUS_STATE[bases[wire]] for wire in wires))
    position = {wire: index for index, wire in enumerate(wires)}
    parities = [{position[wire] for wire in rotation.wires} for rotation in rotations]
    plain: Clauses = []
    for rotation, (last, *others) in zip(rotations, map(sorted, parities), strict=True):
        gather = [cx(wire, last) for wire in others]
        plain += [*gather, Clause(angle, (last,), "0" if rotation.is_negated else "1"), *undo(gather)]

    count, bits = list(upright), list[int]()
    for index, parity in enumerate(parities):
        # A parity takes one of its own wires, unless those hold earlier ones.
        holder = min(parity.difference(bits), default=width)
        width += holder == width
        count += [cx(wire, holder) for wire in sorted(parity - {holder})]
        for later in parities[index + 1 :]:
            later ^= parity - {holder} if holder in later else set()
        bits.append(holder)
    count += [x(bit) for bit, rotation in zip(bits, rotations, strict=True) if rotation.is_negated]
    phases: Clauses = []
    while bits:
        carries = []
        while len(bits) > 1:
            a, b, *third = bits[-3:]
            bits[-3:] = [b]
            shifts = [cx(c, wire) for c in third for wire in (a, b)]
            count += [
                *shifts,
                Clause(PI, (a, b, width), "11-"),
                cx(a, b),
                *(cx(c, w) for c in third for w in (b, width)),
            ]
            carries.append(width)
            width += 1
        phases.append(Clause(angle.scaled(1 << len(phases)), (bits[0],), "1"))
        bits = carries
    first = IfLet(_term(undo(upright), n), _term(plain, n))
    return EqualForms(first, IfLet(_term(undo(count), width), _term(phases, width)))


def _term(clauses: Clauses, n_qubits: int) -> Term:
    return term_of(map(clause_operation, clauses), n_qubits)
