"""The Jacobian of the rates."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetri, dgetrs

from ..model.equations import Model

Solver = Callable[[np.ndarray], np.ndarray]

KEPT_FACTORS = 8  # of one Jacobian: a run's step sizes come back again and again


def jacobian(model: Model, state: np.ndarray, settings: np.ndarray) -> np.ndarray:
    """Forward differences, from one evaluation of a batch of states."""
    nudges = 1e-8 * model.layout.scales
    batch = np.tile(state[:, None], state.size + 1)
    batch[:, 1:][np.diag_indices(state.size)] += nudges
    rates = model.rates(batch, settings)
    return (rates[:, 1:] - rates[:, :1]) / nudges


class KeptJacobian:
    """The Jacobian J at one point, and the solvers that were last made from it."""

    _most_kept = KEPT_FACTORS

    def __init__(self, model: Model, state: np.ndarray, settings: np.ndarray) -> None:
        self.state, self.settings = state, settings
        self._matrix = np.asfortranarray(jacobian(model, state, settings))
        self._solvers: dict[float, Solver] = {}

    def solver(self, span: float) -> Solver:
        """Of (1 - `span` J) x = b."""
        if (solve := self._solvers.pop(span, None)) is None:
            matrix = -span * self._matrix
            matrix.flat[:: self.state.size + 1] += 1.0
            solve = self._by_factors(*dgetrf(matrix, overwrite_a=True)[:2])
        if len(self._solvers) >= self._most_kept:
            del self._solvers[next(iter(self._solvers))]
        self._solvers[span] = solve
        return solve

    def _by_factors(self, lu: np.ndarray, pivots: np.ndarray) -> Solver:
        return lambda right: dgetrs(lu, pivots, right)[0]


class InvertedJacobian(KeptJacobian):
    """For a batch. An inverse costs three times as much to make, and a third as much to use."""

    _most_kept = 3 * KEPT_FACTORS

    def _by_factors(self, lu: np.ndarray, pivots: np.ndarray) -> Solver:
        return partial(np.matmul, dgetri(lu, pivots, overwrite_lu=True)[0])
