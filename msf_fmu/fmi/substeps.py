"""Approximates input ramps by staircases, for an FMU that takes no input derivatives.

Such an FMU holds its settings (inputs and tunable parameters) during a step. So a ramp is cut into
substeps, each held at the ramp's value in its middle. This module says how many are needed.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..plant import quantities as q
from ..plant.variables import Variable

ALLOWED_ERROR = 0.005  # K, in any brine temperature

_SHORTEST_TIME_CONSTANT = 4.0  # s, of any brine volume

# The most that a brine temperature moves, in K, when a setting changes by one SI unit.
_KELVIN_PER_UNIT = {q.TEMPERATURE.unit: 1.0, q.SALINITY.unit: 50.0, q.FOULING.unit: 5e4}
# The same for any other setting, such as a flow, when it changes by 100 %.
_KELVIN_PER_RELATIVE_CHANGE = 20.0
# A relative change is measured against at least this fraction of the setting's nominal value.
_SMALLEST_BASE = 0.1


def count_substeps(
    settings: Sequence[Variable],
    begin: np.ndarray,
    end: np.ndarray,
    duration: np.ndarray | float,
    allowed_error: float = ALLOWED_ERROR,
) -> np.ndarray:
    """Return how many substeps keep each ramp's error within `allowed_error`.

    Stairs of height H and length d cause an error in a first-order lag with the time constant T.
    It is at most H / 2, and also at most H d / (12 T). Meeting either bound is enough.

    Parameters
    ----------
    settings : sequence of Variable
        The settings that the last axis of `begin` and `end` holds.
    begin, end : numpy.ndarray
        The values at the start and at the end of each ramp, in SI units.
    duration : numpy.ndarray or float
        The length of each ramp, in s.
    allowed_error : float
        In K, in any brine temperature.

    Returns
    -------
    numpy.ndarray
        A whole number for each ramp, as a float. It is 0 where no setting moves.
    """
    height = temperature_change_bound(settings, begin, end)
    count_for_long_stairs = height / (2.0 * allowed_error)
    count_for_short_stairs = np.sqrt(
        height * duration / (12.0 * _SHORTEST_TIME_CONSTANT * allowed_error)
    )
    return np.ceil(np.minimum(count_for_long_stairs, count_for_short_stairs))


def temperature_change_bound(
    settings: Sequence[Variable], begin: np.ndarray, end: np.ndarray
) -> np.ndarray:
    """Return the most, in K, that changing the settings from `begin` to `end` moves the brine.

    The last axis of both arrays holds the `settings` in SI units, and is summed over.
    """
    smallest_bases = [_SMALLEST_BASE * variable.nominal for variable in settings]
    base = np.maximum(np.minimum(begin, end), smallest_bases)
    per_unit = np.array([_KELVIN_PER_UNIT.get(v.quantity.unit, 0.0) for v in settings])
    sensitivity = np.where(per_unit > 0.0, per_unit, _KELVIN_PER_RELATIVE_CHANGE / base)
    return (np.abs(end - begin) * sensitivity).sum(axis=-1)
