"""The top left entries that a Clifford+T approximation of a rotation can have (Ross and Selinger 2016).

Such an entry is u / √2^k, for a cyclotomic integer u. It lies in a thin segment of the unit disc, and its
conjugate under √2 → −√2 lies in the disc. The integers are a lattice of rank 2 over ℤ[√2], so Gauss's
reduction gives a basis in which both regions are about round, and the points can be listed.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from phaselib.synthesis.cyclotomic import (
    LOG_SILVER,
    OMEGA,
    ONE,
    ROOT_TWO,
    Cyclotomic,
    minus,
    plus,
    real,
    silver,
    times,
)

_BITS = 320  # of fixed-point numbers: the segment is 2^-87 deep at the least error, and k may pass 100
_ROOT = math.sqrt(2)
_FIXED_ROOT = math.isqrt(2 << 2 * _BITS)
_MOST_POINTS_AT_A_LEVEL = 300  # past so many that have no partner, two more T gates are the quicker way


def grid_points(radians: float, eighths: int, error: float) -> Iterator[tuple[Cyclotomic, int]]:
    """Each u and k, by rising k, for rz(radians − eighths·π/4) to within `error`. There is no last one."""
    lattice = _Lattice(radians, eighths, error)
    level = max(int(-1.5 * math.log2(error)) - 4, 0)  # a lower one seldom has a point, and this has it too
    near: Cyclotomic = (0, 0, 0, 0)
    for k in itertools.count(level):
        near = lattice.nearest(times(near, ROOT_TWO), k)
        for u in itertools.islice(lattice.points(near, k), _MOST_POINTS_AT_A_LEVEL):
            yield u, k


class _Lattice:
    """A point has two images. In the first, the segment is −1 ≤ x ≤ −y², times √2^k; the second is u•."""

    def __init__(self, radians: float, eighths: int, error: float) -> None:
        import mpmath

        with mpmath.workprec(_BITS + 20):
            turn = mpmath.expj(mpmath.mpf(radians) / 2 - mpmath.pi * eighths / 8)
            cos, sin = (int(mpmath.ldexp(part, _BITS)) for part in (turn.real, turn.imag))
        low, high = ((cos + sign * sin) * _FIXED_ROOT >> _BITS + 1 for sign in (-1, 1))
        self.along, self.across = (cos, low, -sin, -high), (sin, high, cos, low)
        self.depth, self.width = error * error / 2, error
        self.short, self.long = self._reduced()
        self.bases = list(zip(self.images(self.short), self.images(self.long), strict=True))

    def images(self, u: Cyclotomic, tip: int = 0) -> tuple[complex, complex]:
        (a, b, c, d), (e, f, g, h), (p, q, r, s) = u, self.along, self.across
        x, y = a * e + b * f + c * g + d * h - tip, a * p + b * q + c * r + d * s
        first = complex(math.ldexp(x, -_BITS) / self.depth, math.ldexp(y, -_BITS) / self.width)
        return first, complex(a - (b - d) / _ROOT, c - (b + d) / _ROOT)

    def _reduced(self) -> tuple[Cyclotomic, Cyclotomic]:
        short, long = ONE, OMEGA
        skew = -math.log(self.depth * self.width)  # the logarithm of the ratio of the two images' areas
        while True:
            one, two = self.images(short)
            ratio = math.log(abs(one) / abs(two))
            # Units make each vector's two images about equally long; for `long`, its part across `short`.
            own, other = (round(-x / (2 * LOG_SILVER)) for x in (ratio, skew - ratio))
            short, long = times(short, silver(own)), times(long, silver(other))
            skew += 2 * LOG_SILVER * (own + other)
            one, two = self.images(short)
            while True:
                three, four = self.images(long)
                step = _rounded((three / one).real, (four / two).real)
                long = minus(long, times(step, short))
                if max(map(abs, step)) < 2**20:  # a larger one has rounding error in it
                    break
            three, four = self.images(long)
            if abs(three * four) > 0.9 * abs(one * two):
                return short, long
            short, long = long, short

    def _offsets(self, u: Cyclotomic, k: int) -> tuple[complex, complex]:
        """The images from the tip of the segment, and from the centre of the disc."""
        return self.images(u, (_FIXED_ROOT if k % 2 else 1 << _BITS) << k // 2)

    def nearest(self, u: Cyclotomic, k: int) -> Cyclotomic:
        """A point near the tip, by rounding its coordinates until doubles can hold what is left."""
        while True:
            pairs = list(zip(self._offsets(u, k), self.bases, strict=True))
            far = _rounded(*((z / short).imag / (long / short).imag for z, (short, long) in pairs))
            u = minus(u, times(far, self.long))
            pairs = list(zip(self._offsets(u, k), self.bases, strict=True))
            close = _rounded(*((z / short).real for z, (short, _) in pairs))
            u = minus(u, times(close, self.short))
            if max(map(abs, far + close)) < 2**20 or abs(pairs[0][0]) + abs(pairs[1][0]) < _ROOT**k:
                return u

    def points(self, near: Cyclotomic, k: int) -> Iterator[Cyclotomic]:
        """Line by line along `short`. Each line is cut to the regions themselves, not to bounding ones."""
        scale, (first, second) = _ROOT**k, self._offsets(near, k)
        spans = []
        discs = (first + scale * 2 / 3, 1.21 * scale), (second, scale)  # the first holds the segment
        for (z, radius), (short, long) in zip(discs, self.bases, strict=True):
            step = (long / short).imag
            spans.append((-(z / short).imag / step, abs(radius / abs(short) / step)))
        (one, _), (two, _) = self.bases
        for far in _real_points(*spans):
            base = plus(near, times(far, self.long))
            z, w = (offset / scale for offset in self._offsets(base, k))
            in_segment, in_disc = self._in_segment(z, one / scale), _in_disc(w, two / scale)
            if in_segment and in_disc:
                yield from (plus(base, times(x, self.short)) for x in _real_points(in_segment, in_disc))

    def _in_segment(self, z: complex, step: complex) -> tuple[float, float] | None:
        """The middle and half the length of the t with z + t·step in the segment."""
        bend = self.depth / 2
        a = bend * step.real**2 + step.imag**2
        b = step.real * (1 + 2 * bend * z.real) + 2 * z.imag * step.imag
        c = z.real + bend * z.real**2 + z.imag**2
        if (discriminant := b * b - 4 * a * c) <= 0:
            return None
        q = -(b + math.copysign(math.sqrt(discriminant), b)) / 2
        low, high = sorted((q / a, c / q))
        if step.real:
            chord = (-1 - z.real) / step.real
            low, high = (max(low, chord), high) if step.real > 0 else (low, min(high, chord))
        return ((low + high) / 2, (high - low) / 2) if low < high and (step.real or z.real >= -1) else None


def _in_disc(z: complex, step: complex) -> tuple[float, float] | None:
    z /= step
    room = abs(step) ** -2 - z.imag**2
    return (-z.real, math.sqrt(room)) if room > 0 else None


def _rounded(value: float, conjugate: float) -> Cyclotomic:
    return real(round((value + conjugate) / 2), round((value - conjugate) / (2 * _ROOT)))


def _real_points(own: tuple[float, float], conjugate: tuple[float, float]) -> Iterator[Cyclotomic]:
    """The p + q·√2 in one interval whose p − q·√2 is in another. Each is a middle and half a length."""
    power = round(math.log(conjugate[1] / own[1]) / (2 * LOG_SILVER))
    stretch = math.exp(power * LOG_SILVER)
    x, dx = own[0] * stretch, own[1] * stretch
    y, dy = conjugate[0] / stretch * (-1 if power % 2 else 1), conjugate[1] / stretch
    for q in range(
        math.ceil((x - y - dx - dy) / (2 * _ROOT)), math.floor((x - y + dx + dy) / (2 * _ROOT)) + 1
    ):
        low, high = max(x - dx - q * _ROOT, y - dy + q * _ROOT), min(x + dx - q * _ROOT, y + dy + q * _ROOT)
        for p in range(math.ceil(low), math.floor(high) + 1):
            yield times(real(p, q), silver(-power))
