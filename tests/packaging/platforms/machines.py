"""Real Pythons of other platforms on x86-64 Linux: conda-forge's builds, run by Wine or qemu.

All that is fetched or compiled is kept in TAILCORE_PLATFORMS (default: ~/.cache/tailcore-platforms).
"""

import asyncio
import os
import shlex
import shutil
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

ROOT = Path(__file__).resolve().parents[3]
CACHE = Path(os.environ.get("TAILCORE_PLATFORMS", "~/.cache/tailcore-platforms")).expanduser().resolve()
OLDEST_PYTHON, NEWEST_PYTHON = "3.11", "3.13"  # the newest for which every extra has a wheel
GLIBC = "2.28"  # as in RHEL 8, and in the wheels of NumPy and SciPy
ZIG = [sys.executable, "-m", "ziglang"]
ZIG_FOR_WINDOWS = [*ZIG, "cc", "-target", "x86_64-windows-gnu"]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
USERS_EXTRAS = [name for name in EXTRAS if name not in ("bench", "dev", "docs", "wheels")]
LINTERS = ("ruff", "mypy", "cython-lint")


def run(*command: str | Path, **options: Any) -> None:
    subprocess.run(command, check=True, **options)


def require(program: str, packages: str) -> None:
    if not shutil.which(program):
        raise SystemExit(f"{program} is missing. On Debian: apt-get install {packages}")


def from_conda_forge(platform: str, package: str, folder: str) -> Path:
    """The folder that holds that package, with all that it needs."""
    import rattler  # here, because pytest imports this file where the `wheels` extra is absent

    async def fetch() -> None:
        system = {"__win": "10"} if platform == "win-64" else {"__glibc": GLIBC, "__unix": "0", "__linux": "4.18"}
        facts = [
            rattler.GenericVirtualPackage(rattler.PackageName(name), rattler.Version(version), rattler.BuildString("0"))
            for name, version in system.items()
        ]
        records = await rattler.solve(
            ["conda-forge"], [package], platforms=[platform, "noarch"], virtual_packages=facts
        )
        await rattler.install(records, prefix, platform=rattler.Platform(platform), show_progress=False)

    prefix = CACHE / folder
    if not (prefix / "fetched").exists():
        asyncio.run(fetch())
        (prefix / "fetched").touch()
    return prefix


def sysroot(processor: str) -> Path:
    """The headers and libraries of the oldest Linux that the wheels support."""
    platform = KINDS[processor].conda_platform
    prefix = from_conda_forge(platform, f"sysroot_{platform}={GLIBC}", f"glibc-{processor}")
    return prefix / f"{processor}-conda-linux-gnu/sysroot"


@dataclass(frozen=True)
class Machine:
    """A Python, with the newest dependencies that it can have or else the oldest that tailcore declares."""

    python: str
    oldest: bool = False

    name: ClassVar[str]
    conda_platform: ClassVar[str]
    uv_platform: ClassVar[str]

    def __str__(self) -> str:
        return f"{self.name}-{self.python}-{'oldest' if self.oldest else 'newest'}"

    @property
    def prefix(self) -> Path:
        return from_conda_forge(self.conda_platform, f"python={self.python}", str(self))

    @property
    def site_packages(self) -> Path:
        return self.prefix / f"lib/python{self.python}/site-packages"

    @property
    def headers(self) -> Path:
        return self.prefix / f"include/python{self.python}"

    def program(self, name: str) -> list[str | Path]:
        """The command that starts `python` or `tailcore`."""
        return [self.prefix / "bin" / name]

    def path(self, path: Path) -> str:
        """A path of this computer, as that Python knows it."""
        return str(path)

    def settings(self) -> dict[str, str]:
        # Without bytecode, each start of an emulated Python would compile pandas again.
        foreign = ("PYTHONPATH", "PYTHONHOME", "PYTHONDONTWRITEBYTECODE", "OPENBLAS_CORETYPE")
        kept = {name: value for name, value in os.environ.items() if name not in foreign}
        data = Path(os.environ.get("TAILCORE_TEST_DATA", ROOT.parent / "shared")).resolve()
        return kept | {"OPENBLAS_NUM_THREADS": "1", "TAILCORE_TEST_DATA": self.path(data)}

    def prepare(self) -> None:
        """Whatever this Python needs in order to start."""

    def call(self, name: str, *arguments: str, folder: Path, echo: bool = True) -> str:
        """Runs `python` or `tailcore`, and returns what it printed. Under Wine, Python starts only with pipes."""
        command, printed = [*self.program(name), *arguments], []
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(command, cwd=folder, env=self.settings(), **pipes) as process:
            for line in process.stdout:
                printed.append(line.decode(errors="replace").rstrip())
                if echo:
                    print(printed[-1], flush=True)
        if process.returncode:
            unseen = [] if echo else printed
            raise SystemExit("\n".join([*unseen, f"{self}: {name} ended with status {process.returncode}"]))
        return "\n".join(printed)

    @property
    def extras(self) -> list[str]:
        """All that can be installed here. MATLAB's reader needs NumPy 2.2, and has no wheel for ARM Linux."""
        return [name for name in USERS_EXTRAS if name != "matlab" or not (self.oldest or isinstance(self, Arm))]

    def requirements(self) -> list[str]:
        users = [*PROJECT["dependencies"], *(each for name in self.extras for each in EXTRAS[name])]
        if self.oldest:
            users = [each.replace(">=", "==") for each in users]
        return [*users, *(each for each in EXTRAS["dev"] if each not in LINTERS), "pip"]

    def install(self, wheel: Path) -> None:
        """The dependencies are fetched from outside, which is faster. That Python's own pip checks them."""
        self.prepare()
        target = [
            "--target",
            self.site_packages,
            "--python-platform",
            self.uv_platform,
            "--python-version",
            self.python,
        ]
        uv = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--python", sys.executable]
        run(*uv, *target, "--upgrade", "--only-binary=:all:", *self.requirements(), cwd=CACHE)
        # pip would keep an earlier build of the same version.
        for earlier in self.site_packages.glob("tailcore*"):
            shutil.rmtree(earlier)
        with_extras = f"{self.path(wheel)}[{','.join(self.extras)}]"
        pip = ["-m", "pip", "--isolated", "install", "--no-index", "--no-compile", with_extras]
        self.call("python", *pip, folder=CACHE, echo=False)


class Linux(Machine):
    name, conda_platform, uv_platform = "x86_64", "linux-64", f"x86_64-manylinux_{GLIBC.replace('.', '_')}"


class Arm(Machine):
    name, conda_platform, uv_platform = "aarch64", "linux-aarch64", f"aarch64-manylinux_{GLIBC.replace('.', '_')}"

    def prepare(self) -> None:
        """`python` becomes a script that starts qemu under its own name, so that workers are started through it too."""
        require("qemu-aarch64", "qemu-user")
        script = self.prefix / "bin/python"
        # qemu's default processor signs every pointer, which is very slow to emulate.
        qemu = ["qemu-aarch64", "-cpu", "neoverse-n1", "-L", sysroot("aarch64"), "-0", script]
        command = shlex.join(map(str, [*qemu, self.prefix / f"bin/python{self.python}"]))
        script.unlink()
        script.write_text(f'#!/bin/sh\nexec {command} "$@"\n', encoding="utf-8")
        script.chmod(0o755)


class Windows(Machine):
    name, conda_platform, uv_platform = "windows", "win-64", "x86_64-pc-windows-msvc"

    @property
    def site_packages(self) -> Path:
        return self.prefix / "Lib/site-packages"

    @property
    def headers(self) -> Path:
        return self.prefix / "include"

    def program(self, name: str) -> list[str | Path]:
        return ["wine", self.prefix / ("python.exe" if name == "python" else f"Scripts/{name}.exe")]

    def path(self, path: Path) -> str:
        return "Z:" + str(path).replace("/", "\\")

    def settings(self) -> dict[str, str]:
        return super().settings() | {
            "WINEPREFIX": str(CACHE / "wine"),
            "WINEDEBUG": "-all",
            "WINEPATH": ";".join(self.path(self.prefix / folder) for folder in ("", "Library/bin")),
            # No debugger to wait for after a crash, no offer of .NET or a browser, and Microsoft's own C library.
            "WINEDLLOVERRIDES": "winedbg.exe,mscoree,mshtml=d;ucrtbase=n,b",
        }

    def prepare(self) -> None:
        require("wine", "wine wine64")
        system = CACHE / "wine/drive_c/windows/system32"
        if not (system / "bcryptprimitives.dll").exists():
            run("wine", "winecfg", "-v", "win10", env=self.settings(), stderr=subprocess.DEVNULL)
        if not (system / "bcryptprimitives.dll").exists():
            source = Path(__file__).with_name("bcryptprimitives.c")
            run(*ZIG_FOR_WINDOWS, "-O2", "-s", "-shared", source, "-o", system / "bcryptprimitives.dll", cwd=CACHE)
        # Wine 8 crashes when this module asks for the version of Windows. Without it, Python asks in another way.
        (self.prefix / "DLLs/_wmi.pyd").unlink(missing_ok=True)
        shutil.copy(Path(__file__).with_name("wine_sitecustomize.py"), self.site_packages / "sitecustomize.py")


KINDS = {kind.name: kind for kind in (Linux, Arm, Windows)}
