"""The `bits` declarations and `measure` steps of a `.ph` file."""

from __future__ import annotations

from phaselib.core.arguments import check_distinct
from phaselib.core.errors import ParseError, WidthError, plural
from phaselib.core.programs import Measurement, Program
from phaselib.core.terms import Term
from phaselib.syntax.budget import Budget
from phaselib.syntax.messages import quote


class Readout:
    """Collects registers and measurements, in the order of the text."""

    def __init__(self, budget: Budget, registers: dict[str, int]) -> None:
        self.budget = budget
        self.is_program = False
        self.registers = registers
        self.measurements: list[Measurement] = []

    def declare(self, key: str, size: int) -> None:
        if key in self.registers:
            raise ParseError(f"the register {quote(key)} is declared twice", "rename one of them")
        self.budget.spend(size)
        self.registers[key] = size

    def measure(self, n_qubits: int, wires: tuple[int, ...] | None, key: str, bit: int | None) -> None:
        self.is_program = True
        if wires == ():
            return
        wires = tuple(range(n_qubits)) if wires is None else wires
        self.budget.spend(len(wires))
        if not wires:
            raise WidthError("there is nothing to measure", "name a wire, as in `measure [0]`")
        check_distinct(wires)
        if max(wires) >= n_qubits:
            raise WidthError(
                f"wire {max(wires)} is measured, but the term has {plural(n_qubits, 'qubit')}",
                "wires count from 0; widen the term with `x id`, or measure another wire",
            )
        if bit is None:
            if self.registers.setdefault(key, len(wires)) != len(wires):
                raise WidthError(
                    f"{plural(len(wires), 'wire')} cannot be measured into {quote(key)}, "
                    f"which has {plural(self.registers[key], 'bit')}",
                    "measure into a new register, as in `measure [0] -> other`",
                )
        elif bit + len(wires) > self.registers.get(key, 0):
            raise WidthError(
                f"there is no bit {bit + len(wires) - 1} in a register {quote(key)}",
                f"declare it before the term, as in `bits name[{bit + len(wires)}],`",
            )
        self.measurements += [Measurement(wire, key, i) for i, wire in enumerate(wires, bit or 0)]

    def after(self, term: Term) -> Term | Program:
        if not self.registers and not self.is_program:
            return term
        return Program(term, tuple(self.measurements), tuple(self.registers.items()))
