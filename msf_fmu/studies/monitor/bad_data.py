"""Tests that find the rows of a log in which the plant is stopped, and readings that are bad.

Times are in s and in order, and values are in SI units. All thresholds are assumed.

The *design point* is the steady state at the plant file's `[operation]` values. *Tempering* is warm
cooling water that is returned from the rejection tubes to the seawater intake.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.ndimage import median_filter

# A plant runs above this fraction of a design flow, or of the design's rise from the sea to TBT.
_RUNNING_FRACTION = 0.3
_PUMPED_FLOWS = ("seawater_flow", "circulation_flow", "recycle_flow", "heater_flow", "makeup_flow")
_HEAT_DRIVEN_FLOWS = ("distillate_flow", "steam_flow", "steam_supply")

# These never stop while the plant runs, so a meter that reads below the fraction of design is dead.
_NEVER_SHUT_FLOWS = ("distillate_flow", "steam_flow", "blowdown_flow")
_DEAD_FRACTION = 0.02

# A frozen sensor repeats one value. A *run* is a series of equal readings.
_MIN_RUNS = 10  # a column with fewer hardly ever changes, and is not tested
_MIN_FROZEN_SAMPLES = 4
_MIN_FROZEN_DURATION = 3600.0  # s
_MAX_FROZEN_LOG_PROBABILITY = -21.0  # a live sensor makes such a run about once in a billion
_RUN_LENGTH_CAP = 10  # median run lengths; keeps frozen runs from raising the typical length
_MIN_REPEAT_PROBABILITY = 1e-3  # added, so that a column that never repeats has a finite logarithm

_MAX_SPIKE_TEST_SPACING = 450.0  # s
_MIN_SPIKE_TEST_SAMPLES = 20
_SPIKE_WINDOW = 5  # samples in the running median
_SPIKE_RATIO = 6  # a spike is this many typical changes from the running median
# The typical spacing and the typical change are found from at most so many samples, for speed.
_SPACING_SAMPLES = 10_000
_CHANGE_SAMPLES = 50_000


def is_stopped(
    columns: Mapping[str, np.ndarray], design: Mapping[str, float], row_count: int
) -> np.ndarray:
    """Return a mask of the rows in which the plant is stopped.

    It is stopped if any pumped flow is low, or if most of the signs of heat that were read are low.
    One sign of heat is not enough, as its meter may have dropped out. `design` has the plant's
    values at its design point, by the same names as `columns`.
    """
    pump_loads = _fractions_of_design(_PUMPED_FLOWS, columns, design)
    heat_loads = _fractions_of_design(_HEAT_DRIVEN_FLOWS, columns, design)
    if "TBT" in columns:
        sea = design["seawater_temperature"]
        heat_loads.append((columns["TBT"] - sea) / (design["TBT"] - sea))

    has_low_pump = np.zeros(row_count, bool)
    for load in pump_loads:
        has_low_pump |= load < _RUNNING_FRACTION
    low_count = np.zeros(row_count)
    read_count = np.zeros(row_count)
    for load in heat_loads:
        low_count += load < _RUNNING_FRACTION
        read_count += np.isfinite(load)
    return np.asarray(has_low_pump | (low_count > read_count / 2))


def _fractions_of_design(
    names: Sequence[str], columns: Mapping[str, np.ndarray], design: Mapping[str, float]
) -> list[np.ndarray]:
    """Return those of the named flows that are logged, as fractions of their design values."""
    return [columns[name] / design[name] for name in names if name in columns and design[name] > 0]


def is_dead(name: str, values: np.ndarray, design: Mapping[str, float]) -> np.ndarray:
    """Return a mask of a running plant's readings that show no flow where there must be one."""
    if name not in _NEVER_SHUT_FLOWS:
        return np.zeros(values.size, bool)
    return values < _DEAD_FRACTION * design[name]


def is_frozen(time: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return a mask of the readings that a frozen sensor gave.

    Those are runs of one value that are far too long for a column that changes as often as this one
    does. A run of zeros is not frozen but a shut line, such as the tempering in summer.
    """
    run_starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    if run_starts.size < _MIN_RUNS:
        return np.zeros(values.size, bool)
    run_lengths = np.diff(run_starts, append=values.size)
    run_durations = time[run_starts + run_lengths - 1] - time[run_starts]

    # A live sensor's run lengths are taken as geometric: each reading repeats the last one with a
    # probability of 1 - 1 / (typical run length).
    typical_length = np.minimum(run_lengths, _RUN_LENGTH_CAP * np.median(run_lengths)).mean()
    log_repeat_probability = np.log1p(_MIN_REPEAT_PROBABILITY - 1 / typical_length)
    log_run_probabilities = (run_lengths - 1) * log_repeat_probability
    is_frozen_run = (
        (log_run_probabilities < _MAX_FROZEN_LOG_PROBABILITY)
        & (run_lengths >= _MIN_FROZEN_SAMPLES)
        & (run_durations >= _MIN_FROZEN_DURATION)
        & (values[run_starts] != 0)
    )
    return np.repeat(is_frozen_run, run_lengths)


def is_spike(time: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return a mask of the readings that lie far from the running median of their neighbours.

    Only closely spaced rows are tested. Between others the plant may really move, so their spikes
    are left for the data reconciliation to find.
    """
    if values.size < _MIN_SPIKE_TEST_SAMPLES:
        return np.zeros(values.size, bool)
    if np.median(np.diff(time[:_SPACING_SAMPLES])) > _MAX_SPIKE_TEST_SPACING:
        return np.zeros(values.size, bool)
    stride = values.size // _CHANGE_SAMPLES + 1
    changes = np.abs(np.diff(values))[::stride]
    typical_change = np.median(changes[changes > 0]) if changes.any() else np.inf
    running_median = median_filter(values, _SPIKE_WINDOW, mode="mirror")
    return np.abs(values - running_median) > _SPIKE_RATIO * typical_change
