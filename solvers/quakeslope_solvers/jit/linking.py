"""Optimise, and make machine code, once for each entry kernel.

Left to itself, numba does both for every function, together with everything that the function calls. Our calls are a
dozen deep, so the innermost kernels would be compiled a dozen times. It has no option against that, hence these
subclasses of its internals.
"""

import gc
from types import SimpleNamespace
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _InnerLibrary(JITCodeLibrary):
    """Holds a kernel as LLVM IR, for its callers to link in. It never has machine code of its own."""

    # numba would write the address of the kernel's Python environment into that code. No kernel reads it.
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _EntryLibrary(JITCodeLibrary):
    """Holds an entry kernel, with its own copy of every kernel that it reaches."""

    def _optimize_final_module(self) -> None:
        # Once it knows all of a function's callers, LLVM drops the many arguments that the function never reads.
        # Private, not internal: the linker would hand an internal one, by its name, to other numba code.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.private
        super()._optimize_final_module()


class InnerCompiler(Compiler):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _InnerLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


class EntryCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        """Hold off Python's garbage collector, whose walks through numba's objects take 7 % of the time."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _EntryLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        # Set here, and not as an option: numba compiles a kernel again for each set of options among its callers.
        state.flags.no_cpython_wrapper = False
        return super().define_pipelines()
