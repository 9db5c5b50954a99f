"""Stage profiles as the methods of the papers state them, and as the model's state."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..model.equations import Model, Snapshot
from ..model.part import Start
from ..model.trays import by_stage
from ..physics import seawater, steam
from ..plant.errors import SteadyStateError
from ..solver.startup import RUNAWAY_SALINITY, checked_solution

_LEAST_BLOWDOWN = 0.02  # of the feed; keeps the salinity of a poor iterate finite
_LEAST_VAPOUR = 1e-5  # of the nominal flow; below it the model's floor on the vapour shows


class Answer(NamedTuple):
    """What a method found. `residual` is the model's largest scaled rate of change there."""

    snapshot: Snapshot
    iterations: int
    residual: float


class Profiles(NamedTuple):
    temperature: np.ndarray  # of each brine volume: the heater, the tubes, the pools
    condensing: np.ndarray  # of each stage, as is the next
    distillate: np.ndarray  # made up to and in the stage


def linear_guess(model: Model, settings: dict[str, float]) -> Profiles:
    """Straight profiles between the steam and the sea (Abujazyah, equations 19 to 23)."""
    at, sea = model.layout, settings["seawater_temperature"]
    span = settings["steam_temperature"] - sea
    approach, stage = 0.11 * span, np.arange(at.stages + 1)
    brine = sea + span - approach - (span - 2.0 * approach) * stage / at.stages
    cooling = sea + approach * (at.stages - stage[:-1]) / max(at.stages - at.recovery_stages, 1)
    tubes = np.where(stage[1:] <= at.recovery_stages, brine[:-1] - approach, cooling)
    middle = sea + 0.5 * span
    per_kelvin = seawater.heat_capacity(middle, settings["seawater_salinity"]) / steam.latent_heat(
        middle
    )
    _, circulation = model.flowsheet.feed_and_circulation(settings)
    distillate = circulation * per_kelvin * (brine[0] - brine[1:])
    temperature = np.concatenate((brine[:1], tubes, brine[1:]))
    return Profiles(temperature, brine[1:] - 0.2 * approach, distillate)


def state_from_profiles(model: Model, settings: dict[str, float], profiles: Profiles) -> np.ndarray:
    """The state with these profiles, saturated trays, and the salt that the flows leave."""
    at, made, sea = model.layout, profiles.distillate, settings["seawater_salinity"]
    feed, circulation = model.flowsheet.feed_and_circulation(settings)
    blowdown_salinity = sea / max(1.0 - made[-1] / feed, _LEAST_BLOWDOWN)
    salt_flow = min(blowdown_salinity, RUNAWAY_SALINITY) * (circulation - made[-1])

    salinity = np.full(at.volumes, sea)
    salinity[: at.recovery_stages + 1] = salt_flow / circulation
    salinity[at.pools] = salt_flow / (circulation - made)
    start = Start(profiles.temperature, salinity, made, profiles.condensing, np.nan, np.nan)
    return model.state_from(start)  # these methods' heater has no state


def residual_of(model: Model, now: Snapshot) -> float:
    return float(np.abs(now.rates / model.layout.scales).max())


def check_flashing(model: Model, method: str, distillate: np.ndarray) -> None:
    """Only the full model lets a stage stand idle."""
    idle = np.flatnonzero(~(by_stage(distillate) > _LEAST_VAPOUR * model.layout.nominal_flow))
    if idle.size:
        raise SteadyStateError(
            f"The {method} method needs every stage to flash, and finds next to no vapour in stage "
            f"{idle[0] + 1} at these inputs. Use the stagewise method."
        )


def approximate_answer(
    model: Model,
    settings: dict[str, float],
    profiles: Profiles,
    iterations: int,
    coefficient: np.ndarray | None = None,
) -> Answer:
    """A snapshot that holds an approximate method's own figures.

    The state is not a root of the model, so the flows and duties that the model gives there would
    not balance. They are replaced with those that follow from `profiles`.
    """
    at, vector = model.layout, model.settings_vector(settings)
    state = state_from_profiles(model, settings, profiles)
    residual = checked_solution(model, state, vector, iterations, True).residual
    now = model.evaluate(state, vector)
    condensers = replace(
        now.condensers,
        coefficient=now.condensers.coefficient if coefficient is None else coefficient,
        duty=now.tubes.flow * (now.brine.enthalpy - now.inlets.enthalpy)[at.bundles],
    )
    above_condenser = now.vapour.temperature - now.vapour.condensing_temperature
    vapour = replace(
        now.vapour,
        temperature=profiles.condensing + above_condenser,
        condensing_temperature=profiles.condensing,
        condensate_enthalpy=seawater.water_enthalpy(profiles.condensing),
    )
    released = by_stage(profiles.distillate)
    size, above = model.geometry, (vapour, now.air)
    drain = partial(model.blowdown.drain, size, state, now.settings)
    flows = model.hydraulics.flows(size, now.feeds, now.pools, above, released, drain)
    shell, top = model.heater.shell(state, now.settings, now.feeds), profiles.temperature[0]
    heating = model.heater.steam_side(state, now.settings, shell, top, condensers.duty[0])
    own = replace(now, condensers=condensers, steam=heating, vapour=vapour, flows=flows)
    return Answer(own, iterations, residual)
