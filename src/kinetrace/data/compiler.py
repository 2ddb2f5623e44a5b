"""A quicker way through Numba, for kernels that are made of many subroutines.

Numba optimises each function and makes machine code of it, and then does both again inside every caller. Here a
subroutine stops at intermediate code, and its kernel is optimised once, as a whole. This reaches into Numba, so
:mod:`kinetrace.data.compiled` uses it only with the releases that it was tested on.
"""

import gc
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, type_callable

_OURS = "_ZN9kinetrace"  # how the mangled names of the package's functions begin
_IDLE_PASSES = {
    "WithLifting", "InlineClosureLikes", "RewriteSemanticConstants", "DeadBranchPrune", "RewriteDynamicRaises",
    "MakeFunctionToJitFunction", "InlineInlinables", "FindLiterallyCalls", "LiteralUnroll",
    "LiteralPropagationSubPipelinePass", "NopythonRewrites",
}  # fmt: skip


class _SubroutineLibrary(JITCodeLibrary):
    """Code that is only ever linked into other code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        """What it calls is linked in once, by the kernel."""
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):
    """A kernel that has its subroutines to itself, so that they lose the arguments that they do not read."""

    _optimize_functions = _SubroutineLibrary._optimize_functions

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.name.startswith(_OURS) and function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        super()._optimize_final_module()


class KernelCompiler(compiler.Compiler):
    """The pipeline of a kernel."""

    def compile_extra(self, function: Any) -> Any:
        """Garbage is collected afterwards: compiling makes millions of objects, and frees few."""
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class _SubroutineFlags(compiler.Flags):
    """All are the same. Numba would compare them option by option, for every operator that it types."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _SubroutineFlags)

    def __hash__(self) -> int:
        return 0


class _SubroutineCompiler(compiler.Compiler):
    """Without the passes for closures, literals and array expressions, which a subroutine does not have."""

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0].__name__ not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]


def register_subroutine(function: Callable[..., Any]) -> None:
    """Let compiled code call a function that allocates nothing."""

    @cache
    def compiled_for(kinds: tuple[Any, ...]) -> Any:
        flags: Any = _SubroutineFlags()
        target = cpu_target.target_context
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model = False, "numpy"
        library = _SubroutineLibrary(target.codegen(), function.__qualname__)
        return compiler.compile_extra(
            cpu_target.typing_context, target, function, kinds, None, flags, {}, library, _SubroutineCompiler
        )

    @type_callable(function)
    def _typing(context: Any) -> Any:
        return wraps(function)(lambda *kinds: compiled_for(tuple(map(types.unliteral, kinds))).signature)

    @lower_builtin(function, types.VarArg(types.Any))
    def _lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = compiled_for(signature.args)
        context.add_linking_libs([result.library, *dict.fromkeys(result.library._linking_libraries)])
        return context.call_internal(builder, result.fndesc, signature, values)
