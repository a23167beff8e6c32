"""Builds the Cython core. TAILCORE_CHECKED=1 adds bounds checks and sanitizers."""

import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("TAILCORE_CHECKED") == "1"
CORE = Path("tailcore_ext")
CORES = os.cpu_count() or 1
# Cython's memoryview support, built once. A copy in every module would be most of the build.
SHARED = "tailcore_ext._cython_support"

# Cython checks memoryviews only; AddressSanitizer covers the workspaces and the C kernels.
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if CHECKED else []
OPTIMISATION = ["-Og", "-g1", "-Wno-psabi"] if CHECKED else [os.environ.get("TAILCORE_OPTIMISE", "-O3"), "-g0"]

modules = {f"tailcore_ext.{source.stem}": [source.as_posix()] for source in sorted(CORE.glob("*.pyx"))}
extensions = [
    Extension(
        name,
        sources,
        include_dirs=[str(CORE)],
        depends=[header.as_posix() for header in sorted(CORE.glob("*.h"))],
        define_macros=[("TAILCORE_CHECKED", str(int(CHECKED)))],
        extra_compile_args=[*OPTIMISATION, "-fno-math-errno", "-Wno-unused-function", *SANITIZERS],
        extra_link_args=SANITIZERS,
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
            "show_performance_hints": False,
        },
    ),
    options={"build_ext": {"parallel": CORES}},
)
