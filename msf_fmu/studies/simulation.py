"""A run from Python."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from ..model.errors import InputError
from ..model.plant import Plant
from ..model.results import SimulationResult
from ..model.run import DEFAULT_STEP, Run
from ..model.schedule import Schedule
from ..model.simulator import Simulator
from ..model.stepper import DEFAULT_TOLERANCE
from ..model.variables import VariableTable

Inputs = str | os.PathLike[str] | Mapping[str, ArrayLike] | None

_log = logging.getLogger("msf_fmu")


def simulate(
    plant: Plant,
    inputs: Inputs = None,
    stop: float | None = None,
    step: float = DEFAULT_STEP,
    *,
    cold_start: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    native: bool = False,
) -> SimulationResult:
    """Run the plant from time 0, with a row of results every `step` seconds.

    Inputs are sampled at each step and at each of their own rows, and hold in between.

    `inputs` is an input file, or SI values by name with a `time` column in s. `stop` defaults
    to its last time, or to two hours. If the run fails, the error's `result` has the rows so far.
    `native` runs the compiled FMU, which takes seconds to build the first time.
    """
    run = Run(schedule_of(plant, inputs), stop, step)
    for note in run.coarse_ramps(VariableTable(plant)):
        _log.warning(note)
    start: dict[str, Any] = {"cold_start": cold_start, "tolerance": tolerance}
    start |= run.schedule.first()
    if not native:
        return run.collect(Simulator(plant, **start))
    from ..fmi.runner import running_fmu

    with running_fmu(plant, native=True, **start) as fmu:
        return run.collect(fmu)


def schedule_of(plant: Plant, inputs: Inputs) -> Schedule | None:
    if inputs is None:
        return None
    if isinstance(inputs, str | os.PathLike):
        from ..files.tables import read_inputs

        schedule, notes = read_inputs(inputs, VariableTable(plant))
        for note in notes:
            _log.warning(note)
        return schedule
    if not hasattr(inputs, "keys"):
        raise InputError("inputs must be the path of a file, or columns by name.")
    outputs = {v.name for v in VariableTable(plant).all if v.causality == "output"}
    is_result = isinstance(inputs, SimulationResult)
    values = {n: v for n, v in dict(inputs).items() if not (is_result and n in outputs)}
    return Schedule(values.pop("time", [0.0]), values)
