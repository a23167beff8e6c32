"""Compiles the checkout into a wheel for each platform, through `setup.py` with that platform's compiler."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

from .machines import (
    CACHE,
    GLIBC,
    OLDEST_PYTHON,
    ROOT,
    ZIG,
    ZIG_FOR_WINDOWS,
    Machine,
    Windows,
    require,
    run,
    sysroot,
)

# Zig would link its own versions of these, which are slower than those of Windows.
FROM_WINDOWS = {
    "api-ms-win-crt-math-l1-1-0": [
        "exp",
        "exp2",
        "log",
        "log2",
        "log10",
        "pow",
        "sinh",
        "asinh",
        "sin",
        "cos",
        "floor",
        "ceil",
        "round",
        "fma",
    ],
    "api-ms-win-crt-string-l1-1-0": ["memset", "strlen"],
    "api-ms-win-crt-private-l1-1-0": ["memcpy", "memmove", "memcmp"],
}


def import_library(dll: str, functions: list[str], folder: Path) -> Path:
    definition, library = folder / f"{dll}.def", folder / f"{dll}.lib"
    definition.write_text("\n".join(["EXPORTS", *functions, ""]), encoding="utf-8")
    run(*ZIG, "dlltool", "-m", "i386:x86-64", "-D", f"{dll}.dll", "-d", definition, "-l", library)
    return library


def toolchain(machine: Machine, folder: Path) -> dict[str, str]:
    """The settings that make setuptools compile for that machine: by Clang for Windows, and by GCC for Linux."""
    if isinstance(machine, Windows):
        compiler, suffix = [*ZIG_FOR_WINDOWS, "-DMS_WIN64"], ".pyd"
        libraries = [machine.prefix / "libs/python3.lib"]
        libraries += [import_library(dll, functions, folder) for dll, functions in FROM_WINDOWS.items()]
        libraries.append(f"-Wl,--out-implib,{folder}/unused.lib")  # or it would be written into the wheel
    else:
        gcc, root = f"{machine.name}-linux-gnu-gcc", sysroot(machine.name)
        require(gcc, "gcc gcc-aarch64-linux-gnu")
        # Debian's cross-compiler looks in its own folders before the sysroot.
        compiler = [gcc, f"--sysroot={root}", f"-isystem{root}/usr/include", f"-B{root}/usr/lib64"]
        compiler, suffix = ["ccache", *compiler] if shutil.which("ccache") else compiler, ".abi3.so"
        libraries = [f"-L{root}/usr/lib64", f"-L{root}/lib64", "-Wl,--no-as-needed", "-lm"]
    return {
        "CC": shlex.join(compiler),
        "CFLAGS": shlex.join(["-DNDEBUG", "-fwrapv", f"-I{machine.headers}"]),
        "LDSHARED": shlex.join(map(str, [*compiler, "-shared", "-s", *libraries])),
        "SETUPTOOLS_EXT_SUFFIX": suffix,
        "TAILCORE_STABLE_ABI": "1",
    }


def build_wheel(kind: type[Machine]) -> Path:
    """Zig caches objects, as does ccache if it is installed. All else is made afresh, so nothing stale ships."""
    folder = CACHE / f"build-{kind.name}"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    platform = "win_amd64" if kind is Windows else f"linux_{kind.name}"
    steps = ["egg_info", "--egg-base", folder, "build", "--build-base", folder]
    steps += ["bdist_wheel", "--plat-name", platform, "--dist-dir", folder]
    run(
        sys.executable,
        "-W",
        "ignore:setup.py install",
        "setup.py",
        "--quiet",
        *steps,
        cwd=ROOT,
        env=os.environ | toolchain(kind(OLDEST_PYTHON), folder),
    )
    (wheel,) = folder.glob("*.whl")
    return wheel if kind is Windows else as_manylinux(wheel)


def as_manylinux(wheel: Path) -> Path:
    """auditwheel names the wheel after the oldest glibc that has all that it needs."""
    folder = wheel.with_name("audited")
    run(sys.executable, "-m", "auditwheel", "repair", "--wheel-dir", folder, wheel)
    (audited,) = folder.glob("*.whl")
    if min(map(int, re.findall(r"manylinux_2_(\d+)", audited.name))) > int(GLIBC.partition(".")[2]):
        raise SystemExit(f"{audited.name} needs a newer glibc than {GLIBC}")
    return audited
