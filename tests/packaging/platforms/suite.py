"""Runs the tests on a wheel, in a Windows Python under Wine or an aarch64 Python under qemu.

Options that are not listed here go to pytest. Each Python keeps its own record of failures, for --last-failed.
"""

import argparse
import shutil
import subprocess
from pathlib import Path

from .compile import build_wheel
from .machines import CACHE, NEWEST_PYTHON, OLDEST_PYTHON, ROOT, Arm, Machine, Windows

MACHINES = {
    "windows-newest": Windows(NEWEST_PYTHON),
    "windows-oldest": Windows(OLDEST_PYTHON, oldest=True),
    "aarch64": Arm(OLDEST_PYTHON),
}
WHOLE_SUITE = ["tests", "--pyargs", "tailcore"]
# The tests that Wine cannot run, and why.
BEYOND_WINE = {
    "tests/reporting/test_browser.py": "it needs Chromium for Windows",
    "tests/packaging/test_scripts.py::test_the_version_tells": "it needs Git for Windows",
}


def copy_of_checkout(machine: Machine) -> Path:
    """Some tests read the sources. Without their first `__init__.py`, the installed packages are imported instead."""
    folder = CACHE / f"tests-{machine}"
    for old in folder.rglob("*"):
        if old.is_file() and old.suffix != ".pyc":  # under emulation, bytecode takes minutes to make again
            old.unlink()
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = set(subprocess.check_output(listing, cwd=ROOT, encoding="utf-8").split("\0"))
    for name in names - {"tailcore/__init__.py", "tailcore_ext/__init__.py"}:
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, folder / name)
    return folder


def run_tests(machine: Machine, wheel: Path, folder: Path, arguments: list[str]) -> None:
    machine.install(wheel)
    where = machine.call("python", "-c", "import tailcore as tc; print(tc.__file__); tc.show_config()", folder=folder)
    if "site-packages" not in where.splitlines()[0]:
        raise SystemExit(f"{machine} did not import the wheel")
    options = ["-q", "-rfEs", "-o", f"cache_dir={machine.path(machine.prefix / 'pytest-cache')}"]
    if machine.oldest:  # old releases of the libraries warn about each other
        options += ["-W", "ignore::DeprecationWarning"]
    if isinstance(machine, Windows):
        for test, reason in BEYOND_WINE.items():
            print(f"Left out: {test}, because {reason}")
            options += ["--deselect", test]
    if not any((folder / argument.partition("::")[0]).exists() for argument in arguments):
        options += WHOLE_SUITE
    machine.call("python", "-m", "pytest", *options, *arguments, folder=folder)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tests.packaging.platforms.suite", description=__doc__)
    parser.add_argument("only", help=f"the start of some of these names: {', '.join(MACHINES)}")
    options, arguments = parser.parse_known_args()
    machines = [machine for name, machine in MACHINES.items() if name.startswith(options.only)]
    if not machines:
        parser.error(f"no platform is named like {options.only}")
    folders = {machine: copy_of_checkout(machine) for machine in machines}
    wheels = {kind: build_wheel(kind) for kind in set(map(type, machines))}
    failures = []
    for machine in machines:
        print(f"== {machine}", flush=True)
        try:
            run_tests(machine, wheels[type(machine)], folders[machine], arguments)
        except SystemExit as failure:
            failures.append(str(failure))
    raise SystemExit("\n".join(failures) or None)


if __name__ == "__main__":
    main()
