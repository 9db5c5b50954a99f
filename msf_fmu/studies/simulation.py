"""A run from Python."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping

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
) -> SimulationResult:
    """Run the plant from time 0, with a row of results every `step` seconds.

    `inputs` is an input file, or SI values by name with a `time` column in s. `stop` defaults
    to its last time, or to two hours. If the run fails, the error's `result` has the rows so far.
    """
    run = Run(_schedule(plant, inputs), stop, step)
    first = run.schedule.first()
    return run.collect(Simulator(plant, cold_start=cold_start, tolerance=tolerance, **first))


def _schedule(plant: Plant, inputs: Inputs) -> Schedule | None:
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
    values = dict(inputs)
    return Schedule(values.pop("time", [0.0]), values)
