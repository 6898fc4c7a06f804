"""Functions to programs. Calls are inlined, and a choice on a measured tag becomes a condition.

Classical data that a measurement gave stays on its wires, so it has the same encoding as quantum data.
A closure is data too: the number of its function, and what it captured. So is an iso that is passed on.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

from phaselib.core import gates
from phaselib.core.errors import LimitError
from phaselib.core.limits import MAX_BRANCH_DEPTH
from phaselib.core.steps import Branch, Measurement, Reset
from phaselib.core.traversal import Recursion
from phaselib.syntax.tree import Tree
from phaselib.typed import types
from phaselib.typed.core import Code, Function, Iso, bound
from phaselib.typed.iso_compiler import IsoCompiler
from phaselib.typed.operators import operated
from phaselib.typed.shapes import Cube, Held
from phaselib.typed.values import Form, Tagged, Variable
from phaselib.typed.wired import Compilation, WiredGate
from phaselib.typed.workspaces import Workspace

KEY = "measured"
Values = dict[Variable, Held]
_LABEL_BITS = 12


class _Arm(NamedTuple):
    cube: Cube
    values: Values
    number: int


class FunctionCompiler(IsoCompiler):
    def __init__(self, steps: Compilation) -> None:
        super().__init__(steps)
        self.n_bits = self.depth = 0
        self.labels: dict[Function | Iso, tuple[Form, Variable]] = {}

    def invoke(self, function: Function, argument: Held, workspace: Workspace) -> Recursion[Held]:
        assert function.body
        return self.run(function.body, self.parts(function.form, argument), workspace)

    def parts(self, form: Form, held: Held) -> Values:
        found = self.shapes.match(form, held)
        assert found
        return found[1]

    def run(self, code: Code, values: Values, workspace: Workspace) -> Recursion[Held]:
        self.steps.spend(4)
        match code.kind:
            case "move":
                return values[code.value]
            case "copy":
                held = values[code.value]
                copy = Held(held.shape, tuple(workspace.new(len(held.wires))))
                for pair in zip(held.wires, copy.wires, strict=True):
                    workspace.add(WiredGate(gates.CX, pair))
                return copy
            case "drop":
                self.drop([wire for variable in code.value for wire in values[variable].wires], workspace)
            case "let":
                values = dict(values)
                for form, part in zip(code.value, code.parts, strict=False):
                    values |= self.parts(form, (yield self.run(part, values, workspace)))
            case _:
                operands = []
                for part in code.parts[:1] if code.kind in ("match", "control") else code.parts:
                    operands.append((yield self.run(part, values, workspace)))
                return cast(Held, (yield self.operation(code, operands, values, workspace)))
        return cast(Held, (yield self.run(code.parts[-1], values, workspace)))

    def operation(
        self, code: Code, operands: list[Held], values: Values, workspace: Workspace
    ) -> Recursion[Held]:
        def arm_of(arm: _Arm, own: Workspace) -> Recursion[Held]:
            return self.run(code.parts[1 + arm.number], values | arm.values, own)

        def body_of(arm: _Arm, own: Workspace) -> Recursion[Held]:
            argument = self.shapes.tupled([*arm.values.values(), operands[1]])
            return self.invoke(cast(Function, list(self.labels)[arm.number]), argument, own)

        if code.kind in ("match", "control"):
            shape = yield self.shapes.refined(operands[0].shape, code.value, is_thorough=code.kind == "match")
            operands[0] = yield workspace.widened(operands[0], shape)
        held: Held
        match code.kind:
            case "build":
                held = self.shapes.build(code.value[0], dict(zip(code.value[1], operands, strict=True)))
            case "iso" | "name iso":
                held = yield self.with_isos(code, operands, (), workspace)
            case "operator":
                held, spent = yield operated(code.value, operands[0], operands[1], workspace)
                self.drop(spent, workspace)
            case "meas":
                held = operands[0]
                for wire in held.wires:
                    self.measure(wire, workspace)
            case "call":
                held = yield self.invoke(code.value, operands[0], workspace)
            case "closure":
                form, hole = self.label(code.value, code.tree)
                held = self.shapes.build(form, {hole: operands[0]})
            case "apply":
                arms = self.arms([form for form, _ in self.labels.values()], operands[0])
                held = yield self.choose(code, arms, set(operands[0].wires), body_of, workspace)
            case "match":
                held = yield self.choose(
                    code, self.arms(code.value, operands[0]), set(operands[0].wires), arm_of, workspace
                )
            case _:
                arms = self.arms(code.value, operands[0])
                workspaces, results = [workspace.fork() for _ in arms], []
                for arm, own in zip(arms, workspaces, strict=True):
                    results.append((yield arm_of(arm, own)))
                held = self.shapes.tupled([operands[0], (yield self.reunite(workspaces, results, workspace))])
                workspace.controlled([arm.cube for arm in arms], workspaces)
        return held

    def with_isos(
        self, code: Code, operands: list[Held], isos: tuple[Iso, ...], workspace: Workspace
    ) -> Recursion[Held]:
        """Apply an iso or name it, after a choice on each of its parameters that a measurement decided."""
        if waiting := operands[(code.kind == "iso") + len(isos) :]:

            def body(arm: _Arm, own: Workspace) -> Recursion[Held]:
                return self.with_isos(code, operands, (*isos, cast(Iso, list(self.labels)[arm.number])), own)

            arms = self.arms([form for form, _ in self.labels.values()], waiting[0])
            return cast(Held, (yield self.choose(code, arms, set(waiting[0].wires), body, workspace)))
        if code.kind == "iso":
            return cast(Held, (yield self.outermost(bound(code.value, isos), operands[0], workspace)))
        form, hole = self.label(bound(code.value, isos), code.tree)
        return self.shapes.build(form, {hole: self.shapes.tupled([])})

    def label(self, function: Function | Iso, tree: Tree) -> tuple[Form, Variable]:
        if function not in self.labels:
            if len(self.labels) >> _LABEL_BITS:
                raise LimitError(
                    f"a program may have {1 << _LABEL_BITS:,} closures and isos as values",
                    "declare them with `fn`",
                )
            form: Form = (hole := Variable(tree, types.unknown()))
            for shift in range(_LABEL_BITS):
                form = Tagged(len(self.labels) >> shift & 1, form)
            self.labels[function] = form, hole
        return self.labels[function]

    def arms(self, forms: Sequence[Form], held: Held) -> list[_Arm]:
        self.steps.spend(len(forms))
        return [_Arm(*found, k) for k, form in enumerate(forms) if (found := self.shapes.match(form, held))]

    def measure(self, wire: int, workspace: Workspace) -> int:
        if wire not in workspace.read:
            self.steps.spend(2)
            workspace.operations.append(Measurement(wire, KEY, self.n_bits))
            workspace.read[wire] = self.n_bits
            self.n_bits += 1
        return workspace.read[wire]

    def drop(self, wires: Sequence[int], workspace: Workspace) -> None:
        for wire in wires:
            workspace.operations.append(Reset(wire))
            workspace.read.pop(wire, None)
        workspace.used.difference_update(wires)

    def choose(
        self,
        code: Code,
        arms: list[_Arm],
        subject: set[int],
        body: Callable[[_Arm, Workspace], Recursion[Held]],
        workspace: Workspace,
    ) -> Recursion[Held]:
        """Measure tags until one arm is left, and run that. `subject` has the wires not yet measured."""
        if len(arms) == 1:
            workspace.used -= subject.difference(
                wire for part in arms[0].values.values() for wire in part.wires
            )
            return cast(Held, (yield body(arms[0], workspace)))
        tag = next((w for w in arms[0].cube if w in subject and all(w in arm.cube for arm in arms)), None)
        if tag is None:
            raise code.tree.error("no one tag tells these patterns apart", "branch on one part after another")
        if self.depth >= MAX_BRANCH_DEPTH:
            cause = f"choices on measured data may be nested {MAX_BRANCH_DEPTH} deep in a compiled program"
            raise code.tree.blame(LimitError(cause, "give a recursion on outcomes a count that runs out"))
        bit = self.measure(tag, workspace)
        self.drop([tag], workspace)
        workspaces, results = [workspace.fork(), workspace.fork()], []
        self.depth += 1
        for value, own in enumerate(workspaces):
            chosen = [arm for arm in arms if arm.cube[tag] == value]
            results.append((yield self.choose(code, chosen, subject - {tag}, body, own)))
        self.depth -= 1
        held: Held = yield self.reunite(workspaces, results, workspace)
        workspace.operations.append(
            Branch(((KEY, bit, 1),), workspaces[1].program_steps(), workspaces[0].program_steps())
        )
        workspace.read = dict(workspaces[0].read.items() & workspaces[1].read.items())
        return held

    def reunite(
        self, workspaces: list[Workspace], results: list[Held], workspace: Workspace
    ) -> Recursion[Held]:
        shape, entries = self.shapes.joined([result.shape for result in results]), []
        for own, result in zip(workspaces, results, strict=True):
            entries.append((yield own.widen(result, shape)))
        return Held(shape, workspace.merge(workspaces, entries))
