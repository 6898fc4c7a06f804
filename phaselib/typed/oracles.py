"""Oracles made from classical functions: from the table if that is small, and else by Bennett's method."""

from __future__ import annotations

from typing import cast

from phaselib.core import gates
from phaselib.core.programs import assemble
from phaselib.core.steps import Branch, Local, walk, wires_of
from phaselib.core.traversal import Recursion, recurse
from phaselib.syntax.messages import quote
from phaselib.syntax.tree import Tree
from phaselib.synthesis.permutations.tables import sign_terms
from phaselib.typed import types
from phaselib.typed.core import Code, Function, Iso, Oracle
from phaselib.typed.encodings import values_in
from phaselib.typed.function_compiler import KEY, FunctionCompiler
from phaselib.typed.interpreter import Interpreter
from phaselib.typed.shapes import Held, Shape
from phaselib.typed.types import Type
from phaselib.typed.values import Value
from phaselib.typed.wired import WiredGate, conjugated, fused, under
from phaselib.typed.workspaces import Workspace

_MOST_ROWS = 4096  # the interpreter takes about a second for so many


def oracle_of(function: Function, is_phase: bool, tree: Tree) -> tuple[Oracle, Type]:
    source, target = function.type.parts
    if function.is_shared or not types.is_classical(source) or _has_quantum_part(function):
        cause = f"{quote(tree.text)} is not classical, so it has no oracle"
        raise tree.error(cause, "use a `fn` on classical data that prepares, applies and measures nothing")
    parts = [target.known] if is_phase else [part for part in types.inside(target) if part.kind != "*"]
    if not all(part.kind == "|" and types.is_two_valued(part) for part in parts):
        wanted = "a `bit`" if is_phase else "a `bit` or a tuple of them"
        cause = f"the function of this oracle must give {wanted}, not `{target}`"
        raise tree.error(cause, "compare its result with `==`, or take it apart into bits")
    own = types.unmeasured(source if is_phase else Type("*", (source, target)))
    return Oracle(function, is_phase), Type("<->", (own, own))


def _has_quantum_part(function: Function) -> bool:
    seen: set[Function] = set()
    pending: list[Code | Function | None] = [function]
    while pending:
        part = pending.pop()
        if part is None or (isinstance(part, Code) and part.kind in ("iso", "meas")):
            return True
        if isinstance(part, Code):
            pending += [*part.parts, *([part.value] if part.kind in ("call", "closure") else [])]
        elif part not in seen:
            seen.add(part)
            pending.append(part.body)
    return False


class OracleCompiler(FunctionCompiler):
    def write(self, iso: Iso, held: Held, workspace: Workspace) -> Recursion[Held]:
        if not isinstance(iso, Oracle):
            return cast(Held, (yield super().write(iso, held, workspace)))
        answer = self.shapes.full(iso.function.type.parts[1], None)
        question, targets = held, tuple[int, ...]()
        if not iso.is_phase:
            question, old = held.parts()
            targets = (yield workspace.widened(old, answer)).wires
            held = self.shapes.tupled([question, Held(answer, targets)])
        if question.shape.count <= _MOST_ROWS:
            self.from_table(iso.function, question, targets if not iso.is_phase else None, workspace)
        else:
            yield self.from_code(
                iso.function, question, answer, targets if not iso.is_phase else None, workspace
            )
        return held

    def from_table(
        self, function: Function, question: Held, targets: tuple[int, ...] | None, workspace: Workspace
    ) -> None:
        """Flip each target by its bit of the answer; with no `targets`, give the sign."""
        rows, answers = values_in(question.shape, function.type.parts[0]), []
        self.steps.spend(8 * len(rows))
        interpreter = Interpreter()
        for value in rows.values():
            interpreter.steps.renew()
            [(answer, _)] = recurse(interpreter.call(function, value))
            answers.append(_bits(answer))
        for position, marks in enumerate(zip(*answers, strict=True)):
            if any(marks):
                terms = sign_terms(list(rows), marks, question.shape.size)
                terms = terms if targets is None else [term.controlled("-") for term in terms]
                wires = question.wires if targets is None else (targets[position], *question.wires)
                workspace.add(WiredGate(min(terms, key=self.steps.flags.cost), wires))

    def from_code(
        self,
        function: Function,
        question: Held,
        answer: Shape,
        targets: tuple[int, ...] | None,
        workspace: Workspace,
    ) -> Recursion[None]:
        """Run the function's program with its measurements deferred, use the answer, and run it backwards."""
        size, outer = question.shape.size, (self.n_bits, self.depth)
        own, self.n_bits, self.depth = Workspace(self.steps, range(size)), 0, 0
        result = yield self.invoke(function, Held(question.shape, tuple(range(size))), own)
        result, steps = (yield own.widened(result, answer)), own.program_steps()
        parts = (part for part in walk(steps) if not isinstance(part, Branch))
        touched = [
            wire for part in parts for wire in (part.wires if isinstance(part, Local) else wires_of(part))
        ]
        width = 1 + max([size - 1, *result.wires, *touched])
        gone = sorted(set(range(width)).difference(result.wires))
        program = assemble(steps, width, [(KEY, self.n_bits + 1)], size, gone, [KEY]).deferred()
        self.n_bits, self.depth = outer
        wires = (*question.wires, *workspace.new(program.n_qubits - size))
        where = dict(zip(sorted(result.wires), program.outputs, strict=True))
        bits = [wires[where[wire]] for wire in result.wires]
        if targets is None:
            uses = [WiredGate(gates.Z, (bits[0],))]
        else:
            uses = [
                under({bit: 1}, WiredGate(gates.X, (target,)))
                for bit, target in zip(bits, targets, strict=True)
            ]
        workspace.add(conjugated([WiredGate(program.term.inverse(), wires)], fused(uses)))
        workspace.used.difference_update(wires[size:])


def _bits(value: Value) -> list[bool]:
    return [bit for part in value for bit in _bits(part)] if isinstance(value, tuple) else [bool(value.tag)]
