"""Steady-state detection: reduces a log to points at which the plant was running and steady.

The rows are cleaned of bad readings and averaged into *blocks* of a quarter of an hour. A block is
*transient* if it comes soon after a stop, or after a move of an input or of the top brine
temperature (TBT). The other blocks are averaged into *points* of half an hour to six hours.

Times are in s, and values are in SI units. All thresholds are assumed.

The *design point* is the steady state at the plant file's `[operation]` values.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...plant import quantities as q
from ...plant.variables import VariableTable
from ..estimation.meters import ErrorLevel, robust_std
from ..estimation.time_basis import DAY
from . import bad_data

_HOUR = 3600.0
_BLOCK_LENGTH = 900.0
_SETTLING_TIME = 4800.0  # after a move
_RESTART_TIME = 3 * _HOUR  # after a stop

# A change is a move if it exceeds several standard deviations of the usual change from block to
# block. That threshold is at least `_MIN_MOVE`, and at most `_MAX_MOVE_RATIO` times as much.
_MOVE_SIGMAS = 5
_MIN_MOVE = ErrorLevel(kelvin=0.5, fraction=0.025)
_MAX_MOVE_RATIO = 3
_MIN_SCALE_FRACTION = 0.1  # of the nominal value; the scale of a flow whose design value is less

_TARGET_POINT_COUNT = 1460  # four a day for a year
_MIN_POINT_LENGTH = 2 * _BLOCK_LENGTH
_MAX_POINT_LENGTH = 6 * _HOUR
_MIN_POINT_FILL = 0.25  # of the usual number of blocks; a point with fewer would be far noisier

# A gap between points may hide a stop if it is longer than both of these.
_MIN_GAP_FOR_STOP = 18 * _HOUR
_MIN_GAP_SPACINGS = 2.5  # times the usual spacing

# A meter is out after this much running time with no reading.
_MIN_OUTAGE = 14 * DAY
_MIN_SALINITY_OUTAGE = 4 * _MIN_OUTAGE  # it may come from a laboratory


class SteadyPoints(NamedTuple):
    """The steady points of a log.

    Attributes
    ----------
    time : ndarray
        The mean time of each point.
    values : dict
        The mean reading of each meter at each point, with NaN where it has none.
    set_aside : dict
        The number of rows that were ``stopped`` or ``transient``, and of single readings that were
        ``frozen`` or ``spikes``.
    rows_per_point : int
        The number of rows that a typical point stands for.
    restarts : list of int
        The first point after each stop, or after a gap that may hide one.
    """

    time: np.ndarray
    values: dict[str, np.ndarray]
    set_aside: dict[str, int]
    rows_per_point: int
    restarts: list[int]

    def outages(self) -> dict[str, tuple[float, float | None]]:
        """Return the start and the end of each meter's longest time with no reading, if it is long.

        The end is None if the outage lasts to the end of the log.
        """
        spacing = float(np.median(np.diff(self.time)))
        outages = {}
        for name, values in self.values.items():
            # The points that have a reading, and one more before the log and after it.
            read_points = np.concatenate(([-1], np.flatnonzero(np.isfinite(values)), [values.size]))
            longest_gap = np.diff(read_points).argmax()
            first_missing = read_points[longest_gap] + 1
            next_read = read_points[longest_gap + 1]
            min_duration = _MIN_SALINITY_OUTAGE if "salinity" in name else _MIN_OUTAGE
            if (next_read - first_missing) * spacing > min_duration:
                end = float(self.time[next_read]) if next_read < values.size else None
                outages[name] = (float(self.time[first_missing]), end)
        return outages


class _Blocks(NamedTuple):
    """The log in blocks: each one's mean time, mean good readings, and numbers of rows."""

    time: np.ndarray
    means: dict[str, np.ndarray]
    row_counts: np.ndarray
    running_row_counts: np.ndarray


def find_steady_points(
    time: np.ndarray,
    columns: Mapping[str, np.ndarray],
    design: Mapping[str, float],
    variables: VariableTable,
) -> SteadyPoints:
    """Average the steady parts of a log into points.

    Parameters
    ----------
    time : ndarray
        The time of each row, in order.
    columns : mapping
        The readings of each meter by name, with NaN in the gaps.
    design : mapping
        The plant's inputs and outputs at its design point, by name.
    variables : VariableTable
        The plant's variables.
    """
    is_stopped = bad_data.is_stopped(columns, design, time.size)
    blocks, bad_reading_counts = _average_into_blocks(time, columns, design, is_stopped)
    steady_blocks = np.flatnonzero(~_is_transient(blocks, design, variables))

    point_length = np.clip(
        (time[-1] - time[0]) / _TARGET_POINT_COUNT, _MIN_POINT_LENGTH, _MAX_POINT_LENGTH
    )
    point_of_block, block_counts = _group_by_interval(blocks.time[steady_blocks], point_length)
    usual_block_count = np.median(block_counts) if steady_blocks.size else 1
    is_full_enough = block_counts >= _MIN_POINT_FILL * usual_block_count

    def point_means(block_values: np.ndarray) -> np.ndarray:
        """Average the steady blocks' values into the points that have enough blocks."""
        values = block_values[steady_blocks]
        is_read = np.isfinite(values)
        means = _group_means(point_of_block[is_read], values[is_read], block_counts.size)
        return means[is_full_enough]

    means = {name: point_means(block_means) for name, block_means in blocks.means.items()}
    # A stop may be logged as rows of blanks, so a point with no output is dropped.
    outputs = [means[name] for name in means if variables.by_name[name].causality == "output"]
    has_output = np.isfinite(outputs).any(axis=0)
    point_times = point_means(blocks.time)[has_output]

    used_blocks = steady_blocks[is_full_enough[point_of_block]]
    transient_rows = blocks.running_row_counts.sum() - blocks.running_row_counts[used_blocks].sum()
    row_counts = {"stopped": int(is_stopped.sum()), "transient": int(transient_rows)}
    return SteadyPoints(
        time=point_times,
        values={name: values[has_output] for name, values in means.items()},
        set_aside=row_counts | bad_reading_counts,
        rows_per_point=round(usual_block_count * float(np.median(blocks.row_counts))),
        restarts=_find_restarts(point_times, stopped_times=time[is_stopped]),
    )


def _average_into_blocks(
    time: np.ndarray,
    columns: Mapping[str, np.ndarray],
    design: Mapping[str, float],
    is_stopped: np.ndarray,
) -> tuple[_Blocks, dict[str, int]]:
    """Average the running plant's good readings into blocks, and count the bad ones by kind."""
    block_of_row, row_counts = _group_by_interval(time, _BLOCK_LENGTH)
    bad_counts = {"frozen": 0, "spikes": 0}
    means = {}
    for name, values in columns.items():
        read = np.flatnonzero(np.isfinite(values) & ~is_stopped)
        alive = read[~bad_data.is_dead(name, values[read], design)]
        moving = alive[~bad_data.is_frozen(time[alive], values[alive])]
        good = moving[~bad_data.is_spike(time[moving], values[moving])]
        bad_counts["frozen"] += read.size - moving.size  # a dead meter counts as frozen
        bad_counts["spikes"] += moving.size - good.size
        means[name] = _group_means(block_of_row[good], values[good], row_counts.size)
    blocks = _Blocks(
        time=_group_means(block_of_row, time, row_counts.size),
        means=means,
        row_counts=row_counts,
        running_row_counts=np.bincount(block_of_row, weights=~is_stopped),
    )
    return blocks, bad_counts


def _is_transient(
    blocks: _Blocks, design: Mapping[str, float], variables: VariableTable
) -> np.ndarray:
    """Return a mask of the blocks that are in or soon after a stop, or soon after a move."""
    has_stop = blocks.running_row_counts < blocks.row_counts
    last_stop_time = np.maximum.accumulate(np.where(has_stop, blocks.time, -np.inf))
    is_transient = blocks.time - last_stop_time < _RESTART_TIME
    watched = {variable.name for variable in variables.inputs} | {"TBT"}
    for name in watched & blocks.means.keys():
        meter = variables.by_name[name]
        values = blocks.means[name]
        if meter.quantity != q.TEMPERATURE:
            values = values / max(design[name], _MIN_SCALE_FRACTION * meter.nominal)
        is_transient |= _has_moved(blocks.time, values, _MIN_MOVE.for_quantity(meter.quantity))
    return np.asarray(is_transient)


def _has_moved(time: np.ndarray, values: np.ndarray, min_move: float) -> np.ndarray:
    """Return a mask of the blocks that differ from any earlier one within the settling time.

    They must differ by more than `min_move`, and by up to three times that in a noisy column.
    """
    changes = np.diff(values)
    changes = changes[(np.diff(time) < _SETTLING_TIME) & np.isfinite(changes)]
    threshold = min_move
    if changes.size:
        threshold = np.clip(
            _MOVE_SIGMAS * robust_std(changes), min_move, _MAX_MOVE_RATIO * min_move
        )
    has_moved = np.zeros(time.size, bool)
    max_lag = int(_SETTLING_TIME // _BLOCK_LENGTH) + 1
    for lag in range(1, max_lag + 1):
        is_recent = time[lag:] - time[:-lag] < _SETTLING_TIME
        has_moved[lag:] |= is_recent & (np.abs(values[lag:] - values[:-lag]) > threshold)
    return has_moved


def _find_restarts(point_times: np.ndarray, stopped_times: np.ndarray) -> list[int]:
    """Return the first point after each stop, and after each gap that could hide one."""
    gaps = np.diff(point_times)
    usual_spacing = np.median(gaps) if gaps.size else 0.0
    is_long_gap = gaps > max(_MIN_GAP_FOR_STOP, _MIN_GAP_SPACINGS * usual_spacing)
    restarts = np.union1d(point_times.searchsorted(stopped_times), np.flatnonzero(is_long_gap) + 1)
    return [int(point) for point in restarts if 0 < point < point_times.size]


def _group_by_interval(time: np.ndarray, length: float) -> tuple[np.ndarray, np.ndarray]:
    """Group times into intervals of `length`; return each time's group, and each group's size.

    An interval with no time in it makes no group.
    """
    _, group_of, sizes = np.unique(time // length, return_inverse=True, return_counts=True)
    return group_of, sizes


def _group_means(group_of: np.ndarray, values: np.ndarray, group_count: int) -> np.ndarray:
    """Return the mean of the values in each group, which is NaN for a group with none."""
    sums = np.bincount(group_of, weights=values, minlength=group_count)
    with np.errstate(invalid="ignore"):
        return sums / np.bincount(group_of, minlength=group_count)
