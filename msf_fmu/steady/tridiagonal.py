"""The tridiagonal-matrix steady-state method of Helal et al. (1986).

The steps are those of Abujazyah (2024), section 5. With flows, properties and losses frozen, the
energy balance of a stage links three neighbouring tube temperatures, so all the balances form a
tridiagonal system. Here the system is solved for temperature *corrections*, with the dynamic
model's own energy imbalances on the right-hand side. The iteration therefore ends at the model's
exact steady state. One pass through the steps is a *sweep*.

A *snapshot* is the model evaluated at the current iterate. Tube *bundle* 0 is the heater, and
bundle j is in stage j. The brine in the tubes flows from bundle j + 1 to bundle j, except that
the last bundle of each section is fed by a mixer (or by the sea, in a once-through plant).

A *section* is a group of flash stages: heat recovery or heat rejection. *Tempering* is warm cooling
water that is returned from the rejection tubes to the seawater intake.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..model.equations import Model
from ..model.limits import why_not_steady
from ..model.snapshot import Snapshot
from ..model.trays import by_stage
from ..physics import seawater
from ..solver.startup import checked_solution
from .profiles import (
    Profiles,
    SteadySolution,
    check_every_stage_flashes,
    linear_guess,
    not_converged_error,
    state_from_profiles,
)

# In K, on the next correction. It is the same fraction of a temperature's scale as in `stagewise`.
_TOLERANCE = 1e-7
_MAX_ITERATIONS = 100
# In 1/s. A fixed point of the sweep with a larger residual is no steady state of the model.
_MAX_RESIDUAL = 1e-6
# The number of earlier sweeps that Anderson acceleration combines with the latest.
_ANDERSON_MEMORY = 6

# The columns of the right-hand side: the imbalances, and a unit correction of the temperature
# into the recovery tubes and into the rejection tubes.
_IMBALANCES, _RECOVERY_FEED, _REJECTION_FEED = range(3)


class StageHeat(NamedTuple):
    """The heat that each stage's vapour and distillate supply to its tubes."""

    surplus: np.ndarray  # W, over what the brine in the tubes takes up
    per_kelvin: np.ndarray  # W/K: its derivative by the stage's drop in brine temperature


class ShellRelation(NamedTuple):
    """The correction of the temperature outside each bundle, given those of its tubes.

    It is ``outlet_factor * dT_outlet + inlet_factor * dT_inlet - offset``, in K.
    """

    outlet_factor: np.ndarray
    inlet_factor: np.ndarray
    offset: np.ndarray


class Corrections(NamedTuple):
    """Temperature corrections in K, for the heater and then for each stage."""

    tubes: np.ndarray  # of the brine that leaves the tubes
    brine: np.ndarray  # of the flashing brine. A stage's also applies to its distillate


def solve_tridiagonal(model: Model, settings: dict[str, float]) -> SteadySolution:
    """Sweep from linear profiles until the temperatures are the model's steady state.

    `settings` are the inputs and tunable parameters by name, in SI units.
    """
    layout = model.layout
    settings_vector = model.settings_vector(settings)
    profiles = linear_guess(model, settings)
    acceleration = _AndersonAcceleration()
    for iteration in range(1, _MAX_ITERATIONS + 1):
        snapshot = model.evaluate(state_from_profiles(model, settings, profiles), settings_vector)
        swept = _sweep(model, snapshot)
        change = swept.temperature - profiles.temperature
        largest_change = np.abs(change).max()
        if not np.isfinite(largest_change):
            break
        if largest_change < _TOLERANCE:
            check_every_stage_flashes(model, "tridiagonal", swept.cumulative_distillate)
            if why_not_steady(snapshot):
                # This raises an error that names the physical limit that is broken.
                checked_solution(model, snapshot.state, settings_vector, iteration, converged=False)
            residual = float(np.abs(snapshot.rates / layout.scales).max())
            if residual < _MAX_RESIDUAL:
                return SteadySolution(snapshot, iteration, residual)
        iterate = acceleration.next_iterate(np.concatenate(swept), change)
        profiles = Profiles(
            temperature=iterate[: layout.volumes],
            condensing_temperature=iterate[layout.volumes : -layout.stages],
            cumulative_distillate=iterate[-layout.stages :],
        )
    raise not_converged_error("tridiagonal", iteration)


def _sweep(model: Model, snapshot: Snapshot) -> Profiles:
    """Update the flows, then the tube temperatures, then the brine and the distillate.

    Salinities are not updated here, because they follow from the flows.
    """
    layout = model.layout
    pools = layout.pools
    brine = snapshot.brine
    circulation = snapshot.feeds.to_recovery.flow
    # The net heat, in W, that each brine volume gains. It is zero at the steady state.
    imbalance = brine.heat_stored_per_kelvin * snapshot.rates[model.volumes.temperature]

    # The fraction of its inflow that each pool must flash for its imbalance to vanish.
    concentration_heat = brine.enthalpy_per_salinity[pools] * brine.salinity[pools]
    flash_heat = snapshot.vapour.enthalpy - brine.enthalpy[pools] + concentration_heat  # J/kg
    vapour_flow = snapshot.trays.vapour_flow + imbalance[pools] / flash_heat
    flashed_fraction = vapour_flow / snapshot.flows.inflow

    distillate = _cumulative_distillate(circulation, flashed_fraction)
    stage_heat = _stage_heat(model, snapshot, distillate, flash_heat, imbalance[layout.tubes])
    corrections = _solve_corrections(model, snapshot, imbalance[layout.bundles], stage_heat)

    extra_drop = corrections.brine[:-1] - corrections.brine[1:]
    flashed_fraction += brine.heat_capacity[pools] * extra_drop / flash_heat
    return Profiles(
        temperature=brine.temperature + np.concatenate((corrections.tubes, corrections.brine[1:])),
        condensing_temperature=snapshot.vapour.condensing_temperature + corrections.brine[1:],
        cumulative_distillate=_cumulative_distillate(circulation, flashed_fraction),
    )


def _cumulative_distillate(circulation: float, flashed_fraction: np.ndarray) -> np.ndarray:
    """Return the kg/s made up to each stage, if each flashes this fraction of its inflow."""
    return circulation * (1.0 - (1.0 - flashed_fraction).cumprod())


def _stage_heat(
    model: Model,
    snapshot: Snapshot,
    cumulative_distillate: np.ndarray,
    flash_heat: np.ndarray,
    tube_imbalance: np.ndarray,
) -> StageHeat:
    """Return the heat that these distillate flows bring to each stage's tubes.

    `flash_heat` is what a pool gives up for a kg of vapour, in J/kg. `tube_imbalance` is the net
    heat that the brine in each stage's tubes now gains, in W.
    """
    vapour = snapshot.vapour
    vapour_flow = by_stage(cumulative_distillate)
    distillate_inflow = cumulative_distillate - vapour_flow
    brine_inflow = snapshot.feeds.to_recovery.flow - distillate_inflow
    heat_capacity = snapshot.brine.heat_capacity[model.layout.pools]
    condensation_heat = vapour.enthalpy - vapour.condensate_enthalpy

    heat = vapour_flow * condensation_heat
    per_kelvin = brine_inflow * heat_capacity * condensation_heat / flash_heat
    if model.trays.cascades:  # the distillate of earlier stages cools in this one
        heat -= distillate_inflow * by_stage(vapour.condensate_enthalpy)
        water_heat_capacity = seawater.heat_capacity(vapour.condensing_temperature.mean(), 0.0)
        per_kelvin += distillate_inflow * water_heat_capacity
    # `duty` is the heat that each bundle takes up, in W. The slice leaves out the heater.
    surplus = heat - snapshot.condensers.duty[1:] + tube_imbalance
    return StageHeat(surplus, per_kelvin)


def _solve_corrections(
    model: Model, snapshot: Snapshot, bundle_imbalance: np.ndarray, stage_heat: StageHeat
) -> Corrections:
    """Solve the linearised energy balances of the heater and the stages for the corrections.

    With C the capacity rate of a bundle's brine and K its conductance, both in W/K, the bundle's
    heat transfer ties the correction outside the tubes to those at their inlet and outlet::

        imbalance + K (dT_shell - dT_in) = C (dT_out - dT_in)

    That eliminates dT_shell from the energy balance of stage j, which is row j of the system::

        surplus + per_kelvin (dT_shell[j - 1] - dT_shell[j]) = C (dT_out - dT_in)

    Row 0 says that the steam temperature is given, so the heater's dT_shell is zero.
    """
    layout = model.layout
    last_recovery = layout.recovery_stages
    per_kelvin = stage_heat.per_kelvin
    capacity_rate = snapshot.tubes.flow * snapshot.brine.heat_capacity[layout.bundles]
    outlet_factor = capacity_rate / snapshot.condensers.conductance
    inlet_factor = 1.0 - outlet_factor
    offset = bundle_imbalance / snapshot.condensers.conductance

    # Each row's terms in the outlet and the inlet of its own bundle.
    diagonal = np.concatenate(
        (outlet_factor[:1], per_kelvin * outlet_factor[1:] + capacity_rate[1:])
    )
    upper = np.concatenate((inlet_factor[:1], per_kelvin * inlet_factor[1:] - capacity_rate[1:]))
    right_sides = np.zeros((layout.stages + 1, 3), order="F")
    right_sides[0, _IMBALANCES] = offset[0]

    # Stage 1 takes its brine from the heater's tubes, so there dT_shell[0] means their outlet.
    outlet_factor[0] = 1.0
    inlet_factor[0] = 0.0
    offset[0] = 0.0
    right_sides[1:, _IMBALANCES] = stage_heat.surplus + per_kelvin * (offset[1:] - offset[:-1])

    # The terms of rows 1 onward in the outlet and the inlet of the bundle before.
    lower = -per_kelvin * outlet_factor[:-1]
    previous_inlet = -per_kelvin * inlet_factor[:-1]

    # A mixer links distant stages, which would break the band. So the terms in the two mixers'
    # outlets move to right-hand sides of their own, and the solutions are superposed below.
    has_mixers = not model.plant.once_through
    if has_mixers:
        right_sides[last_recovery, _RECOVERY_FEED] = -upper[last_recovery]
        right_sides[last_recovery + 1, _RECOVERY_FEED] = -previous_inlet[last_recovery]
        right_sides[-1, _REJECTION_FEED] = -upper[-1]
        upper[last_recovery] = 0.0
        previous_inlet[last_recovery] = 0.0
    diagonal[1:] += previous_inlet  # elsewhere, the inlet of bundle j - 1 is the outlet of j
    _, _, _, responses, _ = lapack.dgtsv(lower, diagonal, upper[:-1], right_sides)

    recovery_feed = rejection_feed = 0.0
    if has_mixers:
        shell = ShellRelation(outlet_factor, inlet_factor, offset)
        recovery_feed, rejection_feed = _solve_mixers(model, snapshot, responses, shell)
    outlets = responses @ (1.0, recovery_feed, rejection_feed)
    inlets = np.concatenate((outlets[1:], [rejection_feed]))
    inlets[last_recovery] = recovery_feed
    brine = outlet_factor * outlets + inlet_factor * inlets - offset
    return Corrections(tubes=outlets, brine=brine)


def _solve_mixers(
    model: Model, snapshot: Snapshot, responses: np.ndarray, shell: ShellRelation
) -> np.ndarray:
    """Return the corrections, in K, of the feeds to the recovery and the rejection tubes.

    Row j of `responses` gives the correction at bundle j's outlet as a constant, plus a multiple
    of each of these two unknowns. The mixers' balances then close a 2 x 2 system.
    """
    feeds = snapshot.feeds
    recycle_fraction = feeds.recycle.flow / feeds.to_recovery.flow
    tempering_fraction = 1.0 - feeds.intake.flow / feeds.to_rejection.flow

    # These have the three columns of `responses`. The last bundle's inlet is the rejection feed.
    last_pool = shell.outlet_factor[-1] * responses[-1]
    last_pool[_IMBALANCES] -= shell.offset[-1]
    last_pool[_REJECTION_FEED] += shell.inlet_factor[-1]
    rejection_outlet = responses[model.layout.recovery_stages + 1]
    recovery_feed = rejection_outlet + recycle_fraction * (last_pool - rejection_outlet)
    rejection_feed = tempering_fraction * rejection_outlet

    mixed = np.array([recovery_feed, rejection_feed])
    _, _, corrections, _ = lapack.dgesv(
        np.eye(2) - mixed[:, _RECOVERY_FEED:], mixed[:, _IMBALANCES]
    )
    return corrections


class _AndersonAcceleration:
    """Anderson acceleration of a fixed-point iteration.

    `scipy.optimize.anderson` is not used, because one of its steps costs more than a whole sweep.
    """

    def __init__(self) -> None:
        # Both hold the latest sweep first.
        self._results: list[np.ndarray] = []
        self._changes: list[np.ndarray] = []

    def next_iterate(self, result: np.ndarray, change: np.ndarray) -> np.ndarray:
        """Combine this sweep's `result` with earlier ones, so that their changes nearly cancel.

        `change` is what the sweep did to the temperatures. The weights minimise the combined
        change by least squares. `result` is returned as it is if they cannot yet be found.
        """
        earlier_results = self._results
        earlier_changes = self._changes
        self._results = [result, *earlier_results][:_ANDERSON_MEMORY]
        self._changes = [change, *earlier_changes][:_ANDERSON_MEMORY]
        if len(earlier_results) < 2:  # too early to extrapolate
            return result
        differences = change - np.array(earlier_changes)
        _, _, weights, is_singular = lapack.dgesv(differences @ differences.T, differences @ change)
        if is_singular:
            return result
        return result - weights @ (result - np.array(earlier_results))
