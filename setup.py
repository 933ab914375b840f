"""Builds the C core. Everything else is declared in pyproject.toml."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# No -march flag: each vector level names its own target and is chosen at run time. Without fused
# multiply-adds, floating-point kernels give the same bits on every level.
FLAGS = ["-std=c11", "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
FLAGS += ["-fno-wrapv", "-fvisibility=hidden"]  # Python's own -fwrapv slows indexed loops
FLAGS += os.environ.get("JSCC_CFLAGS", "").split()  # unlike CFLAGS, these have the last word


def files(folder: str, *patterns: str) -> list[str]:
    return sorted(path.as_posix() for pattern in patterns for path in Path(folder).rglob(pattern))


class ParallelBuild(build_ext):
    """Compiles the sources of one extension side by side, which setuptools does not."""

    def build_extensions(self) -> None:
        compile_in_turn = self.compiler.compile

        def compile_together(sources: list[str], **options: Any) -> list[str]:
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(lambda one: compile_in_turn([one], **options)[0], sources))

        self.compiler.compile = compile_together
        super().build_extensions()


core = Extension(
    "jscc._core._native",
    sources=["jscc/_core/_native.pyx", *files("csrc", "*.c")],
    depends=files("csrc", "*.h", "*.inc"),
    include_dirs=["csrc"],
    extra_compile_args=FLAGS,
    libraries=["m"],
)

setup(ext_modules=cythonize([core], build_dir="build"), cmdclass={"build_ext": ParallelBuild})
