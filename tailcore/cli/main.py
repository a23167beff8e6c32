"""Parses the command line, and turns errors and warnings into single lines."""

import argparse
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from ..config import __version__
from ..errors import InputError, TailcoreError, TailcoreWarning
from . import capital, check, covar, demo, extremes, report, shortfall, spillover
from .options import on_cluster

COMMANDS = (report, check, covar, shortfall, spillover, extremes, capital, demo)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit code is 2 for bad input, 1 for another failure and 130 after Ctrl-C."""
    parser = _Parser(prog="tailcore", description="Bank tail risk and systemic risk.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"tailcore {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)
    for module in COMMANDS:
        command = commands.add_parser(
            module.__name__.rpartition(".")[2],
            help=module.__doc__,
            description=module.__doc__,
            epilog=f"examples:\n{module.EXAMPLES}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    options = parser.parse_args(argv)
    try:
        with warnings.catch_warnings(), _terminate_like_ctrl_c():
            warnings.simplefilter("default", TailcoreWarning)
            warnings.showwarning = _show_warning
            with on_cluster(getattr(options, "scheduler", None)):
                options.run(options)
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough; keep Python's last flush quiet.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
    except TailcoreError as error:
        return _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        return _fail("out of memory; use fewer institutions, dates or draws", 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    return 0


def _fail(message: str, code: int) -> int:
    print(f"tailcore: error: {' '.join(message.split())}", file=sys.stderr)
    return code


@contextmanager
def _terminate_like_ctrl_c() -> Iterator[None]:
    """So that a scheduler's SIGTERM also leaves no half-written output."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"tailcore: warning: {message}", file=sys.stderr)
