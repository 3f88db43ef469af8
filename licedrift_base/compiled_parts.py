"""Compile the small functions within an entry point with no more work than that needs.

numba makes each function fit to be called from Python: it wraps it, optimises it and turns it into
machine code, and then does the last two again in every caller. For the hundred parts of the kernel
that is most of the wait. A part is only ever run within its entry point, so we skip those.
"""

import copy
from collections.abc import Callable
from typing import Any, Self

from llvmlite import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.types import unliteral

from licedrift_base.jit import Hint


class Part(CPUDispatcher):
    """A function for compiled code to call."""

    @classmethod
    def of(
        cls, function: Callable[..., Any], options: dict[str, Any], hints: tuple[Hint, ...]
    ) -> Self:
        """A part with some of numba's options, and some hints for all its loops."""
        options = options | {"nopython": True, "no_cpython_wrapper": True}
        compiler = type("PartCompiler", (_PartCompiler,), {"hints": hints})
        return cls(function, targetoptions=options, pipeline_class=compiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile a formula once for all constant arguments. Inlining folds them all the same."""
        if self.targetoptions.get("forceinline"):
            args = tuple(map(unliteral, args))
        return super().get_call_template(args, kws)


class _PartCompiler(Compiler):
    hints: tuple[Hint, ...]

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        """Compile a function into a library that is only for linking."""
        kind = _InlinedCode if self.state.flags.forceinline else _LinkedCode
        self.state.library = kind(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.hints = self.hints
        return super().compile_extra(func)


class _LinkedCode(JITCodeLibrary):
    """Optimised by itself, so that its loops become vector instructions, but not machine code."""

    hints: tuple[Hint, ...]

    def add_ir_module(self, ir_module: Any) -> None:
        """Take in the function with its hints. LLVM heeds them on the jumps that close a loop."""
        if self.hints:
            hints = [
                ir_module.add_metadata([name, *map(ir.IntType(32), numbers)])
                for name, *numbers in self.hints
            ]
            mark = ir.MDValue(ir_module, [], name=str(len(ir_module.metadata)))
            mark.operands = (mark, *hints)  # a loop's mark must begin with itself
            for block in (block for function in ir_module.functions for block in function.blocks):
                if block.terminator.opname == "br":
                    block.terminator.set_metadata("llvm.loop", mark)
        super().add_ir_module(ir_module)

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """It has no address."""
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """numba's code generator, which must not look for this code in memory."""
        generator: Any = copy.copy(self._codegen)
        generator.set_env = lambda *_: None
        return generator


class _InlinedCode(_LinkedCode):
    """Left to be optimised within its caller."""

    def _optimize_final_module(self) -> None:
        pass

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout
