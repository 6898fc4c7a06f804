"""`+` and comparisons on classical data, compiled. What is known while compiling costs no gates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from phaselib.core import gates
from phaselib.core.traversal import Recursion
from phaselib.syntax.names import COMPARISONS
from phaselib.typed import types
from phaselib.typed.binary import arithmetic
from phaselib.typed.encodings import extent
from phaselib.typed.shapes import Held
from phaselib.typed.values import ONE, ZERO
from phaselib.typed.wired import WiredGate, under
from phaselib.typed.workspaces import Workspace

# A result, and the wires of the operands that are left over.
_Result = tuple[Held, Sequence[int]]


def operated(symbol: str, a: Held, b: Held, workspace: Workspace) -> Recursion[_Result]:
    shapes = workspace.steps.shapes
    if symbol == "+" and shapes.is_binary:
        return _binary_sum(a, b, workspace)
    if symbol == "+":
        return cast(_Result, (yield _unary_sum(a, b, workspace)))
    is_equality = symbol in ("==", "!=")
    if not a.wires and not b.wires:
        known = []
        for operand in (a, b):
            known.append((yield shapes.coarsened(operand.shape)) if is_equality else _most(operand))
        return shapes.build(ONE if COMPARISONS[symbol](*known) else ZERO, {}), ()
    shape = yield shapes.coarsened(shapes.joined([a.shape, b.shape]))
    if not is_equality and not shapes.is_binary:
        shape = shapes.full(types.NAT, extent(shape, types.NAT))
    a, b = (yield workspace.widened(a, shape)), (yield workspace.widened(b, shape))
    a, b = (b, a) if symbol in (">", "<=") else (a, b)
    [flag] = workspace.new(1)
    workspace.steps.spend(4 * shape.size)
    if is_equality or shapes.is_binary:
        test = arithmetic.equal_registers if is_equality else arithmetic.compare_registers
        workspace.add(WiredGate(test(shape.size), (*a.wires, *b.wires, flag)))
    else:
        for exactly, more in zip(_cases(a)[:-1], b.wires, strict=True):
            workspace.add(under(exactly | {more: 1}, WiredGate(gates.X, (flag,))))
    if symbol in ("!=", "<=", ">="):
        workspace.add(WiredGate(gates.X, (flag,)))
    return Held(shapes.full(types.BIT, None), (flag,)), (*a.wires, *b.wires)


def _binary_sum(a: Held, b: Held, workspace: Workspace) -> _Result:
    a, b = sorted((workspace.folded(a), workspace.folded(b)), key=lambda held: len(held.wires))
    assert a.shape.span and b.shape.span
    shape = workspace.steps.shapes.number(a.shape.span[0] + b.shape.span[0], _most(a) + _most(b))
    if not a.wires:
        return Held(shape, b.wires), ()
    first, second = ((*workspace.new(shape.size - len(held.wires)), *held.wires) for held in (a, b))
    workspace.steps.spend(4 * shape.size)
    workspace.add(WiredGate(arithmetic.add_register(shape.size), (*first, *second)))
    return Held(shape, second), first


def _unary_sum(a: Held, b: Held, workspace: Workspace) -> Recursion[_Result]:
    shapes = workspace.steps.shapes
    a, b = sorted((a, b), key=lambda held: len(held.wires))
    if not a.wires:
        workspace.steps.spend(_most(a) // 8)
        for _ in range(_most(a)):
            b = shapes.tagged(1, b)
        return b, ()
    a = yield workspace.widened(a, shapes.full(types.NAT, _most(a)))
    b = yield workspace.widened(b, shapes.full(types.NAT, _most(b)))
    shape = shapes.full(types.NAT, len(a.wires) + len(b.wires))
    wires = workspace.new(shape.size)
    for pair in zip(a.wires, wires, strict=False):
        workspace.add(WiredGate(gates.CX, pair))
    for k, exactly in enumerate(_cases(a)):
        for source, target in zip(b.wires, wires[k:], strict=False):
            workspace.add(under(exactly, WiredGate(gates.CX, (source, target))))
    return Held(shape, tuple(wires)), (*a.wires, *b.wires)


def _cases(number: Held) -> list[dict[int, int]]:
    """For each k, the bits by which a number in unary is k: its last 1 and its first 0."""
    wires = number.wires
    return [
        dict.fromkeys(wires[max(k - 1, 0) : k], 1) | dict.fromkeys(wires[k : k + 1], 0)
        for k in range(len(wires) + 1)
    ]


def _most(number: Held) -> int:
    return extent(number.shape, types.NAT)
