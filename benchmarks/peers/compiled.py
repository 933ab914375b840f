"""Builds the small drivers in this folder against system libraries."""

import ctypes
import functools
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from numpy.typing import NDArray


@functools.cache
def load(source: str, library: str, package: str) -> ctypes.CDLL | None:
    """The driver, or None, with a note, where its library is not installed."""
    compiler = "c++" if source.endswith(".cpp") else "cc"
    with tempfile.TemporaryDirectory() as folder:
        target = str(Path(folder) / "peer.so")
        path = str(Path(__file__).with_name(source))
        command = [compiler, "-O3", "-shared", "-fPIC", path, f"-l{library}", "-o", target]
        try:
            subprocess.run(command, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            print(f"(Skipped a peer: install {package} and a compiler to compare with it.)")
            return None
        return ctypes.CDLL(target)


def pointer(array: NDArray[Any]) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)
