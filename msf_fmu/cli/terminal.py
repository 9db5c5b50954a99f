"""What commands print. Results go to standard output; notes and progress to standard error."""

from __future__ import annotations

import io
import json
import logging
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import typer

_PROGRESS_LINE_INTERVAL = 30.0  # s
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # all but tab and newline


def escape_unprintable() -> None:
    """Make standard output escape letters that its encoding lacks, as a plant's name may have."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def print_result(*lines: object) -> None:
    """Print each line or table to standard output, as plain text."""
    typer.echo(_safe_text(lines))


def print_json(values: object) -> None:
    """Print values to standard output as strict JSON, in which NaN and infinity become null."""
    finite_values = json.loads(json.dumps(values), parse_constant=lambda _: None)
    typer.echo(json.dumps(finite_values, indent=1))


def print_note(*lines: str) -> None:
    """Print notes or errors to standard error, as plain text. With no lines, print nothing."""
    if lines:
        typer.echo(_safe_text(lines), err=True)


def print_warning(*texts: str | None) -> None:
    """Print each text to standard error as a warning. Empty texts and None are skipped."""
    print_note(*(f"Warning: {text}" for text in texts if text))


def print_written(*paths: object) -> None:
    """Tell the user, on standard error, that these files were written."""
    *others, last = [str(path) for path in paths]
    if others:
        print_note(f"Wrote {', '.join(others)} and {last}")
    else:
        print_note(f"Wrote {last}")


def _safe_text(lines: Sequence[object]) -> str:
    """Join lines, and mask control characters so that a user's file cannot move the cursor."""
    return _CONTROL_CHARACTERS.sub("?", "\n".join(str(line) for line in lines))


class _NoteHandler(logging.Handler):
    """A logging handler that prints each message as a note."""

    def emit(self, record: logging.LogRecord) -> None:
        """Print the record's message to standard error."""
        print_note(record.getMessage())


@contextmanager
def printing_log_messages() -> Iterator[None]:
    """Print what the package logs at level INFO and above to standard error.

    A script that imports the package sees only warnings and errors, unless it sets up logging.
    """
    logger = logging.getLogger("msf_fmu")
    previous_level = logger.level
    handler = _NoteHandler()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(previous_level)


@contextmanager
def progress(title: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Show progress on standard error: as a bar in a terminal, and else as a line now and then.

    Parameters
    ----------
    title : str
        What is being done.
    total : float or None
        The amount of work, or None if it is unknown. Then a count is shown, not a percentage.

    Yields
    ------
    callable
        Call it with the amount of work done so far.
    """
    if not (sys.stderr and sys.stderr.isatty()):
        yield _progress_line_printer(title, total)
        return

    # Rich is slow to import, and only a terminal needs it.
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    label = escape(title)
    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)

        def update_bar(done: float) -> None:
            description = label if total else f"{label}: {done:.0f}"
            bar.update(task, completed=done, description=description)

        yield update_bar


def _progress_line_printer(title: str, total: float | None) -> Callable[[float], None]:
    """Return a function that prints the amount done, unless it has lately printed a line."""
    last_printed = time.monotonic()

    def print_if_due(done: float) -> None:
        nonlocal last_printed
        if time.monotonic() > last_printed + _PROGRESS_LINE_INTERVAL:
            last_printed = time.monotonic()
            amount = f"{100 * done / total:.0f} %" if total else f"{done:.0f}"
            print_note(f"{title}: {amount}")

    return print_if_due
