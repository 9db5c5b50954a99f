"""The checks that follow from the second law: heat runs from hot to cold, and does run.

Each check takes an `ObservedRun`, and yields a `Measurement` for each bound that it tests.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...model.correlations import temperature_loss
from ...model.flowsheet import TINY_FLOW
from ...physics import seawater
from ...physics.smooth import Array
from .findings import Measurement
from .observed_run import ObservedRun, accumulated_rise, larger_end, smaller_end

# Mixing two brines moves their temperature, as enthalpy is not linear in salinity: by up to 0.02 K
# for 40 and 70 g/kg, and by about 0.1 K for 35 and 120 g/kg. The solver's accuracy is 0.01 K.
TEMPERATURE_TOLERANCE = 0.1  # K

# A tray with less outflow than this share of the usual flow is empty. Its output is then no
# temperature of water, but that of the vapour or of the brine that enters its tubes.
EMPTY_TRAY_SHARE = 1e-3
# Up to this share, over 1 % of the output still comes from that substitute.
NEARLY_EMPTY_TRAY_SHARE = 1e-2
# A tray lags its pool. After this many residence times, under 1 % of its water is left.
TRAY_MEMORY = 5.0
# That 1 % of old water, or of the substitute, may be 50 K hotter than the pool.
SUPERHEAT_TOLERANCE = 0.5  # K

# Conduction alone gives about 100 W/(m2 K) in a tube of still water, with a Nusselt number of
# 3.66 and a bore of 25 mm. Half of that leaves room for the worst fouling, or for some air.
LEAST_COEFFICIENT = 50.0  # W/(m2 K)
CONTACT_TIME = 1800.0  # s; about three time constants of still tubes at that coefficient
# Heat loss through the walls, and the lower dew point of vented gas, each hold open a gap of some
# tenths of a kelvin.
APPROACH_TOLERANCE = 1.0  # K
WET_LEVEL = 0.05  # m, the lowest set point; a shallower pool may not cover its floor
# With more air than this for each Pa of vapour, a blanket may stop condensation altogether.
BLANKET_RATIO = 0.5

# Less steam than this share of the usual flow counts as none. It is 0.01 % of a usual supply.
NO_STEAM_SHARE = 1e-6
_WATER_HEAT_CAPACITY = 4000.0  # J/(kg K), within 10 % for any brine; only for bounds


def temperature_bounds(run: ObservedRun) -> Iterator[Measurement]:
    """Measure how far a body gets beyond the hottest and the coldest earlier body or source.

    The sea is always a source. The steam is one only as far as its flow can warm the heater.
    """
    temperature, places = _bodies(run)
    sea = run["seawater_temperature"]
    heater_capacity = run.shell_heat_capacity or _tube_heat_capacity(run)[0]
    by_steam = larger_end(run.steam_heat) * run.intervals / heater_capacity
    ceiling = _ceiling(
        hottest=np.nanmax(temperature, axis=1),
        sea=larger_end(sea),
        steam=larger_end(run["condensate_temperature"]),
        by_steam=np.maximum(by_steam, 0.0),
    )
    # The floor is the ceiling of the negated temperatures, with no source but the sea.
    floor = -_ceiling(
        hottest=-np.nanmin(temperature, axis=1),
        sea=-smaller_end(sea),
        steam=-smaller_end(sea),
        by_steam=np.zeros_like(by_steam),
    )
    for side, excess in [
        ("too hot", temperature - ceiling[:, None]),
        ("too cold", floor[:, None] - temperature),
    ]:
        yield Measurement(
            excess=np.where(np.isnan(temperature), 0.0, excess),
            tolerance=TEMPERATURE_TOLERANCE,
            unit="K",
            places=[f"{place} {side}" for place in places],
            exercised=_has_no_steam(run).any(),  # with steam, the bounds are far apart
        )


def _bodies(run: ObservedRun) -> tuple[Array, list[str]]:
    """Return the temperature of each body, which is NaN for an empty tray, and their names."""
    is_filled = run.tray_flow > EMPTY_TRAY_SHARE * run.usual_flow
    columns = [
        run.profile("brine_temperature"),
        run.profile("tube_temperature"),
        np.where(is_filled, run.profile("distillate_temperature"), np.nan),
        run["TBT"],
    ]
    places = [*run.each_stage("pool"), *run.each_stage("tubes"), *run.each_stage("tray")]
    places.append("heater's tubes")
    if run.shell_heat_capacity:
        columns.append(run["condensate_temperature"])
        places.append("heater's shell")
    return np.column_stack(columns), places


def _ceiling(hottest: Array, sea: Array, steam: Array, by_steam: Array) -> Array:
    """Return the highest temperature that any body may have at each row, in K.

    It falls with the `hottest` body, and rises only by a source. The other arguments are over the
    intervals: the temperatures of the sea and the steam, and the most K that the steam can add.
    """
    ceiling = [float(hottest[0])]
    rows = np.column_stack([hottest[:-1], sea, steam, by_steam]).tolist()
    for hottest_body, sea_temperature, steam_temperature, warming in rows:
        reached = min(ceiling[-1], hottest_body)
        heated = min(reached + warming, steam_temperature)
        ceiling.append(max(reached, sea_temperature, heated))
    return np.array(ceiling)


def hot_pools_cool(run: ObservedRun) -> Iterator[Measurement]:
    """Measure how far a pool warms while it is hotter than all that it touches."""
    pools = run.profile("brine_temperature")
    tubes = run.profile("tube_temperature")
    trays = run.profile("distillate_temperature")
    sea = run["seawater_temperature"]
    # Make-up may spill into the last pool, from the warmest rejection tubes.
    makeup = sea if run.plant.once_through else tubes[:, run.plant.recovery.stages]
    upstream = np.column_stack([run["TBT"], pools[:, :-1]])
    downstream = np.column_stack([pools[:, 1:], makeup])
    arriving_distillate = np.column_stack([sea, trays[:, :-1]])
    touched = np.maximum.reduce([upstream, downstream, tubes, arriving_distillate])
    touched = np.maximum(touched, sea[:, None])

    is_hottest = smaller_end(pools) > larger_end(touched)
    yield Measurement(
        excess=accumulated_rise(np.diff(pools, axis=0), is_hottest),
        tolerance=TEMPERATURE_TOLERANCE,
        unit="K",
        places=run.each_stage("pool"),
        exercised=is_hottest.any(),
    )


def entropy_never_falls(run: ObservedRun) -> Iterator[Measurement]:
    """Measure how far the entropy of the plant and the sea together falls while there is no steam.

    The plant loses heat to the sea, so only the two together are isolated. Their entropy falls
    short of its value at equilibrium by the plant's thermal exergy over the sea's temperature.
    Seawater brings no exergy and what leaves can only take some, so this also holds with flow.
    """
    sea = run["seawater_temperature"]
    holdup = run.holdup
    ambient = sea[:, None]
    mean_temperature = 0.5 * (holdup.temperature + ambient)
    capacity = holdup.mass * seawater.heat_capacity(mean_temperature, holdup.salinity)
    capacity += holdup.metal
    ratio = holdup.temperature / ambient
    shortfall = (capacity * (ratio - 1.0 - np.log(ratio))).sum(axis=1)
    # This is the change in the shortfall if every body moves away from the sea's temperature.
    error = TEMPERATURE_TOLERANCE / ambient
    tolerance = (capacity * error * (np.abs(1.0 - 1.0 / ratio) + 0.5 * error)).sum(axis=1)

    carnot_factor = np.maximum(1.0 - sea / run["condensate_temperature"], 0.0)
    by_leaking_steam = larger_end(run.steam_heat * carnot_factor / sea) * run.intervals
    is_judged = _has_no_steam(run) & (np.diff(sea) == 0.0)
    is_isolated = is_judged & (larger_end(run["seawater_flow"]) < run.stopped_flow)
    yield Measurement(
        excess=accumulated_rise(np.diff(shortfall) - by_leaking_steam, is_judged),
        tolerance=tolerance,
        unit="J/K",
        places=["the plant and the sea"],
        exercised=is_isolated.any(),
    )


def heater_approaches_tubes(run: ObservedRun) -> Iterator[Measurement]:
    """Measure the gap that is left between a shell with no steam and its still tubes."""
    if not run.shell_heat_capacity:
        return
    gap = np.abs(run["condensate_temperature"] - run["TBT"])
    is_still = larger_end(run["heater_flow"]) < run.stopped_flow
    time_constant = run.shell_heat_capacity / (LEAST_COEFFICIENT * run.geometry.area[0])
    start, has_lasted = _contacts(run, is_still & _has_no_steam(run))
    allowed = gap[start] * np.exp(-(run.time - run.time[start]) / time_constant)
    yield Measurement(
        excess=np.where(has_lasted, gap - allowed, 0.0),
        tolerance=APPROACH_TOLERANCE,
        unit="K",
        places=["heater's shell and tubes"],
        exercised=(has_lasted & (gap[start] > APPROACH_TOLERANCE)).any(),
    )


def tubes_approach_pools(run: ObservedRun) -> Iterator[Measurement]:
    """Measure how far still tubes stay below the condensing temperature of their pool's vapour.

    Tubes that are warmer than that need not cool, as no vapour carries heat down to a pool.
    """
    pools = run.profile("brine_temperature")
    tubes = run.profile("tube_temperature")
    at_pool = {"temperature": pools, "salinity": run.profile("brine_salinity")}
    at_equilibrium = pools - temperature_loss(run.plant, "boiling_point_elevation", at_pool)
    # Only brine that passes through a stage may leave before it has finished flashing.
    is_circulating = run["heater_flow"][:, None] > run.stopped_flow
    vapour = np.where(is_circulating, run.vapour_temperature, at_equilibrium)
    below_demister = at_pool | {
        "temperature": vapour,
        "flash_drop": -np.diff(pools, axis=1, prepend=run["TBT"][:, None]),
        "flow_per_width": np.maximum(run["heater_flow"][:, None], TINY_FLOW) / run.geometry.width,
        "length": run.geometry.length,
    }
    condensing = vapour - temperature_loss(run.plant, "demister_loss", below_demister)

    air_pressure = run.profile("air_pressure")
    is_clear = air_pressure < BLANKET_RATIO * (run.profile("pressure") - air_pressure)
    is_wet = run.profile("brine_level") > WET_LEVEL
    is_touching = is_clear & is_wet & (run.tube_flow < run.stopped_flow)
    start, has_lasted = _contacts(run, smaller_end(is_touching))

    target = -_recent_maximum(run, -condensing, CONTACT_TIME)
    first_gap = np.maximum(target - tubes[start], 0.0)
    time_constant = (_tube_heat_capacity(run) / (LEAST_COEFFICIENT * run.geometry.area))[1:]
    allowed = first_gap * np.exp(-(run.time - run.time[start])[:, None] / time_constant)
    was_colder = condensing[start] - tubes[start] > APPROACH_TOLERANCE
    yield Measurement(
        excess=np.where(has_lasted, target - tubes - allowed, 0.0),
        tolerance=APPROACH_TOLERANCE,
        unit="K",
        places=run.each_stage("tubes"),
        exercised=(has_lasted & was_colder).any(),
    )


def distillate_is_not_superheated(run: ObservedRun) -> Iterator[Measurement]:
    """Measure how far the distillate in a tray is above what its pool has lately been."""
    pools = run.profile("brine_temperature")
    trays = run.profile("distillate_temperature")
    memory = TRAY_MEMORY * float(run.geometry.tray_time.max())
    lately = _recent_maximum(run, pools, memory)

    tubes = run.profile("tube_temperature")
    tube_inlets = np.column_stack([tubes[:, 1:], run["seawater_temperature"]])
    # The feeds of both sections are mixtures, which are no hotter than their hottest part.
    if not run.plant.once_through:
        recovery_stages = run.plant.recovery.stages
        for last_of_section in (recovery_stages - 1, -1):
            parts = [tube_inlets[:, last_of_section], tubes[:, recovery_stages], pools[:, -1]]
            tube_inlets[:, last_of_section] = np.maximum.reduce(parts)
    least_share = np.where(tube_inlets > lately, NEARLY_EMPTY_TRAY_SHARE, EMPTY_TRAY_SHARE)
    is_filled = run.tray_flow > least_share * run.usual_flow
    yield Measurement(
        excess=np.where(is_filled, trays - lately, 0.0),
        tolerance=SUPERHEAT_TOLERANCE,
        unit="K",
        places=run.each_stage("tray"),
        exercised=is_filled.any(),
    )


def _has_no_steam(run: ObservedRun) -> Array:
    """Return whether each interval passes without steam."""
    return larger_end(run["steam_flow"]) < NO_STEAM_SHARE * run.usual_flow


def _tube_heat_capacity(run: ObservedRun) -> Array:
    """Return the J/K of the heater's tubes, and then of each stage's, with their brine."""
    return run.geometry.tube_mass * _WATER_HEAT_CAPACITY + run.geometry.metal_heat_capacity


def _contacts(run: ObservedRun, is_touching: Array) -> tuple[Array, Array]:
    """Return for each row the row `CONTACT_TIME` before it, and whether contact lasted since then.

    `is_touching` says for each interval whether the bodies are in contact.
    """
    start = run.time.searchsorted(run.time - CONTACT_TIME, side="right") - 1
    breaks = np.cumsum(np.concatenate([np.ones_like(is_touching[:1]), ~is_touching]), axis=0)
    has_lasted = breaks == breaks[np.maximum(start, 0)]
    has_lasted[start < 0] = False
    return np.maximum(start, 0), has_lasted


def _recent_maximum(run: ObservedRun, values: Array, duration: float) -> Array:
    """Return at each row the largest value of at least the last `duration` s."""
    first_row = run.time.searchsorted(run.time - duration, side="right") - 1
    size = int((np.arange(run.time.size) - first_row).max()) + 1
    return maximum_filter1d(values, size, axis=0, mode="nearest", origin=(size - 1) // 2)
