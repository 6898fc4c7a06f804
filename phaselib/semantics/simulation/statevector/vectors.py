"""Complex arithmetic on eight amplitudes at a time, written as LLVM vector instructions.

A *pack* is 16 floats: eight real parts, then their imaginary parts. LLVM maps the vectors onto
whatever registers the processor has, which its own vectoriser will not do for such short loops.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
PACK = 2 * LANES


class _Builder:
    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder = builder
        self.vector = ir.VectorType(ir.DoubleType(), LANES)
        self.arguments = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]

    def _at(self, data: Any, index: Any, offset: int) -> Any:
        return self.builder.gep(data, [self.builder.add(index, index.type(offset))])

    def load(self, data: Any, index: Any) -> list[Any]:
        places = (
            self.builder.bitcast(self._at(data, index, k), self.vector.as_pointer()) for k in (0, LANES)
        )
        return [self.builder.load(place, align=8, typ=self.vector) for place in places]

    def store(self, data: Any, index: Any, pack: list[Any]) -> None:
        for offset, part in zip((0, LANES), pack, strict=True):
            self.builder.store(
                part, self.builder.bitcast(self._at(data, index, offset), self.vector.as_pointer()), align=8
            )

    def spread(self, data: Any, index: Any, offset: int) -> list[Any]:
        """One complex number in every lane."""
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        parts = [self.builder.load(self._at(data, index, offset + k)) for k in (0, 1)]
        firsts = [self.builder.insert_element(self.vector(None), part, ir.IntType(32)(0)) for part in parts]
        return [self.builder.shuffle_vector(first, first, zeros) for first in firsts]

    def times(self, left: list[Any], right: list[Any], plus: list[Any] | None = None) -> list[Any]:
        kind = ir.FunctionType(self.vector, [self.vector] * 3)
        fused = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
        parts = [
            self.builder.call(fused, [left[0], right[k], plus[k]])
            if plus
            else self.builder.fmul(left[0], right[k])
            for k in (0, 1)
        ]
        real = self.builder.call(fused, [self.builder.fneg(left[1]), right[1], parts[0]])
        return [real, self.builder.call(fused, [left[1], right[0], parts[1]])]


def _multiply_packs(_: Any, tile: Any, places: Any, data: Any, start: Any) -> Any:
    """Multiply the packs at `places` by the square matrix that begins at `data[start]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        write = _Builder(context, builder, signature, arguments)
        floats, packed, entries, first = write.arguments
        indices = cgutils.unpack_tuple(builder, packed)
        before = [write.load(floats, index) for index in indices]
        rows: list[Any] = [None] * len(indices)
        for row in range(len(indices)):
            for column, pack in enumerate(before):
                entry = write.spread(entries, first, 2 * (row * len(indices) + column))
                rows[row] = write.times(entry, pack, rows[row])
        for index, pack in zip(indices, rows, strict=True):
            write.store(floats, index, pack)

    return types.void(tile, types.UniTuple(types.int64, len(places)), data, types.int64), generate


def _scale_pack(_: Any, tile: Any, place: Any, data: Any, start: Any) -> Any:
    """Multiply the pack at `place` by the one that begins at `data[start]`, lane by lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        write = _Builder(context, builder, signature, arguments)
        floats, index, factors, first = write.arguments
        write.store(floats, index, write.times(write.load(factors, first), write.load(floats, index)))

    return types.void(tile, types.int64, data, types.int64), generate


multiply_packs: Any = intrinsic(_multiply_packs)
scale_pack: Any = intrinsic(_scale_pack)
