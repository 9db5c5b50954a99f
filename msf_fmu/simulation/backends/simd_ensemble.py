"""The backend that integrates several windows of a run at once, in the lanes of SIMD vectors.

It compiles the sources of a native FMU once more, with `simd_ensemble.c`, for this machine's
processor. The FMU itself cannot use wide vectors, because it must run on any processor. The
windows form an ensemble, and each member of it is a copy of the plant in one lane.
"""

from __future__ import annotations

import ctypes
import functools
import io
import zipfile
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

import numpy as np

from ...plant.parameters import design_parameters
from ..ensemble import EnsembleBuffers
from ..library_loader import load_library
from ..window_layout import SIMD_WIDTH, WindowLayout
from ..windows import WindowedBackend
from .base import InterruptCheck

if TYPE_CHECKING:
    from ..libraries import LibraryRecipe

# The levels of x86-64, widest first, with NumPy's new and old names for what each one needs.
_X86_LEVELS = {"x86_64_v4": ("X86_V4", "AVX512_SKX"), "x86_64_v3": ("X86_V3", "AVX2")}


class SimdEnsembleBackend(WindowedBackend):
    """A backend that runs in windows on a native FMU's own C. See `WindowedBackend`."""

    @classmethod
    def open(
        cls, archive: bytes, layout: WindowLayout, start_state: np.ndarray, processes: int
    ) -> SimdEnsembleBackend | None:
        """Return the backend for the native FMU with this content, or None if it will not compile.

        The other arguments are those of `WindowedBackend`.
        """
        from ..libraries import compiled_library  # which imports FMPy, and a worker needs none

        library = compiled_library(_library_recipe(archive, _processor_flags()))
        if library is None:
            return None
        return cls(functools.partial(integrate_ensemble, library), layout, start_state, processes)


def integrate_ensemble(
    library: bytes, buffers: EnsembleBuffers, tolerance: float, check_interrupt: InterruptCheck
) -> None:
    """Take every member to the end of its segments, or to a failure, and fill in `buffers`.

    `library` is the content of the compiled file, from whose plant that of `buffers` must differ
    in parameters only. `tolerance` is the solver's. The C runs to its end, so `check_interrupt` is
    not called.
    """
    assert buffers.member_count <= SIMD_WIDTH
    parameters = design_parameters(buffers.model.plant).values()
    arrays = (  # in the order of `EnsembleBuffers` in simd_ensemble.c
        np.array([parameter.start for parameter in parameters]),
        buffers.durations,
        buffers.begin,
        buffers.end,
        buffers.row_indices,
        buffers.tracked_indices,
        buffers.stop_segments,
        buffers.current_segments,
        buffers.outputs,
        buffers.tracked_outputs,
        buffers.states,
        buffers.final_settings,
        buffers.remaining,
        buffers.has_failed,
    )
    pointers = (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))
    had_memory = load_library(library).integrate_ensemble(
        pointers, buffers.member_count, len(buffers.tracked_indices), ctypes.c_double(tolerance)
    )
    if not had_memory:
        raise MemoryError


@functools.lru_cache(maxsize=1)  # a study asks again for each of its runs
def _library_recipe(archive: bytes, processor_flags: tuple[str, ...]) -> LibraryRecipe:
    """Return what to compile for the native FMU with this content: its sources, and ours."""
    from ...fmi.native.compiler import SEPARATE_UNITS
    from ..libraries import LibraryRecipe, read_backend_source

    with zipfile.ZipFile(io.BytesIO(archive)) as fmu:
        names = [name for name in fmu.namelist() if name.startswith("sources/")]
        sources = {PurePosixPath(name).name: fmu.read(name) for name in names}
    sources["simd_ensemble.c"] = read_backend_source("simd_ensemble.c")
    return LibraryRecipe(
        name="ensemble",
        sources=sources,
        units=["simd_ensemble.c", *SEPARATE_UNITS],
        flags=[f"-DLANES={SIMD_WIDTH}", *processor_flags],
    )


def _processor_flags() -> tuple[str, ...]:
    """Return the compiler's flags for the widest vectors that NumPy finds on this processor."""
    extensions = np.show_config("dicts").get("SIMD Extensions", {})
    present = {*extensions.get("baseline", ()), *extensions.get("found", ())}
    for level, names in _X86_LEVELS.items():
        if present.intersection(names):
            return (f"-mcpu={level}", "-mprefer-vector-width=512")
    return ()
