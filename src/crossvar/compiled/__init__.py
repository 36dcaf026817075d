"""How hot loops are compiled: cached, without the GIL, and announced the first time.

Whatever rests on numba's internals or on llvmlite has a plain way to fall back on.
"""

from crossvar.compiled.decorators import inlined, kernel, subroutine, whole
from crossvar.compiled.fast_paths import FastSet, accelerated
from crossvar.compiled.stages import Program, Stage

__all__ = [
    "FastSet",
    "Program",
    "Stage",
    "accelerated",
    "inlined",
    "kernel",
    "subroutine",
    "whole",
]
