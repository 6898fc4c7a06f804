"""OpenQASM to terms."""

from __future__ import annotations

import json
import re
from typing import Any, TypeAlias

from phaselib.core import gates
from phaselib.core.angles import Angle, Parameter
from phaselib.core.collection import no_collection
from phaselib.core.errors import LimitError, ParseError, PhaselibError, WidthError, plural
from phaselib.core.limits import MAX_QUBITS, check_gates
from phaselib.core.programs import Program, assemble
from phaselib.core.steps import Local, Measurement, Reset, branched, measurements_last
from phaselib.core.terms import Id, IfLet, Ket, Phase, Seq, Term, ket, place, seq
from phaselib.core.traversal import Recursion, recurse
from phaselib.interop.qasm import statements as ast
from phaselib.interop.qasm.conditions import condition_of
from phaselib.interop.qasm.library import LibraryGate
from phaselib.interop.qasm.parser import Parser
from phaselib.interop.qasm.plain_calls import PLAIN_CALL, plain_angles, plain_wires
from phaselib.interop.qasm.powers import principal_power
from phaselib.interop.qasm.scope import Scope, Wires
from phaselib.syntax import arithmetic
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.budget import Budget
from phaselib.syntax.messages import for_a_text, quote, source_text

Step: TypeAlias = tuple[Any, tuple[int, ...]]  # a term on its wires, or another step of a program
_SCRATCH = re.compile(r"^// phaselib program: (.*)$", re.MULTILINE)
_UNREAD = "unread outcome"  # the discarded register of measurements that name no bits


@no_collection()
def from_qasm(text: str) -> Term | Program:
    """The term that OpenQASM 2 or 3 text describes, or a `Program` if it measures or resets.

    Wires are the qubits in the order of their declaration, and gates have Qiskit's matrices.

    >>> print(from_qasm('OPENQASM 3; include "stdgates.inc"; qubit[2] q; h q[0]; cx q[0], q[1];'))
    H on [0] of 2; CX
    """
    with no_collection():
        return _Reader(source_text(text, "from_qasm")).read()


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        self.parser = Parser(text)
        self.budget = Budget(text)
        self.globals = Scope(text, self.parser.version, self.budget)
        self.n_declared = self.n_physical = 0
        self.registers: dict[str, int] = {}
        self.bits: list[tuple[str, int]] = []
        self.is_program = self.has_unread = False
        self.built: dict[tuple[object, ...], Term] = {}
        self.current: ast.Statement | None = None
        self.plain_gates: dict[tuple[object, str | None], Term] = {}
        self.plain_wires: dict[str, tuple[int, ...]] = {}

    def read(self) -> Term | Program:
        steps: list[Step] = []
        scanner = self.parser.scanner
        try:
            while scanner.kind != "end":
                recurse(self.run(self.parser.statement(), self.globals, steps))
                self.read_plain_calls(steps)
            return self.result(steps, self.n_declared or self.n_physical)
        except PhaselibError as error:
            raise for_a_text(error).located(self.current and self.globals.place(self.current)) from None

    def result(self, steps: list[Step], n_qubits: int) -> Term | Program:
        note = _SCRATCH.search(self.text) if "// phaselib program: " in self.text else None
        if not self.is_program and not note:
            return _joined(steps, n_qubits)
        try:
            noted: Any = json.loads(note[1]) if note else {"inputs": n_qubits, "discarded": [], "hidden": []}
            n_inputs, discarded, hidden = noted["inputs"], noted["discarded"], noted["hidden"]
            wires_fit = all(type(w) is int and 0 <= w < n_qubits for w in discarded)
            fits = wires_fit and type(n_inputs) is int and 0 <= n_inputs <= n_qubits
            fits = fits and set(hidden) <= set(self.registers)
        except (KeyError, RecursionError, TypeError, ValueError):
            fits = False
        if not fits:
            raise ParseError("the comment `phaselib program:` does not fit this file", "remove the comment")
        if self.has_unread:
            self.registers.setdefault(_UNREAD, 1)
            hidden = [*hidden, _UNREAD]
        ordered = measurements_last(_program_steps(steps))
        return assemble(ordered, n_qubits, self.registers.items(), n_inputs, discarded, hidden)

    def read_plain_calls(self, steps: list[Step]) -> None:
        """The fast path. It stops before anything unusual or wrong, which is then read in full."""
        scanner, known = self.parser.scanner, self.parser.gates
        position = scanner.start
        while (match := PLAIN_CALL.match(self.text, position)) and match[1] in known:
            name, arguments, operands = match.groups()
            key = (known[name], arguments)
            if key not in self.plain_gates and (gate := self.plain_gate(match)):
                self.plain_gates[key] = gate
            if operands not in self.plain_wires and (found := plain_wires(operands, self.globals)):
                self.plain_wires[operands] = found
            gate, wires = self.plain_gates.get(key), self.plain_wires.get(operands)
            if not gate or not wires or len(wires) != gate.n_qubits:
                break
            steps.append((gate, wires))
            position = match.end()
        scanner.seek(position)

    def plain_gate(self, match: re.Match[str]) -> Term | None:
        definition, scanner = self.parser.gates[match[1]], self.parser.scanner
        try:
            angles = plain_angles(match[2], self.globals)
            if angles is None or len(angles) != definition.n_parameters:
                scanner.seek(match.start(1))
                angles = self.angles(self.parser.gate(), self.globals)
                if scanner.start != match.start(3):
                    return None
        except PhaselibError:
            return None
        if isinstance(definition, LibraryGate):
            return self.library_gate(definition, angles)
        return self.built.get((definition, *angles))

    def run(self, body: list[ast.Statement], scope: Scope, steps: list[Step]) -> Recursion[None]:
        for statement in body:
            self.current = statement
            self.budget.spend(statement.cost)
            match statement.action:
                case ast.Call(gate, operands):
                    term = yield self.gate(gate, scope)
                    self.current = statement
                    self.apply(term, gate, operands, scope, steps)
                case ast.Barrier(operands):
                    self.barrier(operands, scope, steps)
                case ast.Measure(qubits, None):
                    self.is_program = self.has_unread = True
                    steps += [(Measurement(w, _UNREAD, 0), ()) for w in self.qubits(qubits, scope).numbers]
                case ast.Measure(qubits, ast.Operand() as bits):
                    self.measure(self.qubits(qubits, scope), scope.wires(bits, is_quantum=False), steps)
                case ast.Reset(qubits):
                    self.is_program = True
                    steps += [(Reset(wire), ()) for wire in self.qubits(qubits, scope).numbers]
                case ast.If() as branch:
                    yield self.branch(branch, scope, steps)
                case ast.Register() as register:
                    self.declare_register(register)
                case ast.Input(name, key):
                    scope.declare(name, Parameter(key))
                case ast.Constant() as constant:
                    scope.declare(constant.name, scope.constant(constant))
                case ast.Alias(name, parts):
                    scope.declare(name, self.joined_registers(parts, scope))
                case ast.Loop() as loop:
                    yield self.loop(loop, scope, steps)
                case ast.Box(inner):
                    yield self.run(inner, scope.inner(), steps)

    def angles(self, gate: ast.Gate, scope: Scope) -> list[Angle]:
        return [arithmetic.finite_angle(scope.number(argument)) for argument in gate.arguments]

    def library_gate(self, definition: LibraryGate, angles: list[Angle]) -> Term:
        key = (definition, *angles)
        return self.built.get(key) or self.built.setdefault(key, definition.build(*angles))

    def gate(self, gate: ast.Gate, scope: Scope) -> Recursion[Term]:
        """The term for a gate with its angles and modifiers. Equal ones are one object."""
        statement, definition, angles = self.current, gate.definition, self.angles(gate, scope)
        if isinstance(definition, LibraryGate):
            term = self.library_gate(definition, angles)
        elif (definition, *angles) in self.built:
            term = self.built[definition, *angles]
        else:
            self.budget.require(definition.cost)
            inner = self.globals.inner(is_gate=True)
            inner.names.update(zip(definition.parameters, angles, strict=True))
            inner.names.update((name, Wires((i,), True, False)) for i, name in enumerate(definition.qubits))
            steps: list[Step] = []
            yield self.run(definition.body, inner, steps)
            self.current = statement
            term = self.built[definition, *angles] = self.joined(steps, len(definition.qubits))
        for word, argument in reversed(gate.modifiers):
            amount: Number = -1 if word == "inv" else 1
            if argument:
                amount = scope.number(argument) if word == "pow" else scope.integer(argument, least=1)
            key = (id(term), word, amount)
            if key not in self.built:
                self.built[key] = self.modified(term, word, amount)
            term = self.built[key]
        return term

    def modified(self, term: Term, word: str, amount: Number) -> Term:
        if word in ("inv", "pow"):
            return principal_power(term, amount, self.budget)
        assert isinstance(amount, int)
        self.budget.spend(amount)
        states = ("1" if word == "ctrl" else "0") * amount
        # Kept as one clause, so that `ctrl @ x` is `gates.CX`.
        match term:
            case Phase():
                return IfLet(ket(states), term)
            case IfLet(Ket(own), Phase() as phase):
                return IfLet(ket(states + own), phase)
        return term.controlled(states)

    def qubits(self, operand: ast.Operand, scope: Scope, is_quantum: bool | None = True) -> Wires:
        wires = scope.wires(operand, is_quantum)
        if operand.name[0] == "$":
            self.n_physical = max(self.n_physical, wires.numbers[0] + 1)
            self.check_addressing()
        if wires.is_register:
            self.budget.spend(len(wires.numbers) // 4)
        return wires

    def check_addressing(self) -> None:
        if self.n_physical and self.n_declared:
            raise ParseError("physical qubits such as `$0` are mixed with declared ones", "use one kind")

    def apply(
        self, term: Term, gate: ast.Gate, operands: list[ast.Operand], scope: Scope, steps: list[Step]
    ) -> None:
        targets = [self.qubits(operand, scope) for operand in operands]
        if not term.n_qubits:  # a global phase is the same whichever qubits it names
            steps.append((term, ()))
            return
        if len(targets) != term.n_qubits:
            modified = " with its modifiers" if gate.modifiers else ""
            raise WidthError(
                f"{quote(gate.definition.name)}{modified} acts on {plural(term.n_qubits, 'qubit')}, "
                f"but is given {len(targets)}",
                "name one qubit or register for each, with commas between them",
            )
        sizes = sorted({len(target.numbers) for target in targets if target.is_register}) or [1]
        if len(sizes) > 1:
            raise WidthError(
                f"registers of {sizes[0]} and {sizes[-1]} qubits cannot be paired up",
                "use registers of one size, or single qubits",
            )
        self.budget.spend((sizes[0] or 1) * len(targets) // 8)
        for i in range(sizes[0]):
            wires = tuple([target.numbers[i if target.is_register else 0] for target in targets])
            if len(set(wires)) != len(wires):
                raise WidthError("this gate is given the same qubit twice", "name each qubit once")
            steps.append((term, wires))
        check_gates(len(steps), "the circuit")

    def branch(self, branch: ast.If, scope: Scope, steps: list[Step]) -> Recursion[None]:
        def bits_of(operand: ast.Operand) -> list[tuple[str, int]]:
            numbers = scope.wires(operand, is_quantum=False).numbers
            self.budget.spend(len(numbers))
            self.is_program = True
            return [self.bits[number] for number in numbers]

        condition = condition_of(branch.test, bits_of, scope.integer, self.budget)
        if not ast.reads_bits(branch.test):  # the other arm may hold an index that is out of range
            holds = branched(condition, [Id()])
            yield self.run(branch.body if holds else branch.otherwise, scope.inner(), steps)
            return
        arms: list[list[Step]] = [[], []]
        yield self.run(branch.body, scope.inner(), arms[0])
        yield self.run(branch.otherwise, scope.inner(), arms[1])
        chosen = branched(condition, *map(_program_steps, arms))
        self.budget.spend(sum(getattr(step, "size", 1) for step in chosen))
        steps += [step if isinstance(step, Local) else (step, ()) for step in chosen]

    def barrier(self, operands: list[ast.Operand], scope: Scope, steps: list[Step]) -> None:
        named = [wire for operand in operands for wire in self.qubits(operand, scope).numbers]
        if not operands:
            outermost = scope.visible()[-1]
            own = [meaning for meaning in outermost.names.values() if isinstance(meaning, Wires)]
            count = sum(not w.is_register for w in own) if outermost.is_gate else None
            named = list(range((self.n_declared or self.n_physical) if count is None else count))
            self.budget.spend(len(named))
        if wires := tuple(sorted(set(named))):
            steps.append((self.built.setdefault(("barrier", len(wires)), gates.barrier(len(wires))), wires))

    def measure(self, qubits: Wires, bits: Wires, steps: list[Step]) -> None:
        if len(qubits.numbers) != len(bits.numbers):
            raise WidthError(
                f"{plural(len(qubits.numbers), 'qubit')} cannot be measured into "
                f"{plural(len(bits.numbers), 'bit')}",
                "give each qubit one bit",
            )
        for wire, bit in zip(qubits.numbers, bits.numbers, strict=True):
            steps.append((Measurement(wire, *self.bits[bit]), ()))
        self.is_program = True

    def declare_register(self, register: ast.Register) -> None:
        size = self.globals.integer(register.size, least=0) if register.size else 1
        first = self.n_declared if register.is_quantum else len(self.bits)
        if first + size > MAX_QUBITS:
            kind = "qubits" if register.is_quantum else "bits"
            raise LimitError(f"a program may have {MAX_QUBITS:,} {kind}", "declare a smaller register")
        wires = Wires(range(first, first + size), register.is_quantum, register.size is not None)
        self.globals.declare(register.name, wires)
        if register.is_quantum:
            self.n_declared += size
            self.check_addressing()
        elif register.key in self.registers:
            raise ParseError(f"two registers have the key {quote(register.key)}", "rename one of them")
        else:
            self.registers[register.key] = size
            self.bits += [(register.key, bit) for bit in range(size)]

    def joined_registers(self, operands: list[ast.Operand], scope: Scope) -> Wires:
        first = self.qubits(operands[0], scope, None)
        parts = [first, *(self.qubits(operand, scope, first.is_quantum) for operand in operands[1:])]
        numbers = [number for part in parts for number in part.numbers]
        return Wires(numbers, first.is_quantum, first.is_register or len(parts) > 1)

    def loop(self, loop: ast.Loop, scope: Scope, steps: list[Step]) -> Recursion[None]:
        statement = self.current
        values, rounds = scope.loop_values(loop)
        if not loop.is_uniform:
            self.budget.require(scope.least_cost(loop) if scope is self.globals else rounds)
            for value in values:
                inner = scope.inner()
                inner.names[loop.variable] = value
                yield self.run(loop.body, inner, steps)
        elif rounds:
            once: list[Step] = []
            yield self.run(loop.body, scope.inner(), once)
            self.current = statement
            used = sorted({wire for _, wires in once for wire in wires})
            position = {wire: i for i, wire in enumerate(used)}
            moved = [(term, tuple([position[wire] for wire in wires])) for term, wires in once]
            steps.append((self.joined(moved, len(used)).repeat(rounds), tuple(used)))

    def joined(self, steps: list[Step], n_qubits: int) -> Term:
        term = _joined(steps, n_qubits)
        # A gate on all the wires is spliced into its caller, so its steps are copied.
        self.budget.spend(term.length - len(steps) if isinstance(term, Seq) else 0)
        return term


def _program_steps(steps: list[Step]) -> list[Any]:
    return [Local(step, wires) if isinstance(step, Term) else step for step, wires in steps]


def _joined(steps: list[Step], n_qubits: int) -> Term:
    placed: dict[tuple[int, tuple[int, ...]], Term] = {}
    terms = []
    for term, wires in steps:
        key = (id(term), wires)
        if key not in placed:
            placed[key] = place(term, wires, n_qubits) if wires else term @ Id(n_qubits)
        terms.append(placed[key])
    return seq(*terms) if terms else Id(n_qubits)
