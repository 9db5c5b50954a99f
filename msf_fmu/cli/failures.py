"""Turns what can go wrong in a command into a short message and an exit status."""

import errno
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from ..plant.errors import InputError, MsfError
from . import terminal

RUN_FAILED = 1
BAD_INPUT = 2


@contextmanager
def reporting_failures() -> Iterator[None]:
    """Wraps every command. Any other exception is a bug, and keeps its traceback."""
    try:
        with terminal.printing_log_messages():
            yield
    except InputError as error:
        _exit(BAD_INPUT, str(error))
    except MsfError as error:
        _exit(RUN_FAILED, str(error))
    except BrokenPipeError:
        raise  # the reader has left, as `head` does; Typer then exits quietly
    except OSError as error:
        cause = error.strerror or str(error)
        if error.filename is None:
            _exit(RUN_FAILED, f"{cause}.")
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Free some space, or write to another folder."
            _exit(RUN_FAILED, f"{error.filename}: Cannot write it: {cause}. {remedy}")
        _exit(BAD_INPUT, f"{error.filename}: {cause}. Check the path, or choose another.")
    except MemoryError:
        _exit(RUN_FAILED, "Out of memory. Close other programs, or use a smaller case.")
    except KeyboardInterrupt:
        _exit(RUN_FAILED, "Interrupted.")


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C or `kill` sets the event, so that work can end tidily. A second one acts at once."""
    interrupted = threading.Event()

    def defer(*_: object) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    previous = {
        number: signal.signal(number, defer)
        for number in (signal.SIGINT, signal.SIGTERM)
        if threading.current_thread() is threading.main_thread()
        and signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        yield interrupted
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _exit(status: int, message: str) -> NoReturn:
    terminal.print_note(f"Error: {message}")
    raise typer.Exit(status) from None
