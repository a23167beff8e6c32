"""Lets clean-up run when the process is told to end."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

# A scheduler's request, and a closed terminal, which Windows does not have.
TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def unwinding_on_termination(exception_for: Callable[[int], BaseException]) -> Iterator[None]:
    """Turn a signal that would end the process at once into an exception. One ignored or handled is left alone."""

    def unwind(number: int, _: object) -> NoReturn:
        raise exception_for(number)

    on_main_thread = threading.current_thread() is threading.main_thread()
    fatal = [number for number in TERMINATIONS if on_main_thread and signal.getsignal(number) is signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
