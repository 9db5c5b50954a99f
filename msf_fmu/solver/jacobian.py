"""The Jacobian of the rates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetri, dgetrs

from ..model.equations import Model
from ..physics.smooth import Value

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
    """The Jacobian J at one point, and the factors that were last made from it."""

    def __init__(
        self, model: Model, state: np.ndarray, settings: np.ndarray, most_kept: int = KEPT_FACTORS
    ) -> None:
        self.state, self.settings, self._most_kept = state, settings, most_kept
        self._matrix = np.asfortranarray(jacobian(model, state, settings))
        self._kept: dict[float, _Factors] = {}

    def solver(self, span: float) -> Solver:
        """Of (1 - `span` J) x = b, for one b or for a column of each."""
        if (factors := self._kept.pop(span, None)) is None:
            matrix = -span * self._matrix
            matrix.flat[:: self.state.size + 1] += 1.0
            factors = _Factors(*dgetrf(matrix, overwrite_a=True)[:2])
        if len(self._kept) >= self._most_kept:
            del self._kept[next(iter(self._kept))]
        self._kept[span] = factors
        return factors.solve


@dataclass
class _Factors:
    """Once many columns have been solved, an inverse takes their place, as it is quicker to use."""

    matrix: np.ndarray
    pivots: np.ndarray | None
    columns: int = 0

    def solve(self, right: np.ndarray) -> Value:
        self.columns += right.shape[1] if right.ndim == 2 else 0
        if self.pivots is not None and self.columns > len(right):
            self.matrix, self.pivots = dgetri(self.matrix, self.pivots, overwrite_lu=True)[0], None
        if self.pivots is None:
            return self.matrix @ right
        return dgetrs(self.matrix, self.pivots, right)[0]
