"""Boils a log down to points at which the plant was running and steady."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ...plant import quantities as q
from ...plant.variables import VariableTable
from ..estimation.meters import ErrorLevel, robust_std

# All assumed.
_RUNNING_SHARE = 0.3  # of a design flow, or of the design's rise from the sea to TBT
_BLOCK = 900.0  # s over which rows are averaged, to see whether the plant is moving
_SETTLING, _AFTER_A_STOP = 4800.0, 3 * 3600.0  # s
_SHORTEST_GAP = 18 * 3600.0  # s with no point, in which a stop may hide
_STILL = ErrorLevel(0.5, 0.025)
_LONGEST_WINDOW, _WINDOWS = 6 * 3600.0, 1460
_FLOWS = ("seawater_flow", "circulation_flow", "recycle_flow", "heater_flow", "makeup_flow")
_FLOWS_OF_HEAT = ("distillate_flow", "steam_flow", "steam_supply")
_NEVER_SHUT, _DEAD_SHARE = ("distillate_flow", "steam_flow", "blowdown_flow"), 0.02
_OUTAGE, _OF_A_LABORATORY = 14 * 86400.0, 4  # s of running with no reading; times that, for salt


class Points(NamedTuple):
    """`values` have NaN for no reading. `set_aside` counts rows, but samples for the last two."""

    time: np.ndarray
    values: dict[str, np.ndarray]
    set_aside: dict[str, int]
    rows: int  # that each point stands for, as a rule
    stops: list[int]  # the first point after each, or after a gap that may hide one

    def outages(self) -> dict[str, tuple[float, float | None]]:
        """Each meter's longest time with no usable reading, if long, with no end if it lasts."""
        found, spacing = {}, float(np.median(np.diff(self.time)))
        for name, values in self.values.items():
            edges = np.concatenate(([-1], np.flatnonzero(np.isfinite(values)), [values.size]))
            before, after = edges[(longest := np.diff(edges).argmax())], edges[longest + 1]
            least = _OUTAGE * (_OF_A_LABORATORY if "salinity" in name else 1)
            if (after - before - 1) * spacing > least:
                until = float(self.time[after]) if after < values.size else None
                found[name] = float(self.time[before + 1]), until
        return found


def steady_points(
    time: np.ndarray,
    columns: Mapping[str, np.ndarray],
    design: Mapping[str, float],
    table: VariableTable,
) -> Points:
    """`time` is in order."""
    is_stopped = _is_stopped(columns, design, time.size)
    counts = {"stopped": int(is_stopped.sum()), "transient": 0, "frozen": 0, "spikes": 0}
    blocks, block_of, sizes = np.unique(time // _BLOCK, return_inverse=True, return_counts=True)
    means = {}
    for name, values in columns.items():
        rows = np.flatnonzero(np.isfinite(values) & ~is_stopped)
        if name in _NEVER_SHUT:  # while the plant runs
            is_dead = values[rows] < _DEAD_SHARE * design[name]
            counts["frozen"], rows = counts["frozen"] + int(is_dead.sum()), rows[~is_dead]
        for kind, is_bad in (("frozen", _is_frozen), ("spikes", _is_spike)):
            bad = is_bad(time[rows], values[rows])
            counts[kind], rows = counts[kind] + int(bad.sum()), rows[~bad]
        means[name] = _means(block_of[rows], values[rows], blocks.size)
    times = _means(block_of, time, blocks.size)
    running = np.bincount(block_of, ~is_stopped)

    last_stop = np.maximum.accumulate(np.where(running < sizes, times, -np.inf))
    is_moving = times - last_stop < _AFTER_A_STOP
    for name in means.keys() & {*(variable.name for variable in table.inputs), "TBT"}:
        meter = table.by_name[name]
        scale = 1.0 if meter.quantity == q.TEMPERATURE else max(design[name], 0.1 * meter.nominal)
        is_moving |= _has_moved(times, means[name] / scale, _STILL.for_quantity(meter.quantity))
    counts["transient"] = int(running[is_moving].sum())

    kept = np.flatnonzero(~is_moving)
    window = np.clip((time[-1] - time[0]) / _WINDOWS, 2 * _BLOCK, _LONGEST_WINDOW)
    _, point_of, shares = np.unique(times[kept] // window, return_inverse=True, return_counts=True)
    usual = np.median(shares) if kept.size else 1
    is_ample = shares >= usual / 4  # or it would be far noisier than the rest
    counts["transient"] += int(running[kept][~is_ample[point_of]].sum())

    def of_points(values: np.ndarray) -> np.ndarray:
        is_read = np.isfinite(values[kept])
        return _means(point_of[is_read], values[kept][is_read], shares.size)[is_ample]

    values_at = {name: of_points(block_means) for name, block_means in means.items()}
    outputs = [v for name, v in values_at.items() if table.by_name[name].causality == "output"]
    has_output = np.isfinite(outputs).any(axis=0)  # a stop may be logged as rows of blanks
    values_at = {name: values[has_output] for name, values in values_at.items()}
    each, at = round(usual * float(np.median(sizes))), of_points(times)[has_output]
    return Points(at, values_at, counts, each, _stops(at, time[is_stopped]))


def _stops(points: np.ndarray, stopped: np.ndarray) -> list[int]:
    gaps = np.diff(points)
    is_gap = gaps > max(_SHORTEST_GAP, 2.5 * np.median(gaps) if gaps.size else 0.0)
    after = np.union1d(points.searchsorted(stopped), np.flatnonzero(is_gap) + 1)
    return [int(point) for point in after if 0 < point < points.size]


def _is_stopped(
    columns: Mapping[str, np.ndarray], design: Mapping[str, float], rows: int
) -> np.ndarray:
    """Most of the meters that would show it must, as one alone may have dropped out."""
    signs = []
    for names in (_FLOWS, _FLOWS_OF_HEAT):
        shares = [columns[n] / design[n] for n in names if n in columns and design[n] > 0]
        if names is _FLOWS_OF_HEAT and "TBT" in columns:
            sea = design["seawater_temperature"]
            shares.append((columns["TBT"] - sea) / (design["TBT"] - sea))
        low = sum((share < _RUNNING_SHARE for share in shares), np.zeros(rows))
        read = sum((np.isfinite(share) for share in shares), np.zeros(rows))
        signs.append(low > read / 2 if names is _FLOWS_OF_HEAT else low > 0)
    return np.asarray(signs[0] | signs[1])


def _is_frozen(time: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A run of one value that is far too long for a column that changes as often as this does.

    A run of zeros is a shut line, such as the tempering in summer.
    """
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    if starts.size < 10:
        return np.zeros(values.size, bool)
    lengths = np.diff(starts, append=values.size)
    usual = np.minimum(lengths, 10 * np.median(lengths)).mean()
    is_long = (lengths >= 4) & ((lengths - 1) * np.log1p(1e-3 - 1 / usual) < -21)
    is_long &= (time[starts + lengths - 1] - time[starts] >= 3600) & (values[starts] != 0)
    return np.repeat(is_long, lengths)


def _is_spike(time: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Only where rows are close. Between others the plant may move, and the balances must judge."""
    if values.size < 20 or np.median(np.diff(time[:10_000])) > _BLOCK / 2:
        return np.zeros(values.size, bool)
    changes = np.abs(np.diff(values))[:: values.size // 50_000 + 1]
    noise = np.median(changes[changes > 0]) if changes.any() else np.inf
    return np.abs(values - median_filter(values, 5, mode="mirror")) > 6 * noise


def _has_moved(times: np.ndarray, values: np.ndarray, still: float) -> np.ndarray:
    is_close = np.diff(times) < _SETTLING
    changes = np.abs(np.diff(values))[is_close & np.isfinite(np.diff(values))]
    limit = np.clip(5 * robust_std(changes), still, 3 * still) if changes.size else 0
    has_moved = np.zeros(times.size, bool)
    for lag in range(1, int(_SETTLING // _BLOCK) + 2):
        is_recent = times[lag:] - times[:-lag] < _SETTLING
        has_moved[lag:] |= is_recent & (np.abs(values[lag:] - values[:-lag]) > limit)
    return has_moved


def _means(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.bincount(groups, values, count) / np.bincount(groups, minlength=count)
