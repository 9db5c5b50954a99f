"""Compiles and calls driver.c, once for all plants. An FMU itself exports only the standard."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..fmi.archive import package_files
from .libraries import own_library
from .segments import Legs, Reached

_CALLS = ("SetReal", "SetRealInputDerivatives", "DoStep", "GetReal", "GetInteger")


def driver_for(
    fmu: Any, references: Sequence[int]
) -> Callable[[Legs, Sequence[int]], Reached] | None:
    """`references` are as driver.c wants them. None if it cannot be compiled here."""
    if not (library := _library()):
        return None
    calls = (ctypes.c_void_p * len(_CALLS))(
        *(ctypes.cast(getattr(fmu.dll, f"fmi2{name}"), ctypes.c_void_p) for name in _CALLS)
    )

    def follow(legs: Legs, glanced: Sequence[int]) -> Reached:
        count, settings = legs.end.shape
        outputs = len(references) - settings - 1
        every = [*references, *(references[settings + place] for place in glanced)]
        listed = (ctypes.c_uint * len(every))(*every)
        readings = np.empty((np.count_nonzero(legs.shown), outputs + 1))
        glances = np.empty((count, len(glanced) + 1))
        arrays = [*map(np.ascontiguousarray, legs), readings, glances]
        pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays]
        component, sizes = ctypes.c_void_p(fmu.component), (settings, outputs, len(glanced), count)
        done = library.follow(calls, component, listed, *sizes, *pointers)
        return Reached(done, readings[: np.count_nonzero(legs.shown[:done])], glances[:done])

    return follow


@functools.cache
def _library() -> ctypes.CDLL | None:
    sources = {"driver.c": package_files("simulation/driver.c").popitem()[1]}
    path = own_library("driver", sources, list(sources))
    return ctypes.CDLL(str(path)) if path else None
