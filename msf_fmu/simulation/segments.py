"""A stretch of a run as straight legs, and the plain way to take a plant along them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ..plant.variables import VariableTable


class Legs(NamedTuple):
    """Over leg i, from `time[i]` to `time[i + 1]`, the settings go from `begin[i]` to `end[i]`."""

    time: np.ndarray
    begin: np.ndarray  # a row for each time, the last included
    end: np.ndarray
    shown: np.ndarray  # for each leg, whether a row of results is wanted at its end

    def between(self, first: int, last: int) -> Legs:
        time, begin = self.time[first : last + 1], self.begin[first : last + 1]
        return Legs(time, begin, self.end[first:last], self.shown[first:last])

    @classmethod
    def joined(cls, parts: Sequence[Legs]) -> Legs:
        """Each part starts at the time at which the one before ends."""
        opened = [part._replace(time=part.time[:-1], begin=part.begin[:-1]) for part in parts[:-1]]
        return cls(*map(np.concatenate, zip(*opened, parts[-1], strict=True)))


class Steppable(Protocol):
    """What `Simulator` and the FMU runner have in common."""

    @property
    def variables(self) -> VariableTable: ...
    @property
    def settings(self) -> dict[str, float]: ...
    @property
    def outputs(self) -> np.ndarray: ...
    @property
    def status(self) -> int: ...
    def set(self, **settings: float) -> None: ...
    def ramp(self, duration: float, **ends: float) -> None: ...


class Reached(NamedTuple):
    """How many legs are done, and rows of outputs and status since the last time."""

    done: int
    readings: np.ndarray  # all outputs, for each shown leg
    glances: np.ndarray  # those that are glanced at, if any are, for every leg


# Takes a plant along a whole run. It is given the places among the outputs that are glanced at.
Follow = Callable[[Iterable[Legs], Sequence[int]], Iterator[tuple[Legs, Iterable[Reached]]]]


def in_one_piece(plant: Steppable) -> Follow:
    follow = getattr(plant, "follow", None) or partial(leg_by_leg, plant)
    return lambda course, glanced: ((legs, follow(legs, glanced)) for legs in course)


def reading(plant: Steppable) -> np.ndarray:
    return np.concatenate((plant.outputs, [plant.status]))[None]


def leg_by_leg(plant: Steppable, legs: Legs, glanced: Sequence[int]) -> Iterator[Reached]:
    """`glanced` are places among the outputs."""
    names = list(plant.settings)
    columns = (np.diff(legs.time), legs.begin[:-1], legs.end, legs.shown)
    listed = zip(*(column.tolist() for column in columns), strict=True)
    for done, (duration, begin, end, is_shown) in enumerate(listed, 1):
        plant.set(**dict(zip(names, begin, strict=True)))
        plant.ramp(duration, **({} if end == begin else dict(zip(names, end, strict=True))))
        row = reading(plant)
        yield Reached(done, row[: int(is_shown)], row[:, [*glanced, -1]])
