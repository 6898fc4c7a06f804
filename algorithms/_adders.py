"""The circuits behind the arithmetic. Registers have their most significant bit first.

Each carry is written as a conjugation, so a control reaches only the sum, and the optimiser can pair the
Toffoli gates that compute and uncompute it.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence

from algorithms.fourier import qft
from phaselib import Angle, Id, Term, gates, if_let, seq, tensor


class Wires:
    """Gates and their combinations on `n` wires."""

    def __init__(self, n: int) -> None:
        self.n = n

    def flip(self, target: int, *controls: int, states: str = "") -> Term:
        return self.put(_not(states or "1" * len(controls)), *controls, target)

    def put(self, term: Term, *wires: int) -> Term:
        return term.on(*wires, n_qubits=self.n)

    def seq(self, steps: Iterable[Term]) -> Term:
        return seq(*(list(steps) or [Id(self.n)]))

    def within(self, compute: Sequence[Term], *inner: Term) -> Term:
        """`compute`, `inner`, and `compute` undone."""
        return if_let(self.seq(compute).inverse(), self.seq(inner)) if compute else self.seq(inner)


@functools.lru_cache(maxsize=1024)
def _not(states: str) -> Term:
    named = {"": gates.X, "1": gates.CX, "11": gates.CCX}
    return named.get(states) or gates.X.controlled(states)


def lowest_first(start: int, n: int) -> range:
    return range(start + n - 1, start - 1, -1)


@functools.lru_cache(maxsize=64)
def ripple_adder(n: int, with_carry: bool = False) -> Term:
    """|a⟩|b⟩ → |a⟩|a + b⟩, with no work wire (Takahashi, Tani and Kunihiro 2010).

    `with_carry` gives b one more bit in front.
    """
    on = Wires(2 * n + with_carry)
    a, b = lowest_first(0, n), lowest_first(n + with_carry, n)
    inner = [on.flip(n, a[-1], b[-1])] if with_carry else []
    for i in reversed(range(1, n)):
        inner = [on.within([on.flip(a[i], a[i - 1], b[i - 1])], *inner, on.flip(b[i], a[i]))]
    top = [on.flip(n, a[-1])] if with_carry and n > 1 else []
    return on.seq([*top, on.within(_differences(on, a, b), *inner), on.flip(b[0], a[0])])


@functools.lru_cache(maxsize=64)
def ripple_carry(n: int) -> Term:
    """|a⟩|b⟩|f⟩ → |a⟩|b⟩|f ⊕ (a + b ≥ 2ⁿ)⟩, with no work wire."""
    on, a, b = Wires(2 * n + 1), lowest_first(0, n), lowest_first(n, n)
    carries = [*_differences(on, a, b), *(on.flip(a[i + 1], a[i], b[i]) for i in range(n - 1))]
    return on.seq([*[on.flip(2 * n, a[-1])] * (n > 1), on.within(carries, on.flip(2 * n, a[-1], b[-1]))])


def _differences(on: Wires, a: range, b: range) -> list[Term]:
    """After these, one Toffoli gate a bit leaves on each wire of a its own bit XOR the carry into it."""
    bits = range(1, len(a))
    return [*(on.flip(b[i], a[i]) for i in bits), *(on.flip(a[i + 1], a[i]) for i in reversed(bits[:-1]))]


def lookahead_adder(n: int) -> Term:
    """The adder in logarithmic depth, with under 2n work wires (Draper, Kutin, Rains and Svore 2006)."""
    a, b = lowest_first(0, n), lowest_first(n, n)
    carries = _lookahead(a[:-1], b[:-1], 2 * n)
    on = Wires(carries.n_qubits)
    sums = [*(on.flip(b[i], a[i]) for i in range(n)), *(on.flip(b[i], 2 * n + i - 1) for i in range(1, n))]
    # a and the complement of the sum have the same carries as a and b.
    return on.seq([carries, *sums, on.within([on.flip(wire) for wire in b], carries.inverse())])


def lookahead_carry(n: int) -> Term:
    """`ripple_carry` in logarithmic depth, with under 2n work wires."""
    carries = _lookahead(lowest_first(0, n), lowest_first(n, n), 2 * n + 1)
    on = Wires(carries.n_qubits)
    return on.within([carries], on.flip(2 * n, 3 * n))


def _lookahead(a: Sequence[int], b: Sequence[int], first: int) -> Term:
    """The carry out of bit i onto the clean wire `first` + i, by a Brent–Kung tree."""
    n = len(a)
    spans = [1 << level for level in range(n.bit_length())]
    joins = [(span, i) for span in spans for i in range(2 * span - 1, n, 2 * span)]
    joins += [(span, i) for span in reversed(spans) for i in range(3 * span - 1, n, 2 * span)]
    # The wire that tells whether the bits of a span, which ends at i, pass a carry on.
    passes = {(1, i): b[i] for i in range(n)}
    longer = sorted({join for join in joins if join[0] > 1})
    passes |= {span: first + n + index for index, span in enumerate(longer)}
    on = Wires(first + n + len(longer))
    tree = [on.flip(b[i], a[i]) for i in range(n)]
    tree += [on.flip(passes[s, i], passes[s // 2, i], passes[s // 2, i - s // 2]) for s, i in longer]
    sweeps = [on.flip(first + i, passes[span, i], first + i - span) for span, i in joins]
    return on.seq([*(on.flip(first + i, a[i], b[i]) for i in range(n)), on.within(tree, *sweeps)])


def constant_carries(
    on: Wires, value: int, x: Sequence[int], work: Sequence[int], control: int | None
) -> list[tuple[list[Term], list[Term]]]:
    """For each bit of x + `value`, lowest first: what computes the carry into it, and what writes its sum.

    The carries take `work` wires. With a `control`, the value is added only where that is 1.
    """
    levels: list[tuple[list[Term], list[Term]]] = []
    gate, spare = [] if control is None else [control], iter(work)
    carry: int | None = None
    compute: list[Term] = []
    for i, wire in enumerate(x):
        is_set = value >> i & 1
        levels.append(
            (compute, [on.flip(wire, *gate)] * is_set + ([] if carry is None else [on.flip(wire, carry)]))
        )
        if i == len(x) - 1 or (carry is None and not is_set):
            continue
        if carry is None and control is None:
            carry = wire
            continue
        after = next(spare)
        if carry is None or not is_set:
            compute = [on.flip(after, wire, *(gate if carry is None else [carry]))]
        elif control is None:
            compute = [on.flip(after, wire, carry, states="00"), on.flip(after)]
        else:
            compute = [
                on.within([on.flip(carry, control)], on.flip(after, wire, carry)),
                on.flip(after, carry),
            ]
        carry = after
    return levels


def constant_ripple(value: int, n: int, is_controlled: bool = False) -> Term:
    """Adds a `value` that is not 0, with an AND and a work wire for each carry. A control comes first."""
    c = int(is_controlled)
    n_work = max(0, n - (value & -value).bit_length() - 1 + c)
    on = Wires(c + n + n_work)
    levels = constant_carries(on, value, lowest_first(c, n), range(c + n, on.n), 0 if c else None)
    inner: list[Term] = []
    for compute, write in reversed(levels):
        inner = [on.within(compute, *inner, *write)]
    return inner[0]


@functools.lru_cache(maxsize=64)
def from_fourier(n: int) -> Term:
    return qft(n, swaps=False).inverse()


def fourier_adder(n: int) -> Term:
    on, b = Wires(2 * n), range(n, 2 * n)
    adds = [
        on.put(fourier_phases(1 << k, n).controlled(), wire, *b) for k, wire in enumerate(lowest_first(0, n))
    ]
    return if_let(Id(n) @ from_fourier(n), on.seq(adds))


def fourier_phases(value: int, n: int) -> Term:
    """Adds `value` in the Fourier basis, where wire k turns by 2π·value / 2^(n − k) (Draper 2000)."""
    return tensor(*[_turn(value % (1 << size), size) for size in range(n, 0, -1)])


@functools.lru_cache(maxsize=4096)
def _turn(part: int, size: int) -> Term:
    return gates.phase(Angle(part, 1 << size - 1)) if part else Id()
