"""Programs: a term, followed by measurements."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from phaselib.core.angles import AngleLike
from phaselib.core.errors import PhaselibError, WidthError, describe, plural
from phaselib.core.limits import whole_number
from phaselib.core.terms import Term, as_term, check_distinct, render


class Measurement(NamedTuple):
    """Measure `wire` in the computational basis, into bit `bit` of the register `key`."""

    wire: int
    key: str
    bit: int


@dataclass(frozen=True, repr=False)
class Program:
    """A term, then measurements into named registers of bits. Make one with `term.measure()`.

    An outcome lists the registers in order, each from bit 0 up. A bit that is never written is 0,
    and one that is written twice keeps the later value.
    """

    term: Term
    measurements: tuple[Measurement, ...] = ()
    registers: tuple[tuple[str, int], ...] = ()

    def __post_init__(self) -> None:
        as_term(self.term, "the unitary part of a program")
        sizes = dict(self.registers)
        if len(sizes) != len(self.registers):
            raise PhaselibError("two registers have the same key", "give each measurement a key of its own")
        for wire, key, bit in self.measurements:
            if not 0 <= wire < self.n_qubits:
                raise WidthError(
                    f"wire {describe(wire)} is measured, but the term has {plural(self.n_qubits, 'qubit')}",
                    "wires count from 0",
                )
            if not 0 <= bit < sizes.get(key, 0):
                raise PhaselibError(f"the program has no bit {bit} in a register {key!r}")

    @property
    def n_qubits(self) -> int:
        return self.term.n_qubits

    @property
    def parameters(self) -> frozenset[str]:
        return self.term.parameters

    def bind(self, values: Mapping[Any, AngleLike]) -> Program:
        """This program with parameters replaced, as in `Term.bind`."""
        return replace(self, term=self.term.bind(values))

    def measure(self, *wires: int, key: str = "m") -> Program:
        """This program, then a measurement of `wires` (all by default) into a new register `key`."""
        if not isinstance(key, str) or not key:
            raise PhaselibError(f"a measurement's key must be a name, not {describe(key)}")
        wires = tuple(whole_number(wire, "a wire") for wire in wires) or tuple(range(self.n_qubits))
        if not wires:
            raise WidthError("a term on no wires has nothing to measure")
        check_distinct(wires)
        added = tuple(Measurement(wire, key, bit) for bit, wire in enumerate(wires))
        return Program(self.term, self.measurements + added, (*self.registers, (key, len(wires))))

    def __str__(self) -> str:
        return render(self)

    def __repr__(self) -> str:
        return f"<Program: {self.term!r}, then {plural(len(self.measurements), 'measurement')}>"


def unitary_part(x: object, what: str) -> Term:
    """The term itself, or what a program does before it measures."""
    return x.term if isinstance(x, Program) else as_term(x, what)


def outcome_wires(x: Term | Program) -> list[int | None]:
    """The wire behind each bit of an outcome; None where nothing is written. A term measures all."""
    if isinstance(x, Term):
        return list(range(x.n_qubits))
    written = {(key, bit): wire for wire, key, bit in x.measurements}
    return [written.get((key, bit)) for key, size in x.registers for bit in range(size)]
