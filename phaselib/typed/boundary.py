"""Compiled isos and functions with their inputs and outputs in the documented encoding."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from phaselib.core.errors import LimitError, PhaselibError
from phaselib.core.programs import Program, assemble
from phaselib.core.steps import Branch, Local, ProgramStep, Reset, measurements_last, moved, walk, wires_of
from phaselib.core.terms import Term
from phaselib.core.traversal import recurse
from phaselib.syntax.messages import quote
from phaselib.syntax.tree import Tree
from phaselib.typed import types
from phaselib.typed.core import Function, Iso
from phaselib.typed.encodings import extent, values_in
from phaselib.typed.function_compiler import KEY
from phaselib.typed.interpreter import Interpreter
from phaselib.typed.iso_compiler import IsoCompiler
from phaselib.typed.oracles import OracleCompiler
from phaselib.typed.pieces import Piece, call, finished
from phaselib.typed.shapes import Held, Shape
from phaselib.typed.types import Type
from phaselib.typed.values import Value, show
from phaselib.typed.wired import Compilation, fused
from phaselib.typed.workspaces import Workspace

_MOST_INPUTS_TRIED = 4096


class Circuit(NamedTuple):
    circuit: Term | Program
    source: Shape
    target: Shape


class Bounds(NamedTuple):
    """Of the inputs and of the outputs. With `is_compact`, an output that is known takes no wires."""

    inputs: int | None
    outputs: int | None
    is_compact: bool = False
    is_binary: bool = False  # whether numbers are


def compile_iso(iso: Iso, type_: Type, bounds: Bounds, may_add_wires: bool = True) -> Circuit:
    compiler = OracleCompiler(Compilation(may_add_wires, bounds.is_binary))
    source = compiler.shapes.full(type_.parts[0], bounds.inputs)
    workspace = Workspace(compiler.steps, range(source.size))
    held = recurse(compiler.apply(iso, Held(source, tuple(range(source.size))), workspace))
    held = _encoded(
        compiler, workspace, held, source, type_, bounds, lambda run, v: recurse(run.apply(iso, v))
    )
    workspace.move(list(held.wires), range(held.shape.size))
    result = Held(held.shape, tuple(range(held.shape.size)))
    gate, width, _ = compiler.polish(finished(workspace, source.size, result), source)
    return Circuit(fused([gate] if gate else [], range(width)).term, source, held.shape)


def iso_as_gate(iso: Iso, type_: Type, tree: Tree, bounds: Bounds) -> Term:
    try:
        check_data(type_, tree, is_open=False)
        term, source, target = compile_iso(iso, type_, bounds, may_add_wires=False)
    except PhaselibError as error:
        raise tree.blame(error) from None
    if not source.size == target.size == term.n_qubits:
        raise tree.error(
            f"{quote(tree.text)} is no gate: it takes {source.size} wires, gives {target.size} "
            f"and works on {term.n_qubits}",
            "apply it in a `fn` or in `main = ...`, which allocate what it needs",
        )
    assert isinstance(term, Term)
    return term


def compile_function(function: Function, bounds: Bounds) -> Circuit:
    compiler = OracleCompiler(Compilation(may_add_wires=True, is_binary=bounds.is_binary))
    source = compiler.shapes.full(function.type.parts[0], bounds.inputs)
    workspace = Workspace(compiler.steps, range(source.size))
    held = recurse(compiler.invoke(function, Held(source, tuple(range(source.size))), workspace))

    def results(run: Interpreter, value: Value) -> Iterator[Value]:
        return (result for result, _ in recurse(run.call(function, value)))

    if not bounds.is_compact or bounds.outputs is not None:
        held = _encoded(compiler, workspace, held, source, function.type, bounds, results)
    if source.size:
        workspace.move(list(held.wires), sorted(held.wires))
        held = held._replace(wires=tuple(sorted(held.wires)))
    steps = _without_last_resets(workspace.program_steps(), held.wires)
    used = {*range(source.size), *held.wires, *_all_wires(steps)}
    order = sorted(used) if source.size else [*held.wires, *sorted(used.difference(held.wires))]
    position = {wire: index for index, wire in enumerate(order)}
    gone = [position[wire] for wire in used.difference(held.wires)]
    registers = {KEY: compiler.n_bits} if compiler.n_bits else {}
    program = assemble(moved(steps, position), len(order), registers.items(), source.size, gone, registers)
    return Circuit(program, source, held.shape)


def check_data(type_: Type, tree: Tree, is_open: bool) -> None:
    """Refuse a type that wires cannot hold. If `is_open`, what nothing has fixed is taken as `unit`."""
    for part in (part for side in type_.parts for part in types.inside(side)):
        if part.kind == "?" and is_open:
            part.solution = types.UNIT
        elif part.kind in ("?", "var"):
            cause = f"{quote(tree.text)} has the open type `{type_}`"
            raise tree.error(cause, "apply it to a value, or to an iso whose type is fixed")
        elif part.kind in ("->", "!", "<->"):
            raise tree.error(f"only data can be an input or a result, not `{part}`", "apply the function")


def _encoded(
    compiler: IsoCompiler,
    workspace: Workspace,
    held: Held,
    source: Shape,
    type_: Type,
    bounds: Bounds,
    results: Callable[[Interpreter, Value], Iterable[Value]],
) -> Held:
    reach = extent(held.shape, type_.parts[1])
    bound = reach if bounds.outputs is None else bounds.outputs
    if reach > bound:  # a shape does not know how the parts of a value go together, so try the values
        fix = f"allow more with `output_bound={reach}`, or keep the results within the bound"
        if source.count > _MOST_INPUTS_TRIED:
            raise LimitError(f"the result may outgrow the bound {bound}", fix)
        interpreter = Interpreter()
        for value in values_in(source, type_.parts[0]).values():
            for result in results(interpreter, value):
                if extent(compiler.shapes.build(result, {}).shape, type_.parts[1]) > bound:
                    given = f"`{show(value, type_.parts[0])}` gives" if source.size else "it may be"
                    cause = f"the result outgrows the bound {bound}: {given} `{show(result, type_.parts[1])}`"
                    raise LimitError(cause, fix)
    if bounds.is_compact:
        return held
    target, wide = (compiler.shapes.full(type_.parts[1], size) for size in (bound, max(bound, reach)))
    held = recurse(workspace.widened(held, wide))
    return held if wide is target else call(_narrowing(compiler, target, wide), held, workspace)


def _narrowing(compiler: IsoCompiler, narrow: Shape, wide: Shape) -> Piece:
    """Widening, backwards."""
    start, workspace = Held(narrow, tuple(range(narrow.size))), Workspace(compiler.steps, range(narrow.size))
    workspace.move(recurse(workspace.widen(start, wide)), range(wide.size))
    gate, width, _ = finished(workspace, wide.size, start)
    return Piece(gate and gate._replace(term=gate.term.inverse()), width, start)


def _all_wires(steps: Iterable[ProgramStep]) -> set[int]:
    parts = (part for part in walk(steps) if not isinstance(part, Branch))
    return {wire for part in parts for wire in (part.wires if isinstance(part, Local) else wires_of(part))}


def _without_last_resets(steps: tuple[ProgramStep, ...], outputs: Iterable[int]) -> list[ProgramStep]:
    """A wire that is not needed again is discarded, and needs no reset."""
    needed, kept = set(outputs), []
    for step in reversed(steps):
        if not isinstance(step, Reset) or step.wire in needed:
            kept.append(step)
            needed |= _all_wires([step])
    return measurements_last(kept[::-1])
