"""How much of its work numba does for each kind of function. It has no settings for any of this."""

from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from sfcenv.engine.llvm.door import CheckingApi
from sfcenv.engine.llvm.links import widened

# Without its runtime numba cannot allocate, but neither does it count references on every array access.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """As numba's, which also sets up its passes for each mere declaration."""
        module.data_layout = self.codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self.codegen._function_pass_manager()
                passes.run(function, builder)


class _PartLibrary(_Library):
    def finalize(self) -> None:
        """The kernel links each part once, where numba would copy it into every caller on the way."""
        self._finalized = True


class _PartCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        codegen = copy(self.state.targetctx.codegen())
        codegen.set_env = lambda name, environment: None  # there is no machine code to hand it to
        self.state.library = _PartLibrary(codegen, function.__qualname__)
        return super().compile_extra(function)


class KernelPart(CPUDispatcher):  # type: ignore[misc]
    """A function that is optimised as a part of each kernel that calls it, and only there.

    numba would optimise it, and make machine code of it, once more for every level of its callers.
    """

    def __init__(self, function: Callable[..., Any], *, forceinline: bool, inline: str = "never") -> None:
        """`forceinline` is always stated, as a function would otherwise take it from its first caller."""
        options = {"nopython": True, "forceinline": forceinline, "inline": inline, "no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options | OPTIONS, pipeline_class=_PartCompiler)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.py_func(*arguments, **named)

    def get_call_template(self, kinds: Any, named: Any) -> Any:
        return super().get_call_template(list(map(widened, kinds)), named)


class _KernelLibrary(_Library):
    has_long_loops: bool

    def finalize(self) -> None:
        for library in self._linking_libraries:  # the list grows, by the parts that these call
            if isinstance(library, _PartLibrary):
                self._linking_libraries += (
                    part for part in library._linking_libraries if part not in self._linking_libraries
                )
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = "internal"  # another kernel may have another part of the same name
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.loop_vectorization = self.has_long_loops
        builder = llvm.create_pass_builder(self.codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class KernelCompiler(Compiler):  # type: ignore[misc]
    """For a function that gets machine code of its own."""

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx  # a copy, for this function alone
        context.get_python_api = partial(CheckingApi, context)
        library = self.state.library = _KernelLibrary(context.codegen(), function.__qualname__)
        # The engine's loops run a few times each, so unrolling them would only add code and branches.
        library.has_long_loops = not function.__module__.startswith("sfcenv.engine.")
        library.enable_object_caching()
        return super().compile_extra(function)
