"""Compiles and calls lanes.c, for this machine's processor. An FMU itself must run on any."""

from __future__ import annotations

import ctypes
import io
import zipfile
from pathlib import Path, PurePosixPath

import numpy as np

from ..plant.parameters import design_parameters
from .logbook import Logbook

LANES = 8  # on every processor, so that a run is cut alike everywhere

# The widest level of x86-64 first, and NumPy's old and new names for what it takes.
_LEVELS = {"x86_64_v4": ("X86_V4", "AVX512_SKX"), "x86_64_v3": ("X86_V3", "AVX2")}


def lanes_library(archive: bytes) -> Path | None:
    """From the sources in a native FMU. None if it cannot be compiled here."""
    from ..fmi.archive import package_files  # a worker needs none of these
    from ..fmi.native.compiler import PARTS
    from .libraries import own_library

    with zipfile.ZipFile(io.BytesIO(archive)) as fmu:
        listed = [name for name in fmu.namelist() if name.startswith("sources/")]
        sources = {PurePosixPath(name).name: fmu.read(name) for name in listed}
    sources["lanes.c"] = package_files("simulation/lanes.c").popitem()[1]
    return own_library("lanes", sources, ["lanes.c", *PARTS], [f"-DLANES={LANES}", *_processor()])


def _processor() -> list[str]:
    extensions = np.show_config("dicts").get("SIMD Extensions", {})
    known = {*extensions.get("baseline", ()), *extensions.get("found", ())}
    level = next((level for level, names in _LEVELS.items() if known.intersection(names)), None)
    return [f"-mcpu={level}", "-mprefer-vector-width=512"] if level else []


def in_lanes(library: Path, tolerance: float, log: Logbook) -> None:
    """Fills in the logbook, as `abreast` does. Its plant must be one that the FMU can run."""
    arrays = (
        np.array([variable.start for variable in design_parameters(log.model.plant).values()]),
        *(log.durations, log.begin, log.end, log.rows, log.glanced, log.lasts, log.legs),
        *(log.readings, log.glances, log.states, log.settings, log.remaining, log.has_failed),
    )
    pointers = (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))
    travel = ctypes.CDLL(str(library)).travel
    if not travel(pointers, len(log.legs), len(log.glanced), ctypes.c_double(tolerance)):
        raise MemoryError
