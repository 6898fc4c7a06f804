"""A Clifford circuit as a tableau, with its global phase.

The tableau is that of Aaronson and Gottesman (2004). The phase, which a tableau forgets, is read
off one amplitude of a stabiliser state.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

Pauli: TypeAlias = tuple[int, int, int]  # (x, z, k) is i^k · X^x · Z^z, with one bit of x and z for each wire

# For each state, the Pauli that is −1 on it.
PAULI_OF: dict[str, Pauli] = {
    "1": (0, 1, 0),
    "0": (0, 1, 2),
    "-": (1, 0, 0),
    "+": (1, 0, 2),
    "l": (1, 1, 1),
    "r": (1, 1, 3),
}


def times(first: Pauli, second: Pauli, k: int = 0) -> Pauli:
    """The product, times i^k."""
    x, z, own = first
    other_x, other_z, other = second
    return x ^ other_x, z ^ other_z, (k + own + other + 2 * (z & other_x).bit_count()) & 3


def bits(mask: int) -> Iterator[int]:
    while mask:
        position = mask.bit_length() - 1
        yield position
        mask ^= 1 << position


class Tableau:
    """The gates C so far, as the images C†·P·C of X and Z on each wire."""

    def __init__(self, n_qubits: int) -> None:
        self.xs: list[Pauli] = [(1 << wire, 0, 0) for wire in range(n_qubits)]
        self.zs: list[Pauli] = [(0, 1 << wire, 0) for wire in range(n_qubits)]
        # C†|0…0> is |0…0> after these rotations and this phase. Gates that fix |0…0> add nothing.
        self._history: list[tuple[Pauli, int]] = []
        self._eighths = 0

    def image(self, pauli: Pauli) -> Pauli:
        result = (0, 0, pauli[2])
        for wire in bits(pauli[0]):
            result = times(result, self.xs[wire])
        for wire in bits(pauli[1]):
            result = times(result, self.zs[wire])
        return result

    def image_on(self, wire: int, letter: Pauli) -> Pauli:
        x, z, k = letter
        if x and z:
            return times(self.xs[wire], self.zs[wire], k)
        row = self.xs[wire] if x else self.zs[wire]
        return (row[0], row[1], row[2] ^ 2) if k else row

    def turn(self, pauli: Pauli, image: Pauli, steps: int) -> None:
        """Append exp(i·steps·π/4·pauli)."""
        x, z, k = pauli
        if x:
            self._history.append((image, -steps))
        else:
            self._eighths += steps if k else -steps
        if steps & 3:
            factor, k = (image, steps) if steps & 1 else ((0, 0, 0), 2)
            for wire in bits(z):
                self.xs[wire] = times(self.xs[wire], factor, k)
            for wire in bits(x):
                self.zs[wire] = times(self.zs[wire], factor, k)

    def hadamard(self, wire: int) -> None:
        self._history.append((times(self.xs[wire], self.zs[wire], 1), -1))
        self.xs[wire], self.zs[wire] = self.zs[wire], self.xs[wire]

    def controlled(self, a: int, on_a: Pauli, b: int, on_b: Pauli) -> None:
        """Append the phase −1 where both Paulis are −1."""
        p, q = self.image_on(a, on_a), self.image_on(b, on_b)
        if on_a[0] and on_b[0]:
            self._history += [(p, -1), (q, -1), (times(p, q), 1)]
            self._eighths += 1
        elif (on_b if on_a[0] else on_a)[2]:
            self._history.append((p if on_a[0] else q, 2))
            self._eighths -= 2
        xs, zs = self.xs, self.zs
        if on_a[1]:
            xs[a] = times(xs[a], q)
        if on_a[0]:
            zs[a] = times(zs[a], q)
        if on_b[1]:
            xs[b] = times(xs[b], p)
        if on_b[0]:
            zs[b] = times(zs[b], p)

    def is_phase(self, first_clean: int) -> bool:
        """Whether C is a global phase, given that the wires from `first_clean` on start in |0>."""
        data = (1 << first_clean) - 1
        rows = [(row, 1 << wire, 0) for wire, row in enumerate(self.xs[:first_clean])]
        rows += [(row, 0, 1 << wire & data) for wire, row in enumerate(self.zs)]
        return all((x, z & data, k) == (own_x, own_z, 0) for (x, z, k), own_x, own_z in rows)

    def eighths(self) -> int:
        """The phase of a C that takes |0…0> to itself, in eighths of a turn."""
        state = _StabiliserState(len(self.xs))
        for pauli, steps in self._history:
            state.turn(pauli, steps)
        return -(state.eighths + self._eighths) % 8


class _StabiliserState:
    """Generators whose X parts are in echelon form, and the phase of one amplitude that is not zero."""

    def __init__(self, n_qubits: int) -> None:
        self.generators: list[Pauli] = [(0, 1 << wire, 0) for wire in range(n_qubits)]
        self.leaders: dict[int, int] = {}  # by the bit length of its X part, the place of a generator
        self.basis_state = 0
        self.eighths = 0

    def turn(self, pauli: Pauli, steps: int) -> None:
        """Apply exp(i·steps·π/4·pauli)."""
        halves, steps = divmod(steps + 1, 4)
        self.eighths += 4 * halves
        if not (steps := steps - 1):
            return
        x, z, k = pauli
        generators = self.generators
        clashing = [i for i, (gx, gz, _) in enumerate(generators) if (gx & z ^ gz & x).bit_count() & 1]
        if steps == 2:
            self._follow((x, z, k + 1))
            for i in clashing:
                generators[i] = times(generators[i], (0, 0, 2))
            return
        # The gate is (1 + r)/√2. Where r keeps the state's support, it acts there as a diagonal.
        r = (x, z, (k + steps) & 3)
        first = min(clashing, key=generators.__getitem__, default=-1)
        pivot = generators[first]
        if not clashing or pivot[0]:
            _, diagonal, quarters = self._reduced(r)
            quarters = (quarters + 2 * (diagonal & self.basis_state).bit_count()) & 3
            if quarters == 2:  # the amplitude vanishes, and that of this neighbour grows
                self._follow(pivot)
            self.eighths += (0, 1, 0, -1)[quarters]
        if not clashing:
            return
        for i in clashing:
            generators[i] = times(generators[i], pivot)
        self.leaders.pop(pivot[0].bit_length(), None)
        generators[first] = new = self._reduced(times(r, pivot))
        if new[0]:
            self.leaders[new[0].bit_length()] = first

    def _follow(self, pauli: Pauli) -> None:
        self.eighths += 2 * pauli[2] + 4 * (pauli[1] & self.basis_state).bit_count()
        self.basis_state ^= pauli[0]

    def _reduced(self, pauli: Pauli) -> Pauli:
        """`pauli` times the generators that shorten its X part."""
        x, z, k = pauli
        leaders, generators = self.leaders, self.generators
        while (place := leaders.get(x.bit_length())) is not None:
            gx, gz, gk = generators[place]
            k += gk + 2 * (z & gx).bit_count()
            x ^= gx
            z ^= gz
        return x, z, k & 3
