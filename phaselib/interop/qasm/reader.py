"""OpenQASM to terms."""

from __future__ import annotations

import json
import re
from typing import Any

from phaselib.core import gates
from phaselib.core.angles import Angle, Parameter
from phaselib.core.errors import LimitError, ParseError, PhaselibError, WidthError, plural
from phaselib.core.limits import MAX_QUBITS, check_gates
from phaselib.core.programs import Program, assemble
from phaselib.core.steps import Reset, measurements_last
from phaselib.core.terms import Id, IfLet, Ket, Phase, Seq, Term, ket, place, seq
from phaselib.core.traversal import Recursion, recurse
from phaselib.interop.qasm import assignments
from phaselib.interop.qasm import statements as ast
from phaselib.interop.qasm.flow import Flow, WiredStep, program_steps
from phaselib.interop.qasm.library import LibraryGate
from phaselib.interop.qasm.memory import Memory
from phaselib.interop.qasm.parser import Parser
from phaselib.interop.qasm.plain_calls import PLAIN_CALL, plain_angles, plain_wires
from phaselib.interop.qasm.powers import principal_power
from phaselib.interop.qasm.scope import Scope, Wires
from phaselib.runtime.collection import no_collection
from phaselib.syntax import arithmetic
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.budget import Budget
from phaselib.syntax.messages import for_a_text, quote, source_text

_SCRATCH = re.compile(r"^// phaselib program: (.*)$", re.MULTILINE)


@no_collection()
def from_qasm(text: str) -> Term | Program:
    """The term that OpenQASM 2 or 3 text describes, or a `Program` if it measures or resets.

    Wires are the qubits in the order of their declaration, and gates have Qiskit's matrices.

    >>> print(from_qasm('OPENQASM 3; include "stdgates.inc"; qubit[2] q; h q[0]; cx q[0], q[1];'))
    H on [0] of 2; CX
    """
    with no_collection():
        return _Reader(source_text(text, "from_qasm")).read()


class _Reader(Flow):
    def __init__(self, text: str) -> None:
        self.text = text
        self.parser = Parser(text)
        super().__init__(Scope(text, self.parser.version, Memory(Budget(text))))
        self.n_declared = self.n_physical = 0
        self.built: dict[tuple[object, ...], Term] = {}
        self.plain_gates: dict[tuple[object, str | None], Term] = {}
        self.plain_wires: dict[str, tuple[int, ...]] = {}

    def read(self) -> Term | Program:
        steps: list[WiredStep] = []
        scanner = self.parser.scanner
        try:
            while scanner.kind != "end":
                recurse(self.run(self.parser.statement(), self.globals, steps))
                if not self.jump:
                    self.read_plain_calls(steps)
            return self.result(steps, self.n_declared or self.n_physical)
        except PhaselibError as error:
            raise for_a_text(error).located(self.current and self.globals.place(self.current)) from None

    def result(self, steps: list[WiredStep], n_qubits: int) -> Term | Program:
        note = _SCRATCH.search(self.text) if "// phaselib program: " in self.text else None
        if not self.memory.is_in_use and not note:
            return _joined(steps, n_qubits)
        try:
            noted: Any = json.loads(note[1]) if note else {"inputs": n_qubits, "discarded": [], "hidden": []}
            n_inputs, discarded, hidden = noted["inputs"], noted["discarded"], noted["hidden"]
            wires_fit = all(type(w) is int and 0 <= w < n_qubits for w in discarded)
            fits = wires_fit and type(n_inputs) is int and 0 <= n_inputs <= n_qubits
            fits = fits and type(hidden) is list and set(hidden) <= set(self.memory.registers)
        except (KeyError, RecursionError, TypeError, ValueError):
            fits = False
        if not fits:
            raise ParseError("the comment `phaselib program:` does not fit this file", "remove the comment")
        written, uses_spare, added = self.memory.finished(program_steps(steps), spare=n_qubits)
        if uses_spare:
            discarded, n_qubits = [*discarded, n_qubits], n_qubits + 1
        registers = self.memory.registers.items()
        return assemble(measurements_last(written), n_qubits, registers, n_inputs, discarded, hidden + added)

    def read_plain_calls(self, steps: list[WiredStep]) -> None:
        """The fast path. It stops before anything unusual or wrong, which is then read in full."""
        scanner, known = self.parser.scanner, self.parser.gates.known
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
        definition, scanner = self.parser.gates.known[match[1]], self.parser.scanner
        try:
            angles = plain_angles(match[2], self.globals)
            if angles is None or len(angles) != definition.n_parameters:
                scanner.seek(match.start(1))
                n_reads = self.memory.n_reads
                angles = self.angles(self.parser.gate(), self.globals)
                if scanner.start != match.start(3) or self.memory.n_reads != n_reads:  # a variable may change
                    return None
        except PhaselibError:
            return None
        if isinstance(definition, LibraryGate):
            return self.library_gate(definition, angles)
        return self.built.get((definition, *angles))

    def run(self, body: list[ast.Statement], scope: Scope, steps: list[WiredStep]) -> Recursion[None]:
        for statement in body:
            if self.jump:
                return
            self.current = statement
            self.budget.spend(statement.cost)
            match statement.action:
                case ast.Call(gate, operands):
                    term = yield self.gate(gate, scope)
                    self.current = statement
                    self.apply(term, gate, operands, scope, steps)
                case ast.Barrier(operands):
                    self.barrier(operands, scope, steps)
                case ast.Matrix(term, operands):
                    self.apply_matrix(term, operands, scope, steps)
                case ast.Measure(qubits, bits):
                    self.measure(self.qubits(qubits, scope), bits, scope, steps)
                case ast.Reset(qubits):
                    self.memory.is_in_use = True
                    steps += [(Reset(wire), ()) for wire in self.qubits(qubits, scope).numbers]
                case ast.Choice() as choice:
                    yield self.choose(choice, scope, steps)
                case ast.Register() as register:
                    self.declare_register(register, scope)
                case ast.Input(name, key):
                    scope.declare(name, Parameter(key))
                case ast.Constant() as constant:
                    scope.declare(constant.name, assignments.constant(constant, scope))
                case ast.Declaration() as declaration:
                    scope.declare(declaration.name, assignments.declared(declaration, scope))
                case ast.Assignment(target, value):
                    assignments.assign(target, value, scope)
                case ast.Alias(name, parts):
                    scope.declare(name, self.joined_registers(parts, scope))
                case ast.Loop() as loop:
                    yield (self.repetition if loop.is_uniform else self.unroll)(loop, scope, steps)
                case ast.While() as repeated:
                    yield self.repeat_while(repeated, scope, steps)
                case ast.Invocation() as invocation:
                    yield self.invoke(invocation, scope, steps)
                case ast.Jump(word):
                    self.jump = word
                case ast.Box(inner):
                    yield self.run(inner, scope.inner(), steps)

    def angles(self, gate: ast.ModifiedGate, scope: Scope) -> list[Angle]:
        return [arithmetic.finite_angle(scope.number(argument)) for argument in gate.arguments]

    def library_gate(self, definition: LibraryGate, angles: list[Angle]) -> Term:
        key = (definition, *angles)
        return self.built.get(key) or self.built.setdefault(key, definition.build(*angles))

    def gate(self, gate: ast.ModifiedGate, scope: Scope) -> Recursion[Term]:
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
            steps: list[WiredStep] = []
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
        self,
        term: Term,
        gate: ast.ModifiedGate,
        operands: list[ast.Operand],
        scope: Scope,
        steps: list[WiredStep],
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

    def apply_matrix(
        self, term: Term, operands: list[ast.Operand], scope: Scope, steps: list[WiredStep]
    ) -> None:
        wires = tuple(wire for operand in operands for wire in self.qubits(operand, scope).numbers)
        if not len(wires) == len(set(wires)) == term.n_qubits:
            raise WidthError(
                f"this matrix acts on {plural(term.n_qubits, 'qubit')}", "name each of them once"
            )
        steps.append((term, wires))

    def barrier(self, operands: list[ast.Operand], scope: Scope, steps: list[WiredStep]) -> None:
        named = [wire for operand in operands for wire in self.qubits(operand, scope).numbers]
        if not operands:
            outermost = scope.visible()[-1]
            own = [meaning for meaning in outermost.names.values() if isinstance(meaning, Wires)]
            count = sum(not w.is_register for w in own) if outermost.is_gate else None
            named = list(range((self.n_declared or self.n_physical) if count is None else count))
            self.budget.spend(len(named))
        if wires := tuple(sorted(set(named))):
            steps.append((self.built.setdefault(("barrier", len(wires)), gates.barrier(len(wires))), wires))

    def measure(
        self, qubits: Wires, target: ast.Operand | None, scope: Scope, steps: list[WiredStep]
    ) -> None:
        count, is_into_a_number = len(qubits.numbers), bool(target and scope.is_variable(target.name))
        if target and not is_into_a_number:
            bits = scope.wires(target, is_quantum=False).numbers
        else:
            bits = self.memory.add_bits(count, None)
        if len(bits) != count:
            raise WidthError(
                f"{plural(count, 'qubit')} cannot be measured into {plural(len(bits), 'bit')}",
                "give each qubit one bit",
            )
        steps += [
            (self.memory.measure(wire, bit), ()) for wire, bit in zip(qubits.numbers, bits, strict=True)
        ]
        self.memory.is_in_use = True
        if target and is_into_a_number:
            assignments.assign(target, self.memory.word(bits), scope)

    def declare_register(self, register: ast.Register, scope: Scope) -> None:
        size = scope.integer(register.size, least=0) if register.size else None
        if not register.is_quantum:
            scope.check_free(register.name)
            bits = assignments.new_bits(size, register.key, scope)
            if register.value:
                assignments.set_bits(bits, register.value, scope)
            scope.declare(register.name, bits)
            return
        numbers = range(self.n_declared, self.n_declared + (1 if size is None else size))
        if numbers.stop > MAX_QUBITS:
            raise LimitError(f"a program may have {MAX_QUBITS:,} qubits", "declare a smaller register")
        scope.declare(register.name, Wires(numbers, True, size is not None))
        self.n_declared = numbers.stop
        self.check_addressing()

    def joined_registers(self, operands: list[ast.Operand], scope: Scope) -> Wires:
        first = self.qubits(operands[0], scope, None)
        parts = [first, *(self.qubits(operand, scope, first.is_quantum) for operand in operands[1:])]
        numbers = [number for part in parts for number in part.numbers]
        return Wires(numbers, first.is_quantum, first.is_register or len(parts) > 1)

    def repetition(self, loop: ast.Loop, scope: Scope, steps: list[WiredStep]) -> Recursion[None]:
        statement = self.current
        if rounds := scope.loop_values(loop)[1]:
            once: list[WiredStep] = []
            yield self.run(loop.body, scope.inner(), once)
            self.current = statement
            used = sorted({wire for _, wires in once for wire in wires})
            position = {wire: i for i, wire in enumerate(used)}
            moved = [(term, tuple([position[wire] for wire in wires])) for term, wires in once]
            steps.append((self.joined(moved, len(used)).repeat(rounds), tuple(used)))

    def joined(self, steps: list[WiredStep], n_qubits: int) -> Term:
        term = _joined(steps, n_qubits)
        # A gate on all the wires is spliced into its caller, so its steps are copied.
        self.budget.spend(term.length - len(steps) if isinstance(term, Seq) else 0)
        return term


def _joined(steps: list[WiredStep], n_qubits: int) -> Term:
    placed: dict[tuple[int, tuple[int, ...]], Term] = {}
    terms = []
    for term, wires in steps:
        key = (id(term), wires)
        if key not in placed:
            placed[key] = place(term, wires, n_qubits) if wires else term @ Id(n_qubits)
        terms.append(placed[key])
    return seq(*terms) if terms else Id(n_qubits)
