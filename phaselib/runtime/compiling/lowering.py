"""Short LLVM code for what kernels mostly do: arithmetic, and reading and writing one element of an array."""

from __future__ import annotations

import operator
from typing import Any

from numba.core import cgutils, ir, types
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.core.types.containers import BaseTuple
from numba.core.types.misc import unliteral


class _Lower(Lower):  # type: ignore[misc]
    def _is_element(self, array: Any, index: Any) -> bool:
        kind, indices = self.typeof(array.name), index and self.typeof(index.name)
        indices = list(indices) if isinstance(indices, BaseTuple) else [indices]
        return (
            isinstance(kind, types.Array)
            and kind.layout == "C"
            and kind.aligned
            and isinstance(kind.dtype, types.Number)
            and len(indices) == kind.ndim
            and all(unliteral(each) in (types.int64, types.uint64) for each in indices)
        )

    def _address(self, array: Any, index: Any) -> Any:
        builder, fields = self.builder, self.context.data_model_manager[self.typeof(array.name)]
        value, kinds, indices = self.loadvar(array.name), self.typeof(index.name), self.loadvar(index.name)
        is_tuple = isinstance(kinds, BaseTuple)
        kinds, indices = (kinds, cgutils.unpack_tuple(builder, indices)) if is_tuple else ([kinds], [indices])
        offset = None
        for axis, (kind, at) in enumerate(zip(kinds, indices, strict=True)):
            length = builder.extract_value(value, [fields.get_field_position("shape"), axis])
            if kind.signed and getattr(kind, "literal_value", -1) < 0:  # it may count from the end
                at = builder.select(builder.icmp_signed("<", at, at.type(0)), builder.add(at, length), at)
            offset = at if offset is None else builder.add(builder.mul(offset, length), at)
        return builder.gep(builder.extract_value(value, fields.get_field_position("data")), [offset])

    def lower_expr(self, kind: Any, expr: Any) -> Any:
        if expr.op in ("getitem", "static_getitem") and not self.flags.boundscheck:
            index = expr.index if expr.op == "getitem" else expr.index_var
            if self._is_element(expr.value, index):
                element = self.builder.load(self._address(expr.value, index))
                return self.context.cast(self.builder, element, self.typeof(expr.value.name).dtype, kind)
        return super().lower_expr(kind, expr)

    def lower_inst(self, inst: Any) -> None:
        if isinstance(inst, ir.SetItem | ir.StaticSetItem) and not self.flags.boundscheck:
            index = inst.index if isinstance(inst, ir.SetItem) else inst.index_var
            if self._is_element(inst.target, index):
                element = self._cast_var(inst.value, self.typeof(inst.target.name).dtype)
                self.builder.store(element, self._address(inst.target, index))
                return
        super().lower_inst(inst)

    def lower_binop(self, kind: Any, expr: Any, op: Any) -> Any:
        """Only a power has a version for constants, and looking for one takes three failures."""
        if op in (operator.pow, operator.ipow):
            return super().lower_binop(kind, expr, op)
        typing, signature = self.context.typing_context, self.fndesc.calltypes[expr]
        function = typing.resolve_value_type(op)
        write = self.context.get_function(function, function.get_call_type(typing, signature.args, {}))
        operands = self._cast_var(expr.lhs, signature.args[0]), self._cast_var(expr.rhs, signature.args[1])
        return self.context.cast(self.builder, write(self.builder, operands), signature.return_type, kind)

    def delvar(self, name: str) -> None:
        """A variable is cleared only so that its reference is not dropped twice."""
        if (
            self.context.enable_nrt
            and self.context.data_model_manager[self.typeof(name)].contains_nrt_meminfo()
        ):
            super().delvar(name)


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):  # type: ignore[misc]
    _name = "phaselib_lowering"
    lowering_class = _Lower
