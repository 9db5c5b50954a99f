"""Runs the batches of a sweep's cases on the workers of a Dask cluster."""

from __future__ import annotations

import logging
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import Any

from ...fmi.extra import how_to_install
from ...plant.errors import InputError, MsfError
from ...simulation.workers import WorkerLostError
from .job import Batch, BatchResult, Job

CONNECT_SECONDS = 10.0

_MAX_CAUSE_LENGTH = 300  # characters of Dask's message that an error quotes

_log = logging.getLogger("msf_fmu")


class Cluster:
    """The workers of the Dask scheduler at `address`, which all get `job`.

    Dask itself moves a batch from a worker that dies to another.
    """

    def __init__(self, job: Job, address: str) -> None:
        if not find_spec("distributed"):
            raise InputError(f"--scheduler needs Dask. {how_to_install('cluster')}.")
        from distributed import Client

        self._address = address
        self._has_had_work: dict[str, bool] = {}  # by the address of each worker
        try:
            self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Dask has no error type of its own for this
            raise InputError(
                f"No Dask scheduler answers at {address!r} ({error}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        if not self._client.nthreads():
            _log.warning(f"The scheduler at {address} has no workers. Waiting for one.")
        # The job is a task and not scattered data, so that Dask makes it again if its worker dies.
        self._job_future = self._submit_call(partial(_return_job, job))

    @property
    def slots(self) -> int:
        """The number of batches that can run at once. It asks each time, as workers come and go."""
        try:
            threads_by_worker = self._client.nthreads()
        except Exception as error:
            raise _cluster_error(self._address, error) from None
        self._has_had_work = {
            worker: self._has_had_work.get(worker, False) for worker in threads_by_worker
        }
        return max(sum(threads_by_worker.values()), 1)

    def submit(self, batch: Batch) -> _PendingOnCluster:
        """Queue a batch on the cluster.

        Dask favours the workers that hold the job already, so a new worker is sent its first batch.
        """
        new_workers = [worker for worker, has_had in self._has_had_work.items() if not has_had]
        placement = {}
        if new_workers:
            self._has_had_work[new_workers[0]] = True
            placement = {"workers": new_workers[:1], "allow_other_workers": True}
        run_batch = partial(Job.__call__, batch=batch)
        future = self._submit_call(run_batch, self._job_future, **placement)
        return _PendingOnCluster(future, self._address)

    def close(self) -> None:
        """Disconnect from the scheduler, which goes on running."""
        self._client.close()

    def _submit_call(self, function: Callable[..., object], *arguments: Any, **options: Any) -> Any:
        """Submit a call under a key of its own, with Dask's `options`, and return Dask's future."""
        key = f"sweep-{uuid.uuid4().hex}"
        try:
            return self._client.submit(function, *arguments, key=key, **options)
        except Exception as error:
            raise _cluster_error(self._address, error) from None


@dataclass(frozen=True)
class _PendingOnCluster:
    """Dask's future for a batch, and the address of the scheduler for any message."""

    future: Any
    address: str

    def result(self) -> BatchResult:
        """Wait for the batch. Raise WorkerLostError if Dask gave it up for killing workers."""
        from distributed import KilledWorker

        try:
            return self.future.result()
        except KilledWorker:
            raise WorkerLostError from None
        except Exception as error:
            raise _cluster_error(self.address, error) from None


def _return_job(job: Job) -> Job:
    """Be the task whose result is the job, which the workers then pass among themselves."""
    return job


def _cluster_error(address: str, error: Exception) -> MsfError:
    """Turn any failure of Dask into one line with its cause and what to do."""
    one_line = " ".join(str(error).split())
    cause = one_line[:_MAX_CAUSE_LENGTH].rstrip(".") or type(error).__name__
    return MsfError(
        f"The cluster at {address} failed: {cause}. Check that it runs, with this version of "
        "msf-fmu on the scheduler and every worker. Then run the same sweep again to go on."
    )
