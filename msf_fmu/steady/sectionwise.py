"""The sectionwise steady-state method of Abduljawad (2026).

The heater, the recovery section and the rejection section are each lumped into one unit. With
flows, properties and losses frozen, their energy balances and the mixer's are a 4 x 4 linear
system in four temperatures. The frozen values, and each section's mean heat transfer coefficient,
come from a *snapshot*: the dynamic model evaluated at linear profiles between the section ends.

A *linear form* stands for a quantity that is linear in the four unknown temperatures. It is a
vector of five numbers: the coefficient of each unknown, then a constant. Forms can be added and
scaled like the quantities themselves, so the balances below read as they do in the paper.

Numbers in square brackets are the paper's equations. Temperatures are in K. An array by section
is in the order heater, recovery, rejection. The model's brine volumes are the heater (index 0),
each stage's tubes (index j for stage j), then each stage's pool.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.equations import Model
from ..model.snapshot import Snapshot
from ..physics import seawater, steam
from .profiles import (
    Profiles,
    SteadySolution,
    approximate_solution,
    check_every_stage_flashes,
    linear_guess,
    not_converged_error,
    state_from_profiles,
)

# In K. It is far below the paper's, so that finite differences of the result are smooth.
_TOLERANCE = 1e-9
_MAX_ITERATIONS = 100

# The linear forms of the four unknown temperatures, and of the constant 1.
_TOP_BRINE, _HEATER_INLET, _RECOVERY_INLET, _REJECTION_OUTLET, _ONE = np.eye(5)


class SectionEnds(NamedTuple):
    """The temperatures at the ends of the sections, either as numbers or as linear forms."""

    top_brine: np.ndarray  # out of the heater
    heater_inlet: np.ndarray  # out of the recovery tubes
    recovery_inlet: np.ndarray  # into the recovery tubes, from the mixer
    rejection_outlet: np.ndarray  # out of the rejection tubes
    rejection_inlet: np.ndarray  # into the rejection tubes
    recovery_distillate: np.ndarray  # in the last recovery stage
    rejection_distillate: np.ndarray  # in the last rejection stage
    recovery_brine: np.ndarray  # in the last recovery stage
    rejection_brine: np.ndarray  # in the last rejection stage


def solve_sectionwise(model: Model, settings: dict[str, float]) -> SteadySolution:
    """Iterate the lumped balances until the temperatures settle.

    The result is approximate: it conserves mass, salt and energy, but is no steady state of the
    dynamic model. `settings` are the inputs and tunable parameters by name, in SI units.
    """
    settings_vector = model.settings_vector(settings)
    section_of_bundle = model.layout.section
    area = model.geometry.area
    profiles = linear_guess(model, settings)
    for iteration in range(1, _MAX_ITERATIONS + 1):
        snapshot = model.evaluate(state_from_profiles(model, settings, profiles), settings_vector)
        section_ua = np.bincount(section_of_bundle, snapshot.condensers.coefficient * area)
        ends = _solve_section_ends(model, snapshot, profiles, section_ua)
        previous = profiles
        profiles = _linear_profiles(model, snapshot, ends)
        change = np.abs(profiles.temperature - previous.temperature).max()
        if change < _TOLERANCE:
            check_every_stage_flashes(model, "sectionwise", profiles.cumulative_distillate)
            mean_coefficient = section_ua / np.bincount(section_of_bundle, area)
            return approximate_solution(
                model, settings, profiles, iteration, mean_coefficient[section_of_bundle]
            )
        if not np.isfinite(change):
            break
    raise not_converged_error("sectionwise", iteration)


def _solve_section_ends(
    model: Model, snapshot: Snapshot, profiles: Profiles, section_ua: np.ndarray
) -> SectionEnds:
    """Solve the four linear balances, which are steps 4 to 9 of the paper's algorithm.

    `section_ua` is each section's heat transfer coefficient times its area, in W/K. The result
    is NaN if the system is singular.
    """
    effectiveness = _stage_effectiveness(model, snapshot, section_ua)
    forms = _section_end_forms(model, snapshot, effectiveness)
    steam_temperature = snapshot.settings["steam_temperature"] * _ONE
    heater_balance = (
        _TOP_BRINE - _HEATER_INLET - effectiveness[0] * (steam_temperature - _HEATER_INLET)  # [11]
    )
    balances = np.array([heater_balance, *_energy_balances(model, snapshot, profiles, forms)])
    try:
        unknowns = np.linalg.solve(balances[:, :4], -balances[:, 4])
    except np.linalg.LinAlgError:
        unknowns = np.full(4, np.nan)
    return SectionEnds._make(np.array(forms) @ np.append(unknowns, 1.0))


def _stage_effectiveness(model: Model, snapshot: Snapshot, section_ua: np.ndarray) -> np.ndarray:
    """Return ``1 - exp(-NTU)`` for one average tube bundle of each section [22, 23, 35]."""
    layout = model.layout
    bundle_counts = np.bincount(layout.section)
    heat_capacity = snapshot.brine.heat_capacity[layout.bundles]
    mean_heat_capacity = np.bincount(layout.section, heat_capacity) / bundle_counts
    circulation = snapshot.feeds.to_recovery.flow
    cooling_flow = snapshot.feeds.to_rejection.flow
    capacity_rate = mean_heat_capacity * [circulation, circulation, cooling_flow]
    return 1.0 - np.exp(-section_ua / bundle_counts / capacity_rate)


def _section_end_forms(model: Model, snapshot: Snapshot, effectiveness: np.ndarray) -> SectionEnds:
    """Express the temperature at each section end as a linear form."""
    layout = model.layout
    feeds = snapshot.feeds

    # The cooling water is the intake, tempered with some of the rejection section's outflow.
    intake_fraction = feeds.intake.flow / feeds.to_rejection.flow
    rejection_inlet = (
        intake_fraction * feeds.intake.temperature * _ONE
        + (1.0 - intake_fraction) * _REJECTION_OUTLET
    )

    # A section's last stage gives an equal share of the temperature rise in its tubes [20, 21].
    _, recovery_factor, rejection_factor = np.bincount(layout.section) * effectiveness
    recovery_distillate = _RECOVERY_INLET + (_HEATER_INLET - _RECOVERY_INLET) / recovery_factor
    rejection_distillate = (
        rejection_inlet + (_REJECTION_OUTLET - rejection_inlet) / rejection_factor
    )

    # The brine is warmer than its distillate by the stage's thermodynamic losses [24, 25].
    losses = snapshot.brine.temperature[layout.pools] - snapshot.vapour.condensing_temperature
    return SectionEnds(
        top_brine=_TOP_BRINE,
        heater_inlet=_HEATER_INLET,
        recovery_inlet=_RECOVERY_INLET,
        rejection_outlet=_REJECTION_OUTLET,
        rejection_inlet=rejection_inlet,
        recovery_distillate=recovery_distillate,
        rejection_distillate=rejection_distillate,
        recovery_brine=recovery_distillate + losses[layout.recovery_stages - 1] * _ONE,
        rejection_brine=rejection_distillate + losses[-1] * _ONE,
    )


def _energy_balances(
    model: Model, snapshot: Snapshot, profiles: Profiles, forms: SectionEnds
) -> list[np.ndarray]:
    """Return the energy balances of the recovery section, the mixer and the rejection section.

    Each is a linear form, in W, that is zero at the solution.
    """
    layout = model.layout
    brine = snapshot.brine
    feeds = snapshot.feeds
    circulation = feeds.to_recovery.flow

    def outlet_enthalpy(temperature_form: np.ndarray, volume: int) -> np.ndarray:
        return _enthalpy_form(temperature_form, brine.temperature[volume], brine.salinity[volume])

    def enthalpy_flow_from(
        stage_index: int, distillate_temperature: np.ndarray, brine_enthalpy: np.ndarray
    ) -> np.ndarray:
        """Return the W that leave a stage with its distillate and its brine."""
        distillate = profiles.cumulative_distillate[stage_index]
        distillate_enthalpy = _enthalpy_form(
            distillate_temperature, profiles.condensing_temperature[stage_index], salinity=0.0
        )
        return distillate * distillate_enthalpy + (circulation - distillate) * brine_enthalpy

    # From here to the balances, each name is a specific enthalpy or an enthalpy flow.
    top_brine = outlet_enthalpy(forms.top_brine, volume=0)
    heater_inlet = outlet_enthalpy(forms.heater_inlet, volume=1)
    rejection_outlet = outlet_enthalpy(forms.rejection_outlet, layout.recovery_stages + 1)
    recovery_inlet = _enthalpy_form(
        forms.recovery_inlet, feeds.to_recovery.temperature, brine.salinity[0]
    )
    intake = feeds.intake.enthalpy * _ONE

    last_recovery = layout.recovery_stages - 1
    last_rejection = layout.stages - 1
    recovery_brine = outlet_enthalpy(forms.recovery_brine, layout.pools.start + last_recovery)
    rejection_brine = outlet_enthalpy(forms.rejection_brine, layout.pools.start + last_rejection)
    from_recovery = enthalpy_flow_from(last_recovery, forms.recovery_distillate, recovery_brine)
    from_rejection = enthalpy_flow_from(last_rejection, forms.rejection_distillate, rejection_brine)

    recovery_balance = circulation * (heater_inlet - recovery_inlet - top_brine) + from_recovery
    heat_from_recycle = feeds.recycle.flow * (rejection_brine - rejection_outlet)
    mixer_balance = circulation * (recovery_inlet - rejection_outlet) - heat_from_recycle
    heat_to_sea = feeds.intake.flow * (rejection_outlet - intake)
    rejection_balance = heat_to_sea + from_rejection - from_recovery
    return [recovery_balance, mixer_balance, rejection_balance]  # [5], [16] and [7]


def _enthalpy_form(
    temperature_form: np.ndarray, about_temperature: float, salinity: float
) -> np.ndarray:
    """Linearise seawater's enthalpy, in J/kg, about a temperature: ``h0 + cp * (T - T0)``."""
    thermal = seawater.thermal(about_temperature, salinity)
    departure = temperature_form - about_temperature * _ONE
    return thermal.enthalpy * _ONE + thermal.heat_capacity * departure


def _linear_profiles(model: Model, snapshot: Snapshot, ends: SectionEnds) -> Profiles:
    """Interpolate each stage's values linearly between the ends of its section."""
    recovery_stages = model.layout.recovery_stages
    # Position j is the boundary after stage j, so 0 is the hot end of stage 1.
    position = np.arange(model.layout.stages + 1)
    boundaries = [0, recovery_stages, model.layout.stages]

    brine = np.interp(
        position, boundaries, [ends.top_brine, ends.recovery_brine, ends.rejection_brine]
    )
    recovery_tubes = np.interp(
        position[:recovery_stages], boundaries[:2], [ends.heater_inlet, ends.recovery_inlet]
    )
    rejection_tubes = np.interp(
        position[recovery_stages:-1], boundaries[1:], [ends.rejection_outlet, ends.rejection_inlet]
    )
    losses = [
        ends.recovery_brine - ends.recovery_distillate,
        ends.rejection_brine - ends.rejection_distillate,
    ]
    condensing_temperature = brine[1:] - np.interp(position[1:], boundaries[1:], losses)
    distillate = np.cumsum(_distillate_by_section(model, snapshot, ends, condensing_temperature))
    return Profiles(
        temperature=np.r_[ends.top_brine, recovery_tubes, rejection_tubes, brine[1:]],
        condensing_temperature=condensing_temperature,
        cumulative_distillate=np.interp(position[1:], boundaries, [0.0, *distillate]),
    )


def _distillate_by_section(
    model: Model, snapshot: Snapshot, ends: SectionEnds, condensing_temperature: np.ndarray
) -> np.ndarray:
    """Return the kg/s that recovery and rejection each make: duty over latent heat [6, 8].

    As in the paper, all of the duty counts as new distillate, and none as heat given up by the
    distillate of earlier stages. The result is therefore somewhat high.
    """
    layout = model.layout
    outlet_temperature = [ends.heater_inlet, ends.rejection_outlet]
    inlet_temperature = [ends.recovery_inlet, ends.rejection_inlet]
    # The tubes of the first and of the last stage stand for the two sections.
    tube_salinity = snapshot.brine.salinity[[1, layout.stages]]
    tube_flow = snapshot.tubes.flow[[1, -1]]
    outlet_enthalpy, inlet_enthalpy = seawater.enthalpy(
        np.array([outlet_temperature, inlet_temperature]), tube_salinity
    )
    duty = (outlet_enthalpy - inlet_enthalpy) * tube_flow

    section_of_stage = layout.section[1:] - 1
    stage_counts = np.bincount(section_of_stage)
    mean_temperature = np.bincount(section_of_stage, condensing_temperature) / stage_counts
    return duty / steam.latent_heat(mean_temperature)
