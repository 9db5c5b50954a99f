"""Holds BLAS to one thread: a plant's matrices are so small that threads mostly wait."""

from __future__ import annotations

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import scipy.linalg  # noqa: F401 - it brings a BLAS of its own, which must be loaded to be found
from threadpoolctl import ThreadpoolController


@functools.cache  # as the search for loaded libraries is slow
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread during the block, or the decorated function.

    The limit belongs to the whole process, so this does nothing outside the main thread.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield
