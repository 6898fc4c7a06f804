"""Terms and programs as Cirq circuits."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from phaselib.core.angles import PI, Angle, summed
from phaselib.core.deferral import straightened
from phaselib.core.errors import PhaselibError, describe
from phaselib.core.programs import Program, unitary_part
from phaselib.core.terms import Term
from phaselib.interop.checks import check_depth, distinct_labels, loop_depth
from phaselib.interop.cirq_keys import cirq_key, record_of, with_repeated_keys
from phaselib.interop.cirq_phase import absorb_phase, lone_phase
from phaselib.interop.cirq_programs import dynamic_circuit
from phaselib.interop.cirq_symbols import Symbols
from phaselib.ir.instructions import Circuit, Instruction, Loop, read_instructions
from phaselib.runtime.collection import no_collection

if TYPE_CHECKING:
    import cirq


@no_collection()
def to_cirq(x: Term | Program, qubits: Sequence[cirq.Qid] | None = None) -> cirq.Circuit:
    """`x` as a Cirq circuit with the same unitary, global phase included.

    `qubits` names one qubit for each wire, and is `cirq.LineQubit.range` by default. A repetition
    becomes a `cirq.CircuitOperation`, a parameter a SymPy symbol, and an idle wire gets `cirq.I`.
    The global phase is held in the `global_shift` of a one-qubit gate.

    >>> from phaselib import Id, gates
    >>> print(to_cirq(gates.H @ Id() >> gates.CX))
    0: ───H───@───
              │
    1: ───────X───
    """
    import cirq

    if isinstance(x, Program) and (x.is_dynamic or x.hidden):
        return _dynamic(x, qubits)
    term = unitary_part(x, "the first argument of `to_cirq`")
    chosen = cirq.LineQubit.range(term.n_qubits) if qubits is None else checked_qubits(qubits, term.n_qubits)
    writer = CirqWriter(Symbols())
    layers, phase, idle = writer.write(term, chosen)
    if not chosen and not phase.is_zero:
        layers.append([lone_phase(phase, writer.symbols)])
    elif holders := absorb_phase(layers, phase, writer.symbols):
        _append_to_shortest_wire(layers, holders, [chosen[idle.pop(0)]] if idle else chosen)
    if idle:
        layers[:1] = [[*(layers[0] if layers else ()), *(cirq.I.on(chosen[wire]) for wire in idle)]]
    moments = [cirq.Moment.from_ops(*layer) for layer in layers]
    if isinstance(x, Program):
        moments += cirq.Circuit(_measurements(x, chosen)).moments
    return cirq.Circuit.from_moments(*moments)


def _append_to_shortest_wire(
    layers: list[list[cirq.Operation]], gates: list[cirq.Gate], qubits: Sequence[cirq.Qid]
) -> None:
    """Put `gates` on one of `qubits` in the last layers, and add only those layers that they lack."""
    free, start = list(qubits), len(layers)
    while start > max(0, len(layers) - len(gates)):
        busy = {qubit for operation in layers[start - 1] for qubit in operation.qubits}
        if busy.issuperset(free):
            break
        free, start = [qubit for qubit in free if qubit not in busy], start - 1
    layers += [[] for _ in range(start + len(gates) - len(layers))]
    for layer, gate in zip(layers[start:], gates, strict=True):
        layer.append(gate.on(free[0]))


def _dynamic(program: Program, qubits: Sequence[cirq.Qid] | None) -> cirq.Circuit:
    import cirq

    straight, writer = straightened(program), CirqWriter(Symbols())
    chosen: list[cirq.Qid] = [*cirq.LineQubit.range(straight.n_qubits)]
    if qubits is not None:
        chosen = [*checked_qubits(qubits, program.n_qubits), cirq.NamedQubit("phaselib scratch")][
            : len(chosen)
        ]

    def operations(term: Term) -> list[cirq.Operation]:
        return [operation for layer in writer.write(term, chosen)[0] for operation in layer]

    return dynamic_circuit(program, straight, chosen, operations)


def checked_qubits(qubits: Any, count: int | None = None) -> tuple[cirq.Qid, ...]:
    import cirq

    found = distinct_labels(qubits, "qubit", count)
    for qubit in found:
        if not isinstance(qubit, cirq.Qid):
            raise PhaselibError(f"{describe(qubit)} is no Cirq qubit", "write cirq.LineQubit.range(n)")
        if qubit.dimension != 2:
            raise PhaselibError(f"{qubit} has {qubit.dimension} levels, and a wire has two")
    return found


class _Body(NamedTuple):
    circuit: cirq.FrozenCircuit
    qubits: dict[int, cirq.Qid]  # by wire; only those that it touches
    phase: Angle


class CirqWriter:
    """Builds layers directly, and each distinct gate, operation and loop body once.

    With `splits_u3`, a general one-qubit gate is three rotations in place of a `PhasedXZGate`.
    """

    def __init__(self, symbols: Symbols, *, splits_u3: bool = False) -> None:
        self.symbols = symbols
        self.splits_u3 = splits_u3
        self.bodies: dict[Circuit, _Body] = {}
        self.gate = functools.cache(functools.partial(_gate, symbols))

    def write(
        self, term: Term, qubits: Sequence[cirq.Qid]
    ) -> tuple[list[list[cirq.Operation]], Angle, list[int]]:
        """The operations of each moment, the global phase that they leave out, and the idle wires."""
        circuit = read_instructions(term)
        check_depth(loop_depth(circuit), "Cirq")
        return self._layers(circuit, qubits)

    def _layers(
        self, circuit: Circuit, qubits: Sequence[cirq.Qid]
    ) -> tuple[list[list[cirq.Operation]], Angle, list[int]]:
        layers: list[list[cirq.Operation]] = []
        depths = [0] * circuit.n_qubits
        idle = set(range(circuit.n_qubits))
        operations: dict[Instruction, cirq.Operation] = {}
        phases: list[Angle] = []
        for step in _with_u3_split(circuit.steps, self.splits_u3):
            if isinstance(step, Loop):
                operation, wires, shift = self._loop(step, qubits)
                phases.append(shift)
                if not wires:
                    continue
            elif step.name == "gphase":
                phases.append(step.angles[0])
                continue
            elif step.name == "barrier":
                depth = max(depths[wire] for wire in step.wires)
                for wire in step.wires:
                    depths[wire] = depth
                continue
            else:
                wires = step.controls + step.wires
                if step.name == "u3":  # Cirq's gate turns by a power of X, not by a rotation
                    phases.append(step.angles[0].scaled(-1, 2))
                if (known := operations.get(step)) is None:
                    gate = self.gate(step.name, step.angles, step.letters, step.values)
                    known = operations[step] = gate.on(*[qubits[wire] for wire in wires])
                operation = known
            depth = max([depths[wire] for wire in wires])
            if depth == len(layers):
                layers.append([])
            layers[depth].append(operation)
            for wire in wires:
                depths[wire] = depth + 1
            idle.difference_update(wires)
        return layers, summed(phases), sorted(idle)

    def _loop(self, loop: Loop, qubits: Sequence[cirq.Qid]) -> tuple[cirq.Operation, tuple[int, ...], Angle]:
        import cirq

        here = [qubits[wire] for wire in loop.wires]
        if loop.circuit not in self.bodies:
            layers, phase, idle = self._layers(loop.circuit, here)
            moments = [cirq.Moment.from_ops(*layer) for layer in layers]
            touched = {wire: here[wire] for wire in sorted(set(range(len(here))).difference(idle))}
            self.bodies[loop.circuit] = _Body(cirq.FrozenCircuit.from_moments(*moments), touched, phase)
        body = self.bodies[loop.circuit]
        moved = {qubit: here[wire] for wire, qubit in body.qubits.items() if qubit != here[wire]}
        operation = cirq.CircuitOperation(body.circuit, loop.times, moved, use_repetition_ids=False)
        return operation, tuple(loop.wires[wire] for wire in body.qubits), body.phase.reduced(loop.times)


def _with_u3_split(steps: list[Instruction | Loop], splits_all: bool) -> list[Instruction | Loop]:
    """Each controlled `u3`, or each one, as three rotations."""
    result: list[Instruction | Loop] = []
    for step in steps:
        if isinstance(step, Instruction) and step.name == "u3" and (splits_all or step.controls):
            result += step.euler_rotations()
        else:
            result.append(step)
    return result


def _gate(
    symbols: Symbols, name: str, angles: tuple[Angle, ...], letters: str, values: tuple[int, ...]
) -> cirq.Gate:
    import cirq

    gate: cirq.Gate
    if named := _named_gates().get((name, values)):
        gate = named
        return gate if not angles or angles[0] == PI else gate ** symbols.half_turns(angles[0])
    if values:
        return cirq.ControlledGate(_gate(symbols, name, angles, letters, ()), control_values=values)
    if name == "u3":
        theta, phi, lam = map(symbols.half_turns, angles)
        return cirq.PhasedXZGate(x_exponent=theta, z_exponent=phi + lam, axis_phase_exponent=0.5 - lam)
    if len(letters) == 1:
        return {"X": cirq.rx, "Y": cirq.ry, "Z": cirq.rz}[letters](symbols.radians(angles[0]))
    turns = symbols.half_turns(angles[0])
    if letters in ("XX", "YY", "ZZ"):
        pair: cirq.Gate = getattr(cirq, f"{letters}PowGate")(exponent=turns, global_shift=-0.5)
        return pair
    word = cirq.DensePauliString(letters)
    return cirq.PauliStringPhasorGate(word, exponent_neg=turns / 2, exponent_pos=-turns / 2)


@functools.cache
def _named_gates() -> dict[tuple[str, tuple[int, ...]], cirq.Gate]:
    import cirq

    families: dict[str, tuple[cirq.Gate, ...]] = {
        "x": (cirq.X, cirq.CX, cirq.TOFFOLI),
        "y": (cirq.Y,),
        "z": (cirq.Z, cirq.CZ, cirq.CCZ),
        "h": (cirq.H,),
        "swap": (cirq.SWAP, cirq.CSWAP),
    }
    return {(name, (1,) * k): gate for name, family in families.items() for k, gate in enumerate(family)}


def _measurements(program: Program, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """One measurement a register. Where Cirq cannot say that, bit i goes under the key `key_i`."""
    import cirq

    written = {(key, bit): wire for wire, key, bit in program.measurements}
    taken = {key for key, _ in program.registers}

    def alone(wire: int, name: str) -> cirq.Operation:
        while name in taken:
            name += "_"
        taken.add(name)
        return cirq.measure(qubits[wire], key=cirq_key(name))

    operations: list[cirq.Operation] = []
    for key, size in sorted(program.registers, key=lambda register: record_of(register[0])[1]):
        wires = {bit: written[key, bit] for bit in range(size) if (key, bit) in written}
        if size and len(set(wires.values())) == size:
            operations.append(cirq.measure(*[qubits[wire] for wire in wires.values()], key=cirq_key(key)))
            continue
        operations += [alone(wire, f"{key}_{bit}") for bit, wire in wires.items()]
    # An outcome that is overwritten has still collapsed its wire.
    kept = set(written.values())
    lost = {wire: f"{key}_{bit}_{i}" for i, (wire, key, bit) in enumerate(program.measurements)}
    operations += [alone(wire, name) for wire, name in lost.items() if wire not in kept]
    return with_repeated_keys(operations)
