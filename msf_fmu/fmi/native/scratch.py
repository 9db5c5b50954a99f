"""A temporary folder with the programs that run in it, none of which outlives this process.

Python cannot clean up after `kill -9`, and a library must not take over its host's handler of
`kill`. So on POSIX a *watchdog* does it: a shell that waits on a pipe from this process. However
this process ends, the pipe closes. The watchdog then ends the programs, which are in its process
group, and removes the folder.
"""

from __future__ import annotations

import os
import subprocess
import tempfile
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

# The folder is $0. A program may write one more file as it ends, hence the second try.
_WATCHDOG_SCRIPT = """
trap '' HUP INT TERM
read line && exit
kill -s TERM 0
rm -rf -- "$0" || { sleep 1; rm -rf -- "$0"; }
"""


class ScratchFolder:
    """A new temporary folder. Use it in a `with` block, whose end ends its programs and removes it.

    Attributes
    ----------
    path : Path
        The folder.
    """

    def __init__(self, prefix: str) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix=prefix, ignore_cleanup_errors=True)
        self.path = Path(self._folder.name).absolute()
        self._watchdog = _start_watchdog(self.path)
        self._programs: list[subprocess.Popen[str]] = []
        self._start_lock = threading.Lock()  # so that no program starts once the block has ended
        self._is_closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._start_lock:
            self._is_closed = True
        unfinished = [program for program in self._programs if program.poll() is None]
        if self._watchdog:
            # A line dismisses it. Without one it also ends what the programs have started.
            self._watchdog.communicate(b"" if unfinished else b"\n")
        for program in unfinished:
            program.kill()
            program.wait()
        self._folder.cleanup()

    def run(self, command: Sequence[str], environment: Mapping[str, str]) -> tuple[int, str]:
        """Run a program in the folder, and return its exit status and all that it printed.

        Several threads may call this at once. It raises OSError if the program cannot start.
        """
        with self._start_lock:
            if self._is_closed:
                raise OSError("its folder has been removed")
            program = subprocess.Popen(
                command,
                cwd=self.path,
                env=environment,
                # On Windows, a program hangs if it inherits a pipe that a thread is reading.
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
                process_group=self._watchdog.pid if self._watchdog else None,
            )
            self._programs.append(program)
        printed, _ = program.communicate()
        return program.returncode, printed


def _start_watchdog(folder: Path) -> subprocess.Popen[bytes] | None:
    """Start the watchdog of a folder, or return None on a system without a POSIX shell."""
    if os.name != "posix":
        return None
    with suppress(OSError):
        return subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG_SCRIPT, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
    return None
