"""Builds the Cython core: one extension module for each folder of tailcore_ext.

TAILCORE_CHECKED=1 adds bounds checks and sanitizers. TAILCORE_STANDARD_C=1 builds as if the compiler had no
vector extensions. TAILCORE_OPTIMISE replaces the optimisation flag of GCC or Clang.
"""

import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("TAILCORE_CHECKED") == "1"
STANDARD_C = os.environ.get("TAILCORE_STANDARD_C") == "1"
CORE = Path("tailcore_ext")
CORES = os.cpu_count() or 1
# Cython's memoryview support, built once. A copy in every module would be most of the build.
SHARED = "tailcore_ext.support._cython_support"

# Cython checks memoryviews only; AddressSanitizer covers the workspaces and the C kernels.
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if CHECKED else []
OPTIMISATION = ["-Og", "-g1"] if CHECKED else [os.environ.get("TAILCORE_OPTIMISE", "-O3"), "-g0"]
GNU_FLAGS = [*OPTIMISATION, "-fno-math-errno", "-Wno-unused-function", "-Wno-psabi", *SANITIZERS]
MSVC_FLAGS = ["/O2", "/fp:precise", "/std:c11"]


class BuildForCompiler(build_ext):
    """Flags are chosen here, where the compiler is known."""

    def build_extensions(self) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        for extension in self.extensions:
            extension.extra_compile_args = MSVC_FLAGS if msvc else GNU_FLAGS
            extension.extra_link_args = [] if msvc else SANITIZERS
        super().build_extensions()


def size(family: Path) -> int:
    return sum(path.stat().st_size for pattern in ("*.pxi", "*.[ch]") for path in family.glob(pattern))


# The largest first, so that the cores finish together.
families = sorted((source.parent for source in CORE.glob("*/kernels.pyx")), key=size, reverse=True)
modules = {
    f"tailcore_ext.{family.name}.kernels": [path.as_posix() for path in (family / "kernels.pyx", *family.glob("*.c"))]
    for family in families
}
extensions = [
    Extension(
        name,
        sources,
        include_dirs=[str(CORE / "support")],
        depends=[header.as_posix() for header in sorted(CORE.glob("*/*.h"))],
        define_macros=[("TAILCORE_CHECKED", str(int(CHECKED)))] + [("TAILCORE_STANDARD_C", "1")] * STANDARD_C,
    )
    for name, sources in {**modules, SHARED: [SHARED.replace(".", "/") + ".c"]}.items()
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/c-checked" if CHECKED else "build/c",
        quiet=True,
        shared_utility_qualified_name=SHARED,
        # Workers that are not forked would run this file again.
        nthreads=CORES if multiprocessing.get_start_method() == "fork" else 0,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "binding": False,
            "show_performance_hints": False,
        },
    ),
    cmdclass={"build_ext": BuildForCompiler},
    options={"build_ext": {"parallel": CORES}},
)
