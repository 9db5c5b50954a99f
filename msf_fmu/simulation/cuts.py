"""Where a run must be read between its rows, for its totals not to depend on its step.

The trapezoid rule is exact for a plant that follows a straight input. It errs while the plant
catches up with a jump or a bend, and along a ramp so large that the response is not straight.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np

from ..plant.quantities import TEMPERATURE
from ..plant.variables import Variable
from .schedule import Schedule

FINEST = 20.0  # s between cuts, so that a run at the default step has none
_FINE_FOR_WEEKS = 60.0  # s: a trip each day then costs at most 0.035 %
_LAG = 600.0  # s in which a plant answers a change, roughly
FLASH_RANGE = 40.0  # K, against which a temperature's change is measured
_ERROR = 2e-4  # of a day's total, or of a shorter run's, that one change may cost
_GROWTH = 0.05  # of the time since a trip, between cuts: a valve may leave its stop long after
_BRIEF = 120.0  # s: a shorter ramp is as sudden as a jump
_OVERSHOOT = 4.0  # of the steam after a sudden change, over where it settles
_DAY = 86400.0
_STRAIGHT = 0.04  # the change in an input over which the response is straight enough
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


def cuts_of(
    schedule: Schedule,
    variables: Mapping[str, Variable],
    ends: np.ndarray,
    hold: bool,
    is_cold: bool,
) -> np.ndarray:
    """Further times, between the `ends` of a run's legs.

    They follow from the inputs at those ends alone, so a replay of the results has the same.
    """
    lengths = np.diff(ends)
    if lengths.max() <= (_FINE_FOR_WEEKS if ends[-1] > 7 * _DAY else FINEST) * (1.0 + 1e-9):
        return ends[:0]
    bends, rises = _changes(schedule, variables, ends, hold)
    bends[0] = max(bends[0], is_cold)
    found = [_along_ramps(ends, rises)]
    for at, apart in _after_bends(ends, bends, _ERROR * min(ends[-1], _DAY), lengths.max()):
        found.append(at[np.append(lengths, 0.0)[ends.searchsorted(at, "right") - 1] > apart])

    cuts = np.unique(np.round(np.concatenate(found) / FINEST)) * FINEST
    following = np.minimum(ends.searchsorted(cuts, "right"), ends.size - 1)
    return np.asarray(cuts[np.minimum(cuts - ends[following - 1], ends[following] - cuts) > 1.0])


@np.errstate(invalid="ignore", over="ignore")
def _changes(
    schedule: Schedule, variables: Mapping[str, Variable], ends: np.ndarray, hold: bool
) -> tuple[np.ndarray, np.ndarray]:
    """As shares: how far the inputs jump or bend at each end, and how far they ramp to the next."""
    bends, rises = np.zeros(ends.size), np.zeros(ends.size - 1)
    is_brief = np.diff(ends) <= _BRIEF
    has_only_rows = np.array_equal(ends, schedule.time)  # as a year's log has
    for name in schedule.names:
        variable = variables[name]
        scale = FLASH_RANGE if variable.quantity == TEMPERATURE else variable.nominal
        own = Schedule(schedule.time, {name: schedule[name] / scale})
        before, after = (
            own[name] if has_only_rows else own.sampled(ends, side)[:, 0] for side in _SIDES
        )
        before = np.append(before[0], after[:-1]) if hold else before
        jumps = np.flatnonzero(before != after)
        course = np.insert(ends, jumps, ends[jumps]), np.insert(after, jumps, before[jumps])
        around = np.interp(ends - _LAG, *course) + np.interp(ends + _LAG, *course)
        rise = np.abs(before[1:] - after[:-1])
        sudden = np.abs(after - before) + np.append(0.0, rise * is_brief)
        bends = np.fmax(bends, np.abs(around - before - after) + _OVERSHOOT * sudden)
        rises = np.fmax(rises, rise)
    return np.minimum(bends, 1.0).round(9), np.minimum(rises, 4.0)  # a results file rounds too


def _after_bends(
    times: np.ndarray, sizes: np.ndarray, allowed: float, longest: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Cuts ever further apart, and how far: a large change begins with the closest."""
    matters = sizes * longest > allowed
    times, sizes = times[matters], sizes[matters]
    first, growth = np.maximum(allowed / sizes, FINEST), np.minimum(_GROWTH / sizes, 1.0)
    elapsed = np.zeros(times.size)
    while times.size:
        apart = np.maximum(first, growth * elapsed)
        yield times + elapsed + apart, apart
        going = apart < longest
        times, first, growth = times[going], first[going], growth[going]
        elapsed = (elapsed + apart)[going]


def _along_ramps(ends: np.ndarray, rises: np.ndarray) -> np.ndarray:
    lengths = np.diff(ends)
    pieces = np.ceil(np.minimum(rises / _STRAIGHT, lengths / FINEST) - 1e-6).astype(int)
    ramps = np.flatnonzero(pieces > 1)
    ramp = np.repeat(ramps, counts := pieces[ramps])
    piece = np.arange(ramp.size) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.asarray(ends[ramp] + lengths[ramp] * piece / pieces[ramp])
