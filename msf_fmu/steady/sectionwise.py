"""Abduljawad's (2026) method: three lumped sections and a 4 x 4 linear system.

Numbers in brackets are his equations. The losses and each section's mean U are the model's, at
straight profiles between the ends of the sections.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.equations import Model, Snapshot
from ..physics import seawater, steam
from ..plant.errors import SteadyStateError
from .profiles import (
    Answer,
    Profiles,
    approximate_answer,
    check_flashing,
    linear_guess,
    state_from_profiles,
)

_TOLERANCE = 1e-9  # K; far below his, so that a specification can take differences
_MAX_ITERATIONS = 100

# A linear form is a row of factors on the four unknown temperatures, then a constant.
_TOP, _HEATER_INLET, _MIXED, _REJECT, _ONE = np.eye(5)


class Ends(NamedTuple):
    """The temperatures where the sections meet, as numbers or as linear forms."""

    top: np.ndarray
    heater_inlet: np.ndarray
    mixed: np.ndarray  # into the recovery tubes
    reject: np.ndarray  # out of the rejection tubes
    cooling: np.ndarray  # into the rejection tubes
    recovery_distillate: np.ndarray
    last_distillate: np.ndarray
    recovery_brine: np.ndarray
    last_brine: np.ndarray


def solve_sectionwise(model: Model, settings: dict[str, float]) -> Answer:
    vector, profiles = model.settings_vector(settings), linear_guess(model, settings)
    section, area = model.layout.section, model.geometry.area
    for iteration in range(1, _MAX_ITERATIONS + 1):
        now = model.evaluate(state_from_profiles(model, settings, profiles), vector)
        conductance = np.bincount(section, now.condensers.coefficient * area)
        ends = _solve_ends(model, now, profiles, conductance)
        previous, profiles = profiles, _interpolated(model, now, ends)
        change = np.abs(profiles.temperature - previous.temperature).max()
        if change < _TOLERANCE:
            check_flashing(model, "sectionwise", profiles.distillate)
            coefficient = (conductance / np.bincount(section, area))[section]
            return approximate_answer(model, settings, profiles, iteration, coefficient)
        if not np.isfinite(change):
            break
    raise SteadyStateError(
        f"The sectionwise method did not converge in {iteration} iterations. "
        "Use the stagewise method, which also says why if there is no steady state."
    )


def _solve_ends(model: Model, now: Snapshot, last: Profiles, conductance: np.ndarray) -> Ends:
    """Steps 4 to 9 of his algorithm. Flows, properties and losses are the last iteration's."""
    at, feeds = model.layout, now.feeds
    stages = np.bincount(at.section)
    cold_end = np.array([at.recovery_stages, at.stages]) - 1
    circulation, cooling_flow = feeds.to_recovery.flow, feeds.to_rejection.flow
    cp = np.bincount(at.section, now.brine.heat_capacity[at.bundles]) / stages
    capacity = cp * [circulation, circulation, cooling_flow]
    effectiveness = 1.0 - np.exp(-conductance / stages / capacity)  # [22, 23, 35]
    loss = (now.brine.temperature[at.pools] - now.vapour.condensing_temperature)[cold_end]

    fresh = feeds.intake.flow / cooling_flow
    cooling = fresh * feeds.intake.temperature * _ONE + (1.0 - fresh) * _REJECT
    rises = np.array([_HEATER_INLET - _MIXED, _REJECT - cooling])
    condensing = [_MIXED, cooling] + rises / (stages * effectiveness)[1:, None]  # [20, 21]
    brine = condensing + np.outer(loss, _ONE)  # [24, 25]

    def enthalpy(form: np.ndarray, temperature: float, salinity: float) -> np.ndarray:
        about = seawater.thermal(temperature, salinity)
        return about.enthalpy * _ONE + about.heat_capacity * (form - temperature * _ONE)

    def leaving(form: np.ndarray, volume: int) -> np.ndarray:
        return enthalpy(form, now.brine.temperature[volume], now.brine.salinity[volume])

    top, heater_inlet = leaving(_TOP, 0), leaving(_HEATER_INLET, 1)
    mixed = enthalpy(_MIXED, feeds.to_recovery.temperature, now.brine.salinity[0])
    reject = leaving(_REJECT, at.recovery_stages + 1)
    pools = [leaving(brine[i], at.pools.start + j) for i, j in enumerate(cold_end)]
    carried = [
        last.distillate[j] * enthalpy(condensing[i], last.condensing[j], 0.0)
        + (circulation - last.distillate[j]) * pools[i]
        for i, j in enumerate(cold_end)
    ]
    steam_side = now.settings["steam_temperature"] * _ONE
    recycle = feeds.recycle.flow
    rows = np.array(
        [
            _TOP - _HEATER_INLET - effectiveness[0] * (steam_side - _HEATER_INLET),  # [11]
            circulation * (heater_inlet - mixed - top) + carried[0],  # [5]
            circulation * (mixed - reject) - recycle * (pools[1] - reject),  # [16]
            feeds.intake.flow * (reject - feeds.intake.enthalpy * _ONE)
            + carried[1]
            - carried[0],  # [7]
        ]
    )
    forms = np.array([_TOP, _HEATER_INLET, _MIXED, _REJECT, cooling, *condensing, *brine])
    try:
        return Ends(*forms @ np.append(np.linalg.solve(rows[:, :4], -rows[:, 4]), 1.0))
    except np.linalg.LinAlgError:
        return Ends(*np.full(len(forms), np.nan))


def _interpolated(model: Model, now: Snapshot, ends: Ends) -> Profiles:
    """Straight profiles through the ends of the sections."""
    at = model.layout
    stage, knots = np.arange(at.stages + 1), [0, at.recovery_stages, at.stages]
    brine = np.interp(stage, knots, [ends.top, ends.recovery_brine, ends.last_brine])
    tubes = np.r_[
        np.interp(stage[: at.recovery_stages], knots[:2], [ends.heater_inlet, ends.mixed]),
        np.interp(stage[at.recovery_stages : -1], knots[1:], [ends.reject, ends.cooling]),
    ]
    losses = [
        ends.recovery_brine - ends.recovery_distillate,
        ends.last_brine - ends.last_distillate,
    ]
    condensing = brine[1:] - np.interp(stage[1:], knots[1:], losses)

    # [6, 8]: all of a section's duty counts as new distillate, none as the flash of the old.
    outlets = seawater.enthalpy(
        np.array([[ends.heater_inlet, ends.reject], [ends.mixed, ends.cooling]]),
        now.brine.salinity[[1, at.stages]],
    )
    duty = (outlets[0] - outlets[1]) * now.tubes.flow[[1, -1]]
    mean = np.bincount(at.section[1:], condensing)[1:] / np.diff(knots)
    made = np.cumsum(duty / steam.latent_heat(mean))
    distillate = np.interp(stage[1:], knots, [0.0, *made])
    return Profiles(np.r_[ends.top, tubes, brine[1:]], condensing, distillate)
