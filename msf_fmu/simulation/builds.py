"""Chooses the build that runs a plant. One that cannot be had here gives way to the next."""

from __future__ import annotations

import logging
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..fmi.extra import has_native_extra
from ..plant.errors import BuildError, InputError
from ..plant.parameters import is_built_in, parameters_for
from ..plant.plant import Plant
from ..plant.variables import VariableTable
from ..solver.simulator import Simulator
from ..writing import write_file
from .segments import Steppable
from .work import WORTH_A_BUILD

if TYPE_CHECKING:
    from .fmu_simulator import FmuSimulator

_LOADING = threading.Lock()  # FMPy changes the working folder, and Dask's workers have threads
_log = logging.getLogger("msf_fmu")


class Build:
    """A loaded FMU and its `archive`, or else the Python model."""

    def __init__(self, fmu: FmuSimulator | None = None, archive: bytes | None = None) -> None:
        self.fmu, self.archive = fmu, archive
        self.is_native = bool(fmu and fmu.is_native)
        kinds = {True: "native", False: "PythonFMU"}
        self.name = kinds[self.is_native] if fmu else "the Python model, with no FMU"

    def started(self, plant: Plant, **start: Any) -> Steppable:
        """At time 0, as `Simulator(plant, **start)` would be. An FMU's last run ends with it."""
        if self.fmu and (plant == self.fmu.plant or plant.sized() == self.fmu.plant):
            return self.fmu.restarted(**start)
        # Gates that were sized anew, and differ stage by stage, are no parameter.
        if self.fmu and (parameters := parameters_for(self.fmu.plant, plant.sized())):
            start = parameters | VariableTable(plant).start_values() | start
            return self.fmu.restarted(**start)
        return Simulator(plant, **start)


@contextmanager
def chosen_build(
    plant: Plant,
    native: bool | None,
    work: float = 0.0,
    *,
    varied: Iterable[str] = (),
    fmu: Path | None = None,
    prefers_fmu: bool = False,
) -> Iterator[Build]:
    """`native` forces or forbids that build. By default it is taken if the `work` is worth it.

    `varied` are the keys that the runs will change. The user's own `fmu` comes first, and one who
    `prefers_fmu` gets the PythonFMU build before the bare Python model.
    """
    native = possible_choice(native, varied)
    pays = native is None and work >= WORTH_A_BUILD and has_native_extra()
    candidates: list[Path | bool] = [fmu] if fmu and not native else []  # a file, or `native`
    if native or pays:
        candidates.append(True)
    if prefers_fmu and not fmu:
        candidates.append(False)
    with ExitStack() as stack:
        build = Build()
        for kind in candidates:
            from ..fmi.builder import fmu_archive  # which loads FMPy

            try:
                source = fmu_archive(plant, native=kind) if isinstance(kind, bool) else kind
                build = stack.enter_context(loaded_build(source))
            except BuildError as error:
                if native:
                    raise
                _log.warning(fallback_note(error))
                continue
            if kind is True and pays:
                _log.info("Using the native build, as it saves time. --no-native forbids it.")
            break
        yield build


def possible_choice(native: bool | None, varied: Iterable[str]) -> bool | None:
    """The native build is ruled out if one of the `varied` keys is compiled into it."""
    built_in = next(filter(is_built_in, varied), None)
    if native and built_in:
        raise InputError(f"The native build cannot vary {built_in}. Leave out --native.")
    return False if built_in else native


@contextmanager
def loaded_build(fmu: Path | bytes | None) -> Iterator[Build]:
    """Of a file, or of a build's `archive`, as another process gets it."""
    if fmu is None:
        yield Build()
        return
    from .fmu_simulator import FmuSimulator

    with _LOADING, tempfile.TemporaryDirectory(prefix="msf_") as folder:
        path = write_file(Path(folder, "plant.fmu"), fmu) if isinstance(fmu, bytes) else fmu
        running = FmuSimulator(path, starts=False)
    with running:
        yield Build(running, fmu if isinstance(fmu, bytes) else None)


def fallback_note(error: BuildError) -> str:
    return f"{str(error).rstrip('.')}. Going on without that build."
