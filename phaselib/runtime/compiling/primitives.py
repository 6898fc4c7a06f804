"""`min`, `max`, `np.empty` and `np.zeros` as instructions. Numba's own are functions that it must compile."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import cgutils, ir, types
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.types.containers import BaseTuple
from numba.core.types.misc import VarArg, unliteral
from numba.core.typing import templates
from numba.extending import lower_builtin
from numba.np import arrayobj


def _primitive(name: str, typed: Callable[..., Any], written: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels. `typed` gives its signature, and `written` its instructions."""

    def primitive() -> None:
        raise TypeError(f"this {name} is only for kernels")

    def generic(template: Any, arguments: Any, keywords: Any) -> Any:
        return None if keywords else typed(template.context, *map(unliteral, arguments))

    primitive.__name__ = name
    template = type(name, (templates.AbstractTemplate,), {"key": primitive, "generic": generic})
    templates.infer_global(primitive, types.Function(template))
    lower_builtin(primitive, VarArg(types.Any))(written)
    return primitive


def _extreme(name: str, beats: Callable[[Any, Any], bool]) -> Callable[..., Any]:
    def typed(context: Any, *kinds: Any) -> Any:
        common = context.unify_types(*kinds)
        return common(*[common] * len(kinds)) if isinstance(common, types.Number | types.Boolean) else None

    def written(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        compare = context.get_function(beats, types.boolean(*signature.args[:2]))
        best, *others = arguments
        for other in others:
            best = builder.select(compare(builder, (other, best)), other, best)
        return best

    return _primitive(name, typed, written)


def _new_array(name: str, is_cleared: bool) -> Callable[..., Any]:
    def typed(_: Any, shape: Any, *dtype: Any) -> Any:
        n_axes = len(shape) if isinstance(shape, BaseTuple) else 1
        return types.Array(dtype[0].dtype if dtype else types.float64, n_axes, "C")(shape, *dtype)

    def written(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, shape = arrayobj._parse_empty_args(context, builder, signature, arguments)
        array = arrayobj._empty_nd_impl(context, builder, kind, shape)
        if is_cleared:
            cgutils.memset(builder, array.data, builder.mul(array.itemsize, array.nitems), 0)
        return array._getvalue()

    return _primitive(name, typed, written)


_BUILT_IN = {id(min): _extreme("min", operator.lt), id(max): _extreme("max", operator.gt)}
_OF_NUMPY = {"empty": _new_array("empty", False), "zeros": _new_array("zeros", True)}


@register_pass(mutates_CFG=False, analysis_only=False)
class UsePrimitives(FunctionPass):  # type: ignore[misc]
    _name = "phaselib_use_primitives"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            numpy_names = set()
            for statement in block.find_insts(ir.Assign):
                value, primitive = statement.value, None
                if isinstance(value, ir.Global):
                    primitive = _BUILT_IN.get(id(value.value))
                    if value.value is np:
                        numpy_names.add(statement.target.name)
                elif isinstance(value, ir.Expr) and value.op == "getattr" and value.value.name in numpy_names:
                    primitive = _OF_NUMPY.get(value.attr)
                if primitive:
                    statement.value = ir.Global(primitive.__name__, primitive, value.loc)
        return True
