"""Checks a snapshot of the plant against the limits that its parts declare.

A limit either sets a warning bit in the `status` output, or makes a step or a steady state fail.
A *profile* is a quantity with a value for each stage, tube bundle or volume of brine. A *batch*
holds many cases at once, along the last axis of every array.

A `Snapshot` holds the results of the model's parts at one instant, and `Readings` hold those that
only the outputs need. The *volumes* are the heater, each stage's tubes, and then each stage's pool.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..physics.smooth import Array
from ..plant.quantities import BY_UNIT
from ..plant.status import Failure, PlantWarning
from .declarations import Limit, declarations
from .snapshot import Readings, Snapshot
from .state_layout import Layout


class Check(NamedTuple):
    """A limit, with the values that must keep to it.

    Attributes
    ----------
    limit : Limit
        The range, and the effect of leaving it.
    values : Array
        The limited quantity.
    shown : Array
        The quantity whose value a failure's message quotes, which is usually `values`.
    unit : str
        The SI unit of `shown`.
    is_profile : bool
        Whether `values` is a profile, and not one value for the whole plant.
    """

    limit: Limit
    values: Array
    shown: Array
    unit: str
    is_profile: bool

    def is_violated(self) -> Any:
        """Return whether any value is out of range or NaN: one bool, or one for each case."""
        values = self.values
        low, high = self.limit.low, self.limit.high
        # A reduction is the costly step, so an open end of the range is not tested.
        is_within: Any = np.True_
        if low > -math.inf:
            lowest = np.minimum.reduce(values, initial=math.inf) if self.is_profile else values
            is_within = is_within & (lowest >= low)
        if high < math.inf:
            highest = np.maximum.reduce(values, initial=-math.inf) if self.is_profile else values
            is_within = is_within & (highest <= high)
        return is_within ^ np.True_  # a negation, which for one bool is quicker than ~

    def describe(self, layout: Layout) -> str:
        """Say why one plant fails, with the place and the value that are furthest out of range."""
        excess = np.fmax(self.values - self.limit.high, self.limit.low - self.values)
        worst = int(np.argmax(excess))
        value = BY_UNIT[self.unit].format(np.ravel(self.shown)[worst], digits=4)
        place = layout.volume_names[self.first_volume(layout) + worst]
        return f"{self.limit.cause}; {place} reaches {value}"

    def first_volume(self, layout: Layout) -> int:
        """Return the index of the volume that the first value belongs to.

        A profile over the stages starts at the first pool. Any other profile starts at the
        heater, and a single value is taken to be the heater's.
        """
        is_by_stage = self.is_profile and len(self.values) <= layout.stages
        return layout.pools.start if is_by_stage else 0


def checks(
    snapshot: Snapshot, readings: Readings | None = None, *, failure: Failure | None = None
) -> Iterator[Check]:
    """Yield the checks that end in `failure` or, if that is None, those that set a warning.

    They are those of the snapshot, and then those of the readings if these are given.
    """
    results = [getattr(snapshot, name) for name in declarations(Snapshot)]
    results += snapshot.part_results.values()
    if readings is not None:
        results += [getattr(readings, name) for name in declarations(Readings)]
    for result in results:
        for limit, field, shown_field, unit in _limited_fields(result.__class__, failure):
            values = getattr(result, field)
            # A single value has one axis fewer than the state vector, in a batch too.
            is_profile = values.ndim == snapshot.state.ndim
            yield Check(limit, values, getattr(result, shown_field), unit, is_profile)


def status(snapshot: Snapshot, readings: Readings) -> Any:
    """Return the `PlantWarning` bits that are set: an int, or an array of them for a batch."""
    warning_checks = list(checks(snapshot, readings))
    is_violated = np.array([check.is_violated() for check in warning_checks])
    effects = [int(check.limit.effect) for check in warning_checks]
    bits = np.bitwise_or.reduce(is_violated.T * effects, axis=-1)  # over the checks
    return bits if snapshot.state.ndim == 2 else int(bits)


def broken_limit(snapshot: Snapshot, failure: Failure = Failure.STEP_FAILED) -> Check | None:
    """Return the first check that makes one plant end in this failure, or None."""
    for check in checks(snapshot, failure=failure):
        if check.is_violated():
            return check
    return None


def why_not_steady(snapshot: Snapshot) -> str | None:
    """Return why no plant could stay at this state, or None if one could.

    This is stricter than the test of a step: a plant may pass through a state that cannot last.
    """
    check = broken_limit(snapshot) or broken_limit(snapshot, Failure.NO_STEADY_STATE)
    return check.limit.cause if check else None


@functools.cache
def _limited_fields(
    result_class: type, failure: Failure | None
) -> list[tuple[Limit, str, str, str]]:
    """List a result class's limits that end in `failure`, or that warn if it is None.

    Each comes with its field's name, and the name and the unit of the field that it shows.
    """
    declared = declarations(result_class)
    found = []
    for field, declaration in declared.items():
        for limit in declaration.limits:
            its_failure = None if isinstance(limit.effect, PlantWarning) else limit.effect
            if its_failure == failure:
                shown_field = limit.shows or field
                found.append((limit, field, shown_field, declared[shown_field].unit))
    return found
