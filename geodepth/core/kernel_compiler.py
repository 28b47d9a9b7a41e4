"""Spare numba most of its work on kernels that only other kernels call.

numba optimises every function and makes machine code of it, again within each of its
callers, and again for each constant that it is given. Here only the kernels that Python
calls get that far. If numba's internals have changed, all is compiled in the usual way.
"""

import functools
import gc
from collections.abc import Callable
from typing import Any

import numba
from numba.core.compiler import Compiler

from geodepth.parallel.runner import checkpoint


def compile_inner(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    compiled = numba.njit(pipeline_class=_InnerCompiler, **options)(function)
    if template_for := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda types, named: template_for(
            tuple(map(numba.types.unliteral, types)), named
        )
    return compiled


class EntryCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        # The collector would search the compiler's many objects again and again.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class _LinkingCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library._optimize_final_module = lambda: None
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
        self.state.library, self.state.flags.no_compile = library, True
        # With no machine code to point to, any new built-in serves as its key.
        result = super().compile_extra(function)._replace(entry_point=[].copy)
        result.target_context.insert_user_function(
            result.entry_point, result.fndesc, [library]
        )
        return result


class _InnerCompiler(_LinkingCompiler):
    def compile_extra(self, function: Any) -> Any:
        checkpoint()  # else Ctrl-C would wait for the whole kernel
        compiler = _LinkingCompiler if _linking_works() else Compiler
        return compiler.compile_extra(self, function)


@functools.cache
def _linking_works() -> bool:
    try:
        double = numba.njit(pipeline_class=_LinkingCompiler)(lambda x: 2 * x)
        return bool(numba.njit(lambda x: double(x))(3) == 6)
    except Exception:
        return False
