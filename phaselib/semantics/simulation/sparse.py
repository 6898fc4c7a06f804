"""A state of any width as a dict of its amplitudes. In a key, wire w is the bit of weight 2^w.

A wire may have a basis of its own, its *frame*. So a layer of H gates costs nothing, and neither does a
value that a compiled circuit keeps in the basis of X or Y.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from phaselib.core.errors import LimitError
from phaselib.ir.states import STATE_VECTORS

Matrix: TypeAlias = tuple[complex, complex, complex, complex]  # row by row
Amplitudes: TypeAlias = dict[int, complex]

MAX_AMPLITUDES = 2**20  # about 200 MB, and a fifth of a second for each gate
NOISE = 1e-13  # an amplitude below this is rounding error, and is dropped
_EXACT = 1e-15  # an entry of a gate below this is 0
_GROWTH = 4  # a Toffoli gate in Clifford+T doubles a state for a moment, which is not worth a search
_IDENTITY: Matrix = (1, 0, 0, 1)


class TooDenseError(LimitError):
    """The state, or the set of histories, has outgrown its room."""


class Readings(NamedTuple):
    """What measuring some wires gives: one key of `chances`, and then each coin may flip its bits."""

    chances: dict[int, float]
    coins: list[tuple[int, float]]


class Gate(NamedTuple):
    """A clause, made ready. If it has a `matrix`, that acts on `target` where `key & mask == value`."""

    factor: complex
    wires: tuple[int, ...]
    states: str
    touched: int
    mask: int
    value: int
    target: int  # a wire's bit, or 0 for a diagonal clause and one with several wires to turn
    matrix: Matrix | None


def gate_of(radians: float, wires: tuple[int, ...], states: str) -> Gate:
    factor = _cleaned(cmath.exp(1j * radians))
    mask = value = 0
    turned = []
    for wire, state in zip(wires, states, strict=True):
        if state in "01":
            mask |= 1 << wire
            value |= int(state) << wire
        else:
            turned.append((1 << wire, state))
    touched = mask | sum(bit for bit, _ in turned)
    if len(turned) != 1:
        return Gate(factor, wires, states, touched, mask, value, 0, None)
    [(bit, state)] = turned
    return Gate(factor, wires, states, touched, mask, value, bit, _phase_on(STATE_VECTORS[state], factor))


class SparseState:
    """`terms` are the amplitudes in the wires' frames. A frame has the wire's two states as columns."""

    def __init__(self, terms: Amplitudes, room: int = MAX_AMPLITUDES) -> None:
        self.terms, self.room = terms, room
        self.frames: dict[int, Matrix] = {}  # by the wire's bit
        self.framed = 0
        self.work = 0  # amplitudes visited
        self.dropped = 0.0  # a bound on the norm of all that was taken for rounding error
        self._fewest = len(terms)

    def copy(self) -> SparseState:
        other = SparseState(dict(self.terms), self.room)
        other.frames, other.framed, other.dropped = dict(self.frames), self.framed, self.dropped
        return other

    def size(self) -> int:
        return len(self.terms) + len(self.frames)

    def amplitudes(self) -> Amplitudes:
        """In the computational basis."""
        for bit in sorted(self.frames, key=lambda bit: not self._has_pairs(bit)):
            self._rebase(bit, None)
        return self.terms

    def apply(self, gates: Iterable[Gate]) -> None:
        for gate in gates:
            factor, _, _, touched, mask, value, target, matrix = gate
            self.work += len(self.terms)
            if touched & self.framed:
                self._apply_in_frames(gate)
            elif touched == mask:
                self._scale(mask, value, factor)
            elif matrix is None:
                self._apply_in_frames(gate)
            elif not matrix[0]:
                self._flip(mask, value, target, matrix)
            elif mask:
                self._take(self._mixed(mask, value, target, matrix))
            else:
                self._turn(target, matrix)
            if len(self.terms) > _GROWTH * self._fewest:
                self._find_frames()

    def _apply_in_frames(self, gate: Gate) -> None:
        if len(gate.wires) == 1:
            matrix = gate.matrix or _phase_on(STATE_VECTORS[gate.states], gate.factor)
            turned = _times(matrix, self.frames[gate.touched])
            if gate.target:
                self._turn(gate.touched, turned)
            else:
                self.frames[gate.touched] = turned
            return
        mask = value = 0
        tilted: list[tuple[int, str, tuple[complex, complex]]] = []
        for wire, state in zip(gate.wires, gate.states, strict=True):
            zero, one = vector = self._in_frame(1 << wire, state)
            if zero and one:
                tilted.append((1 << wire, state, vector))
                continue
            mask |= 1 << wire
            value |= bool(one) << wire
            if not any(key & mask == value for key in self.terms):
                return
        if not tilted:
            self._scale(mask, value, gate.factor)
            return
        if len(tilted) == 1 and all(key & mask == value for key in self.terms):  # the controls are sure
            bit, state, _ = tilted[0]
            matrix = _phase_on(STATE_VECTORS[state], gate.factor)
            self._turn(bit, _times(matrix, self.frames.get(bit, _IDENTITY)))
            return
        # One wire may stay tilted, and the best one is that which the gate only flips.
        tilted.sort(key=lambda entry: (not _phase_on(entry[2], gate.factor)[0], entry[1] not in "01"))
        for bit, state, _ in tilted[:-1]:
            self._rebase(bit, None if state in "01" else _frame_of(STATE_VECTORS[state]))
            mask |= bit
            value |= bit * (state == "1")
        bit, state, vector = tilted[-1]
        if not (matrix := _phase_on(vector, gate.factor))[0]:
            self._flip(mask, value, bit, matrix)
            return
        self._rebase(bit, None)
        if state in "01":
            self._scale(mask | bit, value | bit * (state == "1"), gate.factor)
        else:
            self._take(self._mixed(mask, value, bit, _phase_on(STATE_VECTORS[state], gate.factor)))

    def _in_frame(self, bit: int, state: str) -> tuple[complex, complex]:
        zero, one = STATE_VECTORS[state]
        a, b, c, d = _adjoint(self.frames.get(bit, _IDENTITY))
        return _cleaned(a * zero + b * one), _cleaned(c * zero + d * one)

    def _scale(self, mask: int, value: int, factor: complex) -> None:
        terms = self.terms
        for key in terms:
            if key & mask == value:
                terms[key] *= factor

    def _flip(self, mask: int, value: int, bit: int, matrix: Matrix) -> None:
        _, down, up, _ = matrix
        terms = {}
        for key, amplitude in self.terms.items():
            if key & mask == value:
                terms[key ^ bit] = amplitude * (down if key & bit else up)
            else:
                terms[key] = amplitude
        self.terms = terms

    def _mixed(self, mask: int, value: int, bit: int, matrix: Matrix) -> tuple[Amplitudes, float]:
        """The terms after a controlled gate, and the weight of those that were left out as noise."""
        a, b, c, d = matrix
        old, terms, lost = self.terms, {}, 0.0
        for key, amplitude in old.items():
            if key & mask != value:
                terms[key] = amplitude
                continue
            if not key & bit:
                other = old.get(key | bit, 0)
                zero, one = a * amplitude + b * other, c * amplitude + d * other
            elif (key := key ^ bit) in old:
                continue
            else:
                zero, one = b * amplitude, d * amplitude
            if (size := abs(zero)) > NOISE:
                terms[key] = zero
            else:
                lost += size * size
            if (size := abs(one)) > NOISE:
                terms[key | bit] = one
            else:
                lost += size * size
        self.work += len(old)
        return terms, lost

    def _take(self, mixed: tuple[Amplitudes, float]) -> None:
        self.terms = mixed[0]
        self.dropped += math.sqrt(mixed[1])
        self._fewest = min(self._fewest, len(self.terms))
        if len(self.terms) > self.room:
            raise TooDenseError(f"the state has over {self.room:,} amplitudes that are not 0")

    def set_frame(self, bit: int, frame: Matrix | None) -> None:
        if frame is None:
            self.frames.pop(bit, None)
            self.framed &= ~bit
        else:
            self.frames[bit] = frame
            self.framed |= bit

    def _turn(self, bit: int, frame: Matrix) -> None:
        """Give a wire this frame, and multiply it out unless that makes more terms."""
        if not (frame[0] and frame[1]) or self._has_pairs(bit):
            mixed = self._mixed(0, 0, bit, frame)
            if len(mixed[0]) <= len(self.terms):
                self._take(mixed)
                self.set_frame(bit, None)
                return
        self.set_frame(bit, frame)

    def _has_pairs(self, bit: int) -> bool:
        return next(iter(self.terms)) ^ bit in self.terms

    def _rebase(self, bit: int, frame: Matrix | None) -> None:
        """The same state with another frame on one wire. None is the computational basis."""
        if (old := self.frames.get(bit)) != frame:
            self._take(self._mixed(0, 0, bit, _times(_adjoint(frame or _IDENTITY), old or _IDENTITY)))
            self.set_frame(bit, frame)

    def _find_frames(self) -> None:
        """Turn each wire so that the largest term's pair becomes one term, if that leaves far fewer."""
        key, varying = self._largest(), 0
        for other in self.terms:
            varying |= other ^ key
        for bit in _bits(varying):
            if key ^ bit not in self.terms:
                continue
            zero, one = self.terms[key & ~bit], self.terms[key | bit]
            norm = math.hypot(abs(zero), abs(one))
            turn = _frame_of((zero / norm, one / norm))
            if not self._halves(bit, turn):
                continue
            mixed = self._mixed(0, 0, bit, _adjoint(turn))
            if 3 * len(mixed[0]) <= 2 * len(self.terms):
                self._take(mixed)
                self.set_frame(bit, _times(self.frames.get(bit, _IDENTITY), turn))
                key = self._largest()
        self._fewest = len(self.terms)

    def _largest(self) -> int:
        return max(self.terms, key=lambda key: abs(self.terms[key]))

    def _halves(self, bit: int, turn: Matrix) -> bool:
        """Whether the last pair of terms becomes one too. It spares a dense state a sweep for each wire."""
        key = next(reversed(self.terms))
        zero, one = self.terms.get(key & ~bit, 0), self.terms.get(key | bit, 0)
        a, b, c, d = _adjoint(turn)
        return min(abs(a * zero + b * one), abs(c * zero + d * one)) <= NOISE

    def chance_of_one(self, wire: int) -> float:
        bit, weights = 1 << wire, [0.0, 0.0]
        self._rebase(bit, None)
        for key, amplitude in self.terms.items():
            weights[bool(key & bit)] += abs(amplitude) ** 2
        return weights[1] / sum(weights)

    def collapse(self, wire: int, outcome: int, to_zero: bool) -> None:
        """Keep the part with this outcome, which `chance_of_one` has found possible."""
        bit = 1 << wire
        kept = {key: amplitude for key, amplitude in self.terms.items() if bool(key & bit) == outcome}
        scale, flip = 1 / math.hypot(*map(abs, kept.values())), bit * (to_zero and outcome)
        self._take(({key ^ flip: amplitude * scale for key, amplitude in kept.items()}, 0.0))

    def signature(self) -> Any:
        """Equal for most states that `matches` takes as equal."""
        return self.framed, frozenset(self.terms)

    def in_frames_of(self, other: SparseState) -> SparseState:
        if self.frames == other.frames:
            return self
        own = self.copy()
        for bit in sorted(self.frames.keys() | other.frames.keys(), key=lambda b: not self._has_pairs(b)):
            own._rebase(bit, other.frames.get(bit))
        return own

    def matches(self, other: SparseState) -> bool:
        """Whether the two differ only by a phase and rounding."""
        own = self.copy()
        own.room = _GROWTH * max(len(self.terms), len(other.terms))
        try:
            ours, theirs = own.in_frames_of(other).terms, other.terms
        except TooDenseError:
            return False
        overlap = sum(amplitude.conjugate() * ours.get(key, 0) for key, amplitude in theirs.items())
        phase = cmath.exp(1j * cmath.phase(overlap))
        gaps = (abs(ours.get(key, 0) - phase * theirs.get(key, 0)) for key in ours.keys() | theirs.keys())
        return math.hypot(*gaps) <= 10 * NOISE

    def readings(self, wires: Sequence[int]) -> Readings:
        bits = sorted((1 << w for w in wires if 1 << w in self.frames), key=lambda b: not self._has_pairs(b))
        coins = []
        for bit in bits:
            if len({key & bit for key in self.terms}) == 1:  # in a product with the rest
                coins.append((bit, abs(self.frames[bit][2]) ** 2))
            else:
                self._rebase(bit, None)
        mask = sum(1 << wire for wire in wires)
        chances: dict[int, float] = {}
        for key, amplitude in self.terms.items():
            chances[key & mask] = chances.get(key & mask, 0.0) + abs(amplitude) ** 2
        return Readings(chances, coins)


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (bit := mask & -mask)
        mask ^= bit


def _cleaned(number: complex) -> complex:
    real, imag = number.real, number.imag
    return complex(real if abs(real) > _EXACT else 0, imag if abs(imag) > _EXACT else 0)


def _phase_on(vector: tuple[complex, complex], factor: complex) -> Matrix:
    zero, one = vector
    gain = (factor - 1) / (abs(zero) ** 2 + abs(one) ** 2)
    across = zero * one.conjugate()
    top, bottom = 1 + gain * abs(zero) ** 2, 1 + gain * abs(one) ** 2
    return _cleaned(top), gain * across, gain * across.conjugate(), _cleaned(bottom)


def _frame_of(vector: tuple[complex, complex]) -> Matrix:
    """The basis that has `vector` as its 0."""
    zero, one = vector
    return zero, -one.conjugate(), one, zero.conjugate()


def _adjoint(matrix: Matrix) -> Matrix:
    a, b, c, d = matrix
    return a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()


def _times(left: Matrix, right: Matrix) -> Matrix:
    (a, b, c, d), (e, f, g, h) = left, right
    return _cleaned(a * e + b * g), _cleaned(a * f + b * h), _cleaned(c * e + d * g), _cleaned(c * f + d * h)
