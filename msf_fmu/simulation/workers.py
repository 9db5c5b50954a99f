"""Local worker processes. Run as a module, this file is one of them.

`multiprocessing` would run the caller's script again in each worker, break the whole pool when
one dies, and leave workers behind when the caller is killed.
"""

from __future__ import annotations

import _thread
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from numbers import Integral
from typing import Any

from ..plant.errors import InputError, MsfError

MAX_JOBS = 256

_ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
_READY = b"ready\n"


class WorkerLostError(MsfError):
    """The process that had a batch died."""


def checked_jobs(jobs: int | None) -> int:
    """By default, one a core."""
    if jobs is None:
        has_mask = hasattr(os, "sched_getaffinity")
        return min(len(os.sched_getaffinity(0)) if has_mask else os.cpu_count() or 1, MAX_JOBS)
    if not (isinstance(jobs, Integral) and 1 <= jobs <= MAX_JOBS):
        raise InputError(f"--jobs {jobs!r} must be a whole number from 1 to {MAX_JOBS}.")
    return int(jobs)


class LocalWorkers:
    """Each of `slots` threads feeds a process that has the `job`, and replaces it if it dies."""

    def __init__(self, job: Callable[[Any], Any], slots: int) -> None:
        self.slots, self._job = slots, job
        self._threads = ThreadPoolExecutor(slots)
        self._processes: dict[int, Any] = {}
        self._starting = threading.Lock()
        self._is_closed = False

    def submit(self, batch: object) -> Future[Any]:
        return self._threads.submit(self._run, batch)

    def close(self) -> None:
        with self._starting:
            self._is_closed = True
            processes = list(self._processes.values())
        for process in processes:
            process.terminate()
        self._threads.shutdown(cancel_futures=True)
        for process in processes:
            _reap(process)

    def _run(self, batch: object) -> Any:
        thread = threading.get_ident()
        try:
            process = self._processes.get(thread) or self._start(thread)
            _send(batch, process.stdin)
            return pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            _reap(self._processes.pop(thread))
            raise WorkerLostError from None

    def _start(self, thread: int) -> Any:
        with self._starting:
            if self._is_closed:
                raise WorkerLostError
            try:
                process: Any = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    start_new_session=True,  # Ctrl-C is for the caller alone
                )
            except OSError as error:
                raise MsfError(f"A worker did not start: {error}. Try fewer --jobs.") from None
            self._processes[thread] = process
        with suppress(OSError):  # its exit status tells more
            _send(self._job, process.stdin)
        # Whatever a site's start-up files print comes before the mark.
        if not any(line.endswith(_READY) for line in process.stdout) and process.wait() > 0:
            raise MsfError("A worker did not start. Use --jobs 1, which needs none.")
        return process


def _send(value: object, pipe: Any) -> None:
    pickle.dump(value, pipe)
    pipe.flush()


def _reap(process: Any) -> None:
    with suppress(OSError), process:  # closes the pipes, and waits
        process.terminate()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _leave)
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not pass for an answer
    try:
        job = pickle.load(requests)  # a broken install must show before the ready mark
    except (EOFError, pickle.UnpicklingError):
        return
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        """The pipe closes when the caller ends, even by `kill -9`, and even during a long case."""
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(requests))
        _thread.interrupt_main(signal.SIGTERM)
        inbox.put(None)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError, SystemExit):
        answers.write(_READY)
        answers.flush()
        while batch := inbox.get():
            _send(job(batch), answers)
    os._exit(0)


def _leave(*_: object) -> None:
    """Unwind, so that an unpacked FMU is removed."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise SystemExit


if __name__ == "__main__":
    _serve()
