"""The compilers of kernels and of their parts.

Numba optimises each function that a kernel calls, and makes machine code of it, and then does both again
in every caller. Here a part stays as plain LLVM code until a kernel links it in.
"""

from __future__ import annotations

import contextlib
import gc
from collections.abc import Iterator
from typing import Any

from numba.core import codegen, compiler, typed_passes, types, untyped_passes

from phaselib.runtime.compiling.lowering import ShortLowering
from phaselib.runtime.compiling.primitives import UsePrimitives

# For what kernels do without: closures, `with`, `raise`, and fused arithmetic on whole arrays.
_NEEDLESS = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.RewriteDynamicRaises,
    untyped_passes.InlineInlinables,
    untyped_passes.DeadBranchPrune,
    typed_passes.NopythonRewrites,
)
_resolved: dict[tuple[Any, ...], tuple[Any, Any]] = {}


class _KernelLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage.name == "linkonce_odr":
                function.linkage = "internal"  # so a part that is called once is moved there, and not copied
        passes, builder = self._codegen._module_pass_manager(opt=2)
        passes.run(self._final_module, builder)


class _PartLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@contextlib.contextmanager
def _remembering_signatures(counts_references: bool) -> Iterator[None]:
    """Numba tries every overload of an operator at each use. It holds its lock, so only we compile now."""
    functions: Any = types.BaseFunction
    outer = functions.get_call_type
    resolve = getattr(outer, "resolve", outer)

    def get_call_type(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return resolve(function, context, arguments, keywords)
        key = function, counts_references, *arguments
        if key not in _resolved:
            signature = resolve(function, context, arguments, keywords)
            _resolved[key] = signature, function._impl_keys[signature.args]
        signature, function._impl_keys[signature.args] = _resolved[key]
        return signature

    get_call_type.resolve = resolve  # type: ignore[attr-defined]
    functions.get_call_type = get_call_type
    try:
        yield
    finally:
        functions.get_call_type = outer


class KernelCompiler(compiler.CompilerBase):  # type: ignore[misc]
    library_class = _KernelLibrary

    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (ShortLowering if step is typed_passes.NativeLowering else step, description)
            for step, description in manager.passes
            if step not in _NEEDLESS
        ]
        manager.add_pass_after(UsePrimitives, untyped_passes.FixupArgs)
        manager.finalize()
        return [manager]

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # the collector would walk the compiler's growing heap again and again
        try:
            with _remembering_signatures(self.state.flags.nrt):
                return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class PartCompiler(KernelCompiler):
    library_class = _PartLibrary

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx = self.state.targetctx.subtarget()
        context.get_executable = lambda *_: [].copy  # Numba wants a unique built-in, only to keep as a key
        return super().compile_extra(function)
