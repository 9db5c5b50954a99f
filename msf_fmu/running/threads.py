"""A plant's matrices are so small that BLAS threads mostly wait for each other."""

from __future__ import annotations

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import scipy.linalg  # noqa: F401 - it brings a BLAS of its own, which must be loaded to be found
from threadpoolctl import ThreadpoolController

_libraries = functools.cache(ThreadpoolController)
_users: list[Any] = []  # each has the setting to go back to, and the first the user's own
_lock = threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For a block or a function. The user's own setting comes back after the last that overlap."""
    with _lock:
        _users.append(_libraries().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            _users.pop().restore_original_limits()
