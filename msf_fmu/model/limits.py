"""Holds a snapshot against the limits that its parts declare."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..physics.smooth import Value
from ..plant.quantities import BY_UNIT
from ..plant.status import Failure
from .declarations import Limit, declarations
from .equations import Snapshot
from .outputs import Readings
from .state_layout import Layout


class Check(NamedTuple):
    limit: Limit
    values: Value
    shown: Value
    unit: str  # of `shown`

    def holds(self) -> bool:
        return bool(
            self.limit.low <= self.values.min(initial=np.inf)
            and self.values.max(initial=-np.inf) <= self.limit.high
        )

    def breaches(self) -> Value:
        """For each plant of a batch, whether it does not hold."""
        values = np.atleast_2d(self.values)
        return ~((self.limit.low <= values) & (values <= self.limit.high)).all(axis=0)

    def finding(self, layout: Layout) -> str:
        """The cause, and the place and the value that are furthest out."""
        worst = int(np.argmax(np.fmax(self.values - self.limit.high, self.limit.low - self.values)))
        value = BY_UNIT[self.unit].format(np.ravel(self.shown)[worst], 4)
        place = layout.places[self.first_place(layout) + worst]
        return f"{self.limit.cause}; {place} reaches {value}"

    def first_place(self, layout: Layout) -> int:
        """The values of a failure are those of the heater, of every volume, or of each pool."""
        is_one_value = self.values.ndim < (2 if self.values.dtype == object else 1)  # or a batch's
        return 0 if is_one_value or len(self.values) == layout.volumes else layout.pools.start

    is_violated = breaches
    describe = finding
    first_volume = first_place


def checks(*evaluated: Snapshot | Readings, failure: Failure | None = None) -> Iterator[Check]:
    """Those that end in this failure, or else those that warn."""
    for whole in evaluated:
        kind: type = type(whole)
        for part in declarations(kind):
            result = getattr(whole, part)
            for field, limit in _limits(result.__class__, failure):
                shown = limit.shows or field
                unit = declarations(result.__class__)[shown].unit
                yield Check(limit, getattr(result, field), getattr(result, shown), unit)


def status(now: Snapshot, seen: Readings) -> Any:
    if now.state.ndim == 2:
        return statuses(now, seen)
    return sum({int(check.limit.effect) for check in checks(now, seen) if not check.holds()})


def statuses(now: Snapshot, seen: Readings) -> np.ndarray:
    """The same for each plant of a batch."""
    bits = np.zeros(now.state.shape[1], int)
    for check in checks(now, seen):
        bits |= int(check.limit.effect) * check.breaches()
    return bits


def broken_limit(now: Snapshot, failure: Failure = Failure.STEP_FAILED) -> Check | None:
    """Why the equations mean nothing here, if they do not."""
    return next((check for check in checks(now, failure=failure) if not check.holds()), None)


def why_no_rest(now: Snapshot) -> str | None:
    """The same for a steady state: a plant may pass through states at which it cannot stay."""
    check = broken_limit(now) or broken_limit(now, Failure.NO_STEADY_STATE)
    return check.limit.cause if check else None


@functools.cache
def _limits(kind: type, failure: Failure | None) -> list[tuple[str, Limit]]:
    return [
        (field, limit)
        for field, declared in declarations(kind).items()
        for limit in declared.limits
        if (limit.effect == failure if failure else limit.effect > 0)
    ]


why_not_steady = why_no_rest
