"""The streams of a plant at rest, with the pressures of its `[pumps]` table."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from ...model.pumps import Pumping
from ...physics import seawater, steam
from ...physics.dead_state import ATMOSPHERE
from ...plant.errors import InputError
from ...plant.plant import Plant
from ...plant.variables import stage_name
from ...simulation.results import SteadyState


class StreamState(NamedTuple):
    flow: float
    temperature: float
    salinity: float
    pressure: float
    is_steam: bool = False

    def at(self, pressure: float) -> StreamState:
        """After a pump or a valve, which in this model change no temperature."""
        return self._replace(pressure=float(pressure))


def pool(state: Mapping[str, float], stage: int) -> StreamState:
    """The brine that leaves a stage."""
    names = ("brine_flow", "brine_temperature", "brine_salinity", "pressure")
    flow, temperature, salinity, pressure = (state[stage_name(stage, name)] for name in names)
    return StreamState(flow, temperature, max(salinity, 0.0), pressure)  # fresh water can be -1e-20


def plant_streams(plant: Plant, state: SteadyState, pumping: Pumping) -> dict[str, StreamState]:
    """The streams between the plant's units, in order of flow. docs/exergy.md lists them."""
    check_pressures(plant)
    last = pool(state, plant.stages)
    feed = intake = StreamState(
        state["seawater_flow"],
        state["seawater_temperature"],
        state["seawater_salinity"],
        ATMOSPHERE,
    )
    streams, leaking = {"intake": intake}, state.snapshot.feeds.leak
    leak = leaking.flow if leaking else 0.0
    if not plant.once_through:
        recycle = state["heater_flow"] + leak - state["makeup_flow"]
        if recycle < -1e-6:
            raise InputError("Exergy does not cover make-up that spills. Raise circulation_flow.")
        streams |= _cooling_streams(pumping, state, intake, last)
        streams["recycle"] = last._replace(flow=state.get("recycle_flow", recycle))
        feed = streams["recycle_suction"] = _mixed(streams["throttled_makeup"], streams["recycle"])

    if leak:  # as in the model, no pump works on it
        streams["leak"] = feed._replace(flow=leak)
        feed = feed._replace(flow=feed.flow - leak)
    preheated = feed._replace(temperature=state["heater_inlet_temperature"])
    product = state.get("product_flow", state["distillate_flow"])
    salinity = state.get("product_salinity", 0.0)
    distillate = StreamState(product, state["distillate_temperature"], salinity, last.pressure)
    blowdown = last._replace(flow=state["blowdown_flow"])
    shell = state["condensate_temperature"]
    condensing = state["steam_flow"]
    if "supply_enthalpy" in state:  # the account begins after the valve and the desuperheater
        condensing = state["heater_duty"] / float(steam.latent_heat(shell))
    condensate = StreamState(condensing, shell, 0.0, state["steam_pressure"])
    return streams | {
        "recovery_inlet": feed.at(pumping.recovery_pressure),
        "heater_inlet": preheated.at(pumping.heater_inlet_pressure),
        "heater_outlet": feed._replace(temperature=state["TBT"]).at(pumping.heater_outlet_pressure),
        "distillate_suction": distillate,
        "distillate": distillate.at(pumping.product_pressure),
        "blowdown_suction": blowdown,
        "blowdown": blowdown.at(pumping.blowdown_pressure),
        "steam": condensate._replace(is_steam=True),
        "condensate": condensate,
    }


def pump_ends(
    plant: Plant, streams: Mapping[str, StreamState]
) -> list[tuple[StreamState, StreamState]]:
    """The suction and the discharge of each pump."""
    names = [("distillate_suction", "distillate"), ("blowdown_suction", "blowdown")]
    if plant.once_through:
        names += [("intake", "recovery_inlet")]
    else:
        names += [("cooling_suction", "cooling_inlet"), ("recycle_suction", "recovery_inlet")]
    return [(streams[low]._replace(flow=streams[high].flow), streams[high]) for low, high in names]


def _cooling_streams(
    pumping: Pumping, state: Mapping[str, float], intake: StreamState, last: StreamState
) -> dict[str, StreamState]:
    reject = StreamState(state["reject_flow"], state["reject_temperature"], intake.salinity, 0.0)
    reject = reject.at(pumping.reject_pressure)
    tempering = reject._replace(flow=state["tempering_flow"])
    makeup = reject._replace(flow=state["makeup_flow"])
    suction = _mixed(intake, tempering)
    return {
        "tempering": tempering,
        "cooling_suction": suction,
        "cooling_inlet": suction.at(pumping.cooling_pressure),
        "cooling_outlet": reject._replace(flow=suction.flow),
        "reject": reject,
        "makeup": makeup,
        "throttled_makeup": makeup.at(last.pressure),
    }


def check_pressures(plant: Plant) -> None:
    pressures = vars(plant.pumps)
    pairs = [] if plant.once_through else [("intake_pressure", "reject_pressure")]
    pairs += pairwise(("recycle_pressure", "heater_inlet_pressure", "heater_outlet_pressure"))
    for before, after in pairs:
        if plant.uses(before) and pressures[after] > pressures[before]:
            raise InputError(
                f"pumps.{after} = {pressures[after] / 1e3:g} kPa is above pumps.{before} = "
                f"{pressures[before] / 1e3:g} kPa, with no pump between them. Raise pumps.{before}."
            )


def _mixed(first: StreamState, second: StreamState) -> StreamState:
    """At the pressure of the first, and at the temperature that conserves enthalpy."""
    flow = first.flow + second.flow
    share = second.flow / flow
    salinity = first.salinity + share * (second.salinity - first.salinity)
    one, other = (seawater.enthalpy(part.temperature, part.salinity) for part in (first, second))
    temperature = seawater.temperature_at(one + share * (other - one), salinity, first.temperature)
    return StreamState(flow, temperature, salinity, first.pressure)
