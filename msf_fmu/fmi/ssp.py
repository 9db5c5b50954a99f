"""An SSP 1.0 archive: the plant's FMU, and a table that drives its inputs."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

from ..model.plant import Plant
from ..model.run import DEFAULT_STOP
from ..model.schedule import Schedule
from ..model.variables import VariableTable
from .archive import write_archive
from .builder import build_fmu
from .description import to_bytes
from .ssp_inputs import constant_parameters, demonstration, input_table
from .ssp_structure import FMU_FILE, TABLE_FILE, system_structure


def write_ssp(
    plant: Plant,
    path: str | os.PathLike[str],
    *,
    native: bool = False,
    schedule: Schedule | None = None,
) -> Path:
    """Inputs that `schedule` leaves out keep the plant's values."""
    variables = VariableTable(plant)
    stop = DEFAULT_STOP if schedule is None else float(schedule.time[-1]) or DEFAULT_STOP
    schedule = schedule or demonstration(variables)
    table = input_table(variables, schedule)
    structure = system_structure(plant, constant_parameters(variables, schedule), stop)
    with tempfile.TemporaryDirectory(prefix="msf_ssp_") as scratch:
        fmu = build_fmu(plant, Path(scratch, "plant.fmu"), native=native).read_bytes()
    files = {"SystemStructure.ssd": to_bytes(structure), FMU_FILE: fmu, TABLE_FILE: table.encode()}
    write_archive(files, Path(path))
    return Path(path)
