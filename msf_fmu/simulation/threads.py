"""A plant's matrices are so small that BLAS threads mostly wait for each other."""

from __future__ import annotations

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import scipy.linalg  # noqa: F401 - it brings a BLAS of its own, which must be loaded to be found
from threadpoolctl import ThreadpoolController

_libraries = functools.cache(ThreadpoolController)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For a block or a function. The setting is the process's, so only its main thread moves it."""
    is_main = threading.current_thread() is threading.main_thread()
    with _libraries().limit(limits=1, user_api="blas") if is_main else nullcontext():
        yield
