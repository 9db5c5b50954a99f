"""Chooses extra times at which to read the outputs, so that totals do not depend on the step.

Totals are integrated by the trapezoid rule between the boundaries of a run's segments: its output
points and the rows of its schedule. That rule is exact for a plant that follows a straight input.
It errs while the plant catches up with a disturbance, which is a jump or a bend in an input, and
along a ramp so large that the response is not straight. The extra times go in those places.

Changes in the inputs are relative here: to `FLASH_RANGE` for a temperature, and to the nominal
value for any other input.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ..plant.quantities import TEMPERATURE
from ..plant.variables import Variable
from .experiment import Experiment
from .schedule import Schedule

FLASH_RANGE = 40.0  # K, against which a change in a temperature is measured

_DAY = 86400.0  # s
_MIN_SPACING = 20.0  # s between extra times, so that a run at the default step has none
# A run of over a week needs none if it is read this often: a trip each day costs at most 0.035 %.
_SUFFICIENT_SPACING_OVER_WEEKS = 60.0  # s
_MIN_DISTANCE_FROM_BOUNDARY = 1.0  # s
_RESPONSE_TIME = 600.0  # s in which a plant answers a change, roughly
_ALLOWED_ERROR = 2e-4  # of a day's total, or of a shorter run's, that one disturbance may cost
# The spacing after a trip, as a share of the time since: a valve may leave its stop long after.
_SPACING_GROWTH = 0.05
_SUDDEN_RAMP_DURATION = 120.0  # s: a shorter ramp is as sudden as a jump
_OVERSHOOT = 4.0  # of the steam flow after a sudden change, over where it settles
_LINEAR_RANGE = 0.04  # the relative change in an input over which the response is straight enough
_MAX_DISTURBANCE = 1.0  # as large as a trip or a cold start
_MAX_RISE = 4.0  # which bounds the number of pieces of one ramp


def extra_reading_times(
    experiment: Experiment, variables: Mapping[str, Variable], cold_start: bool
) -> np.ndarray:
    """Return the times, in s, between a run's boundaries at which its totals need a reading.

    They follow from the inputs at the boundaries alone, so a replay of the results has the same.

    Parameters
    ----------
    experiment : Experiment
        The schedule and the output points.
    variables : mapping of str to Variable
        The plant's variables by name, which have the nominal values.
    cold_start : bool
        Whether the plant starts cold, which counts as the largest disturbance.
    """
    if experiment.step <= _MIN_SPACING:
        return np.empty(0)
    schedule = experiment.aligned_schedule
    output_times = experiment.output_times(0, experiment.row_count)
    boundaries = np.union1d(output_times, schedule.time[schedule.time < experiment.stop])
    durations = np.diff(boundaries)
    is_over_a_week = boundaries[-1] > 7 * _DAY
    sufficient_spacing = _SUFFICIENT_SPACING_OVER_WEEKS if is_over_a_week else _MIN_SPACING
    if durations.max() <= sufficient_spacing * (1.0 + 1e-9):
        return np.empty(0)

    disturbances, rises = _largest_input_changes(schedule, variables, boundaries, experiment.hold)
    if cold_start:
        disturbances[0] = _MAX_DISTURBANCE

    candidates = [_times_along_ramps(boundaries, rises)]
    allowed_error = _ALLOWED_ERROR * min(boundaries[-1], _DAY)
    padded_durations = np.append(durations, 0.0)  # so that no time after the stop is kept
    for times, spacing in _times_after_disturbances(
        boundaries, disturbances, allowed_error, durations.max()
    ):
        segment_durations = padded_durations[boundaries.searchsorted(times, "right") - 1]
        candidates.append(times[segment_durations > spacing])
    return _snap_to_grid(np.concatenate(candidates), boundaries)


def _snap_to_grid(times: np.ndarray, boundaries: np.ndarray) -> np.ndarray:
    """Round the times to the minimum spacing, and drop repeats and those next to a boundary."""
    times = np.unique(np.round(times / _MIN_SPACING)) * _MIN_SPACING
    following = np.minimum(boundaries.searchsorted(times, "right"), boundaries.size - 1)
    distance = np.minimum(times - boundaries[following - 1], boundaries[following] - times)
    return np.asarray(times[distance > _MIN_DISTANCE_FROM_BOUNDARY])


@np.errstate(invalid="ignore", over="ignore")
def _largest_input_changes(
    schedule: Schedule, variables: Mapping[str, Variable], boundaries: np.ndarray, hold: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the largest disturbance of any input at each boundary, and rise over each segment."""
    largest_disturbances = np.zeros(boundaries.size)
    largest_rises = np.zeros(boundaries.size - 1)
    is_sudden_segment = np.diff(boundaries) <= _SUDDEN_RAMP_DURATION
    boundaries_are_rows = np.array_equal(boundaries, schedule.time)  # as in a year's log
    for name in schedule.names:
        variable = variables[name]
        scale = FLASH_RANGE if variable.quantity == TEMPERATURE else variable.nominal
        relative = Schedule(schedule.time, {name: schedule[name] / scale})
        if boundaries_are_rows:
            before = after = relative[name]
        else:
            before = relative.sampled(boundaries, "left")[:, 0]
            after = relative.sampled(boundaries, "right")[:, 0]
        if hold:
            before = np.append(before[0], after[:-1])

        rises = np.abs(before[1:] - after[:-1])
        sudden_changes = np.abs(after - before) + np.append(0.0, rises * is_sudden_segment)
        disturbances = _bends(boundaries, before, after) + _OVERSHOOT * sudden_changes
        largest_disturbances = np.fmax(largest_disturbances, disturbances)
        largest_rises = np.fmax(largest_rises, rises)
    # A results file rounds its inputs, and its replay must find the same disturbances.
    largest_disturbances = np.minimum(largest_disturbances, _MAX_DISTURBANCE).round(9)
    return largest_disturbances, np.minimum(largest_rises, _MAX_RISE)


def _bends(boundaries: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Return the size of an input's second difference over the response time at each boundary.

    `before` and `after` are the input's values just before and just after each boundary.
    """
    jumps = np.flatnonzero(before != after)
    times = np.insert(boundaries, jumps, boundaries[jumps])
    values = np.insert(after, jumps, before[jumps])
    earlier = np.interp(boundaries - _RESPONSE_TIME, times, values)
    later = np.interp(boundaries + _RESPONSE_TIME, times, values)
    return np.asarray(np.abs(earlier + later - before - after))


def _times_after_disturbances(
    times: np.ndarray, sizes: np.ndarray, allowed_error: float, longest_segment: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the next reading time after each disturbance, and its distance from the one before.

    The spacing starts closer for a larger disturbance, and grows with the time since it, until
    no segment is that long. `allowed_error` is in s: a relative error in a rate, times a duration.
    """
    matters = sizes * longest_segment > allowed_error
    times = times[matters]
    sizes = sizes[matters]
    first_spacing = np.maximum(allowed_error / sizes, _MIN_SPACING)
    growth = np.minimum(_SPACING_GROWTH / sizes, 1.0)
    elapsed = np.zeros(times.size)
    while times.size:
        spacing = np.maximum(first_spacing, growth * elapsed)
        yield times + elapsed + spacing, spacing
        needs_more = spacing < longest_segment
        times = times[needs_more]
        first_spacing = first_spacing[needs_more]
        growth = growth[needs_more]
        elapsed = (elapsed + spacing)[needs_more]


def _times_along_ramps(boundaries: np.ndarray, rises: np.ndarray) -> np.ndarray:
    """Return times that divide each large ramp into equal pieces with a straight response."""
    durations = np.diff(boundaries)
    wanted_pieces = np.minimum(rises / _LINEAR_RANGE, durations / _MIN_SPACING)
    pieces = np.ceil(wanted_pieces - 1e-6).astype(int)  # a rounding error must not add a piece
    divided = np.flatnonzero(pieces > 1)
    counts = pieces[divided]
    # For each piece: the segment that it lies in, and its number within that segment.
    segment = np.repeat(divided, counts)
    piece = np.arange(segment.size) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.asarray(boundaries[segment] + durations[segment] * piece / pieces[segment])
