"""The shapes that a meter's gross error may have through time, and the prior probability of each.

A *fault* is a gross error of one meter. It is a size times a *profile*, which runs between 0 and 1:
a constant, a drift or a step, of which the last two may end at a recalibration. A *point* is one
steady operating point of the log. Times are in s.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

CONSTANT = "constant"
DRIFT = "drift"
STEP = "step"
FAULT_KINDS = (CONSTANT, DRIFT, STEP)

_TIME_BINS = 183  # a step is placed at the edge of one of these bins: two days each, in a year
_DRIFT_INTERVALS = 12  # a drift starts and ends at the edges of this many parts of the log
# A kind's prior probability is spread over as many of its profiles as a log can tell apart.
_DISTINCT_PROFILES = {CONSTANT: 1, DRIFT: 50, STEP: 100}
# A drift that has begun seldom stops, and most began before the log did. Each of those two traits
# makes a drift this many times as probable, and an end by recalibration this many times less so.
_DRIFT_PRIOR_RATIO = 4


class FaultProfile(NamedTuple):
    """The shape of a fault through time.

    It is 0 before `start`, rises linearly to 1 at `full`, and drops to 0 at `end`, when the meter
    is recalibrated. For a constant or a step, `full` equals `start`.
    """

    kind: str
    start: float
    full: float
    end: float = np.inf

    @property
    def is_recalibrated(self) -> bool:
        """Whether the fault ends within the log."""
        return self.end < np.inf

    @property
    def jump_time(self) -> float:
        """The time at which the error changes abruptly, or infinity if it never does."""
        if self.kind == STEP and not self.is_recalibrated:
            return self.start
        return self.end


class Fault(NamedTuple):
    """An estimated gross error of one meter.

    Attributes
    ----------
    meter : int
        The meter's index.
    profile : FaultProfile
        The fault's kind and dates.
    shape : ndarray
        The profile's value at each point.
    size, std : float
        The error where the profile is 1, and its standard deviation: in K for a temperature, and
        otherwise as a fraction of the reading.
    """

    meter: int
    profile: FaultProfile
    shape: np.ndarray
    size: float
    std: float


class ProfileLibrary:
    """All the profiles that are tried on a log. The constant one is the first.

    The points are gathered into bins of time, and a profile has one value in each bin.

    Parameters
    ----------
    time : ndarray or None
        The sorted times of the points. Points with no times can show only a constant fault.
    point_count : int
        The number of points.
    extra_edges : iterable of float
        Further times at which a bin must begin, such as those of known recalibrations.

    Attributes
    ----------
    profiles : list of FaultProfile
        The profiles, which are referred to by their index here.
    bin_starts : ndarray of int
        The first point of each bin.
    shapes : ndarray, shape (profiles, bins)
        The value of each profile in each bin.
    log_priors : ndarray, shape (profiles,)
        The logarithm of each profile's prior probability, given that the meter has a fault.
    """

    def __init__(
        self, time: np.ndarray | None, point_count: int, extra_edges: Iterable[float] = ()
    ) -> None:
        if time is None:
            self.bin_starts = np.zeros(1, int)
            bin_times = np.zeros(1)
            self.profiles = [FaultProfile(CONSTANT, start=0.0, full=0.0)]
        else:
            start = float(time[0])
            end = float(time[-1])
            even_edges = np.linspace(start, end, _TIME_BINS, endpoint=False)
            bin_starts = time.searchsorted([*even_edges, *extra_edges])
            self.bin_starts = np.unique(bin_starts[bin_starts < point_count])
            bin_sizes = np.diff(self.bin_starts, append=point_count)
            bin_times = np.add.reduceat(time, self.bin_starts) / bin_sizes
            self.profiles = list(_all_profiles(start, end, time[self.bin_starts[1:]].tolist()))
        self._bin_of_point = self.bin_starts.searchsorted(np.arange(point_count), "right") - 1
        self.shapes = np.array([_evaluate(profile, bin_times) for profile in self.profiles])
        self.log_priors = np.log([_prior(profile, bin_times) for profile in self.profiles])

    def shape_at_points(self, profile_index: int) -> np.ndarray:
        """Return a profile's value at each point."""
        return np.asarray(self.shapes[profile_index, self._bin_of_point])

    def sum_by_bin(self, values: np.ndarray) -> np.ndarray:
        """Sum an array, whose first axis is the point, over the points of each bin."""
        return np.asarray(np.add.reduceat(values, self.bin_starts))

    def profiles_jumping_at(self, time: float) -> list[int]:
        """Return the indices of the profiles that jump at the first bin edge from `time` on."""
        jump_times = np.array([profile.jump_time for profile in self.profiles])
        first_jump = jump_times[jump_times >= time].min(initial=np.inf)
        if first_jump == np.inf:
            return []
        return [int(index) for index in np.flatnonzero(jump_times == first_jump)]


def _all_profiles(start: float, end: float, bin_edges: list[float]) -> Iterator[FaultProfile]:
    """Yield every profile to try on a log that runs from `start` to `end`."""
    yield FaultProfile(CONSTANT, start=start, full=start)

    fine_grid = np.linspace(start, end, 2 * _DRIFT_INTERVALS + 1).tolist()
    long_drifts = set(itertools.combinations(fine_grid[::2], 2))
    short_drifts = set(itertools.pairwise(fine_grid))
    for drift_start, drift_full in sorted(long_drifts | short_drifts):
        yield FaultProfile(DRIFT, start=drift_start, full=drift_full)

    for edge in bin_edges:
        yield FaultProfile(STEP, start=edge, full=edge)  # off from then on
        yield FaultProfile(STEP, start=start, full=start, end=edge)  # off until then
        yield FaultProfile(DRIFT, start=start, full=edge, end=edge)  # drifting until then


def _prior(profile: FaultProfile, bin_times: np.ndarray) -> float:
    """Return a profile's prior probability, given that the meter has a fault."""
    prior = 1 / (len(FAULT_KINDS) * _DISTINCT_PROFILES[profile.kind])
    if profile.kind != DRIFT:
        return prior
    if profile.is_recalibrated:
        return prior / _DRIFT_PRIOR_RATIO
    if profile.start <= bin_times[0]:
        prior *= _DRIFT_PRIOR_RATIO
    if profile.full >= bin_times[-1]:
        prior *= _DRIFT_PRIOR_RATIO
    return prior


def _evaluate(profile: FaultProfile, time: np.ndarray) -> np.ndarray:
    """Return a profile's value, from 0 to 1, at each time."""
    if profile.full > profile.start:
        values = np.clip((time - profile.start) / (profile.full - profile.start), 0, 1)
    else:
        values = np.where(time >= profile.start, 1.0, 0.0)
    return np.where(time < profile.end, values, 0.0)
