"""What a user sees of a snapshot: the outputs, and the ranges behind `status`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..physics import gases, seawater, steam
from ..physics.smooth import ZERO_CELSIUS, Value, positive
from .equations import Model, Snapshot
from .flowsheet import TINY_FLOW
from .status import PlantWarning
from .variables import PLANT_OUTPUTS, STAGE_OUTPUTS

_WATER_HEAT_CAPACITY = 4190.0  # J/(kg K); only for a tray's small departure from saturation


def outputs(model: Model, now: Snapshot) -> Value:
    """The values of `model.variables.outputs`. Like the equations, this can be traced."""
    at, condensers = model.layout, now.condensers
    steam_temperature, condensing = (
        condensers.shell_temperature[0],
        condensers.shell_temperature[1:],
    )
    trickle = 1e-4 * model.nominal_flow

    # An empty tray's contents are only solver noise, which must not show as flow or temperature.
    def per(flow: Value) -> Value:
        return flow / (flow * flow + trickle**2 * 100.0)

    saturated = now.vapour.condensate_enthalpy
    tray_flow = positive(now.state[at.tray_flow], TINY_FLOW)
    excess_heat = now.state[at.tray_enthalpy_flow] - tray_flow * saturated
    tray_temperature = condensing + excess_heat * per(tray_flow) / _WATER_HEAT_CAPACITY
    made, product_temperature = tray_flow, tray_temperature[-1]
    if model.plant.options.distillate == "drawn":
        made = np.cumsum(tray_flow, axis=0)
        weights = tray_flow + TINY_FLOW
        mixed = (weights * saturated).sum(axis=0) / weights.sum(axis=0)
        excess = excess_heat.sum(axis=0) * per(made[-1])
        product_temperature = seawater.water_temperature(mixed + excess)
    distillate = made[-1]
    steam_flow, level = now.steam.flow, np.broadcast_to(now.level, tray_flow.shape)
    if now.steam.demand is not None:
        steam_flow = positive(steam_flow, TINY_FLOW)
    if at.has_gates:
        level = positive(level, 1e-9)

    whole_plant = {
        "TBT": now.temperature[0],
        "BBT": now.temperature[-1],
        "distillate_flow": distillate,
        "steam_flow": steam_flow,
        "GOR": distillate * steam_flow**3 / (steam_flow**4 + trickle**4),
        "heater_duty": condensers.duty[0],
        "steam_pressure": steam.saturation_pressure(steam_temperature),
        "condensate_temperature": steam_temperature,
        "distillate_temperature": product_temperature,
        "blowdown_flow": blowdown(now),
        "blowdown_salinity": now.salinity[-1],
        "reject_flow": now.feeds.reject.flow,
        "reject_temperature": now.feeds.reject.temperature,
    }
    by_stage = {
        "brine_temperature": now.temperature[at.pools],
        "brine_salinity": now.salinity[at.pools],
        "brine_flow": now.brine_outflow,
        "brine_level": level,
        "pressure": steam.saturation_pressure(now.vapour.temperature),
        "distillate_temperature": tray_temperature,
        "distillate_flow": made,
        "tube_temperature": now.temperature[at.tubes],
        "heat_transfer_coefficient": condensers.coefficient[1:],
    }
    return np.concatenate(
        ([whole_plant[name] for name in PLANT_OUTPUTS], *(by_stage[n] for n in STAGE_OUTPUTS))
    )


def blowdown(now: Snapshot) -> Value:
    return now.brine_outflow[-1] - now.feeds.recycle.flow


class Range(NamedTuple):
    """`values` should all lie from `low` to `high`."""

    values: Value
    low: float = -np.inf
    high: float = np.inf

    def holds(self) -> bool:
        return bool(
            self.low <= self.values.min(initial=np.inf)
            and self.values.max(initial=-np.inf) <= self.high
        )


def warning_ranges(model: Model, now: Snapshot) -> dict[PlantWarning, Range]:
    """Leaving one of these sets a bit of `status`."""
    heater_approach = now.condensers.shell_temperature[:1] - now.inlet_temperature[:1]
    ranges = {
        PlantWarning.TEMPERATURE_RANGE: Range(
            now.temperature, ZERO_CELSIUS + 10.0, ZERO_CELSIUS + 125.0
        ),
        PlantWarning.SALINITY_RANGE: Range(now.salinity, high=0.12),
        PlantWarning.TUBE_VELOCITY: Range(now.condensers.velocity, 0.3, 4.0),
        PlantWarning.NO_HEATING: Range(heater_approach, low=0.01),
        PlantWarning.BRINE_SHORTAGE: Range(blowdown(now), low=-1e-4 * model.nominal_flow),
    }
    if now.gas_fraction is not None:
        ranges[PlantWarning.GAS_RANGE] = Range(now.gas_fraction, high=gases.LARGEST_FRACTION)
    if now.steam.demand is not None:
        ranges[PlantWarning.VALVE_LIMIT] = Range(np.array([now.steam.demand]), 0.0, 1.0)
    if model.layout.has_gates:
        size, level = now.geometry, now.level
        ranges[PlantWarning.BRINE_SHORTAGE] = Range((level / size.level)[-1:], low=0.5)
        ranges[PlantWarning.BLOW_THROUGH] = Range((level - size.gate_height)[:-1], low=0.0)
        ranges[PlantWarning.FLOODING] = Range(level - size.flooding_level, high=0.0)
    return ranges


def hard_limits(model: Model, now: Snapshot) -> dict[str, Range]:
    """Beyond these the equations mean nothing, so the step fails. Keyed by the cause."""
    limits = {
        "the brine leaves -2 to 180 degC, the limit of the seawater properties": Range(
            now.temperature, ZERO_CELSIUS - 2.0, ZERO_CELSIUS + 180.0
        ),
        "the brine concentrates past 160 g/kg, the limit of the seawater properties, "
        "because too little of the feed leaves as blowdown": Range(now.salinity, high=0.16),
    }
    if "steam_temperature" not in now.settings:
        cause = "the heater's shell passes 180 degC, as the brine cannot take the steam's heat"
        limits[cause] = Range(now.condensers.shell_temperature[:1], high=ZERO_CELSIUS + 180.0)
    if model.layout.has_gates:
        cause = "a stage fills to three times its flooding level, as its gate cannot pass the brine"
        limits[cause] = Range(now.level / now.geometry.flooding_level, high=3.0)
    return limits


def steady_limits(model: Model, now: Snapshot) -> dict[str, Range]:
    """A plant may pass through these, but cannot stay there. Keyed by the cause."""
    return {"more water evaporates than the feed brings": Range(blowdown(now), low=0.0)}


def status(model: Model, now: Snapshot) -> int:
    return sum(int(bit) for bit, span in warning_ranges(model, now).items() if not span.holds())


def broken_limit(limits: dict[str, Range]) -> str | None:
    return next((why for why, span in limits.items() if not span.holds()), None)
