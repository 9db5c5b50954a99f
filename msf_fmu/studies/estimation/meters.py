"""A meter's error is in K for a temperature, and else a share of its reading."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from ...plant import quantities as q
from ...plant.errors import InputError, suggestion
from ...plant.variables import Variable
from ...units.parsing import parse_difference

_MEDIAN_TO_SIGMA = 1.4826


class ErrorLevel(NamedTuple):
    """A size of error, for either kind of meter."""

    kelvin: float
    share: float

    def for_quantity(self, quantity: q.Quantity) -> float:
        return self.kelvin if quantity == q.TEMPERATURE else self.share

    def of(self, quantity: q.Quantity) -> float:  # TRANSITIONAL: of -> for_quantity
        return self.for_quantity(quantity)

    def each(self, meters: Sequence[Variable]) -> np.ndarray:
        return np.array([self.for_quantity(meter.quantity) for meter in meters])


TYPICAL_NOISE = ErrorLevel(0.1, 0.007)
CLASS = ErrorLevel(0.2, 0.01)  # the greatest error of a sound meter, unless its user says otherwise
WILD = ErrorLevel(6.0, 0.3)  # no working meter is off by as much


def parse_accuracies(
    accuracy: Mapping[str, float | str], meters: Sequence[Variable]
) -> dict[str, float]:
    """Each is a number, in K or as a share, or a text such as `0.1 K` or `2 %`."""
    logged, classes = {meter.name: meter for meter in meters}, dict[str, float]()
    for name, given in accuracy.items():
        if name not in logged:
            raise InputError(f"Accuracy: the log has no meter {name!r}. {suggestion(name, logged)}")
        quantity, place = logged[name].quantity, f"The accuracy of {name}"
        is_temperature = quantity == q.TEMPERATURE
        form = "in K, such as 0.2K" if is_temperature else "in % of the reading, such as 1%"
        if isinstance(given, str):
            if given.strip().endswith("%") == is_temperature:
                raise InputError(f"{place} must be {form}.")
            given = parse_difference(given, quantity if is_temperature else q.RATIO, place)
        if not (isinstance(given, Real) and 0 < given <= WILD.for_quantity(quantity)):
            most = describe_error(logged[name], WILD.for_quantity(quantity)).removesuffix(" high")
            raise InputError(f"{place} must be more than zero and at most {most}. Give it {form}.")
        classes[name] = float(given)
    return classes


def size(meter: Variable, reading: np.ndarray) -> np.ndarray:
    """An error of 1, in SI."""
    if meter.quantity == q.TEMPERATURE:
        return np.ones_like(reading)
    return np.maximum(np.abs(reading), 0.01 * meter.nominal)


def sizes(meters: Sequence[Variable], readings: np.ndarray) -> np.ndarray:
    """The same for each meter, whose readings are on the last axis."""
    return np.stack([size(meter, readings[..., i]) for i, meter in enumerate(meters)], axis=-1)


def effects(error_sizes: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """What an error of 1 in each meter does to each output's misfit. The inputs' come first.

    The last two axes of `slopes` are the output, and the input that it is by.
    """
    own = np.broadcast_to(np.eye(slopes.shape[-2]), (*slopes.shape[:-1], slopes.shape[-2]))
    return np.concatenate((-slopes, own), axis=-1) * error_sizes[..., None, :]


def robust_std(errors: np.ndarray) -> float:
    """The standard deviation about zero, by the median, which outliers do not move."""
    return _MEDIAN_TO_SIGMA * float(np.median(np.abs(errors)))


def describe_error(meter: Variable, error: float) -> str:
    """Such as `3.1 % high`."""
    size = f"{abs(error):.2f} K" if meter.quantity == q.TEMPERATURE else f"{100 * abs(error):.1f} %"
    return f"{size} {'high' if error > 0 else 'low'}"


Level = ErrorLevel  # TRANSITIONAL: Level -> ErrorLevel
USUAL_NOISE = TYPICAL_NOISE  # TRANSITIONAL: USUAL_NOISE -> TYPICAL_NOISE
given_classes = parse_accuracies  # TRANSITIONAL: given_classes -> parse_accuracies
scatter = robust_std  # TRANSITIONAL: scatter -> robust_std
error_text = describe_error  # TRANSITIONAL: error_text -> describe_error
