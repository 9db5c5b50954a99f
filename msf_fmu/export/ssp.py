"""An SSP 1.0 archive: the plant's FMU, and a table that drives its inputs."""

from __future__ import annotations

import re
from pathlib import Path

from ..files.schedules import Inputs, schedule_of
from ..fmi.archive import zipped
from ..fmi.builder import fmu_archive
from ..fmi.description import to_bytes
from ..plant.errors import InputError
from ..plant.interactive import taking_units
from ..plant.plant import Plant
from ..plant.variables import VariableTable
from ..simulation.run import DEFAULT_STOP
from ..writing import PathLike, guard, named, write_file
from .host_tables import HostTable
from .ssp_inputs import constant_parameters, demonstration, input_table
from .ssp_structure import FMU_FILE, SYSTEM_NAME, TABLE_FILE, system_structure


@taking_units("inputs")
def export_ssp(
    plant: Plant,
    path: PathLike,
    inputs: Inputs = None,
    *,
    native: bool = False,
    name: str = SYSTEM_NAME,
) -> Path:
    """Write a system for OMSimulator and OMEdit. A `native` one needs no Python.

    `inputs` are as for `simulate`. Without them, the first input takes a small step.
    The names of the results begin with `name`, so give each of several plants its own.
    """
    guard(named(path, ".ssp", rb"SystemStructure\.ssd"), [inputs])
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(f"{name!r} cannot name a system. Use a letter, then letters, digits or _.")
    variables, schedule = VariableTable(plant), schedule_of(plant, inputs)
    stop = DEFAULT_STOP if schedule is None else float(schedule.time[-1]) or DEFAULT_STOP
    schedule = schedule or demonstration(variables)
    table = input_table(HostTable(variables, schedule))
    structure = system_structure(plant, name, constant_parameters(variables, schedule), stop)
    files = {"SystemStructure.ssd": to_bytes(structure), TABLE_FILE: table}
    return write_file(path, zipped(files | {FMU_FILE: fmu_archive(plant, native)}))
