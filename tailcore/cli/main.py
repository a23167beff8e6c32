"""Parses the command line, and turns errors and warnings into single lines."""

import argparse
import atexit
import gc
import importlib
import inspect
import sys
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NoReturn

from ..base.errors import InputError, TailcoreError, collecting_warnings
from ..base.messages import Message
from ..base.progress import only_on_long_work
from ..base.signals import unwinding_on_termination
from ..base.version import __version__
from .streams import forgiving_streams
from .usage import COMMANDS

# New objects between two searches for cycles. Only the speed depends on this.
COLLECT_AFTER = 100_000


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")

    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        with suppress(OSError):
            print(end="", flush=True)  # the help, while a closed pipe is still forgiven
        super().exit(status, message)


@forgiving_streams()
def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit code is 2 for bad input, 1 for another failure and 130 after Ctrl-C."""
    parser = _Parser(prog="tailcore", description="Bank tail risk and systemic risk.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"tailcore {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)
    for add_arguments in COMMANDS:
        purpose, _, examples = (inspect.getdoc(add_arguments) or "").partition("\n\n")
        command = commands.add_parser(
            add_arguments.__name__,
            help=purpose,
            description=purpose,
            epilog=f"examples:\n{textwrap.indent(examples, '  ')}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        add_arguments(command)
    options = parser.parse_args(argv)
    try:
        with warnings.catch_warnings(), unwinding_on_termination(lambda _: KeyboardInterrupt()):
            _run(options)
            sys.stdout.flush()
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
    except TailcoreError as error:
        return _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        return _fail("out of memory; use fewer institutions, dates or draws", 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    return 0


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Looking for cycles as often as Python does takes a twentieth of a small report's time.

    Its last search, as it exits, takes as long again, and would only free what the system is about to.
    """
    atexit.register(gc.freeze)
    usual = gc.get_threshold()
    gc.set_threshold(COLLECT_AFTER)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_collecting_seldom()
def _run(options: argparse.Namespace) -> None:
    # Imported only now, so that --help and --version do not wait for pandas.
    from .messages import in_command_terms, show_warnings
    from .options import destination, on_cluster

    command = importlib.import_module(f".commands.{options.command}", __package__)
    has_page = False
    with collecting_warnings(silent=True) as notes:
        warnings.showwarning = lambda message, *_, **__: notes.append(Message(str(message)))
        try:
            if out := destination(options):
                out.check("report" if options.command == "demo" else options.command, "--out")
            with on_cluster(getattr(options, "scheduler", None)), only_on_long_work():
                command.run(options)
            has_page = options.command == "report"
        except InputError as error:
            raise InputError(in_command_terms(error.message, options)) from None
        finally:
            show_warnings(notes, options, has_page)


def _fail(message: str, code: int) -> int:
    with suppress(OSError):  # after a hang-up there is no terminal
        print(f"tailcore: error: {' '.join(message.split())}", file=sys.stderr)
    return code
