"""The Jacobian of the rates."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from ..model.equations import Model

KEPT_FACTORS = 8  # of one Jacobian: a run's step sizes come back again and again


def jacobian(model: Model, state: np.ndarray, settings: np.ndarray) -> np.ndarray:
    """Forward differences, from one evaluation of a batch of states."""
    nudges = 1e-8 * model.layout.scales
    batch = np.tile(state[:, None], state.size + 1)
    batch[:, 1:][np.diag_indices(state.size)] += nudges
    rates = model.rates(batch, settings)
    return (rates[:, 1:] - rates[:, :1]) / nudges


class Linearisation:
    """The Jacobian J at one point, and the factors that were last made from it."""

    def __init__(self, model: Model, state: np.ndarray, settings: np.ndarray) -> None:
        self.state, self.settings = state, settings
        self._matrix = np.asfortranarray(jacobian(model, state, settings))
        self._factors: dict[float, tuple[np.ndarray, np.ndarray]] = {}

    def solver(self, span: float) -> Callable[[np.ndarray], np.ndarray]:
        """Of (1 - `span` J) x = b, for one b or a column of each."""
        if (factors := self._factors.pop(span, None)) is None:
            matrix = -span * self._matrix
            matrix.flat[:: self.state.size + 1] += 1.0
            factors = dgetrf(matrix, overwrite_a=True)[:2]
        if len(self._factors) == KEPT_FACTORS:
            del self._factors[next(iter(self._factors))]
        lu, pivots = self._factors[span] = factors
        return lambda right: dgetrs(lu, pivots, right)[0]
