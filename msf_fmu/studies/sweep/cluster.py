"""The workers of a Dask cluster."""

from __future__ import annotations

import logging
import uuid
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import Any

from ...fmi.extra import how_to_install
from ...plant.errors import InputError, MsfError
from ...simulation.workers import WorkerLostError
from .job import Batch, Job, Lines

CONNECT_SECONDS = 10.0

_log = logging.getLogger("msf_fmu")


class Cluster:
    """Dask itself moves a batch from a worker that dies to another."""

    def __init__(self, job: Job, address: str) -> None:
        if not find_spec("distributed"):
            raise InputError(f"--scheduler needs Dask. {how_to_install('cluster')}.")
        from distributed import Client

        self._address, self._has_had_work = address, dict[str, bool]()
        try:
            self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Dask has no error type of its own for this
            raise InputError(
                f"No Dask scheduler answers at {address!r} ({error}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        if not self._client.nthreads():
            _log.warning(f"The scheduler at {address} has no workers. Waiting for one.")
        # A task and not scattered data, so that Dask makes it again if its worker dies.
        self._job = self._submitted(partial(_itself, job))

    @property
    def slots(self) -> int:
        """Asked anew each time, as workers come and go."""
        try:
            threads = self._client.nthreads()
        except Exception as error:
            raise _cluster_error(self._address, error) from None
        self._has_had_work = {worker: self._has_had_work.get(worker, False) for worker in threads}
        return max(sum(threads.values()), 1)

    def submit(self, batch: Batch) -> _Pending:
        """Dask favours workers that hold the job already, so each is sent its first batch."""
        new = [worker for worker, has_had in self._has_had_work.items() if not has_had][:1]
        self._has_had_work |= dict.fromkeys(new, True)
        where = {"workers": new, "allow_other_workers": True} if new else {}
        future = self._submitted(partial(Job.__call__, batch=batch), self._job, **where)
        return _Pending(future, self._address)

    def _submitted(self, *call: Any, **where: Any) -> Any:
        try:
            return self._client.submit(*call, key=f"sweep-{uuid.uuid4().hex}", **where)
        except Exception as error:
            raise _cluster_error(self._address, error) from None

    def close(self) -> None:
        self._client.close()


@dataclass(frozen=True)
class _Pending:
    future: Any
    address: str

    def result(self) -> Lines:
        from distributed import KilledWorker

        try:
            return self.future.result()
        except KilledWorker:
            raise WorkerLostError from None
        except Exception as error:
            raise _cluster_error(self.address, error) from None


def _itself(job: Job) -> Job:
    return job


def _cluster_error(address: str, error: Exception) -> MsfError:
    cause = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
    return MsfError(
        f"The cluster at {address} failed: {cause}. Check that it runs, with this version of "
        "msf-fmu on the scheduler and every worker. Then run the same sweep again to go on."
    )
