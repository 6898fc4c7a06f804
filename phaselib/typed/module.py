"""`.ph` text as a whole: `parse`, and `Module` for its typed declarations."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from pathlib import Path

from phaselib.core.errors import LimitError, PhaselibError, WidthError, describe
from phaselib.core.limits import whole_number
from phaselib.core.programs import Program
from phaselib.core.terms import Term
from phaselib.core.traversal import recurse
from phaselib.runtime.collection import no_collection
from phaselib.runtime.text_files import PathLike, as_path, read_text
from phaselib.syntax.declarations import read_expression
from phaselib.syntax.messages import for_a_text, quote, source_text
from phaselib.syntax.reader import Reader
from phaselib.syntax.tree import Source, Tree
from phaselib.typed import types
from phaselib.typed.boundary import Bounds, Circuit, check_data, compile_function, compile_iso
from phaselib.typed.checker import Checker
from phaselib.typed.core import Code, Function, Steps
from phaselib.typed.encodings import decoded
from phaselib.typed.interpreter import Interpreter, Outcome
from phaselib.typed.shapes import Held, Shapes
from phaselib.typed.types import Type
from phaselib.typed.values import Variable, show


def parse(text: str) -> Term | Program:
    """The term that `.ph` text describes, or a `Program` if it allocates or measures.

    `parse(str(x)) == x`, and an `import` is relative to the working folder.

    >>> from phaselib import gates
    >>> parse("if let |1-> then -1") == gates.CX
    True
    """
    return Module(source_text(text, "parse")).circuit()


class Evaluation:
    """The interpreter's exact result. Values are written as in a file."""

    def __init__(self, outcome: Outcome, type_: Type) -> None:
        self.type = str(type_)
        self._histories: dict[object, dict[str, complex]] = {}
        for (value, record), amplitude in outcome.items():
            self._histories.setdefault(record, {})[show(value, type_)] = complex(amplitude)

    @functools.cached_property
    def probabilities(self) -> dict[str, float]:
        """The chance of each value, if the result is measured."""
        chances: dict[str, float] = {}
        for state in self._histories.values():
            for value, amplitude in state.items():
                chances[value] = chances.get(value, 0) + abs(amplitude) ** 2
        return {value: float(f"{chances[value]:.14g}") for value in sorted(chances, key=value_order)}

    @functools.cached_property
    def density(self) -> dict[tuple[str, str], complex]:
        """The entries of the density matrix that are not zero, by the values of their row and column."""
        Steps("the density matrix").spend(sum(len(state) ** 2 for state in self._histories.values()))
        entries: dict[tuple[str, str], complex] = {}
        for state in self._histories.values():
            for row, a in state.items():
                for column, b in state.items():
                    entries[row, column] = entries.get((row, column), 0) + a * b.conjugate()
        return {key: entry for key, entry in entries.items() if abs(entry) > 1e-14}

    @functools.cached_property
    def amplitudes(self) -> dict[str, complex]:
        """The amplitude of each value. After a measurement, their common phase means nothing."""
        first, *others = sorted(self._histories.values(), key=_weight, reverse=True)
        state = {value: first[value] / _weight(first) ** 0.5 for value in sorted(first, key=value_order)}
        for other in others:
            overlap = sum(a.conjugate() * other.get(value, 0) for value, a in state.items())
            if _weight(other) - abs(overlap) ** 2 > 1e-12:
                raise PhaselibError("the result is mixed, so it has no amplitudes", "use `density`")
        return state

    def __repr__(self) -> str:
        return f"<Evaluation of type {self.type}: {self.probabilities}>"


class Compiled:
    """A typed expression as a `circuit`, with the encoding of its inputs and outputs."""

    def __init__(self, module: Module, type_: Type, circuit: Circuit) -> None:
        self.circuit = circuit.circuit
        self.type = str(type_.parts[1] if type_.parts[0] is types.UNIT else type_)
        self._module, self._type, self._shapes = module, type_, circuit

    def encode(self, value: str) -> str:
        """The bits on the circuit's input wires that stand for a basis value."""
        amplitudes = self._module._run(self._module._expression(value), self._type.parts[0])[0]
        if len(amplitudes) != 1:
            raise PhaselibError(f"{quote(value)} is a superposition", "encode each basis value of it")
        source = self._shapes.source
        [(basis_value, _)] = amplitudes
        found = Shapes(Steps("encoding")).match(basis_value, Held(source, tuple(range(source.size))))
        if found is None:
            raise LimitError(f"{quote(value)} outgrows the bound", "compile with a larger one")
        width = self.circuit.n_inputs if isinstance(self.circuit, Program) else self.circuit.n_qubits
        return "".join(str(found[0].get(wire, 0)) for wire in range(width))

    def decode(self, bits: str) -> str:
        """The value that the bits on the circuit's output wires stand for."""
        target = self._shapes.target
        width = target.size if isinstance(self.circuit, Program) else self.circuit.n_qubits
        if not isinstance(bits, str) or len(bits) != width or bits.strip("01"):
            raise WidthError(f"{describe(bits)} is not one bit for each of {width} output wires")
        value = recurse(decoded(target, self._type.parts[1], bits[: target.size]))
        if value is None or "1" in bits[target.size :]:
            raise PhaselibError(f"the bits {describe(bits)} encode no value of `{self._type.parts[1]}`")
        return show(value, self._type.parts[1])

    def __repr__(self) -> str:
        return f"<Compiled {self.type} on {self.circuit.n_qubits} wires>"


class Module:
    """The checked declarations of `.ph` text. `path` names its file, for imports and errors.

    >>> module = Module("iso flip : qbit <-> qbit { |0> <-> |1>, |1> <-> -|0> }")
    >>> module.evaluate("(flip^2)(|0>)").amplitudes
    {'|0>': (-1+0j)}
    """

    def __init__(self, text: str, *, path: PathLike | None = None) -> None:
        self._path: Path | None = None if path is None else as_path(path)
        with self._working():
            self._reader = Reader(source_text(text, "Module"), self._path, Checker)
        assert isinstance(self._reader.names.typed, Checker)
        self._checker = self._reader.names.typed

    @classmethod
    def load(cls, path: PathLike) -> Module:
        """The declarations of a `.ph` file."""
        return cls(read_text(path), path=path)

    def circuit(self) -> Term | Program:
        """What the file runs, as `parse` gives it."""
        if self._reader.main:
            return self.compile().circuit
        with self._working():
            return self._reader.circuit()

    def evaluate(self, expression: str = "main") -> Evaluation:
        """The exact result of a typed expression, on values of any size."""
        return Evaluation(*self._run(self._expression(expression)))

    def compile(
        self,
        expression: str = "main",
        *,
        bound: int | None = None,
        output_bound: int | None = None,
        numbers: str | None = None,
    ) -> Compiled:
        """A term for an iso; a `Program` for a function or a value.

        `bound` is the longest list and the largest number, and `numbers` is "unary" or "binary".
        By default, both are as the file states.
        """
        return compiled(self, expression, bound, output_bound, is_compact=False, numbers=numbers)

    def _expression(self, text: str) -> Tree:
        if not isinstance(text, str):
            raise PhaselibError(
                f"an expression is text, not {describe(text)}", 'write it as in a file: "f(|0>)"'
            )
        self._reader.names.budget.renew()
        if text != "main":
            return read_expression(Source(text, "the expression"))
        if not self._reader.main:
            raise PhaselibError("the file does not end in `main = ...`", "name the expression to work on")
        return self._reader.main

    def _run(self, tree: Tree, type_: Type | None = None) -> tuple[Outcome, Type]:
        with self._working(tree):
            function = self._checker.closed(tree, type_)
            check_data(function.type, tree, is_open=True)
            return recurse(Interpreter().call(function, ())), function.type.parts[1]

    @contextlib.contextmanager
    def _working(self, tree: Tree | None = None) -> Iterator[None]:
        try:
            try:
                with no_collection():
                    yield
            except RecursionError:  # types and closures can be made deeper than any text is nested
                raise LimitError(
                    "a type or a value is nested too deeply", "use a list, or a flat tuple"
                ) from None
        except PhaselibError as error:
            located = (
                tree.blame(error if error.fix else for_a_text(error))
                if tree and tree.source.path is None
                else error
            )
            raise located.located(path=str(self._path) if self._path else None) from None


def has_typed_main(module: Module) -> bool:
    return module._reader.main is not None


def only_declares(module: Module) -> bool:
    """Whether the file is one for others to import, with nothing to run."""
    file = module._reader.file
    return file.main is None and bool(file.definitions)


def compiled(
    module: Module,
    expression: str,
    bound: int | None,
    output_bound: int | None,
    is_compact: bool,
    numbers: str | None = None,
) -> Compiled:
    """`Module.compile`. With `is_compact`, parts of the result that are known take no wires."""
    checker, tree = module._checker, module._expression(expression)
    if numbers not in (None, "unary", "binary"):
        raise PhaselibError(f"numbers cannot be encoded as {describe(numbers)}", 'choose "unary" or "binary"')
    is_binary = checker.bounds.is_binary if numbers is None else numbers == "binary"
    bound = checker.bounds.inputs if bound is None else whole_number(bound, "the bound")
    bounds = Bounds(
        bound,
        bound if output_bound is None else whole_number(output_bound, "output_bound"),
        is_compact,
        is_binary,
    )
    with module._working(tree):
        if checker.is_iso(tree, checker.scope()):
            iso, type_ = checker.iso(tree, checker.scope())
            check_data(type_, tree, is_open=False)
            return Compiled(module, type_, compile_iso(iso, type_, bounds))
        function = checker.closed(tree)
        if (type_ := function.type.parts[1].known).kind == "->":
            assert function.body
            argument = Variable(tree, type_.parts[0])
            parts = [function.body, Code("move", argument, [], tree, (argument,))]
            function = Function(tree, argument, type_, Code("apply", None, parts, tree, (argument,)))
        check_data(function.type, tree, is_open=function.form == ())
        return Compiled(module, function.type, compile_function(function, bounds))


def value_order(text: str) -> tuple[int, str]:
    return len(text), text


def _weight(state: dict[str, complex]) -> float:
    return sum(abs(amplitude) ** 2 for amplitude in state.values())
