"""A pool of local worker processes. Run as a module, this file is one of the workers.

The caller sends each worker one function and then its tasks, and gets back what the function
returns for each. All of them travel as pickles, through the worker's standard input and output.

`multiprocessing` would not do. It would run the caller's script again in each worker, break the
whole pool when one worker dies, and leave workers behind when the caller is killed.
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
from typing import IO, Any

from ..plant.errors import InputError, MsfError

MAX_JOBS = 256

_SINGLE_THREADED_BLAS = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
_READY_MARK = b"ready\n"
_STDIN = 0
_STDOUT = 1
_STDERR = 2


class WorkerLostError(MsfError):
    """The death of the process that had a task."""


def checked_jobs(jobs: int | None) -> int:
    """Return the number of processes that the user allows, which for None is one for each core."""
    if jobs is None:
        return min(_usable_cores(), MAX_JOBS)
    if not (isinstance(jobs, Integral) and 1 <= jobs <= MAX_JOBS):
        raise InputError(f"--jobs {jobs!r} must be a whole number from 1 to {MAX_JOBS}.")
    return int(jobs)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalWorkers:
    """Up to `slots` processes that apply `function` to tasks.

    Each process is fed by a thread of its own, which starts it for its first task, and starts
    another after it has died.
    """

    def __init__(self, function: Callable[[Any], Any], slots: int) -> None:
        self.slots = slots
        self._function = function
        self._threads = ThreadPoolExecutor(slots)
        self._process_by_thread: dict[int, subprocess.Popen[bytes]] = {}
        self._start_lock = threading.Lock()  # so that no process starts once the pool is closed
        self._is_closed = False

    def submit(self, task: object, /) -> Future[Any]:
        """Queue a task, which must not be None. Its future may raise WorkerLostError."""
        return self._threads.submit(self._run_task, task)

    def close(self) -> None:
        """End all workers at once, and drop the tasks that have not finished."""
        with self._start_lock:
            self._is_closed = True
            processes = list(self._process_by_thread.values())
        for process in processes:
            process.terminate()
        self._threads.shutdown(cancel_futures=True)
        for process in processes:
            _end_process(process)

    def _run_task(self, task: object) -> Any:
        """Send the task to the calling thread's worker, and wait for its answer."""
        thread = threading.get_ident()
        try:
            process = self._process_by_thread.get(thread) or self._start_worker(thread)
            assert process.stdin and process.stdout
            _send(task, process.stdin)
            return pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            _end_process(self._process_by_thread.pop(thread))
            raise WorkerLostError from None

    def _start_worker(self, thread: int) -> subprocess.Popen[bytes]:
        """Start the worker of this thread, send it the function, and wait until it is ready."""
        with self._start_lock:
            if self._is_closed:
                raise WorkerLostError
            process = _spawn_worker()
            self._process_by_thread[thread] = process
        assert process.stdin and process.stdout
        with suppress(OSError):  # its exit status tells more
            _send(self._function, process.stdin)
        # Whatever the start-up files of a site print comes before the mark.
        is_ready = any(line.endswith(_READY_MARK) for line in process.stdout)
        # One that was killed has a negative status, and counts as lost when its task is sent.
        if not is_ready and process.wait() > 0:
            raise MsfError("A worker did not start. Use --jobs 1, which needs none.")
        return process


def _spawn_worker() -> subprocess.Popen[bytes]:
    """Run this module in a new Python, with the same import path as this one."""
    environment = os.environ | _SINGLE_THREADED_BLAS | {"PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the caller alone
        )
    except OSError as error:
        raise MsfError(f"A worker did not start: {error}. Try fewer --jobs.") from None


def _send(value: object, pipe: IO[bytes]) -> None:
    pickle.dump(value, pipe)
    pipe.flush()


def _end_process(process: subprocess.Popen[bytes]) -> None:
    """Terminate a worker, close its pipes, and wait for it."""
    with suppress(OSError), process:
        process.terminate()


def _serve() -> None:
    """Be a worker: read the function, and answer each task until the caller goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _exit_by_unwinding)
    requests = os.fdopen(os.dup(_STDIN), "rb")
    answers = os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(_STDERR, _STDOUT)  # a stray print must not pass for an answer
    try:
        function = pickle.load(requests)  # a broken install must show before the ready mark
    except (EOFError, pickle.UnpicklingError):
        return

    tasks: queue.SimpleQueue[object] = queue.SimpleQueue()
    threading.Thread(target=_receive_tasks, args=(requests, tasks), daemon=True).start()
    with suppress(BrokenPipeError, SystemExit):
        answers.write(_READY_MARK)
        answers.flush()
        for task in iter(tasks.get, None):
            _send(function(task), answers)
    os._exit(0)


def _receive_tasks(requests: IO[bytes], tasks: queue.SimpleQueue[object]) -> None:
    """Queue the tasks from the pipe, and end the worker when the pipe closes.

    It closes when the caller ends, even by `kill -9`. This runs in a thread of its own, so that
    the worker notices that even in the middle of a long task.
    """
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            tasks.put(pickle.load(requests))
    _thread.interrupt_main(signal.SIGTERM)
    tasks.put(None)


def _exit_by_unwinding(*_: object) -> None:
    """Handle SIGTERM by raising SystemExit, so that an unpacked FMU is still removed."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise SystemExit


if __name__ == "__main__":
    _serve()
