"""Units of time, and basis functions for quantities that change slowly through a log."""

from __future__ import annotations

import numpy as np

DAY = 86400.0  # s
WEEK = 7 * DAY
MONTH = 30 * DAY

_MAX_MONTHLY_INTERVALS = 24


def hat_basis(time: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Return the basis of piecewise-linear functions on evenly spaced knots.

    The result has a row for each time and a column for each knot. A column is 1 at its own knot,
    and falls linearly to 0 at the knots on either side.
    """
    spacing = knots[1] - knots[0]
    return np.asarray(np.maximum(1 - np.abs(time[:, None] - knots) / spacing, 0.0))


def monthly_hat_basis(time: np.ndarray) -> np.ndarray:
    """Return a hat basis over the sorted times (s), with knots about a month apart.

    A log of more than two years gets knots that are further apart.
    """
    interval_count = int(np.clip(np.ptp(time) / MONTH, 1, _MAX_MONTHLY_INTERVALS))
    return hat_basis(time, np.linspace(time[0], time[-1], interval_count + 1))
