"""Complex arithmetic on many amplitudes at a time, written as LLVM vector instructions.

A *pack* is a vector of real parts, then one of their imaginary parts: eight *lanes* in double precision, and
sixteen in single. LLVM maps the vectors onto whatever registers the processor has, which its own vectoriser
will not do for such short loops.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

VECTOR_BITS = 512


class _Builder:
    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder = builder
        real = signature.args[0].dtype
        self.lanes = VECTOR_BITS // real.bitwidth
        self.vector = ir.VectorType(context.get_value_type(real), self.lanes)
        self.arguments = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]

    def _at(self, data: Any, index: Any, offset: int) -> Any:
        return self.builder.gep(data, [self.builder.add(index, index.type(offset))])

    def load(self, data: Any, index: Any) -> list[Any]:
        places = (
            self.builder.bitcast(self._at(data, index, k), self.vector.as_pointer()) for k in (0, self.lanes)
        )
        return [self.builder.load(place, align=4, typ=self.vector) for place in places]

    def store(self, data: Any, index: Any, pack: list[Any]) -> None:
        for offset, part in zip((0, self.lanes), pack, strict=True):
            self.builder.store(
                part, self.builder.bitcast(self._at(data, index, offset), self.vector.as_pointer()), align=4
            )

    def spread(self, data: Any, index: Any, offset: int) -> list[Any]:
        """One complex number in every lane."""
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), self.lanes), None)
        parts = [self.builder.load(self._at(data, index, offset + k)) for k in (0, 1)]
        firsts = [self.builder.insert_element(self.vector(None), part, ir.IntType(32)(0)) for part in parts]
        return [self.builder.shuffle_vector(first, first, zeros) for first in firsts]

    def times(self, left: list[Any], right: list[Any], plus: list[Any] | None = None) -> list[Any]:
        kind = ir.FunctionType(self.vector, [self.vector] * 3)
        name = f"llvm.fmuladd.v{self.lanes}f{VECTOR_BITS // self.lanes}"
        fused = cgutils.get_or_insert_function(self.builder.module, kind, name)
        parts = [
            self.builder.call(fused, [left[0], right[k], plus[k]])
            if plus
            else self.builder.fmul(left[0], right[k])
            for k in (0, 1)
        ]
        real = self.builder.call(fused, [self.builder.fneg(left[1]), right[1], parts[0]])
        return [real, self.builder.call(fused, [left[1], right[0], parts[1]])]

    def product(self, data: Any, start: Any, offset: int, packs: list[Any]) -> list[Any]:
        """The square matrix that begins at `data[start + offset]`, times these packs."""
        rows: list[Any] = [None] * len(packs)
        for row in range(len(packs)):
            for column, pack in enumerate(packs):
                entry = self.spread(data, start, offset + 2 * (row * len(packs) + column))
                rows[row] = self.times(entry, pack, rows[row])
        return rows


def _on_packs(change: Callable[[_Builder, Any, Any, list[Any]], list[Any]]) -> Any:
    """An instruction that changes the packs at `places` by the numbers that begin at `data[start]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        write = _Builder(context, builder, signature, arguments)
        floats, packed, entries, first = write.arguments
        indices = cgutils.unpack_tuple(builder, packed)
        after = change(write, entries, first, [write.load(floats, index) for index in indices])
        for index, pack in zip(indices, after, strict=True):
            write.store(floats, index, pack)

    def typed(_: Any, tile: Any, places: Any, data: Any, start: Any) -> Any:
        return types.void(tile, types.UniTuple(types.int64, len(places)), data, types.int64), generate

    return intrinsic(typed)


def _by_matrix(write: _Builder, data: Any, start: Any, packs: list[Any]) -> list[Any]:
    return write.product(data, start, 0, packs)


def _by_two_gates(write: _Builder, data: Any, start: Any, packs: list[Any]) -> list[Any]:
    """A gate on each of two wires, the high one first, while the four packs are in registers."""
    packs[0::2], packs[1::2] = (write.product(data, start, 0, packs[k::2]) for k in (0, 1))
    return write.product(data, start, 8, packs[:2]) + write.product(data, start, 8, packs[2:])


def _by_lanes(write: _Builder, data: Any, start: Any, packs: list[Any]) -> list[Any]:
    return [write.times(write.load(data, start), pack) for pack in packs]


def _lane_count(_: Any, floats: Any) -> Any:
    count = VECTOR_BITS // floats.dtype.bitwidth
    return types.int64(floats), lambda *_: ir.IntType(64)(count)


multiply_packs = _on_packs(_by_matrix)
multiply_packs_twice = _on_packs(_by_two_gates)
scale_packs = _on_packs(_by_lanes)
lane_count: Any = intrinsic(_lane_count)  # as a constant, so that loops over lanes unroll
