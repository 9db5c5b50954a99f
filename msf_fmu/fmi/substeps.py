"""Ramps for an FMU that takes no derivatives: stairs at midpoint values, within a bound."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..plant import quantities as q
from ..plant.variables import Variable

ALLOWED_ERROR = 0.005  # K, in any brine temperature

_SHORTEST_LAG = 4.0  # s, the least time in which a volume answers
# K that a brine temperature may move, at most, for a change in a setting
_PER_UNIT = {q.TEMPERATURE.unit: 1.0, q.SALINITY.unit: 50.0, q.FOULING.unit: 5e4}
_PER_SHARE = 20.0  # of any other setting, such as a flow


def count_substeps(
    settings: Sequence[Variable], begin: np.ndarray, end: np.ndarray, duration: np.ndarray | float
) -> np.ndarray:
    """How many stairs each ramp needs; none if nothing moves. The last axis is the settings.

    A stair of height H and length d leaves a lag T off by at most H / 2, and H d / (12 T).
    """
    kelvin = temperature_change_bound(settings, begin, end)
    if_long = kelvin / (2.0 * ALLOWED_ERROR)
    if_short = np.sqrt(kelvin * duration / (12.0 * _SHORTEST_LAG * ALLOWED_ERROR))
    return np.ceil(np.minimum(if_long, if_short))


def temperature_change_bound(
    settings: Sequence[Variable], begin: np.ndarray, end: np.ndarray
) -> np.ndarray:
    """The most that each change of the settings moves a brine temperature."""
    size = np.maximum(np.minimum(begin, end), [0.1 * variable.nominal for variable in settings])
    per_unit = np.array([_PER_UNIT.get(variable.quantity.unit, 0.0) for variable in settings])
    return (np.abs(end - begin) * np.where(per_unit, per_unit, _PER_SHARE / size)).sum(axis=-1)


substeps = count_substeps  # TRANSITIONAL: substeps -> count_substeps
kelvin_moved = temperature_change_bound  # TRANSITIONAL: kelvin_moved -> temperature_change_bound
