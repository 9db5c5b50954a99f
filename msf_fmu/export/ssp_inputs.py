"""A schedule as a lookup table for OMSimulator, which knows neither steps nor holding a value."""

from __future__ import annotations

import numpy as np

from ..plant import quantities as q
from ..plant.errors import InputError
from ..plant.variables import VariableTable
from ..simulation.schedule import Schedule
from .host_tables import HostTable, csv_text

_STEP_TIME = 600.0  # s
_EDGE = 1e-6  # s: a step becomes a ramp this long
_FOREVER = 1e12  # s: OMSimulator fails beyond the last row


def demonstration(variables: VariableTable) -> Schedule:
    """The first input falls by 2 K if it is a temperature, and otherwise by 2 %."""
    first = variables.inputs[0]
    assert first.start is not None and first.limits is not None
    change = 2.0 if first.quantity == q.TEMPERATURE else 0.02 * first.start
    after = max(first.start - change, first.limits.minimum)
    return Schedule([_STEP_TIME, _STEP_TIME], {first.name: [first.start, after]})


def input_table(table: HostTable) -> bytes:
    """Times rise strictly, and a step is complete at its own time.

    At a repeated time OMSimulator takes the first row, so the plant would see the step late.
    """
    count = sum(variable.causality == "input" for variable in table.variables)
    time = np.append(table.time, max(_FOREVER, 2 * table.time[-1]))
    values = np.vstack((table.values, table.values[-1]))[:, :count]
    (steps,) = np.nonzero(np.diff(time) == 0)
    edges = np.maximum(_EDGE, np.spacing(time[steps]))
    time[steps] -= np.minimum(edges, (time[steps] - time[steps - 1]) / 2)
    return csv_text(table.names[:count], time, values)


def constant_parameters(variables: VariableTable, schedule: Schedule) -> dict[str, float]:
    """The parameters that the schedule gives. No wire leads to them, so they must not change."""
    inputs = {variable.name for variable in variables.inputs}
    parameters = {name: value for name, value in schedule.first().items() if name not in inputs}
    for name, value in parameters.items():
        if (schedule[name] != value).any():
            raise InputError(
                f"{name} changes with time, but in an SSP system a parameter keeps one value. "
                "Make its column constant, or run these inputs with msf simulate."
            )
    return parameters
