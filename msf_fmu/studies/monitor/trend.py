"""One section's fouling as a curve through time, apart from what follows the operating point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, cho_factor, cho_solve

from ..estimation.meters import robust_std
from ..estimation.usual_errors import DAY, hats

WEEK = 7 * DAY
# Fouling is in 1e-4 m2 K/W here.
_WIDE = 10.0  # what is known of a level or a jump beforehand
_BEND, _FIRST_BEND = 0.004, 0.05  # of the resistance, in the weekly growth from week to week
_OUTLIER = 3.0  # standard deviations, beyond which a point loses weight
_PASSES = 5


class PointFouling(NamedTuple):
    """A section's fouling at each point, and the `resistance` of its tubes, fouling included.

    Each column of `errors` is a way in which all may be off together, by one standard deviation.
    """

    values: np.ndarray
    deviations: np.ndarray
    errors: np.ndarray
    resistance: float


class Curve:
    """Straight between weekly knots, with a jump just before each of the points `breaks`.

    Its bends have heavy tails, so that it is stiff under scale and still follows an upset.
    """

    def __init__(self, time: np.ndarray, samples: PointFouling, breaks: Sequence[int]) -> None:
        self.samples, self.breaks = samples, list(breaks)
        self._dates = np.array([time[point - 1 : point + 1].mean() for point in breaks])
        self.knots = np.linspace(time[0], time[-1], max(int(np.ceil(np.ptp(time) / WEEK)), 8) + 1)
        columns, size = np.hstack((self.basis(time), samples.errors)), self.knots.size
        bends = np.diff(np.eye(size), 2, axis=0)
        unit = samples.resistance * ((self.knots[1] - self.knots[0]) / WEEK) ** 1.5
        variances, weights = np.full(size - 2, (_FIRST_BEND * unit) ** 2), samples.deviations**-2
        fixed = np.array([*[_WIDE**-2] * len(breaks), *np.ones(samples.errors.shape[1])])
        for _ in range(_PASSES):
            smoothness = (bends.T / variances) @ bends + np.eye(size) / _WIDE**2 / size
            information = (columns.T * weights) @ columns + block_diag(smoothness, np.diag(fixed))
            factors = cho_factor(information)
            self.values = cho_solve(factors, columns.T @ (weights * samples.values))
            variances = (2 * (_BEND * unit) ** 2 + (bends @ self.values[:size]) ** 2) / 3
            self.residuals = samples.values - columns @ self.values
            weights = self._weights(time)
        own = size + len(breaks)
        self.plain = samples.values - samples.errors @ self.values[own:]
        self.covariance = cho_solve(factors, np.eye(len(information)))[:own, :own]
        self.values = self.values[:own]

    def basis(self, times: np.ndarray) -> np.ndarray:
        return np.hstack((hats(times, self.knots), times[:, None] > self._dates))

    def jump(self, point: int) -> tuple[float, float]:
        """Its size and standard deviation."""
        place = self.knots.size + self.breaks.index(point)
        return float(self.values[place]), float(np.sqrt(self.covariance[place, place]))

    def draws(self, random: np.random.Generator, count: int) -> np.ndarray:
        """Unknowns that the log allows. The first are the likeliest."""
        chances = random.standard_normal((count, self.values.size))
        chances[0] = 0.0
        return np.asarray(self.values + chances @ np.linalg.cholesky(self.covariance).T)

    def _weights(self, time: np.ndarray) -> np.ndarray:
        """Errors that last for days, such as a saw-tooth, are not averaged away as noise is."""
        scores = self.residuals / self.samples.deviations
        is_sample = self.samples.deviations < _WIDE
        own = max(robust_std(scores[is_sample]), 0.3) if is_sample.any() else 1.0
        block = np.unique(time // min(WEEK / 2, np.ptp(time) / 8), return_inverse=True)[1]
        sums = np.bincount(block, np.clip(scores, -_OUTLIER * own, _OUTLIER * own))
        lasting = float(np.sqrt(np.mean(sums**2 / np.bincount(block))))
        robust = 1 / np.maximum(np.abs(scores) / (_OUTLIER * own), 1.0) ** 2
        return np.asarray(robust / (max(own, lasting) * self.samples.deviations) ** 2)
