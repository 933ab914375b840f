"""Bindings to the C kernels. They check shapes, allocate, and release the GIL; nothing else."""

import os

from jscc._core import _native as native
from jscc.errors import InputError, unknown_name

__all__ = ["native", "select_level"]


def select_level(name: str | None = None) -> None:
    """Use the kernels of one instruction set, by default the best that this processor has."""
    levels = native.levels()
    name = name.strip().lower() if name else levels[-1]
    if name not in levels:
        raise InputError(f"JSCC_CPU: {unknown_name('level for this processor', name, levels)}")
    native.select_level(levels.index(name))


select_level(os.environ.get("JSCC_CPU"))
