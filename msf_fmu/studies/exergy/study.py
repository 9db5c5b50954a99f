"""The exergy balance of a plant at rest, after Almerri et al. docs/exergy.md defines its terms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from ...model.assembly import part_for
from ...model.outputs import readings
from ...physics.dead_state import ATMOSPHERE, DeadState
from ...plant import quantities as q
from ...plant.errors import InputError
from ...plant.interactive import taking_units
from ...plant.keys import Key, keys_of
from ...plant.plant import Plant
from ...plant.schema import Operation
from ...plant.variables import stage_name
from ...simulation.results import SteadyState
from ...steady import steady_state
from .result import ExergyResult, StageExergy, StreamExergy
from .streams import StreamState, plant_streams, pool, pump_ends

DEAD_STATE_LIMITS = {
    "temperature": keys_of(Operation)["seawater_temperature"],
    "pressure": Key("Pressure of the atmosphere", q.PRESSURE, 50e3, 120e3),
    # Salt has an infinite exergy in fresh surroundings.
    "salinity": Key("Salinity of the sea", q.SALINITY, 1e-4, 0.12),
}

# Almerri et al., Table 4, from location 0.
_LOCATIONS = (
    *("intake", "cooling_inlet", "cooling_outlet", "makeup", "throttled_makeup"),
    *("distillate_suction", "blowdown_suction", "recycle_suction", "recovery_inlet"),
    *("heater_inlet", "heater_outlet", "distillate", "blowdown", "reject", "steam", "condensate"),
)
_OUTLETS = ("distillate", "blowdown", "reject")


class _Passage(NamedTuple):
    """What one of a stage's three flows is on the way in and on the way out."""

    inlet: StreamState
    outlet: StreamState


@taking_units(dead_temperature=q.TEMPERATURE, dead_pressure=q.PRESSURE, dead_salinity=q.SALINITY)
def exergy(
    plant: Plant,
    *,
    dead_temperature: float | None = None,
    dead_pressure: float = ATMOSPHERE,
    dead_salinity: float | None = None,
    **inputs: Any,
) -> ExergyResult:
    """Where the plant's exergy goes at its steady state. All values are SI.

    The dead state defaults to the intake. `inputs` replace the plant's own.
    """
    chosen = {"temperature": dead_temperature, "pressure": dead_pressure, "salinity": dead_salinity}
    given = {name: value for name, value in chosen.items() if value is not None}
    for name, value in given.items():
        if problem := DEAD_STATE_LIMITS[name].problem(f"dead_{name}", value):
            raise InputError(problem)
    state = steady_state(plant, **inputs)
    sea = DeadState(state["seawater_temperature"], ATMOSPHERE, state["seawater_salinity"])
    return _balance(plant, state, sea._replace(**given))


def _balance(plant: Plant, state: SteadyState, dead: DeadState) -> ExergyResult:
    streams = plant_streams(plant, state, readings(state.model, state.snapshot).pumping)
    rated = {name: _rated(dead, stream, name) for name, stream in streams.items()}

    def carried(*names: str, part: Literal["physical", "chemical"] | None = None) -> float:
        """W in those of these streams that the plant has."""
        present = (rated[name] for name in names if name in rated)
        return sum((s["flow"] * s[part] if part else s["total"] for s in present), 0.0)

    pumps = pump_ends(plant, streams)
    sources = {
        "steam": carried("steam") - carried("condensate"),
        "pumps": state["pumping_power"],
        "intake": carried("intake", part="physical"),
    }
    lost_heat = _lost_heat(state, dead)
    stages = list(_stages(plant, state, streams, dead, lost_heat))
    destroyed = {
        "heater": carried("heater_inlet", "steam") - carried("heater_outlet", "condensate"),
        "recovery": 0.0,
        "rejection": 0.0,
        "mixer": 0.0,
        "pumps": sources["pumps"] + sum(_fall(dead, *ends) for ends in pumps),
    }
    destroyed["heater"] -= float(lost_heat[0])
    for stage in stages:
        destroyed[stage["section"]] += stage["destroyed"]
    if not plant.once_through:
        destroyed["mixer"] += carried("intake", "tempering", "makeup", "recycle")
        destroyed["mixer"] -= carried("cooling_suction", "recycle_suction")
    cascades = part_for(plant, "distillate").cascades
    if not cascades or "product_salinity" in state:
        every = range(1, plant.stages + 1)
        joining = [_tray(plant, state, stage).outlet for stage in every[-1 if cascades else 0 :]]
        joining += [_spray(state, stage) for stage in every]
        destroyed["mixer"] += sum(_power(dead, stream) for stream in joining)
        destroyed["mixer"] += carried("leak") - carried("distillate_suction")
    lost = {name: carried(name, part="physical") for name in _OUTLETS}
    lost |= {"heat": float(lost_heat.sum())} if state.snapshot.loss else {}

    supplied = sum(sources.values())
    minimum_work = carried(*_OUTLETS, part="chemical") - carried("intake", part="chemical")
    return ExergyResult(
        supplied=supplied,
        minimum_work=minimum_work,
        efficiency=minimum_work / supplied,
        destroyed=destroyed,
        lost=lost,
        streams=rated,
        stages=stages,
        sources=sources,
        dead_state=dead,
        status=int(state["status"]),
    )


def _lost_heat(state: SteadyState, dead: DeadState) -> np.ndarray:
    """W of exergy that leaves each volume through the shell."""
    now = state.snapshot
    heat = now.loss.by_volume if now.loss else 0.0
    return np.asarray(heat * (1.0 - dead.temperature / now.brine.temperature))


def _passed_on(state: SteadyState, dead: DeadState) -> np.ndarray:
    """W of exergy that vapour carries out through each stage's gate, less what it brings."""
    if (heat := state.snapshot.flows.blown_heat) is None:
        return np.zeros(state.stages)
    carnot = 1.0 - dead.temperature / state.profile("brine_temperature")[:-1]
    return np.diff(heat * carnot, prepend=0.0, append=0.0)


def _spray(state: SteadyState, stage: int) -> StreamState:
    """The brine that a stage's vapour carries. No plant at rest overflows."""
    mist = state.snapshot.mist
    return pool(state, stage)._replace(flow=mist.droplets[stage - 1] if mist else 0.0)


def _stages(
    plant: Plant,
    state: SteadyState,
    streams: Mapping[str, StreamState],
    dead: DeadState,
    lost_heat: np.ndarray,
) -> Iterator[StageExergy]:
    at = state.model.layout
    leaving = (lost_heat[at.tubes] + lost_heat[at.pools] + _passed_on(state, dead)).tolist()
    brine = streams["heater_outlet"]
    for stage, (section, tubes) in enumerate(_tubes(plant, state, streams), start=1):
        flashed = pool(state, stage)
        friction = _mechanical(dead, tubes.inlet) - _mechanical(dead, tubes.outlet)
        falls = (
            _fall(dead, brine, flashed) - _power(dead, _spray(state, stage)),
            _fall(dead, *_tray(plant, state, stage)),
            _fall(dead, *tubes) - friction,
            friction,
        )
        given_up = sum(fall for fall in falls if fall > 0)
        gained = sum(-fall for fall in falls if fall < 0)
        efficiency = gained / given_up if given_up else 0.0
        destroyed = sum(falls) - leaving[stage - 1]
        yield StageExergy(stage=stage, section=section, destroyed=destroyed, efficiency=efficiency)
        brine = flashed


def _tubes(
    plant: Plant, state: Mapping[str, float], streams: Mapping[str, StreamState]
) -> Iterator[tuple[str, _Passage]]:
    """Each stage's tube flow, hot end first. A section's stages share its pressure drop equally."""
    ends = {
        "recovery": ("recovery_inlet", "heater_inlet"),
        "rejection": ("cooling_inlet", "cooling_outlet"),
    }
    first = 1
    for name, section in plant.sections.items():
        cold, outlet = (streams[end] for end in ends[name])
        drop = (cold.pressure - outlet.pressure) / section.stages
        for upstream in range(first + 1, first + section.stages):
            temperature = state[stage_name(upstream, "tube_temperature")]
            inlet = outlet._replace(temperature=temperature).at(outlet.pressure + drop)
            yield name, _Passage(inlet, outlet)
            outlet = inlet
        yield name, _Passage(cold, outlet)
        first += section.stages


def _tray(plant: Plant, state: SteadyState, stage: int) -> _Passage:
    def made_by(last: int) -> StreamState:
        names = ("distillate_flow", "distillate_temperature", "pressure")
        flow, temperature, pressure = (state[stage_name(last, name)] for name in names)
        return StreamState(flow, temperature, 0.0, pressure)

    outlet = made_by(stage)
    nothing = outlet._replace(flow=0.0)
    before = made_by(stage - 1) if stage > 1 else nothing
    if not part_for(plant, "distillate").cascades:
        return _Passage(nothing, outlet._replace(flow=outlet.flow - before.flow))
    return _Passage(before, outlet)


def _rated(dead: DeadState, stream: StreamState, name: str = "") -> StreamExergy:
    flow, temperature, salinity, pressure, is_steam = stream
    physical = dead.thermal(temperature, salinity)
    physical += dead.mechanical(temperature, salinity, pressure)
    if is_steam:
        physical += dead.latent(temperature)
    chemical = dead.chemical(salinity)
    return StreamExergy(
        location=_LOCATIONS.index(name) if name in _LOCATIONS else None,
        flow=flow,
        temperature=temperature,
        salinity=salinity,
        pressure=pressure,
        physical=physical,
        chemical=chemical,
        total=flow * (physical + chemical),
    )


def _power(dead: DeadState, stream: StreamState) -> float:
    return _rated(dead, stream)["total"]


def _fall(dead: DeadState, inlet: StreamState, outlet: StreamState) -> float:
    return _power(dead, inlet) - _power(dead, outlet)


def _mechanical(dead: DeadState, stream: StreamState) -> float:
    return stream.flow * dead.mechanical(stream.temperature, stream.salinity, stream.pressure)
