"""Change-point detection: where a section's fouling changed abruptly.

A *point* is one steady operating point of the log, and a change is located by the first point after
it. The test statistic is the mean of a window of points from there on, less the mean of the window
before, over its standard deviation. The *lead* section is the hottest one whose fouling is known,
which is usually the heater.

Times are in s, and fouling is in 1e-4 m2 K/W. All thresholds are assumed.

A *section* is the brine heater, the heat recovery stages or the heat rejection stages.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..estimation.time_basis import DAY
from .trend import FoulingTrend

# In standard deviations: a change at an arbitrary date is significant above the first. Given such a
# change, a section takes part in it above the second.
SIGNIFICANT_CHANGE_SIGMAS = 4.5
SECTION_CHANGE_SIGMAS = 2.5
MIN_CHANGE_FRACTION = 0.03  # of a section's whole resistance
FORTNIGHT = 14 * DAY

_WINDOW = 4 * DAY
_MIN_WINDOW_POINTS = 6
# A step shows in full in a window of a quarter of the length, where a ramp gives a quarter. A
# change is abrupt if at least this fraction of it shows there.
_MIN_ABRUPTNESS = 0.6
_EDGE_POINTS = 2  # a change needs more points than this on either side

# Sponge balls are passed through the tubes again and again, and each pass takes off a little.
_BALL_WINDOW = 2 * DAY
_MIN_BALL_WINDOW_POINTS = 3
_BALL_SIGMAS = 3.0
# A log must show one pass for each such interval, but no fewer and no more than these counts.
_LONGEST_BALL_INTERVAL = 21 * DAY
_BALL_PASS_COUNT_RANGE = (4, 8)
_MIN_FALL_TO_RISE_RATIO = 1.5
_BALL_FALL_FACTOR = 1.2  # the fall of a pass, over the difference of the windows' means


class BallCleanings(NamedTuple):
    """The sponge-ball cleanings that were detected.

    Attributes
    ----------
    points : list of int
        The first point after each. The list is empty unless they are a regular practice.
    typical_fall : float
        The fouling that one of them takes off the lead section, or 0 if there are none.
    """

    points: list[int]
    typical_fall: float


class LastingFall(NamedTuple):
    """How far the fouling in the fortnight after a change lies below that before it.

    Attributes
    ----------
    below_previous : float
        Against the fortnight before.
    below_lowest : float
        Against the lowest of the three fortnights before. An upset that balls take off again leaves
        the tubes no cleaner than they were before it, so this is not positive then.
    is_truncated : bool
        Whether there was less than a fortnight on either side.
    """

    below_previous: float
    below_lowest: float
    is_truncated: bool


def detect_ball_cleanings(time: np.ndarray, trend: FoulingTrend) -> BallCleanings:
    """Find regular ball cleanings, as a sawtooth that falls faster than it rises.

    The log must have several significant falls, and the smallest of those that are required must be
    clearly larger than the rise of the same rank.
    """
    window = _points_in(_BALL_WINDOW, time, minimum=_MIN_BALL_WINDOW_POINTS)
    (changes,), (stds,) = _window_differences([trend], window)
    changes = np.where(np.abs(changes) > _BALL_SIGMAS * stds, changes, 0.0)
    falls = find_peaks(-changes, window)
    rises = find_peaks(changes, window)
    required = int(np.clip(np.ptp(time) / _LONGEST_BALL_INTERVAL, *_BALL_PASS_COUNT_RANGE))
    if len(falls) < required:
        return BallCleanings(points=[], typical_fall=0.0)
    smallest_fall = -changes[falls[required - 1]]
    matching_rise = changes[rises[required - 1]] if len(rises) >= required else 0.0
    if smallest_fall < _MIN_FALL_TO_RISE_RATIO * matching_rise:
        return BallCleanings(points=[], typical_fall=0.0)
    middle_fall = -float(changes[falls[required // 2]])
    points = sorted(point for point in falls if -changes[point] > middle_fall / 2)
    return BallCleanings(points, typical_fall=_BALL_FALL_FACTOR * middle_fall)


def detect_change_points(
    time: np.ndarray, trends: Sequence[FoulingTrend], balls: BallCleanings
) -> list[int]:
    """Return the first point after each abrupt rise, and after each lasting fall of the lead.

    `trends` has the lead section first. The strongest change comes first in the result. A change of
    the lead section that ball cleaning would explain is left out.
    """
    window = _points_in(_WINDOW, time)
    changes, stds = _window_differences(trends, window)
    z_scores = changes / stds
    short_changes, _ = _window_differences(trends, max(window // 4, 2))
    short_z_scores = short_changes / stds
    # A fall in another section counts only where the lead section falls too.
    lead_falls = z_scores[0] < -SECTION_CHANGE_SIGMAS
    z_scores[1:] = np.where(lead_falls, z_scores[1:], np.maximum(z_scores[1:], 0.0))
    strengths = np.linalg.norm(z_scores, axis=0)
    significant_strengths = np.where(strengths > SIGNIFICANT_CHANGE_SIGMAS, strengths, 0.0)

    accepted: list[int] = []
    for point in find_peaks(significant_strengths, window):
        scores = z_scores[:, point]
        is_abrupt = scores @ short_z_scores[:, point] >= _MIN_ABRUPTNESS * (scores @ scores)
        if not (is_abrupt and _EDGE_POINTS < point < time.size - _EDGE_POINTS):
            continue
        if lead_falls[point]:
            is_real = _is_lasting_fall(time, trends[0], point, accepted, balls)
        elif scores[0] >= SECTION_CHANGE_SIGMAS:
            is_real = changes[0, point] > balls.typical_fall
        else:  # only other sections rose
            is_real = True
        if is_real:
            accepted.append(point)
    return accepted


def _is_lasting_fall(
    time: np.ndarray,
    trend: FoulingTrend,
    point: int,
    other_changes: Collection[int],
    balls: BallCleanings,
) -> bool:
    """Tell whether a fall is still there over the next fortnight, and is more than balls make."""
    fall = measure_lasting_fall(time, trend, point, other_changes)
    min_fall = max(MIN_CHANGE_FRACTION * trend.samples.resistance, balls.typical_fall) / 2
    if fall.is_truncated:
        min_fall = max(min_fall, balls.typical_fall)
    return fall.below_previous > min_fall and fall.below_lowest > 0


def measure_lasting_fall(
    time: np.ndarray, trend: FoulingTrend, point: int, other_changes: Collection[int]
) -> LastingFall:
    """Compare the mean fouling of the fortnight from `point` on with the three fortnights before.

    No fortnight reaches beyond the log, or across one of the points `other_changes`.
    """
    length = _points_in(FORTNIGHT, time)
    earliest = max([0, *(other for other in other_changes if other < point)])
    end = min([point + length, time.size, *(other for other in other_changes if other > point)])
    weights = trend.samples.stds**-2

    def mean(start: int, stop: int) -> float:
        return float(np.average(trend.corrected_values[start:stop], weights=weights[start:stop]))

    starts = [point - count * length for count in (1, 2, 3)]
    means_before = [mean(start, start + length) for start in starts if start >= earliest]
    if not means_before:
        means_before = [mean(earliest, point)]
    mean_after = mean(point, end)
    return LastingFall(
        below_previous=means_before[0] - mean_after,
        below_lowest=min(means_before) - mean_after,
        is_truncated=min(end - point, point - earliest) < length,
    )


def find_peaks(values: np.ndarray, separation: int) -> list[int]:
    """Return the indices of the positive peaks, highest first, with no two within `separation`."""
    remaining = values.copy()
    peaks = []
    while remaining.max() > 0:
        peak = int(remaining.argmax())
        peaks.append(peak)
        remaining[max(peak - separation, 0) : peak + separation + 1] = 0.0
    return peaks


def _points_in(duration: float, time: np.ndarray, minimum: int = _MIN_WINDOW_POINTS) -> int:
    """Return how many points of the usual spacing a duration holds, but at least `minimum`."""
    return max(round(duration / float(np.median(np.diff(time)))), minimum)


def _window_differences(
    trends: Sequence[FoulingTrend], window: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the change across each point, and its standard deviation, by section and point.

    The change is the weighted mean of `window` points from that point on, less the weighted mean of
    the `window` points before it. The windows are shorter at the ends of the log.
    """
    values = np.array([trend.corrected_values for trend in trends])
    weights = np.array([trend.samples.stds**-2 for trend in trends])
    sums_before, sums_after = _window_sums(weights * values, window)
    weight_before, weight_after = np.maximum(_window_sums(weights, window), 1e-9)  # never zero
    changes = sums_after / weight_after - sums_before / weight_before
    return changes, np.sqrt(1 / weight_before + 1 / weight_after)


def _window_sums(values: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the sums of the `window` columns before each column, and of those from it on."""
    points = np.arange(values.shape[1])
    cumulative = np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1)
    before = cumulative[:, points] - cumulative[:, np.maximum(points - window, 0)]
    after = cumulative[:, np.minimum(points + window, points.size)] - cumulative[:, points]
    return before, after
