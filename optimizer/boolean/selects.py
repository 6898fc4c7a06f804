"""Selects and table lookups: a Pauli product for each value of some address wires.

Such a run is a product of a few Paulis, each applied where a Boolean function of the address
holds, times a phase on the address. Functions of low degree are cheap, so the run is rewritten in
bases of functions that keep the degrees low.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from optimizer.tuning.lowering import WIDEST_ADDRESS
from phaselib.core.angles import PI, Angle
from phaselib.core.patterns import BASIS, MINUS_STATE
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import Clauses, cx, to_ones, within
from phaselib.ir.paulis import MINUS_STATE_OF, Pauli, negated, product, stabiliser


def select_run(clauses: Clauses, start: int, stop: int) -> tuple[int, dict[int, str]]:
    """Where the select that begins at `start` ends, and the basis of each of its address wires."""
    address: dict[int, str] = {}
    targets: set[int] = set()
    stop = min(stop, len(clauses))
    for end in range(start, stop):
        angle, wires, states = clauses[end]
        read = len(wires) if wires[-1] in address else len(wires) - 1
        bases = {wire: BASIS[state] for wire, state in zip(wires[:read], states, strict=False)}
        fits = all(wire not in targets and address.get(wire, basis) == basis for wire, basis in bases.items())
        if angle != PI or not fits or len(address | bases) > WIDEST_ADDRESS:
            return end, address
        address |= bases
        targets.update(wires[read:])
    return stop, address


def select_forms(
    run: Clauses, address: dict[int, str], lower: Callable[[Clauses], Clauses]
) -> Iterator[Clauses]:
    """Circuits that equal `run`; `lower` makes each out of cubes in the computational basis."""
    wires = list(address)
    table = _tabulate(run, wires)
    coefficients = [pauli[:2] for pauli in table]
    for bit in range(len(wires)):
        for value in range(len(table)):
            if value >> bit & 1:
                (x, z), (low_x, low_z) = coefficients[value], coefficients[value ^ 1 << bit]
                coefficients[value] = x ^ low_x, z ^ low_z
    order = sorted(range(len(table)), key=lambda monomial: -monomial.bit_count())
    by_monomial = [(coefficients[m], [m]) for m in order if coefficients[m] != (0, 0)]
    upright = to_ones(wires, "".join(MINUS_STATE[address[wire]] for wire in wires))
    independent = _independent(by_monomial)
    for factors in [by_monomial] if len(independent) == len(by_monomial) else [by_monomial, independent]:
        yield within(upright, _product_form(factors, table, wires, lower))


_Factor = tuple[tuple[int, int], list[int]]  # a Pauli, and the monomials of the function that selects it


def _tabulate(run: Clauses, wires: Sequence[int]) -> list[Pauli]:
    table: list[Pauli] = [(0, 0, 0)] * (1 << len(wires))
    position = {wire: i for i, wire in enumerate(wires)}
    for _, some, states in run:
        mask = sum(1 << position[w] for w in some if w in position)
        wanted = sum(
            1 << position[w] for w, s in zip(some, states, strict=True) if w in position and s in "1-l"
        )
        gate = (0, 0, 2) if some[-1] in position else negated(stabiliser(some[-1], states[-1]))
        for value in range(len(table)):
            if value & mask == wanted:
                table[value] = product(gate, table[value])
    return table


def _independent(factors: list[_Factor]) -> list[_Factor]:
    """Write each Pauli as a product of earlier ones where it is one, whose functions gain its monomial."""
    kept: list[_Factor] = []
    reduced: list[tuple[int, int, int]] = []  # x, z, and the kept Paulis whose product that is
    for (x, z), monomials in factors:
        left_x, left_z, used = x, z, 0
        for basis_x, basis_z, combination in reduced:
            if (left_x ^ basis_x, left_z ^ basis_z) < (left_x, left_z):
                left_x, left_z, used = left_x ^ basis_x, left_z ^ basis_z, used ^ combination
        if left_x or left_z:
            reduced.append((left_x, left_z, used | 1 << len(kept)))
            kept.append(((x, z), list(monomials)))
        else:
            for i, (_, function) in enumerate(kept):
                function += monomials if used >> i & 1 else []
    return kept


def _product_form(
    factors: list[_Factor], table: list[Pauli], wires: Sequence[int], lower: Callable[[Clauses], Clauses]
) -> Clauses:
    def cube(monomial: int, angle: Angle, *more: int) -> Clause:
        some = (*(wire for i, wire in enumerate(wires) if monomial >> i & 1), *more)
        return Clause(angle, some, "1" * len(some))

    clauses: Clauses = []
    built: list[Pauli] = [(0, 0, 0)] * len(table)
    for (x, z), monomials in factors:
        support = [wire for wire in range((x | z).bit_length()) if (x | z) >> wire & 1]
        states = "".join(MINUS_STATE_OF[(x >> wire & 1) + 2 * (z >> wire & 1)] for wire in support)
        gather = to_ones(support, states) + [cx(wire, support[-1]) for wire in support[:-1]]
        clauses += within(gather, lower([cube(monomial, PI, support[-1]) for monomial in monomials]))
        for value in range(len(table)):
            if sum(value & monomial == monomial for monomial in monomials) % 2:
                built[value] = product((x, z, (x & z).bit_count()), built[value])
    quarters = [wanted[2] - reached[2] for wanted, reached in zip(table, built, strict=True)]
    for bit in range(len(wires)):
        for value in range(len(table)):
            quarters[value] -= quarters[value ^ 1 << bit] if value >> bit & 1 else 0
    return clauses + lower([cube(m, Angle(k, 2).reduced()) for m, k in enumerate(quarters) if k % 4])
