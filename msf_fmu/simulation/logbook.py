"""The courses of many copies of a plant, end to end, and what becomes of each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.equations import Model
from ..model.limits import broken_limit
from ..solver.stepper import StepFailure
from .segments import Legs, Reached


class Passage(NamedTuple):
    """One copy's: its states at the start and the end, what was read, and why it ended early."""

    start: np.ndarray
    reached: Reached
    end: np.ndarray
    failure: str | None


class Logbook:
    """A stepper fills it in, from NumPy or from C. No course may be empty."""

    def __init__(
        self,
        model: Model,
        starts: Sequence[np.ndarray],
        courses: Sequence[Legs],
        glanced: Sequence[int],
    ) -> None:
        self.model, self.glanced = model, np.array(glanced, np.int64)

        # For each leg
        self._times = np.concatenate([legs.time[:-1] for legs in courses])
        self.durations = np.concatenate([np.diff(legs.time) for legs in courses])
        self.begin = np.ascontiguousarray(np.concatenate([legs.begin[:-1] for legs in courses]))
        self.end = np.ascontiguousarray(np.concatenate([legs.end for legs in courses]))
        is_shown = np.concatenate([legs.shown for legs in courses])
        self._rows_before = np.append(0, np.cumsum(is_shown, dtype=np.int64))
        self.rows = np.where(is_shown, self._rows_before[:-1], -1)  # its place in `readings`
        self.readings = np.empty((self._rows_before[-1], len(model.variables.outputs) + 1))
        self.glances = np.empty((is_shown.size, len(glanced) + 1))

        # For each course: the leg that it has come to, and how it stood when it ended
        self.lasts = np.cumsum([len(legs.end) for legs in courses], dtype=np.int64)
        self._starts, self._firsts = starts, np.append(0, self.lasts[:-1])
        self.legs, self.states = self._firsts.copy(), np.array(starts)
        self.settings = np.empty((len(courses), self.begin.shape[1]))
        self.remaining, self.has_failed = np.empty(len(courses)), np.zeros(len(courses), bool)

    def passages(self) -> list[Passage]:
        return [self._passage(course) for course in range(len(self.legs))]

    def _passage(self, course: int) -> Passage:
        first, leg, failure = self._firsts[course], self.legs[course], None
        if self.has_failed[course]:
            with np.errstate(all="ignore"):
                now = self.model.evaluate(self.states[course], self.settings[course])
            cause = check.finding(self.model.layout) if (check := broken_limit(now)) else None
            elapsed = self.durations[leg] - self.remaining[course]
            failure = StepFailure(cause, elapsed).told(self._times[leg])
        rows = self.readings[self._rows_before[first] : self._rows_before[leg]]
        reached = Reached(int(leg - first), rows, self.glances[first:leg])
        return Passage(self._starts[course], reached, self.states[course].copy(), failure)
