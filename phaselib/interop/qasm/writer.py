"""Terms to OpenQASM."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from phaselib.core.angle_maps import substitute, unknowns_of
from phaselib.core.angles import ZERO, Angle, Symbol, Unknown, as_angle
from phaselib.core.errors import PhaselibError, describe
from phaselib.core.programs import Program, all_gates, as_program, map_terms
from phaselib.core.steps import Branch, Measurement, ProgramStep, Reset, Test, walk
from phaselib.core.tensors import to_float
from phaselib.core.terms import Term
from phaselib.core.traversal import bottom_up
from phaselib.interop.qasm.angle_text import angle_text
from phaselib.interop.qasm.conditions import comparisons, register_values, unwritable
from phaselib.interop.qasm.names import Names, declaration
from phaselib.interop.qasm.spelling import Line, spell
from phaselib.ir.instructions import Circuit, Instruction, Loop, read_instructions
from phaselib.runtime.collection import no_collection
from phaselib.synthesis.plain import lower

# Below this many gates a repetition is written as gates, which more tools can use than a `for`.
_LARGEST_WITHOUT_FOR = 10_000
_MOST_CALLS_IN_A_ROW = 4
_DEEPEST_FOR = 8
_MOST_NESTED_TESTS = 12
_LONGEST_COPIED = 100  # lines
_LONGEST_FOR = 2**30


@no_collection()
def to_qasm(x: Term | Program, version: int = 3) -> str:
    """`x` as OpenQASM 2 or 3, global phase included. Wire k is `q[k]`.

    >>> from phaselib import gates
    >>> print(to_qasm(gates.H.controlled("01")))
    OPENQASM 3.0;
    include "stdgates.inc";
    qubit[3] q;
    negctrl @ ctrl @ h q[0], q[1], q[2];
    """
    program = as_program(x, "the argument of `to_qasm`")
    if not isinstance(version, int | float) or version not in (2, 3):
        raise PhaselibError(f"OpenQASM has no version {describe(version)}", "write version=2 or version=3")
    unknowns = unknowns_of(all_gates(program))
    parameters = sorted(unknown.name for unknown in unknowns if isinstance(unknown, Symbol))
    if parameters and version == 2:
        raise PhaselibError(
            f"OpenQASM 2 has no parameters, and {describe(parameters[0])} has no value",
            "give it one with `.bind`, or write version 3",
        )
    if len(parameters) < len(unknowns):
        values = {u: as_angle(to_float(u.value)) for u in unknowns if not isinstance(u, Symbol)}
        program = map_terms(program, lambda term: substitute(term, dict(values.items())))
    return _Writer(int(version)).write(program, parameters)


class _Gate(NamedTuple):
    """A definition that was written. Its global phase is left to the caller, and so written once."""

    name: str
    arguments: tuple[Unknown, ...]
    phase: Angle


class _Call(NamedTuple):
    gate: _Gate
    wires: Sequence[int]


class _Writer:
    def __init__(self, version: int) -> None:
        self.version = version
        self.names = Names(version)
        self.definitions: list[str] = []
        self.gates: dict[tuple[Circuit, int], _Gate] = {}  # by circuit, and the power of two of its repeats
        self.phases: dict[Circuit, Angle] = {}
        self.seen: set[Circuit] = set()
        self.lowered: dict[Term, _Gate] = {}
        self.spelled: dict[Instruction, list[Line]] = {}
        self.identifiers: dict[Unknown, str] = {}
        self.uses: Counter[Circuit] = Counter()
        self.local_names: dict[str, str] = {}
        self.sizes: dict[str, int] = {}
        self.registers: dict[str, str] = {}
        self.written: set[tuple[str, int]] = set()
        self.circuits: dict[Term, Circuit] = {}

    def write(self, program: Program, parameters: list[str]) -> str:
        old = self.version == 2
        lines = [f"OPENQASM {self.version}.0;", f'include "{"qelib1" if old else "stdgates"}.inc";']
        for name in parameters:
            identifier = self.identifiers[Symbol(name)] = self.names.claim(name)
            lines.append(declaration(f"input float[64] {identifier};", identifier, name))
        self.sizes = dict(program.all_registers)
        self.registers = registers = {key: self.names.claim(key) for key in self.sizes}
        q, n = self.names.claim("q"), program.n_qubits
        qubits = [f"{q}[{wire}]" for wire in range(n)]

        terms = dict.fromkeys(step for step in walk(program.steps) if isinstance(step, Term))
        self.circuits = {term: read_instructions(term) for term in terms}
        for root in self.circuits.values():
            self.uses.update(child for circuit in bottom_up(root) for child in circuit.children)
        body = self.steps(program.steps, qubits, [])

        if program.n_inputs < n or program.discarded or program.hidden:
            note = {"inputs": program.n_inputs, "discarded": program.discarded, "hidden": program.hidden}
            lines.append(f"// phaselib program: {json.dumps(note)}")
        lines += self.definitions
        if n:
            lines.append(f"qreg {q}[{n}];" if old else f"qubit[{n}] {q};")
        for key, size in program.all_registers:
            name = registers[key]
            lines.append(declaration(f"creg {name}[{size}];" if old else f"bit[{size}] {name};", name, key))
        return "\n".join(lines + body) + "\n"

    def steps(
        self, steps: Sequence[ProgramStep], qubits: list[str], path: list[tuple[Sequence[Test], bool]]
    ) -> list[str]:
        """The statements for `steps`, which happen where each test of `path` comes out as it says."""
        lines: list[str] = []
        for step in steps:
            if isinstance(step, Branch):
                arms = [
                    self.steps(arm, qubits, [*path, (step.tests, holds)])
                    for arm, holds in ((step.then, True), (step.otherwise, False))
                ]
                lines += arms[0] + arms[1] if self.version == 2 else self.branch(step, *arms)
                continue
            if isinstance(step, Term):
                own, phase = self.statements(self.circuits[step], qubits, 0)
                # No outcome shows the phase of one arm of a condition.
                own = own if path else self.global_phase(phase, qubits) + own
            elif isinstance(step, Reset):
                own = [f"reset {qubits[step.wire]};"]
            else:
                assert isinstance(step, Measurement)
                bit, qubit = f"{self.registers[step.key]}[{step.bit}]", qubits[step.wire]
                own = [f"measure {qubit} -> {bit};" if self.version == 2 else f"{bit} = measure {qubit};"]
            if path and self.version == 2:
                key, values = register_values(path, self.written)
                if isinstance(step, Measurement) and step.key == key:
                    raise unwritable("outlasts a measurement into the register that it tests")
                gates = [line for line in own if not line.startswith("barrier ")]
                own = [f"if({self.registers[key]}=={value}) {line}" for value in values for line in gates]
            if isinstance(step, Measurement):
                self.written.add(step[1:])
            lines += own
        return lines

    def branch(self, branch: Branch, then: list[str], otherwise: list[str]) -> list[str]:
        """Qiskit reads no `&&`, so tests are nested, unless that would copy a long nested `else`."""
        tests = comparisons(branch.tests, self.sizes, self.registers)
        multiplies = len(otherwise) > _LONGEST_COPIED and any(isinstance(s, Branch) for s in branch.otherwise)
        if multiplies or len(tests) > _MOST_NESTED_TESTS:
            tests = [" && ".join(tests)]
        tail = ["} else {", *(f"  {line}" for line in otherwise), "}"] if otherwise else ["}"]
        for test in reversed(tests):
            then = [f"if ({test}) {{", *(f"  {line}" for line in then), *tail]
        return then

    def global_phase(self, phase: Angle, qubits: list[str]) -> list[str]:
        if phase.is_zero:
            return []
        if self.version == 3:
            return [f"gphase({angle_text(phase, {})});"]
        if not qubits:
            raise PhaselibError("OpenQASM 2 cannot hold a phase on no qubits", "write version 3")
        is_defined = "global_phase" in self.local_names
        name, p, a = self.local("global_phase"), self.local("p0"), self.local("a0")
        if not is_defined:
            self.definitions.append(f"gate {name}({p}) {a} {{ u1(2*{p}) {a}; rz(-2*{p}) {a}; }}")
        return [f"{name}({angle_text(phase, {})}) {qubits[0]};"]

    def statements(self, circuit: Circuit, qubits: Sequence[str], depth: int) -> tuple[list[str], Angle]:
        """A circuit outside any definition, where a `for` may stand."""
        lines: list[str] = []
        phase = ZERO
        for step in circuit.steps:
            if isinstance(step, Loop) and self.needs_for(step):
                more, shift = self.for_loop(step, [qubits[wire] for wire in step.wires], depth)
            else:
                more, shift = self.render(self.calls(step), qubits, self.identifiers)
            lines += more
            phase = phase if shift is ZERO else (phase + shift).reduced()
        return lines, phase

    def needs_for(self, loop: Loop) -> bool:
        is_large = loop.times > 1 and loop.times * loop.circuit.size > _LARGEST_WITHOUT_FOR
        return self.version == 3 and is_large and bool(loop.wires)

    def for_loop(self, loop: Loop, qubits: list[str], depth: int) -> tuple[list[str], Angle]:
        if self.uses[loop.circuit] == 1 and depth < _DEEPEST_FOR and loop.times <= _LONGEST_FOR:
            body, phase = self.statements(loop.circuit, qubits, depth + 1)
        else:
            once = self.calls(Loop(loop.circuit, 1, tuple(range(len(qubits)))))
            body, phase = self.render(once, qubits, self.identifiers)
        # Readers keep the counter in a machine integer, so a huge count is written digit by digit.
        lines: list[str] = []
        times = loop.times
        while times and body:
            times, digit = divmod(times, _LONGEST_FOR)
            lines += self.repeated(body, digit) if digit else []
            body = self.repeated(body, _LONGEST_FOR) if times else []
        return lines, phase.reduced(loop.times)

    def repeated(self, body: list[str], times: int) -> list[str]:
        return [f"for int {self.names.claim('i')} in [1:{times}] {{", *(f"  {line}" for line in body), "}"]

    def calls(self, step: Instruction | Loop) -> Sequence[Line | _Call]:
        if isinstance(step, Instruction):
            if step not in self.spelled:
                self.spelled[step] = spell(step, self.version)
            return self.spelled[step]
        circuit = step.circuit
        for inner in bottom_up(circuit, lambda c: [] if c in self.seen else c.children):
            if inner not in self.seen:
                self.seen.add(inner)
                self.note(inner)
        if not circuit.n_qubits:
            return [Line("gphase", (self.phases[circuit].reduced(step.times),), ())]
        if step.times <= _MOST_CALLS_IN_A_ROW:
            return [_Call(self.gates[circuit, 0], step.wires)] * step.times
        powers = range(step.times.bit_length())
        for power in powers:
            if (circuit, power) not in self.gates:
                half = _Call(self.gates[circuit, power - 1], range(circuit.n_qubits))
                name = f"{self.gates[circuit, 0].name}_x{2**power}"
                gate = self.define(name, [half, half], circuit.n_qubits)
                self.gates[circuit, power] = gate._replace(
                    phase=self.gates[circuit, 0].phase.reduced(2**power)
                )
        return [_Call(self.gates[circuit, power], step.wires) for power in powers if step.times >> power & 1]

    def note(self, circuit: Circuit) -> None:
        """Define a circuit's gate. A gate needs a qubit, so a circuit on none is kept as its phase."""
        if circuit.n_qubits:
            self.gates[circuit, 0] = self.define_circuit("block", circuit)
        else:
            calls = [call for step in circuit.steps for call in self.calls(step)]
            self.phases[circuit] = sum((call.angles[0] for call in calls if isinstance(call, Line)), ZERO)

    def define_circuit(self, name: str, circuit: Circuit) -> _Gate:
        return self.define(
            name, [call for step in circuit.steps for call in self.calls(step)], circuit.n_qubits
        )

    def define(self, wish: str, calls: list[Line | _Call], n_qubits: int) -> _Gate:
        """Write a definition. Each parameter or formula that it uses becomes one of its angles."""
        used: dict[Unknown, None] = {}
        for call in calls:
            if isinstance(call, _Call):
                used.update(dict.fromkeys(call.gate.arguments))
            else:
                used.update((unknown, None) for angle in call.angles for unknown, _ in angle.unknowns)
        # Qiskit pairs a gate's angles with its parameters in alphabetical order.
        digits = len(str(len(used)))
        identifiers = {unknown: self.local(f"p{i:0{digits}}") for i, unknown in enumerate(used)}
        qubits = [self.local(f"a{wire}") for wire in range(n_qubits)]
        body, phase = self.render(calls, qubits, identifiers)
        name = self.names.claim(wish)
        head = f"{name}({', '.join(identifiers.values())})" if used else name
        self.definitions += [f"gate {head} {', '.join(qubits)} {{", *(f"  {line}" for line in body), "}"]
        return _Gate(name, tuple(used), phase)

    def local(self, wish: str) -> str:
        return self.local_names.get(wish) or self.local_names.setdefault(wish, self.names.claim(wish))

    def render(
        self, calls: Sequence[Line | _Call], qubits: Sequence[str], identifiers: Mapping[Unknown, str]
    ) -> tuple[list[str], Angle]:
        """The text of `calls`, and the constant global phase that the text leaves out."""
        lines = []
        phase = ZERO
        for call in calls:
            if isinstance(call, _Call):
                gate, angles = call.gate, tuple(Angle(unknowns=((u, 1.0),)) for u in call.gate.arguments)
            elif isinstance(call.gate, Term):
                gate, angles = self.define_lowered(call.gate), ()
            elif call.gate == "gphase" and not call.angles[0].unknowns:
                phase = (phase + call.angles[0]).reduced()
                continue
            else:
                gate, angles = _Gate(call.gate, (), ZERO), call.angles
            if gate.phase is not ZERO:
                phase = (phase + gate.phase).reduced()
            head = gate.name
            if angles:
                head += f"({', '.join([angle_text(angle, identifiers) for angle in angles])})"
            lines.append(
                f"{head} {', '.join([qubits[w] for w in call.wires])};" if call.wires else f"{head};"
            )
        return lines, phase

    def define_lowered(self, term: Term) -> _Gate:
        if term not in self.lowered:
            self.lowered[term] = self.define_circuit("controlled", read_instructions(lower(term)))
        return self.lowered[term]
