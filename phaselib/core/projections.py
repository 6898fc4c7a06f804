"""Measurements that patterns describe, and the checks that patterns make a basis."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence

from phaselib.core import gates
from phaselib.core.errors import PhaselibError, WidthError, plural
from phaselib.core.patterns import OPPOSITE, split
from phaselib.core.steps import Local, Measurement, ProgramStep
from phaselib.core.terms import Id, Pattern, Term, if_let, tensor

# The gates that take |0> to each state.
PREPARATIONS = {"0": (), "1": (gates.X,), "+": (gates.H,), "-": (gates.X, gates.H)}
_TO_ONE = {"0": (gates.X,), "1": (), "+": (gates.H, gates.X), "-": (gates.H,)}


@functools.singledispatch
def overlap_by_simulation(first: object, second: Pattern) -> bool:
    """Whether two subspaces are not orthogonal. The semantics layer registers the test."""
    raise NotImplementedError


def check_basis(patterns: Sequence[Pattern], what: str, is_complete: bool = True) -> None:
    """Refuse patterns that overlap or, if `is_complete`, that leave a state out. Each is a `what`."""
    n = patterns[0].n_qubits
    parts = [split(pattern) for pattern in patterns]
    for (i, first), (j, second) in itertools.combinations(enumerate(parts), 2):
        if first.conjugators == second.conjugators and "h" not in (
            *first.fixed.values(),
            *second.fixed.values(),
        ):
            overlap = all(OPPOSITE[state] != second.fixed.get(wire) for wire, state in first.fixed.items())
        else:
            overlap = overlap_by_simulation(patterns[i], patterns[j])
        if overlap:
            raise PhaselibError(
                f"{what}s {i + 1} and {j + 1} overlap: `{_short(patterns[i])}` and `{_short(patterns[j])}` "
                "are not orthogonal",
                "narrow one of them, so that no state matches both",
            )
    covered = sum(1 << pattern.n_free for pattern in patterns)
    if is_complete and covered < 1 << n:
        missing = None if any(part.conjugators for part in parts) else _missing([p.fixed for p in parts], n)
        raise PhaselibError(
            f"no {what} matches `|{missing}>`" if missing else f"the {what}s leave some states out",
            f"add a {what} for the rest",
        )


def _short(pattern: Pattern) -> str:
    text = " ".join(str(pattern).split())
    return text if len(text) <= 40 else f"{text[:37]}..."


def _missing(cubes: list[dict[int, str]], n: int) -> str | None:
    """A ket outside the disjoint `cubes`, found by always entering the half that is less covered."""
    states = ""
    for wire in range(n):
        used = {cube[wire] for cube in cubes if wire in cube}
        pair = "01" if used <= {"0", "1"} else "+-"
        if not used <= set(pair):
            return None
        halves = {state: [cube for cube in cubes if cube.get(wire, state) == state] for state in pair}
        cover = {s: sum(1 << n - sum(w > wire for w in cube) for cube in halves[s]) for s in pair}
        states += min(pair, key=cover.__getitem__)
        cubes = halves[states[-1]]
    return states


def preparation(pattern: Pattern, wires: Sequence[int]) -> list[ProgramStep]:
    """The gates that take `wires` from zeros to the one state that `pattern` selects."""
    if pattern.n_free:
        raise WidthError(
            f"new wires need one state, and this pattern leaves {plural(pattern.n_free, 'qubit')} free",
            "fix every wire with a ket",
        )
    conjugators, fixed, _ = split(pattern, kets_only=True)
    steps: list[ProgramStep] = [Local(gate, (wires[w],)) for w in fixed for gate in PREPARATIONS[fixed[w]]]
    return steps + [Local(term, tuple(wires[w] for w in some)) for term, some in reversed(conjugators)]


def check_covers(pattern: Pattern, wires: Sequence[int]) -> None:
    if pattern.n_qubits != len(wires):
        raise WidthError(
            f"the pattern covers {plural(pattern.n_qubits, 'qubit')}, but is matched against {len(wires)}",
            "name one qubit for each of its wires",
        )


def outcome_size(basis: Term | Sequence[Pattern] | None, n_wires: int) -> int:
    """The number of bits that a measurement in `basis` gives."""
    return n_wires if basis is None or isinstance(basis, Term) else max(1, (len(basis) - 1).bit_length())


def measurement(
    basis: Term | Sequence[Pattern] | None,
    wires: Sequence[int],
    bits: Sequence[tuple[str, int]],
    scratch: Callable[[], int],
) -> list[ProgramStep]:
    """Measure `wires` in the columns of a term, or find the number of the pattern that they match.

    `scratch` gives a wire in |0>, which is not used again.
    """
    if basis is None or isinstance(basis, Term):
        reads: list[ProgramStep] = [Measurement(wire, *bit) for wire, bit in zip(wires, bits, strict=True)]
        if basis is None:
            return reads
        check_covers(basis, wires)
        return [Local(basis.inverse(), tuple(wires)), *reads, Local(basis, tuple(wires))]
    if not basis:
        raise PhaselibError("a basis needs at least one pattern", "list patterns such as `|+>` and `|->`")
    for pattern in basis:
        check_covers(pattern, wires)
    check_basis(basis, "pattern")
    if len(basis) == 2:
        return match_test(basis[1], wires, bits[0], scratch)
    records = [scratch() for _ in bits]
    steps: list[ProgramStep] = []
    for number, pattern in enumerate(basis):
        if ones := [record for shift, record in enumerate(reversed(records)) if number >> shift & 1]:
            steps.append(_flips(pattern, wires, ones))
    return steps + measurement(None, records, bits, scratch)


def match_test(
    pattern: Pattern, wires: Sequence[int], bit: tuple[str, int], scratch: Callable[[], int]
) -> list[ProgramStep]:
    """Write 1 to `bit` if `wires` match `pattern`, and learn nothing more about them."""
    check_covers(pattern, wires)
    conjugators, fixed, _ = split(pattern, kets_only=True)
    if len(fixed) != 1:
        record = scratch()
        return [_flips(pattern, wires, [record]), Measurement(record, *bit)]
    [(wire, state)] = fixed.items()
    there = [Local(term.inverse(), tuple(wires[w] for w in some)) for term, some in conjugators]
    there += [Local(gate, (wires[wire],)) for gate in _TO_ONE[state]]
    back = [Local(term.inverse(), some) for term, some in reversed(there)]
    return [*there, Measurement(wires[wire], *bit), *back]


def _flips(pattern: Pattern, wires: Sequence[int], targets: list[int]) -> Local:
    body = tensor(Id(pattern.n_free), *[gates.X] * len(targets))
    return Local(if_let(pattern @ Id(len(targets)), body), (*wires, *targets))
