"""A steady state under the names that the published tables use."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...physics import seawater
from ...plant import quantities as q
from ...plant.plant import Plant
from ...plant.schema import Section
from ...plant.variables import VariableTable, stage_name
from ...simulation.results import SteadyState


class Figure(NamedTuple):
    value: float
    quantity: q.Quantity


def model_figures(plant: Plant, state: SteadyState) -> dict[str, Figure]:
    """Every output, and what the papers tabulate that follows from the outputs."""
    found = {v.name: Figure(state[v.name], v.quantity) for v in VariableTable(plant).outputs}
    for stage, made in enumerate(np.diff(state.profile("distillate_flow"), prepend=0.0), start=1):
        found[stage_name(stage, "distillate_made")] = Figure(float(made), q.MASS_FLOW)
    found["blowdown_temperature"] = found["BBT"]
    found["heater_U"] = Figure(_heater_coefficient(plant, state), q.HEAT_TRANSFER)
    if plant.rejection is None:
        return found

    feed = state.snapshot.feeds.to_recovery
    flow, salinity = float(feed.flow), float(feed.salinity)
    temperature = float(seawater.temperature_at(feed.enthalpy, salinity, feed.temperature))
    found["recovery_inlet_temperature"] = Figure(temperature, q.TEMPERATURE)
    found["recovery_inlet_salinity"] = Figure(salinity, q.SALINITY)
    cooling_flow = state["seawater_flow"] + state["tempering_flow"]
    hot, cold = slice(plant.recovery.stages), slice(plant.recovery.stages, None)
    for name, stages, stream in (
        ("recovery", hot, (flow, salinity)),
        ("rejection", cold, (cooling_flow, state["seawater_salinity"])),
    ):
        coefficient = state.profile("heat_transfer_coefficient")[stages].mean()
        found[f"{name}_U"] = Figure(float(coefficient), q.HEAT_TRANSFER)
        temperatures = state.profile("tube_temperature")[stages]
        velocity = _mean_velocity(plant.sections[name], temperatures, *stream)
        found[f"{name}_velocity"] = Figure(velocity, q.VELOCITY)
    return found


def _heater_coefficient(plant: Plant, state: SteadyState) -> float:
    """The duty over the area and the log-mean temperature difference."""
    inlet = state["condensate_temperature"] - state["stage[1].tube_temperature"]
    outlet = state["condensate_temperature"] - state["TBT"]
    if not 0.0 < outlet < inlet:
        return math.nan
    log_mean = (inlet - outlet) / math.log(inlet / outlet)
    return state["heater_duty"] / (float(np.mean(plant.heater.area)) * log_mean)


def _mean_velocity(
    section: Section, temperatures: np.ndarray, flow: float, salinity: float
) -> float:
    bore = np.multiply(section.tubes, np.square(section.inner_diameter)) * math.pi / 4.0
    return float(np.mean(flow / (seawater.density(temperatures, salinity) * bore)))


figures = model_figures  # TRANSITIONAL: figures -> model_figures
