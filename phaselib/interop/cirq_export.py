"""Terms and programs as Cirq circuits."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from phaselib.core.angles import PI, Angle, summed, to_sympy
from phaselib.core.collection import no_collection
from phaselib.core.deferral import straightened
from phaselib.core.errors import PhaselibError, describe
from phaselib.core.programs import Program, unitary_part
from phaselib.core.terms import Term
from phaselib.interop.checks import check_depth, distinct_labels, loop_depth
from phaselib.interop.cirq_programs import dynamic_circuit
from phaselib.semantics.instructions import Circuit, Instruction, Loop, read_instructions

if TYPE_CHECKING:
    import cirq


@no_collection()
def to_cirq(x: Term | Program, qubits: Sequence[cirq.Qid] | None = None) -> cirq.Circuit:
    """`x` as a Cirq circuit with the same unitary, global phase included.

    `qubits` names one qubit for each wire, and is `cirq.LineQubit.range` by default. A repetition
    becomes a `cirq.CircuitOperation`, a parameter a SymPy symbol, and an idle wire gets `cirq.I`.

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
    circuit = read_instructions(term)
    check_depth(loop_depth(circuit), "Cirq")
    moments, phase, idle = _Writer().write(circuit, chosen)
    extras = [cirq.I.on(chosen[wire]) for wire in idle]
    if not phase.is_zero:
        extras.append(cirq.global_phase_operation(_phase_factor(phase)))
    if extras:
        moments[:1] = [cirq.Moment.from_ops(*(moments[0] if moments else ()), *extras)]
    if isinstance(x, Program):
        moments += cirq.Circuit(_measurements(x, chosen)).moments
    return cirq.Circuit.from_moments(*moments)


def _dynamic(program: Program, qubits: Sequence[cirq.Qid] | None) -> cirq.Circuit:
    import cirq

    straight, writer = straightened(program), _Writer()
    chosen: list[cirq.Qid] = [*cirq.LineQubit.range(straight.n_qubits)]
    if qubits is not None:
        chosen = [*checked_qubits(qubits, program.n_qubits), cirq.NamedQubit("phaselib scratch")][
            : len(chosen)
        ]

    def operations(term: Term) -> list[cirq.Operation]:
        circuit = read_instructions(term)
        check_depth(loop_depth(circuit), "Cirq")
        return [operation for moment in writer.write(circuit, chosen)[0] for operation in moment]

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


class _Writer:
    """Builds moments directly, and each distinct gate, operation and loop body once."""

    def __init__(self) -> None:
        self.bodies: dict[Circuit, _Body] = {}
        self.gate = functools.cache(_gate)

    def write(
        self, circuit: Circuit, qubits: Sequence[cirq.Qid]
    ) -> tuple[list[cirq.Moment], Angle, list[int]]:
        """The moments, the global phase that they leave out, and the idle wires."""
        import cirq

        layers: list[list[cirq.Operation]] = []
        depths = [0] * circuit.n_qubits
        idle = set(range(circuit.n_qubits))
        operations: dict[Instruction, cirq.Operation] = {}
        phases: list[Angle] = []
        for step in _without_controlled_u3(circuit.steps):
            if isinstance(step, Loop):
                operation, wires, shift = self.loop(step, qubits)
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
        return [cirq.Moment.from_ops(*layer) for layer in layers], summed(phases), sorted(idle)

    def loop(self, loop: Loop, qubits: Sequence[cirq.Qid]) -> tuple[cirq.Operation, tuple[int, ...], Angle]:
        import cirq

        here = [qubits[wire] for wire in loop.wires]
        if loop.circuit not in self.bodies:
            moments, phase, idle = self.write(loop.circuit, here)
            touched = {wire: here[wire] for wire in sorted(set(range(len(here))).difference(idle))}
            self.bodies[loop.circuit] = _Body(cirq.FrozenCircuit.from_moments(*moments), touched, phase)
        body = self.bodies[loop.circuit]
        moved = {qubit: here[wire] for wire, qubit in body.qubits.items() if qubit != here[wire]}
        operation = cirq.CircuitOperation(body.circuit, loop.times, moved, use_repetition_ids=False)
        return operation, tuple(loop.wires[wire] for wire in body.qubits), body.phase.reduced(loop.times)


def _without_controlled_u3(steps: list[Instruction | Loop]) -> list[Instruction | Loop]:
    result: list[Instruction | Loop] = []
    for step in steps:
        if isinstance(step, Instruction) and step.controls and step.name == "u3":
            theta, phi, lam = step.angles
            parts = (("z", lam, ""), ("rotation", theta, "Y"), ("z", phi, ""))
            result += [step._replace(name=n, angles=(a,), letters=p) for n, a, p in parts if not a.is_zero]
        else:
            result.append(step)
    return result


def _gate(name: str, angles: tuple[Angle, ...], letters: str, values: tuple[int, ...]) -> cirq.Gate:
    import cirq

    gate: cirq.Gate
    if named := _named_gates().get((name, values)):
        gate = named
        return gate if not angles or angles[0] == PI else gate ** _half_turns(angles[0])
    if values:
        return cirq.ControlledGate(_gate(name, angles, letters, ()), control_values=values)
    if name == "u3":
        theta, phi, lam = map(_half_turns, angles)
        return cirq.PhasedXZGate(x_exponent=theta, z_exponent=phi + lam, axis_phase_exponent=0.5 - lam)
    if len(letters) == 1:
        radians = to_sympy(angles[0]) if angles[0].parameters else float(angles[0])
        return {"X": cirq.rx, "Y": cirq.ry, "Z": cirq.rz}[letters](radians)
    turns = _half_turns(angles[0])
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


def _half_turns(angle: Angle) -> Any:
    if angle.unknowns and angle.parameters:
        import sympy

        # A coefficient that holds π, as in `X ** t`, gives t and not 3.14·t/π.
        turns = tuple((u, c / math.pi) for u, c in angle.unknowns if (1024 * c / math.pi).is_integer())
        others = tuple((u, c) for u, c in angle.unknowns if u not in dict(turns))
        rest = to_sympy(Angle(angle.numerator, angle.denominator, angle.offset, others))
        return to_sympy(Angle(unknowns=turns)) + sympy.expand_mul(rest / sympy.pi, deep=False)
    if angle.unknowns:
        return float(angle) / math.pi
    return angle.numerator / angle.denominator + angle.offset / math.pi


def _phase_factor(angle: Angle) -> Any:
    if angle.parameters:
        import sympy

        return sympy.exp(sympy.I * to_sympy(angle))
    if angle.is_multiple_of_pi_over(2):
        return (1, 1j, -1, -1j)[2 * angle.numerator // angle.denominator % 4]
    return cmath.exp(1j * float(angle))


def _measurements(program: Program, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """One measurement a register. Where Cirq cannot say that, bit i goes under the key `key_i`."""
    import cirq

    written = {(key, bit): wire for wire, key, bit in program.measurements}
    taken = {key for key, _ in program.registers}

    def alone(wire: int, name: str) -> cirq.Operation:
        while name in taken:
            name += "_"
        taken.add(name)
        return cirq.measure(qubits[wire], key=name)

    operations: list[cirq.Operation] = []
    for key, size in program.registers:
        if ":" in key:
            raise PhaselibError(f"Cirq takes no colon in the key {key!r}", "measure under another key")
        wires = {bit: written[key, bit] for bit in range(size) if (key, bit) in written}
        if size and len(set(wires.values())) == size:
            operations.append(cirq.measure(*[qubits[wire] for wire in wires.values()], key=key))
            continue
        operations += [alone(wire, f"{key}_{bit}") for bit, wire in wires.items()]
    # An outcome that is overwritten has still collapsed its wire.
    kept = set(written.values())
    lost = {wire: f"{key}_{bit}_{i}" for i, (wire, key, bit) in enumerate(program.measurements)}
    operations += [alone(wire, name) for wire, name in lost.items() if wire not in kept]
    return operations
