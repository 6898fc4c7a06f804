"""Programs: terms joined by allocation, measurement, reset and conditions on outcomes."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from phaselib.core import projections
from phaselib.core.angles import AngleLike
from phaselib.core.arguments import check_distinct
from phaselib.core.bindings import named_values
from phaselib.core.dags import render, render_svg
from phaselib.core.errors import LimitError, PhaselibError, WidthError, describe, plural
from phaselib.core.limits import MAX_QUBITS, whole_number
from phaselib.core.routines import gates_in_a_row, written_out
from phaselib.core.steps import (
    Branch,
    Invocation,
    Local,
    ProgramStep,
    Reset,
    branched,
    conjunction,
    holds_number,
    joined,
    mapped,
    moved,
    walk,
)
from phaselib.core.steps import Measurement as Measurement
from phaselib.core.terms import Id, Pattern, Term, as_pattern, as_term, compose, ket

Registers = tuple[tuple[str, int], ...]


class Program:
    """A quantum channel with named registers of bits. Start with `Program(term)` or `term.measure()`.

    Programs are immutable: each method gives a longer one. Methods number the wires that are there
    at that point, so new wires come last and the wires after a discarded one move up.

    An outcome lists the registers in order, each from bit 0 up. A bit that is never written is 0,
    and one that is written twice keeps the later value.

    >>> from phaselib import distribution, gates
    >>> coin = gates.H.measure(key="first")
    >>> distribution(coin.when({"first": 1}, gates.X).measure(key="second"))
    {'00': 0.5, '10': 0.5}
    """

    steps: tuple[ProgramStep, ...]  # on all `n_qubits` wires, with no `Local` among them
    outline: tuple[ProgramStep, ...]  # the same, with routines not yet written out
    n_qubits: int  # the inputs first, and then every wire that is ever allocated
    n_inputs: int
    discarded: tuple[int, ...]
    all_registers: Registers
    hidden: tuple[str, ...]  # the keys of the registers that were discarded

    def __init__(
        self, term: Term, measurements: Iterable[Measurement] = (), registers: Registers = ()
    ) -> None:
        n = as_term(term, "the unitary part of a program").n_qubits
        vars(self).update(vars(assemble([term, *measurements], n, registers)))

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            """A program is made with its `steps` or, if it invokes routines, with its `outline`."""
            if name == "steps" and "outline" in vars(self):
                steps = joined(written_out(self.outline, self.n_qubits), self.n_qubits)
                return vars(self).setdefault(name, steps)
            return object.__getattribute__(self, "steps" if name == "outline" else name)

    @property
    def registers(self) -> Registers:
        """The key and size of each register in an outcome."""
        return tuple(register for register in self.all_registers if register[0] not in self.hidden)

    @property
    def outputs(self) -> tuple[int, ...]:
        """The wires, among all `n_qubits`, that are left at the end."""
        return tuple(sorted(set(range(self.n_qubits)).difference(self.discarded)))

    @functools.cached_property
    def is_dynamic(self) -> bool:
        """Whether it resets, has a condition, or goes on after a measurement."""
        tail = self.outline[1:] if self.outline and isinstance(self.outline[0], Term) else self.outline
        return not all(isinstance(step, Measurement) for step in tail)

    @property
    def term(self) -> Term:
        """What a program that is not dynamic does before it measures, on all its wires."""
        if self.is_dynamic:
            raise PhaselibError(
                "this program resets, has a condition or goes on after a measurement, so it is no "
                "single unitary",
                "use `program.deferred()`, which moves the measurements to the end",
            )
        return self.steps[0] if self.steps and isinstance(self.steps[0], Term) else Id(self.n_qubits)

    @property
    def measurements(self) -> tuple[Measurement, ...]:
        """Each measurement as `(wire, key, bit)`, those under a condition too."""
        return tuple(step for step in walk(self.steps) if isinstance(step, Measurement))

    @property
    def pattern(self) -> Pattern:
        """The states that a program reaches if it only allocates and applies terms. Its inputs are free."""
        if self.discarded or not all(isinstance(step, Term) for step in self.steps):
            raise PhaselibError(
                "a program that measures, resets or discards is no pattern",
                "use a piece that only allocates and applies gates",
            )
        return compose(self.term, Id(self.n_inputs) @ ket("0" * (self.n_qubits - self.n_inputs)))

    @property
    def parameters(self) -> frozenset[str]:
        """The names of the parameters that have no value yet."""
        return all_gates(self).parameters

    def bind(self, values: Mapping[Any, AngleLike]) -> Program:
        """This program with parameters replaced, as in `Term.bind`."""
        found = named_values(values, self.parameters)
        return map_terms(self, lambda term: term.bind(found))

    def allocate(self, state: str | Pattern | Program = "0") -> Program:
        """This program with new wires at the end, in the state of a ket such as "0+" or of a pattern."""
        pattern = ket(state) if isinstance(state, str) else pattern_of(state, "the state of new wires")
        wires = range(self.n_qubits, self.n_qubits + pattern.n_qubits)
        return self._then(projections.preparation(pattern, wires), n_qubits=wires.stop)

    def measure(
        self,
        *wires: int,
        key: str = "m",
        basis: Term | Sequence[Pattern | Program] | None = None,
        bit: int | None = None,
    ) -> Program:
        """This program, then a measurement of `wires` (all by default) into a new register `key`.

        `basis` is a term, whose columns are the basis, or a list of orthogonal patterns that cover
        every state; then the outcome is the number of the one that matched, in binary. With `bit`,
        the outcome is written from that bit on, into a register that may exist and grows as needed.
        """
        if not isinstance(basis, Term | list | tuple | None):
            raise PhaselibError(
                f"a basis is a term or a list of patterns, not {describe(basis)}",
                'write basis=[ket("+"), ket("-")]; `test` measures against one pattern',
            )
        chosen = self._wires(wires, "measure")
        parts = (
            basis
            if isinstance(basis, Term | None)
            else [pattern_of(p, "each part of a basis") for p in basis]
        )
        size = projections.outcome_size(parts, len(chosen))
        return self._read(key, bit, size, functools.partial(projections.measurement, parts, chosen))

    def test(
        self, pattern: Pattern | Program, *wires: int, key: str = "m", bit: int | None = None
    ) -> Program:
        """This program, then one bit: 1 if `wires` (all by default) match `pattern`, and 0 if not."""
        tested, chosen = pattern_of(pattern, "what `test` looks for"), self._wires(wires, "test")
        return self._read(key, bit, 1, lambda bits, new: projections.match_test(tested, chosen, bits[0], new))

    def reset(self, *wires: int) -> Program:
        """This program, and then `wires` (all by default) are put into |0>."""
        return self._then([Reset(wire) for wire in self._wires(wires, "reset")])

    def discard(self, *parts: int | str) -> Program:
        """This program without some wires, and without the registers that have the given keys."""
        keys = [part for part in parts if isinstance(part, str)]
        wires = [part for part in parts if not isinstance(part, str)]
        for key in keys:
            self._size_of(key)
        return self._then([], discarded=self._wires(wires, "discard") if wires else (), hidden=keys)

    def when(
        self, outcomes: Mapping[Any, int | str], then: Term | Program, otherwise: Term | Program | None = None
    ) -> Program:
        """This program, and then `then` if the registers hold `outcomes`, or else `otherwise`.

        `outcomes` maps a key, or a pair of a key and a bit, to a string of bits or to the number that
        it spells, bit 0 first.
        """
        if not isinstance(outcomes, Mapping):
            raise PhaselibError(f"a condition is a dict, not {describe(outcomes)}", 'write {"m": "01"}')
        condition = conjunction([holds_number(*self._wanted(*pair)) for pair in outcomes.items()])
        grown, arms = self, []
        for arm in (then, Id(len(self.outputs)) if otherwise is None else otherwise):
            body = as_program(arm, "each arm of `when`")
            if body.outputs != tuple(range(body.n_inputs)):
                raise WidthError(
                    "a conditional part must end with the wires that it starts with",
                    "allocate before the condition, and discard after it",
                )
            grown, steps = grown._beside(body)
            arms.append(steps)
        return grown._then(branched(condition, *arms))

    def deferred(self) -> Program:
        """The same channel with every measurement at the end, for a device without feed-forward.

        Conditions become controls. A reset, or a measurement of a wire that is used again, takes one
        new wire. The result is never dynamic, so it has a `term`.
        """
        from phaselib.core.deferral import deferred

        return deferred(self)

    def __rshift__(self, other: Term | Program) -> Program:
        grown, steps = self._beside(as_program(other, "each side of `>>`"))
        return grown._then(steps)

    def __rrshift__(self, other: Term) -> Program:
        return as_program(other, "each side of `>>`") >> self

    def _beside(self, other: Program) -> tuple[Program, tuple[ProgramStep, ...]]:
        """This program with room for `other`, and the steps of `other` on its outputs."""
        if other.n_inputs != len(outputs := self.outputs):
            raise WidthError(
                f"the program ends with {plural(len(outputs), 'wire')}, "
                f"but what follows takes {other.n_inputs}",
                "widen a term with `@ Id(n)`, or place it with `.on(..., n_qubits=)`",
            )
        width = self.n_qubits + other.n_qubits - other.n_inputs
        wires = [*outputs, *range(self.n_qubits, width)]
        sizes = dict(self.all_registers)
        for key, size in other.all_registers:
            if key in sizes and (key in self.hidden) != (key in other.hidden):
                raise PhaselibError(f"one part discards the register {key!r}, and one keeps it", "rename one")
            sizes[key] = max(size, sizes.get(key, 0))
        gone = [wires[w] for w in other.discarded]
        return self._then([], width, sizes, gone, other.hidden), moved(other.outline, wires)

    def _then(
        self,
        steps: Iterable[ProgramStep],
        n_qubits: int = 0,
        sizes: Mapping[str, int] | None = None,
        discarded: Iterable[int] = (),
        hidden: Iterable[str] = (),
    ) -> Program:
        width = max(n_qubits, self.n_qubits)
        before = self.outline if width == self.n_qubits else moved(self.outline, range(self.n_qubits))
        registers = self.all_registers if sizes is None else tuple(sizes.items())
        gone = (*self.discarded, *discarded)
        return assemble([*before, *steps], width, registers, self.n_inputs, gone, (*self.hidden, *hidden))

    def _read(self, key: str, bit: int | None, size: int, build: Callable[..., list[ProgramStep]]) -> Program:
        if not isinstance(key, str) or not key:
            raise PhaselibError(f"a measurement's key must be a name, not {describe(key)}")
        sizes = dict(self.all_registers)
        if key in self.hidden or (bit is None and key in sizes):
            raise PhaselibError("two registers have the same key", "give each measurement a key of its own")
        first = 0 if bit is None else whole_number(bit, "a bit")
        sizes[key] = max(sizes.get(key, 0), first + size)
        new = itertools.count(self.n_qubits)
        steps = build([(key, first + i) for i in range(size)], lambda: next(new))
        width = next(new)
        return self._then(steps, width, sizes, range(self.n_qubits, width))

    def _wires(self, wires: Sequence[int], verb: str) -> tuple[int, ...]:
        outputs = self.outputs
        chosen = [whole_number(wire, "a wire") for wire in wires] or range(len(outputs))
        if not chosen:
            raise WidthError(f"a term on no wires has nothing to {verb}")
        check_distinct(chosen)
        if max(chosen) >= len(outputs):
            raise WidthError(
                f"cannot {verb} wire {describe(max(chosen))}: the term has {plural(len(outputs), 'qubit')}",
                "wires count from 0",
            )
        return tuple(outputs[wire] for wire in chosen)

    def _size_of(self, key: object) -> int:
        sizes = dict(self.registers)
        if not isinstance(key, str) or key not in sizes:
            raise PhaselibError(f"the program has no register {describe(key)}", "measure into it first")
        return sizes[key]

    def _wanted(self, name: Any, value: int | str) -> tuple[list[tuple[str, int]], int]:
        key, bit = name if isinstance(name, tuple) and len(name) == 2 else (name, None)
        size = self._size_of(key)
        bits = [(key, i) for i in (range(size) if bit is None else [whole_number(bit, "a bit")])]
        if isinstance(value, str):
            number = -1 if len(value) != len(bits) or value.strip("01") else int(value or "0", 2)
        else:
            number = int(value) if isinstance(value, bool) else whole_number(value, "an outcome")
        if number >> len(bits):
            raise PhaselibError(f"{describe(value)} is no outcome of {plural(len(bits), 'bit')}")
        return bits, number

    def _key(self) -> tuple[object, ...]:
        try:
            steps = self.steps
        except LimitError:
            steps = self.outline
        return steps, self.n_qubits, self.n_inputs, self.discarded, self.all_registers, self.hidden

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Program) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("programs are immutable")

    def __str__(self) -> str:
        return render(self)

    def _repr_svg_(self) -> str | None:
        try:
            return render_svg(self)
        except LimitError:  # too long to write out, so a notebook shows its `repr`
            return None

    def __repr__(self) -> str:
        if _invokes(self.outline):
            return f"<Program on {plural(self.n_qubits, 'qubit')}, dynamic, with repeated measurements>"
        count = plural(len(self.measurements), "measurement")
        if self.is_dynamic:
            return f"<Program on {plural(self.n_qubits, 'qubit')}, dynamic, with {count}>"
        return f"<Program: {self.term!r}, then {count}>"


def assemble(
    steps: Iterable[ProgramStep],
    n_qubits: int,
    registers: Iterable[tuple[str, int]] = (),
    n_inputs: int | None = None,
    discarded: Iterable[int] = (),
    hidden: Iterable[str] = (),
) -> Program:
    """The program with these steps. Wires past `n_inputs` start in |0>; `discarded` ones go at the end."""
    registers = tuple(registers)
    sizes = dict(registers)
    if len(sizes) != len(registers):
        raise PhaselibError("two registers have the same key", "give each measurement a key of its own")
    if max(n_qubits, sum(sizes.values())) > MAX_QUBITS:
        raise LimitError(f"a program may have {MAX_QUBITS:,} wires, and as many bits", "use fewer")
    steps = joined(steps, n_qubits)
    for step in walk(steps):
        if isinstance(step, Measurement | Reset) and not 0 <= step.wire < n_qubits:
            raise WidthError(
                f"wire {describe(step.wire)} is measured, but the term has {plural(n_qubits, 'qubit')}",
                "wires count from 0",
            )
        named = (
            [step[1:]] if isinstance(step, Measurement) else step.tests if isinstance(step, Branch) else ()
        )
        for key, bit, *_ in named:
            if not 0 <= bit < sizes.get(key, 0):
                raise PhaselibError(f"the program has no bit {bit} in a register {key!r}")
    program = object.__new__(Program)
    vars(program).update(
        {"outline" if _invokes(steps) else "steps": steps},
        n_qubits=n_qubits,
        n_inputs=n_qubits if n_inputs is None else n_inputs,
        discarded=tuple(sorted(set(discarded))),
        all_registers=registers,
        hidden=tuple(sorted(set(hidden))),
    )
    return program


def _invokes(steps: Iterable[ProgramStep]) -> bool:
    return any(isinstance(step, Invocation) for step in walk(steps))


def with_steps(program: Program, steps: Sequence[ProgramStep]) -> Program:
    """`program` with other steps. Further wires that a term has are scratch, which starts in |0>."""
    n = max([program.n_qubits, *(step.n_qubits for step in walk(steps) if isinstance(step, Term))])
    if n > program.n_qubits:
        steps = mapped(steps, lambda s: Local(s, tuple(range(s.n_qubits))) if isinstance(s, Term) else s)
    discarded = (*program.discarded, *range(program.n_qubits, n))
    return assemble(steps, n, program.all_registers, program.n_inputs, discarded, program.hidden)


def with_term(program: Program, term: Term) -> Program:
    """A program that is not dynamic, with another unitary part."""
    unitary_part(program, "the program")
    return with_steps(program, [term, *program.measurements])


def map_terms(program: Program, change: Callable[[Term], Term]) -> Program:
    """`program` with each stretch of gates changed."""
    return with_steps(program, mapped(program.steps, lambda s: change(s) if isinstance(s, Term) else s))


def all_gates(x: object, what: str = "the argument") -> Term:
    """A term, or all the gates of a program in a row, with both arms of each condition."""
    return gates_in_a_row(x.outline, x.n_qubits) if isinstance(x, Program) else as_term(x, what)


def is_plain(program: Program) -> bool:
    """Whether `program` is only a term and final measurements."""
    closed = program.n_inputs < program.n_qubits or program.discarded or program.hidden
    return not closed and not program.is_dynamic


def unitary_part(x: object, what: str) -> Term:
    """The term itself, or what a program does before it measures. A dynamic program is refused."""
    return x.term if isinstance(x, Program) else as_term(x, what)


def with_readout(x: Term | Program) -> Program:
    """`x` as it is run: if it has no register, its output wires are measured."""
    program = as_program(x, "what is run")
    if program.registers or not program.outputs:
        return program
    keys = dict(program.all_registers)
    return program.measure(key=next(key for n in itertools.count() if (key := "m" + "_" * n) not in keys))


def outcome_wires(x: Term | Program) -> list[int | None]:
    """The wire behind each bit of an outcome; None where nothing is written.

    A term, or a program with no register, reports its outputs. A dynamic program is refused.
    """
    unitary_part(x, "what is run")
    if isinstance(x, Term):
        return list(range(x.n_qubits))
    written = {(key, bit): wire for wire, key, bit in x.measurements}
    return [written.get(bit) for bit in outcome_bits(x)] if x.registers else list(x.outputs)


def outcome_bits(program: Program) -> list[tuple[str, int]]:
    return [(key, bit) for key, size in program.registers for bit in range(size)]


def as_program(x: object, what: str) -> Program:
    return x if isinstance(x, Program) else Program(as_term(x, what))


def pattern_of(value: object, what: str) -> Pattern:
    return value.pattern if isinstance(value, Program) else as_pattern(value, what)
