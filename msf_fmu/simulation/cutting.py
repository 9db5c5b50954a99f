"""Cuts a long run into windows. Nothing here knows how many processes will share them.

A plant forgets its state. So a window can start from a guess, if it starts early enough: it gets
a lead-in, which ramps from a typical steady state to the run's inputs and then follows them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model.equations import Model
from ..plant.errors import MsfError
from ..solver.jacobian import KeptJacobian
from ..solver.startup import solve_stagewise
from ..solver.stepper import DEFAULT_TOLERANCE, usable_tolerance
from .lanes import LANES
from .run import Run
from .segments import Legs
from .work import WORTH_A_BUILD, changing_spans, steps_along, steps_in, work_of

SHORTEST = 6 * 3600.0  # s: of a run that may be cut

_A_GUESS = 0.01  # of each state's scale: how far off a lead-in may be when its ramp ends
_TICK, _LONGEST_MEMORY = 20.0, 86400.0  # s
_RAMP, _RAMP_STEPS = 2.0, 15.0  # its length in leads, and what it costs
_FEWEST_LEADS = 4.0  # in a stretch, for windows to pay
_LEADS_TO_REST, _A_REST = 3.0, 0.05  # after a change; and what a leg then costs in one piece
_MARGIN = 1.5  # for seams that do not meet, and lanes that end early
_MOST_VALUES = 2_000_000  # in the rows of a stretch, which wait in memory
_MOST_STEPS = 100_000  # of a stretch
_FEWEST_STEPS, _STRETCHES = 25_000, 8  # between those sizes, there are this many to share out
_NATIVE_LEADS = 16.0  # in a window of the native build
_WORTH_LANES = 40_000  # steps, which take 0.2 to 2 s in one piece. Lanes must be compiled, once
_WORTH_A_WORKER = 4e7  # steps times states, which take as long in lanes as it takes to start
_LANES_A_CALL = 4000.0  # over the states: the lanes that double the cost of a batch's step
_MOST_LANES = 256


class Stretch(NamedTuple):
    """Windows that one process runs at once. The run's first has no lead-in."""

    windows: list[Legs]
    lead_ins: list[Legs]


@dataclass(frozen=True)
class Cutting:
    model: Model
    run: Run
    typical: dict[str, float]  # settings
    typical_state: np.ndarray
    tolerance: float
    lead: float  # s
    steps: float

    @classmethod
    def of(
        cls, model: Model, run: Run, settings: dict[str, float], tolerance: float
    ) -> Cutting | None:
        """None if the run is short or mostly at rest, or if the plant remembers too long."""
        if run.stop < SHORTEST or work_of(model, run, enough=WORTH_A_BUILD) < WORTH_A_BUILD:
            return None
        schedule, table = run.schedule, model.variables
        # Seams and levels are judged in multiples of it, which at a loose one would be too much.
        tolerance = min(usable_tolerance(tolerance), DEFAULT_TOLERANCE)
        medians = np.median(schedule.sampled(np.linspace(0.0, run.stop, 1001)), axis=0).tolist()
        given = settings | dict(zip(schedule.names, medians, strict=True))
        try:
            typical = table.updated(table.start_values(), given)
            state = solve_stagewise(model, typical).state
        except MsfError:
            return None
        lead = _memory(model, state, model.settings_vector(typical), tolerance)
        cutting = cls(model, run, typical, state, tolerance, lead, steps_in(run))
        return cutting if cutting._pays() else None

    def _pays(self) -> bool:
        """By the costs of a batch, in steps of one plant. Lanes cost less."""
        values = self.run.points * len(self.model.variables.outputs)
        stretches = max(self.steps / _MOST_STEPS, values / _MOST_VALUES, 1.0)
        if (leads := self.run.stop / stretches / self.lead) < _FEWEST_LEADS:
            return False
        a_step = (math.sqrt(self.model.layout.size / _LANES_A_CALL) + leads**-0.5) ** 2
        resting = (1.0 - _busy_share(self.run, self.lead)) * self.run.points
        return _MARGIN * a_step * self.steps < self.steps - (1.0 - _A_REST) * resting

    def processes(self, is_native: bool) -> int:
        """The most that would pay."""
        if is_native:
            return max(int(self.steps * self.model.layout.size / _WORTH_A_WORKER), 1)
        values = self.run.points * len(self.model.variables.outputs)
        return math.ceil(max(self.steps / self._stretch_steps(False), values / _MOST_VALUES))

    def stretches(self, course: Iterable[Legs], is_native: bool) -> Iterator[Stretch]:
        before: list[Legs] = []
        for blocks in self._gathered(course, is_native):
            legs = Legs.joined(before + blocks)
            first, last = len(before[0].end) if before else 0, len(legs.end)
            cuts = first + self._cuts(legs.between(first, last), is_native)
            yield Stretch(
                [legs.between(*ends) for ends in pairwise(cuts)],
                [self._lead_in(self._last_lead(legs, cut)) for cut in cuts[:-1] if cut],
            )
            before = [self._last_lead(legs, last)]

    @property
    def _lead_steps(self) -> float:
        return self.steps * self.lead / self.run.stop

    @property
    def _fewest_steps(self) -> float:
        return max(_FEWEST_LEADS * self._lead_steps, _FEWEST_STEPS)

    def _stretch_steps(self, is_native: bool) -> float:
        wanted = LANES * _NATIVE_LEADS * self._lead_steps if is_native else self.steps / _STRETCHES
        return min(max(wanted, self._fewest_steps), _MOST_STEPS)

    def _gathered(self, course: Iterable[Legs], is_native: bool) -> Iterator[list[Legs]]:
        """The first stretch is short, so that rows soon come."""
        blocks, steps, values, enough = [], 0.0, 0, self._fewest_steps
        for legs in (legs for legs in course if len(legs.end)):
            blocks.append(legs)
            steps += steps_along(legs).sum()
            values += int(legs.shown.sum()) * len(self.model.variables.outputs)
            if steps >= enough or values >= _MOST_VALUES:
                yield blocks
                blocks, steps, values, enough = [], 0.0, 0, self._stretch_steps(is_native)
        if blocks:
            yield blocks

    def _cuts(self, legs: Legs, is_native: bool) -> np.ndarray:
        """Into lanes of equal work. More lanes share each call, but each needs a lead-in."""
        steps = np.append(0.0, np.cumsum(steps_along(legs)))
        a_lead = steps[-1] * self.lead / (legs.time[-1] - legs.time[0]) + _RAMP_STEPS
        best = math.sqrt(_LANES_A_CALL / self.model.layout.size * steps[-1] / a_lead)
        lanes = LANES if is_native else min(math.ceil(best), _MOST_LANES)
        return np.unique(steps.searchsorted(np.linspace(0.0, steps[-1], lanes + 1)))

    def _last_lead(self, legs: Legs, last: int) -> Legs:
        first = legs.time.searchsorted(legs.time[last] - self.lead, "right") - 1
        return legs.between(max(int(first), 0), last)

    def _lead_in(self, legs: Legs) -> Legs:
        time = np.append(legs.time[0] - _RAMP * self.lead, legs.time)
        begin = np.vstack((self.model.settings_vector(self.typical), legs.begin))
        end = np.vstack((legs.begin[0], legs.end))
        return Legs(time, begin, end, np.zeros(len(end), bool))


def is_worth_lanes(run: Run) -> bool:
    return steps_in(run) >= _WORTH_LANES


def _busy_share(run: Run, lead: float) -> float:
    """Of the run's time. For the rest, a plant in one piece stands still and takes no step."""
    starts, ends = changing_spans(run)
    rests = np.append(starts, run.stop)[1:] - ends
    return float((ends - starts).sum() + np.minimum(rests, _LEADS_TO_REST * lead).sum()) / run.stop


def _memory(model: Model, state: np.ndarray, settings: np.ndarray, tolerance: float) -> float:
    """The seconds in which a disturbance of the linearised plant fades to the tolerance.

    Its slowest mode would not tell: brine passes a long chain of volumes, each of which is quick.
    """
    scales, step = model.layout.scales, KeptJacobian(model, state, settings).solver(_TICK)
    disturbance = _A_GUESS * scales
    for time in np.arange(_TICK, _LONGEST_MEMORY, _TICK):
        size = np.abs((disturbance := step(disturbance)) / scales).max()
        if not tolerance < size < 1e6:
            return float(time) if size <= tolerance else math.inf
    return math.inf
