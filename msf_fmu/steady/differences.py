"""Finite-difference Jacobians of costly functions that have no analytic one.

Examples of such functions are an approximate steady method, a run through time, and the steady
state of a resized plant. A *point* is the vector of a function's arguments.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")

# The weights of f(x), f(x + h), ... in the one-sided formulas for h * f'(x).
FIRST_ORDER = (-1.0, 1.0)
SECOND_ORDER = (-1.5, 2.0, -0.5)


def one_sided_jacobian(
    function: Callable[[np.ndarray], np.ndarray],
    point: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
    step: float,
    weights: Sequence[float] = FIRST_ORDER,
) -> np.ndarray:
    """Estimate a Jacobian by forward differences, or by backward ones where those fail.

    A direction fails if it leaves the bounds or gives a value that is not finite. If both fail,
    that column is zero.

    Parameters
    ----------
    function : callable
        Maps n arguments to m values.
    point : ndarray, shape (n,)
        Where to differentiate.
    bounds : pair of ndarray, shape (n,)
        The lower and upper limits of the arguments.
    step : float
        The difference step, which is the same for every argument.
    weights : sequence of float
        The difference formula: `FIRST_ORDER` or `SECOND_ORDER`.

    Returns
    -------
    ndarray, shape (m, n)
    """
    lower, upper = bounds
    jacobian = np.zeros((function(point).size, point.size))
    for column, unit_vector in enumerate(np.eye(point.size)):
        for signed_step in (step, -step):
            farthest = point[column] + (len(weights) - 1) * signed_step
            if not lower[column] <= farthest <= upper[column]:
                continue
            values = [function(point + i * signed_step * unit_vector) for i in range(len(weights))]
            if np.isfinite(values).all():
                jacobian[:, column] = np.dot(weights, values) / signed_step
                break
    return jacobian


def cache_by_point(function: Callable[[np.ndarray], Result]) -> Callable[[np.ndarray], Result]:
    """Wrap a function so that it is evaluated once at each point.

    An optimiser asks for values and for derivatives separately, and so repeats its points.
    `functools.cache` cannot serve, because an array is not hashable.
    """
    results: dict[bytes, Result] = {}

    def cached(point: np.ndarray) -> Result:
        key = point.tobytes()
        if key not in results:
            results[key] = function(point)
        return results[key]

    return cached
