"""How the errors of meters are measured, read from the user, and put into words.

A *meter* is any logged input or output of the plant. Its *error* is the reading less the truth: in
K for a temperature, and as a fraction of the reading for anything else. Its *accuracy class* is the
greatest error that it has when it is sound.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from ...plant import quantities as q
from ...plant.errors import InputError, suggestion
from ...plant.variables import Variable
from ...units.objects import as_text
from ...units.parsing import parse_difference

# The standard deviation of a normal distribution over its median absolute deviation.
_MAD_TO_STD = 1.4826
# A reading counts as at least this fraction of the nominal value, so that a shut line has a scale.
_MIN_SCALE_FRACTION = 0.01


class ErrorLevel(NamedTuple):
    """A size of error: in K for thermometers, and as a fraction of the reading for other meters."""

    kelvin: float
    fraction: float

    def for_quantity(self, quantity: q.Quantity) -> float:
        """Return the size that applies to a meter of this quantity."""
        return self.kelvin if quantity == q.TEMPERATURE else self.fraction

    def for_meters(self, meters: Sequence[Variable]) -> np.ndarray:
        """Return the size that applies to each meter."""
        return np.array([self.for_quantity(meter.quantity) for meter in meters])


# The standard deviation of one reading, until a log shows the real one.
TYPICAL_NOISE = ErrorLevel(kelvin=0.1, fraction=0.007)
# The accuracy class of a meter for which the user gives none.
DEFAULT_ACCURACY = ErrorLevel(kelvin=0.2, fraction=0.01)
# No working meter is off by as much.
MAX_PLAUSIBLE_ERROR = ErrorLevel(kelvin=6.0, fraction=0.3)


def parse_accuracies(
    accuracy: Mapping[str, float | str], meters: Sequence[Variable]
) -> dict[str, float]:
    """Check the accuracy classes that a user gave, and return them in K or as fractions.

    Parameters
    ----------
    accuracy : mapping
        A class for some of the meters, by name. Each is a number, in K or as a fraction, or a text
        such as ``"0.1 K"`` or ``"2 %"``.
    meters : sequence of Variable
        The meters that the log has.

    Raises
    ------
    InputError
        If a meter is not logged, or its class has the wrong unit or is out of range.
    """
    logged = {meter.name: meter for meter in meters}
    classes = {}
    for name, value in accuracy.items():
        if name not in logged:
            raise InputError(f"Accuracy: the log has no meter {name!r}. {suggestion(name, logged)}")
        classes[name] = _parse_accuracy(logged[name], value)
    return classes


def _parse_accuracy(meter: Variable, value: float | str) -> float:
    """Return one meter's accuracy class as a number, or raise an `InputError`."""
    subject = f"The accuracy of {meter.name}"
    is_temperature = meter.quantity == q.TEMPERATURE
    expected = "in K, such as 0.2K" if is_temperature else "in % of the reading, such as 1%"
    value = as_text(value)
    if isinstance(value, str):
        is_percentage = value.strip().endswith("%")
        if is_percentage == is_temperature:
            raise InputError(f"{subject} must be {expected}.")
        value = parse_difference(value, meter.quantity if is_temperature else q.RATIO, subject)
    limit = MAX_PLAUSIBLE_ERROR.for_quantity(meter.quantity)
    if not (isinstance(value, Real) and 0 < float(value) <= limit):
        raise InputError(
            f"{subject} must be more than zero and at most {describe_magnitude(meter, limit)}. "
            f"Give it {expected}."
        )
    return float(value)


def error_scale(meter: Variable, readings: np.ndarray) -> np.ndarray:
    """Return the factor that turns a meter's error into SI units, at each of its readings.

    It is 1 for a temperature. For any other meter it is the size of the reading, but at least 1 %
    of the variable's nominal value.
    """
    if meter.quantity == q.TEMPERATURE:
        return np.ones_like(readings)
    return np.maximum(np.abs(readings), _MIN_SCALE_FRACTION * meter.nominal)


def error_scales(meters: Sequence[Variable], readings: np.ndarray) -> np.ndarray:
    """Return the `error_scale` of several meters, whose readings lie along the last axis."""
    scales = [error_scale(meter, readings[..., index]) for index, meter in enumerate(meters)]
    return np.stack(scales, axis=-1)


def meter_error_jacobian(scales: np.ndarray, input_jacobian: np.ndarray) -> np.ndarray:
    """Return the derivative of each output's residual with respect to each meter's error.

    A residual is the reading less the model's value. An output's meter therefore moves its own
    residual only. An input's meter moves the model, and so every residual, with the opposite sign.

    Parameters
    ----------
    scales : ndarray, shape (..., inputs + outputs)
        The `error_scales` of the inputs' meters, and then of the outputs' meters.
    input_jacobian : ndarray, shape (..., outputs, inputs)
        The derivatives of the model's outputs with respect to its inputs, in SI units.

    Returns
    -------
    ndarray, shape (..., outputs, inputs + outputs)
    """
    output_count = input_jacobian.shape[-2]
    identity = np.broadcast_to(np.eye(output_count), (*input_jacobian.shape[:-1], output_count))
    return np.concatenate((-input_jacobian, identity), axis=-1) * scales[..., None, :]


def robust_std(errors: np.ndarray) -> float:
    """Estimate the standard deviation of errors about zero, from their median absolute value.

    Unlike the root mean square, this estimate is not moved by outliers.
    """
    return _MAD_TO_STD * float(np.median(np.abs(errors)))


def describe_magnitude(meter: Variable, error: float) -> str:
    """Return the size of a meter's error without its sign, such as ``3.1 %`` or ``0.50 K``."""
    if meter.quantity == q.TEMPERATURE:
        return f"{abs(error):.2f} K"
    return f"{100 * abs(error):.1f} %"


def describe_error(meter: Variable, error: float) -> str:
    """Return a meter's error in words, such as ``3.1 % high`` or ``0.50 K low``."""
    direction = "high" if error > 0 else "low"
    return f"{describe_magnitude(meter, error)} {direction}"
