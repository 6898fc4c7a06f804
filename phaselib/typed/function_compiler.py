"""Functions to programs. Calls are inlined, and a choice on a measured tag becomes a condition.

Classical data that a measurement gave stays on its wires, so it has the same encoding as quantum data.
A closure is data too: the number of its function, and what it captured.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

from phaselib.core import gates
from phaselib.core.errors import LimitError
from phaselib.core.limits import MAX_BRANCH_DEPTH
from phaselib.core.steps import Branch, Measurement, Reset
from phaselib.core.traversal import Recursion
from phaselib.typed import types
from phaselib.typed.core import Code, Function
from phaselib.typed.frames import Frame, Gate
from phaselib.typed.iso_compiler import IsoCompiler
from phaselib.typed.shapes import Cube, Held
from phaselib.typed.values import Form, Tagged, Variable

KEY = "measured"
Values = dict[Variable, Held]
_LABEL_BITS = 12


class _Arm(NamedTuple):
    cube: Cube
    values: Values
    number: int


class FunctionCompiler(IsoCompiler):
    def __init__(self) -> None:
        super().__init__()
        self.n_bits = self.depth = 0
        self.labels: dict[Function, tuple[Form, Variable]] = {}

    def invoke(self, function: Function, argument: Held, frame: Frame) -> Recursion[Held]:
        assert function.body
        return self.run(function.body, self.parts(function.form, argument), frame)

    def parts(self, form: Form, held: Held) -> Values:
        found = self.shapes.match(form, held)
        assert found
        return found[1]

    def run(self, code: Code, values: Values, frame: Frame) -> Recursion[Held]:
        self.steps.spend(4)
        match code.kind:
            case "move":
                return values[code.value]
            case "copy":
                held = values[code.value]
                copy = Held(held.shape, tuple(frame.new(len(held.wires))))
                for pair in zip(held.wires, copy.wires, strict=True):
                    frame.add(Gate(gates.CX, pair, keeps_zero=True))
                return copy
            case "drop":
                self.drop([wire for variable in code.value for wire in values[variable].wires], frame)
            case "let":
                values = dict(values)
                for form, part in zip(code.value, code.parts, strict=False):
                    values |= self.parts(form, (yield self.run(part, values, frame)))
            case _:
                operands = []
                for part in code.parts[:1] if code.kind in ("match", "control") else code.parts:
                    operands.append((yield self.run(part, values, frame)))
                return cast(Held, (yield self.operation(code, operands, values, frame)))
        return cast(Held, (yield self.run(code.parts[-1], values, frame)))

    def operation(self, code: Code, operands: list[Held], values: Values, frame: Frame) -> Recursion[Held]:
        def arm_of(arm: _Arm, own: Frame) -> Recursion[Held]:
            return self.run(code.parts[1 + arm.number], values | arm.values, own)

        def body_of(arm: _Arm, own: Frame) -> Recursion[Held]:
            argument = self.shapes.tupled([*arm.values.values(), operands[1]])
            return self.invoke(list(self.labels)[arm.number], argument, own)

        held: Held
        match code.kind:
            case "build":
                held = self.shapes.build(code.value[0], dict(zip(code.value[1], operands, strict=True)))
            case "iso":
                held = yield self.apply(code.value, operands[0], frame)
            case "meas":
                held = operands[0]
                for wire in held.wires:
                    self.measure(wire, frame)
            case "call":
                held = yield self.invoke(code.value, operands[0], frame)
            case "closure":
                form, hole = self.label(code.value)
                held = self.shapes.build(form, {hole: operands[0]})
            case "apply":
                arms = self.arms([form for form, _ in self.labels.values()], operands[0])
                held = yield self.choose(code, arms, set(operands[0].wires), body_of, frame)
            case "match":
                held = yield self.choose(
                    code, self.arms(code.value, operands[0]), set(operands[0].wires), arm_of, frame
                )
            case _:
                arms = self.arms(code.value, operands[0])
                frames, results = [frame.fork() for _ in arms], []
                for arm, own in zip(arms, frames, strict=True):
                    results.append((yield arm_of(arm, own)))
                held = self.shapes.tupled([operands[0], (yield self.reunite(frames, results, frame))])
                frame.controlled([arm.cube for arm in arms], frames)
        return held

    def label(self, function: Function) -> tuple[Form, Variable]:
        if function not in self.labels:
            if len(self.labels) >> _LABEL_BITS:
                raise LimitError(
                    f"a program may have {1 << _LABEL_BITS:,} closures", "declare them with `fn`"
                )
            form: Form = (hole := Variable(function.tree, types.unknown()))
            for shift in range(_LABEL_BITS):
                form = Tagged(len(self.labels) >> shift & 1, form)
            self.labels[function] = form, hole
        return self.labels[function]

    def arms(self, forms: Sequence[Form], held: Held) -> list[_Arm]:
        self.steps.spend(len(forms))
        return [_Arm(*found, k) for k, form in enumerate(forms) if (found := self.shapes.match(form, held))]

    def measure(self, wire: int, frame: Frame) -> int:
        if wire not in frame.read:
            self.steps.spend(2)
            frame.operations.append(Measurement(wire, KEY, self.n_bits))
            frame.read[wire] = self.n_bits
            self.n_bits += 1
        return frame.read[wire]

    def drop(self, wires: Sequence[int], frame: Frame) -> None:
        for wire in wires:
            frame.operations.append(Reset(wire))
            frame.read.pop(wire, None)
        frame.used.difference_update(wires)

    def choose(
        self,
        code: Code,
        arms: list[_Arm],
        subject: set[int],
        body: Callable[[_Arm, Frame], Recursion[Held]],
        frame: Frame,
    ) -> Recursion[Held]:
        """Measure tags until one arm is left, and run that. `subject` has the wires not yet measured."""
        if len(arms) == 1:
            frame.used -= subject.difference(wire for part in arms[0].values.values() for wire in part.wires)
            return cast(Held, (yield body(arms[0], frame)))
        tag = next((w for w in arms[0].cube if w in subject and all(w in arm.cube for arm in arms)), None)
        if tag is None:
            raise code.tree.error("no one tag tells these patterns apart", "branch on one part after another")
        if self.depth >= MAX_BRANCH_DEPTH:
            cause = f"choices on measured data may be nested {MAX_BRANCH_DEPTH} deep in a compiled program"
            raise code.tree.blame(LimitError(cause, "give a recursion on outcomes a count that runs out"))
        bit = self.measure(tag, frame)
        self.drop([tag], frame)
        frames, results = [frame.fork(), frame.fork()], []
        self.depth += 1
        for value, own in enumerate(frames):
            chosen = [arm for arm in arms if arm.cube[tag] == value]
            results.append((yield self.choose(code, chosen, subject - {tag}, body, own)))
        self.depth -= 1
        held: Held = yield self.reunite(frames, results, frame)
        frame.operations.append(
            Branch(((KEY, bit, 1),), frames[1].program_steps(), frames[0].program_steps())
        )
        frame.read = dict(frames[0].read.items() & frames[1].read.items())
        return held

    def reunite(self, frames: list[Frame], results: list[Held], frame: Frame) -> Recursion[Held]:
        shape, entries = self.shapes.joined([result.shape for result in results]), []
        for own, result in zip(frames, results, strict=True):
            entries.append((yield own.widen(result, shape)))
        return Held(shape, frame.merge(frames, entries))
