"""The cheapest circuit that any of our methods finds for a table of basis states."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from phaselib.core import gates
from phaselib.core.terms import Id, Ph, Term, if_let, ket, place, seq
from phaselib.ir.clauses import read_clauses
from phaselib.ir.states import Array
from phaselib.synthesis.diagonals import diagonal_term, parity_rotations, walsh
from phaselib.synthesis.one_qubit import snapped
from phaselib.synthesis.permutations.flips import (
    Flip,
    cost_of,
    selected,
    separating,
    term_of,
    transposed,
    wires_in,
)
from phaselib.synthesis.permutations.linear import affine_flips
from phaselib.synthesis.permutations.single_targets import SingleTarget, flips_of, single_targets
from phaselib.synthesis.permutations.spectra import BEAMS, spectral_flips
from phaselib.synthesis.permutations.transformations import transformation_flips
from phaselib.synthesis.plain import plain_cx_count

MAX_TABLE_QUBITS = 14  # of a whole table: an irregular one then takes 240,000 CX
_WIDEST_COMPLETED = 10  # of a table with gaps, for the methods that need them filled
_WIDEST_COMPARED = 5  # with the general synthesis, which on few wires can win by folding the phases in
_MOST_SUBFUNCTIONS = 20_000  # a function with more has no short sum of products
_MARGIN = 1.25  # by which rotations must win, since the optimiser gains far more on Toffoli gates
_NEGLIGIBLE = 1e-12


def matrix_term(matrix: Array, in_general: Callable[[Array], Term]) -> Term:
    """A term for a unitary: from its table if it has one entry in each column, and else `in_general`."""
    entries = abs(matrix) > _NEGLIGIBLE
    if len(matrix) < 4 or np.count_nonzero(entries) != len(matrix) or entries.diagonal().all():
        return in_general(matrix)
    images = entries.argmax(axis=0)
    term = permutation_term(images.tolist(), np.angle(matrix[images, np.arange(len(matrix))]).tolist())
    if term.n_qubits > _WIDEST_COMPARED:
        return term
    return min(in_general(matrix), term, key=lambda each: (_cost(each), read_clauses(each).size()))


def permutation_term(images: Sequence[int], phases: Sequence[float] | None = None) -> Term:
    """|x⟩ → e^(i·phases[x]) |images[x]⟩, with wire 0 the most significant bit."""
    n = len(images).bit_length() - 1
    mirrored = _mirrored(n)
    term = table_term(mirrored, [mirrored[y] for y in images], n, phases)
    assert term
    return term


def table_term(
    inputs: Sequence[int],
    outputs: Sequence[int],
    n: int,
    phases: Sequence[float] | None = None,
    limit: float = math.inf,
) -> Term | None:
    """A term that takes each input to its output, with its phase; None if none has under `limit` CX.

    Bit k of a row is wire k. On other inputs, the term does whatever is cheapest.
    """
    angles = [0.0] * len(inputs) if phases is None else list(phases)
    diagonal = phase_term(inputs, angles, n)
    extra, best = _cost(diagonal), None
    if (flips := affine_flips(inputs, outputs, n)) is not None:
        return _joined(diagonal, term_of(flips, n)) if extra + cost_of(flips, n) < limit else None
    is_whole = n <= _WIDEST_COMPLETED or len(inputs) == 1 << n
    table = _completed(inputs, outputs, n) if is_whole else []
    inverse = np.argsort(table).tolist()

    def offer(flips: list[Flip] | None, is_backwards: bool = False) -> None:
        nonlocal best, limit
        if flips is not None and (cost := extra + cost_of(flips, n)) < limit:
            best, limit = _joined(diagonal, term_of(flips[::-1] if is_backwards else flips, n)), cost

    decompositions = list(_decompositions(table, inverse, n)) if is_whole else []
    for stages in decompositions:
        offer(_sums_of_products(stages, n, min(limit, _MARGIN * (2 * n + 1) * 2 ** (n - 1))))
    if decompositions:
        stages = min(decompositions, key=lambda some: sum(1 << len(_support(gate, n)) for gate in some))
        if sum(1 << len(_support(gate, n)) for gate in stages) < 2 * limit:
            term = _by_rotations(stages, dict(zip(inputs, angles, strict=True)), n)
            if (cost := _MARGIN * _cost(term)) < limit:
                best, limit = term, cost
    for by_exchange in (False, True):
        offer(transformation_flips(inputs, outputs, n, limit - extra, by_exchange))
        offer(transformation_flips(outputs, inputs, n, limit - extra, by_exchange), is_backwards=True)
    if is_whole and (near := _nearest_affine(table, n)) and (flips := affine_flips(range(1 << n), near, n)):
        rest = transformation_flips([near[x] for x in inputs], outputs, n, limit - extra, by_exchange=True)
        offer(None if rest is None else flips + rest)
    if n in BEAMS:
        offer(spectral_flips(table, n, limit - extra))
        offer(spectral_flips(inverse, n, limit - extra), is_backwards=True)
    return best


def phase_term(inputs: Sequence[int], phases: Sequence[float], n: int) -> Term:
    """A diagonal term that gives each input its phase."""
    if all(abs(phase) < _NEGLIGIBLE for phase in phases):
        return Id(n)
    found = []
    if n <= _WIDEST_COMPLETED or len(inputs) == 1 << n:
        spread = np.zeros(1 << n)
        spread[np.array(_mirrored(n))[list(inputs)]] = phases
        found.append(diagonal_term(spread))
    if len(inputs) < 1 << n:
        found.append(_phases_in_order(inputs, phases, n))
    return min(found, key=_cost)


def sign_terms(inputs: Sequence[int], is_marked: Sequence[bool], n: int) -> list[Term]:
    """Diagonal terms that each give the marked inputs the phase −1, and leave the other inputs alone."""
    phases = [math.pi * mark for mark in is_marked]
    found = [phase_term(inputs, phases, n), _phases_in_order(inputs, phases, n)]
    if n <= MAX_TABLE_QUBITS:
        where = np.zeros(1 << n, dtype=np.int64)
        where[list(inputs)] = is_marked
        if cubes := flips_of(SingleTarget(n, where.tolist()), n, _MOST_SUBFUNCTIONS):
            found.append(seq(*(_clause(cube.ones, cube.zeros, math.pi, n) for cube in cubes)))
    return found


def _clause(ones: int, zeros: int, radians: float, n: int) -> Term:
    wires = tuple(wires_in(ones | zeros))
    phase = Ph(snapped(radians))
    return place(if_let(ket("".join(str(ones >> w & 1) for w in wires)), phase) if wires else phase, wires, n)


def _phases_in_order(inputs: Sequence[int], phases: Sequence[float], n: int) -> Term:
    """A clause for each input that is still wrong, on just the wires that spare those before it."""
    columns, missing, done, steps = transposed(inputs, n), list(phases), 0, [Id(n)]
    for row in sorted(range(len(inputs)), key=inputs.__getitem__):
        if abs(radians := math.remainder(missing[row], math.tau)) > _NEGLIGIBLE:
            ones, _ = separating(columns, inputs[row], wires_in(inputs[row]), done) or (0, 0)
            steps.append(_clause(ones, 0, radians, n))
            for other in wires_in(selected(columns, ones, 0, (1 << len(inputs)) - 1)):
                missing[other] -= radians
        done |= 1 << row
    return seq(*steps[1:] or steps)


def _completed(inputs: Sequence[int], outputs: Sequence[int], n: int) -> list[int]:
    """A whole table, in which each chain of given rows is closed to a cycle and the rest stay."""
    table, given, reached = list(range(1 << n)), dict(zip(inputs, outputs, strict=True)), set(outputs)
    for x, y in given.items():
        table[x] = y
        if x not in reached:
            while y in given:
                y = given[y]
            table[y] = x
    return table


def _decompositions(table: list[int], inverse: list[int], n: int) -> Iterator[list[SingleTarget]]:
    for order in (range(n), range(n)[::-1]):
        yield single_targets(table, n, order)
        yield single_targets(inverse, n, order)[::-1]


def _sums_of_products(stages: list[SingleTarget], n: int, limit: float) -> list[Flip] | None:
    flips = []
    for gate in stages:
        if (found := flips_of(gate, n, _MOST_SUBFUNCTIONS)) is None or (
            limit := limit - cost_of(found, n)
        ) < 0:
            return None
        flips += found
    return flips


def _support(gate: SingleTarget, n: int) -> list[int]:
    where, states = np.array(gate.where), np.arange(1 << n)
    return [wire for wire in range(n) if (where != where[states ^ 1 << wire]).any()]


def _by_rotations(stages: list[SingleTarget], phases: dict[int, float], n: int) -> Term:
    """Each stage as a multiplexed rx(π), at half the cost of a NOT. One diagonal undoes their phases."""
    states, turns, steps = np.arange(1 << n), np.zeros(1 << n, dtype=np.int64), []
    for gate in stages:
        where, controls = np.array(gate.where), _support(gate, n)
        turns += where[states]
        states ^= where[states] << gate.target
        rows = np.zeros(1, dtype=np.int64)
        for wire in reversed(controls):
            rows = np.concatenate([rows, rows | 1 << wire])
        turn, _ = parity_rotations(walsh(math.pi * where[rows]), (gate.target, *controls), n, restore=True)
        steps.append(if_let(place(gates.H, (gate.target,), n), seq(*turn)))
    owed = [phase + turns[x] % 4 * math.pi / 2 for x, phase in phases.items()]
    return seq(phase_term(list(phases), owed, n), *steps)


def _nearest_affine(table: list[int], n: int) -> list[int] | None:
    """The affine map that agrees best with each wire of the table, if that is most of the time."""
    states, near = np.arange(1 << n), np.zeros(1 << n, dtype=np.int64)
    for wire in range(n):
        spectrum = walsh(1.0 - 2 * (np.array(table) >> wire & 1))
        mask = int(abs(spectrum).argmax())
        near |= (np.bitwise_count(states & mask).astype(np.int64) + (spectrum[mask] < 0) & 1) << wire
    return near.tolist() if 2 * np.count_nonzero(near == table) >= len(table) else None


def _mirrored(n: int) -> list[int]:
    rows = [0]
    for wire in reversed(range(n)):
        rows += [row | 1 << wire for row in rows]
    return rows


def _joined(diagonal: Term, flips: Term) -> Term:
    return flips if diagonal == Id(flips.n_qubits) else diagonal >> flips


def _cost(term: Term) -> int:
    return plain_cx_count(read_clauses(term))
