"""Slopes of what has no Jacobian: an approximate method, a run through time, or a resized plant."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

FIRST_ORDER, SECOND_ORDER = (-1.0, 1.0), (-1.5, 2.0, -0.5)


def one_sided_jacobian(
    function: Callable[[np.ndarray], np.ndarray],
    point: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
    nudge: float,
    weights: Sequence[float] = FIRST_ORDER,
) -> np.ndarray:
    """A column an axis, to whichever side is within the bounds and finite; zero if neither is."""
    slopes = np.zeros((function(point).size, point.size))
    for index, axis in enumerate(np.eye(point.size)):
        for step in (nudge, -nudge):
            if bounds[0][index] <= point[index] + (len(weights) - 1) * step <= bounds[1][index]:
                values = [function(point + i * step * axis) for i in range(len(weights))]
                if np.isfinite(values).all():
                    slopes[:, index] = np.dot(weights, values) / step
                    break
    return slopes


one_sided_slopes = one_sided_jacobian  # TRANSITIONAL: one_sided_slopes -> one_sided_jacobian
