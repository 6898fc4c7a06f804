"""Circuits written as Python functions over named qubits.

>>> from phaselib import distribution, gates
>>> @circuit
... def bell(a, b):
...     apply(gates.H, a)
...     with if_let("1", a):
...         apply(gates.X, b)
>>> distribution(bell)
{'00': 0.5, '11': 0.5}
"""

from __future__ import annotations

import contextlib
import contextvars
import functools
import inspect
import numbers
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Self, TypeVar, overload

from phaselib.core import projections
from phaselib.core.errors import PhaselibError, describe, plural
from phaselib.core.limits import whole_number
from phaselib.core.programs import Program, pattern_of
from phaselib.core.steps import ProgramStep, holds_number
from phaselib.core.terms import Id, Pattern, Term, as_term, ket, tensor
from phaselib.syntax.wiring import Arm, Bit, Wires, Wiring

__all__ = ["apply", "circuit", "discard", "if_let", "matches", "measure", "new", "otherwise", "reset", "when"]

T = TypeVar("T")


class _Recording(Wiring):
    # Where the last block ended, where it began, and how to write it again with an `else`.
    last: tuple[list[ProgramStep], int, int, Wires | None, Callable[[list[ProgramStep]], None]] | None = None

    def finish(self, matched: Wires | None, write: Callable[[list[ProgramStep]], None]) -> None:
        steps, start = self.mark()
        write([])
        self.last = steps, start, len(steps), matched, write


_current: contextvars.ContextVar[_Recording] = contextvars.ContextVar("circuit")


@dataclass(frozen=True, repr=False)
class _Row(Generic[T]):
    owner: _Recording
    parts: tuple[T, ...]

    def __len__(self) -> int:
        return len(self.parts)

    def __iter__(self) -> Iterator[Self]:
        return (replace(self, parts=(part,)) for part in self.parts)

    def __reversed__(self) -> Iterator[Self]:
        return self[::-1].__iter__()

    def __getitem__(self, index: int | slice) -> Self:
        if isinstance(index, slice):
            return replace(self, parts=self.parts[index])
        if not -len(self) <= whole_number(index, "an index", least=None) < len(self):
            raise PhaselibError(f"a register of {len(self)} has no index {describe(index)}", "count from 0")
        return replace(self, parts=(self.parts[index],))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, _Row):
            return (type(self), self.owner, self.parts) == (type(other), other.owner, other.parts)
        # `if outcome == 1:` would otherwise leave out its block without a word.
        return bool(self) if isinstance(other, numbers.Number | str | list | tuple) else NotImplemented

    def __bool__(self) -> bool:
        raise PhaselibError(
            "qubits and outcomes have no value while the circuit is built",
            "branch with `with if_let(...)` or `with when(...)`",
        )


class Qubits(_Row[int]):
    """Some qubits of the circuit that is being built."""


class Bits(_Row[Bit]):
    """Some bits of a measurement's outcome."""


@overload
def circuit(function: Callable[..., object], /, **sizes: int) -> Term | Program: ...
@overload
def circuit(**sizes: int) -> Callable[[Callable[..., object]], Term | Program]: ...
def circuit(function: Callable[..., object] | None = None, /, **sizes: int) -> Any:
    """The term that `function` builds, or a `Program` if it allocates or measures.

    Its arguments without a default are the wires, in order: a register if `sizes` names it, else one qubit.
    """
    if function is None:
        return functools.partial(circuit, **sizes)
    if not callable(function):
        raise PhaselibError(f"`circuit` takes a function, not {describe(function)}", "write `@circuit(q=3)`")
    signature = inspect.signature(function).parameters.values()
    names = [p.name for p in signature if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD]
    if unknown := sorted(sizes.keys() - names):
        raise PhaselibError(
            f"the function has no argument {unknown[0]!r}", "give sizes to its registers only"
        )
    recording = _Recording()
    registers = [recording.inputs(whole_number(sizes.get(name, 1), f"the size of {name}")) for name in names]
    token = _current.set(recording)
    try:
        function(*(Qubits(recording, wires) for wires in registers))
    finally:
        _current.reset(token)
    return recording.result()


def apply(term: Term, *qubits: Qubits | Sequence[Qubits]) -> None:
    """Apply `term` to `qubits`. A one-qubit term on several acts on each."""
    _recording().apply(as_term(term, "the first argument of `apply`"), _wires(qubits))


@contextlib.contextmanager
def if_let(pattern: str | Pattern | Program, *qubits: Qubits | Sequence[Qubits]) -> Iterator[Qubits]:
    """A block that acts where `qubits` match `pattern`. It yields the wires that the pattern leaves free."""
    recording, matched, chosen = _recording(), _wires(qubits), _pattern(pattern)
    projections.check_covers(chosen, matched)
    bound = recording.variables(chosen.n_free)
    recording.open(matched, bound)
    try:
        yield Qubits(recording, bound)
    finally:
        steps = recording.close()
    recording.finish(matched, lambda rest: recording.select(matched, [Arm(chosen, bound, steps)], rest))


@contextlib.contextmanager
def when(bits: Bits, value: int | str = 1) -> Iterator[None]:
    """A block that runs if `bits` hold `value`: a string of bits, or the number that it spells."""
    recording = _recording()
    if not isinstance(bits, Bits) or bits.owner is not recording:
        raise PhaselibError(
            f"`when` tests what `measure` gave, not {describe(bits)}", "on qubits, use `if_let`"
        )
    is_text = isinstance(value, str) and len(value) == len(bits) and not value.strip("01")
    number = int(str(value), 2) if is_text else value
    if not isinstance(number, int) or number >> len(bits):
        raise PhaselibError(f"{describe(value)} is no outcome of {plural(len(bits), 'bit')}")
    recording.require_classical("a test of an outcome")
    recording.open()
    try:
        yield
    finally:
        steps = recording.close()
    recording.finish(None, lambda rest: recording.branch(holds_number(bits.parts, number), steps, rest))


@contextlib.contextmanager
def otherwise() -> Iterator[None]:
    """A block for the cases that the `if_let` or `when` just before it leaves."""
    recording = _recording()
    steps, count = recording.mark()
    if not recording.last or recording.last[0] is not steps or recording.last[2] != count:
        raise PhaselibError("`otherwise` follows no block", "put it right after `with if_let` or `with when`")
    _, start, _, matched, write = recording.last
    recording.open(matched)
    try:
        yield
    finally:
        rest = recording.close()
    del steps[start:]
    write(rest)
    recording.last = None


def new(state: str | Pattern | Program = "0") -> Qubits:
    """New qubits, in the state of a ket such as "0+" or of a pattern."""
    return Qubits(_recording(), _recording().allocate(_pattern(state)))


def measure(
    *qubits: Qubits | Sequence[Qubits], key: str = "m", basis: Term | Sequence[Any] | None = None
) -> Bits:
    """Measure into a new register `key`. `basis` is as for `Program.measure`."""
    if not isinstance(basis, Term | list | tuple | None):
        raise PhaselibError(f"a basis is a term or a list of patterns, not {describe(basis)}")
    wires, parts = _wires(qubits), basis if isinstance(basis, Term | None) else list(map(_pattern, basis))
    bits = _register(key, projections.outcome_size(parts, len(wires)))
    bits.owner.measure(wires, bits.parts, parts)
    return bits


def matches(pattern: str | Pattern | Program, *qubits: Qubits | Sequence[Qubits], key: str = "m") -> Bits:
    """Measure whether `qubits` match `pattern`, into a new register `key` of one bit."""
    bits = _register(key, 1)
    bits.owner.test(_wires(qubits), bits.parts, _pattern(pattern))
    return bits


def reset(*qubits: Qubits | Sequence[Qubits]) -> None:
    """Put `qubits` into |0>."""
    _recording().reset(_wires(qubits))


def discard(*parts: Qubits | Bits) -> None:
    """Leave qubits out of the program's outputs, and whole registers out of its outcome."""
    recording = _recording()
    for part in parts:
        if not isinstance(part, Bits):
            recording.discard(_wires([part]))
        elif len(part) and part.owner is recording and len(part) == recording.registers[part.parts[0][0]]:
            recording.discard(key=part.parts[0][0])
        else:
            raise PhaselibError("only a whole register can be discarded", "pass what `measure` gave")


def _recording() -> _Recording:
    if (recording := _current.get(None)) is None:
        raise PhaselibError("no circuit is being built", "call this in a function under `@circuit`")
    return recording


def _register(key: str, size: int) -> Bits:
    if not isinstance(key, str) or not key:
        raise PhaselibError(f"a measurement's key must be a name, not {describe(key)}")
    return Bits(_recording(), tuple(_recording().declare(key, size)))


def _wires(parts: Sequence[Any]) -> Wires:
    rows = [row for part in parts for row in (part if isinstance(part, list | tuple) else [part])]
    for row in rows:
        if not isinstance(row, Qubits) or row.owner is not _recording():
            raise PhaselibError(f"expected qubits of this circuit, not {describe(row)}", "pass its arguments")
    return tuple(wire for row in rows for wire in row.parts)


def _pattern(value: Any) -> Pattern:
    if isinstance(value, str):
        return tensor(*(Id() if state == "_" else ket(state) for state in value))
    return pattern_of(value, "a pattern")
