"""Each meter's noise, from the balances alone. An input's noise shows in every output."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

from ...plant.variables import Variable
from .meters import TYPICAL_NOISE, size

_SPIKE = 4.5  # standard deviations
_FEWEST = 10  # readings that show a meter's noise
_LASTING = 41  # points, of which most must share an error
_LEAST_NOISE = 0.1  # of the usual
# Times the usual noise: what is known of an input that was not read, and of such an output.
_UNREAD_INPUT, _UNREAD_OUTPUT = 100.0, 1e4


class Noise:
    """Misfits are `effects` times the meters' errors. Inputs come first among the meters.

    `readings` have a row for each point, and NaN where there is none.
    """

    def __init__(self, meters: Sequence[Variable], readings: np.ndarray) -> None:
        self.usual, self.is_read = TYPICAL_NOISE.each(meters), np.isfinite(readings)
        self.levels = self.usual.copy()
        self._inputs = sum(meter.causality == "input" for meter in meters)
        self._unread = _UNREAD_OUTPUT * self.usual
        self._unread[: self._inputs] = [*map(_unread_input, meters[: self._inputs], readings.T)]
        self.is_spike = np.zeros_like(self.is_read)
        self.is_odd = np.zeros(len(readings), bool)  # no one meter explains the point

    def take(self, effects: np.ndarray) -> None:
        self.effects = effects
        self._whitening = np.linalg.inv(np.linalg.cholesky(self._covariance()))

    def estimate(self, residuals: np.ndarray) -> None:
        """By maximum likelihood, without the spikes. What lasts is no noise, and is taken out."""
        is_read = self.is_read[:, self._inputs :]
        centred = np.zeros_like(residuals)
        for own, column, rows in zip(centred.T, residuals.T, is_read.T, strict=True):
            own[rows] = column[rows] - median_filter(column[rows], _LASTING, mode="reflect")
        for _ in range(2):
            for _ in range(5):
                scores, weights = self._scores(centred)
                weights = weights * self.is_used
                squares = (np.minimum(scores**2, _SPIKE**2) * weights).sum(axis=0)
                ratio = (squares + 1e-9) / (weights.sum(axis=0) + 1e-9)
                ratio[self.is_read.sum(axis=0) < _FEWEST] = 1.0
                self.levels = np.maximum(self.levels * np.sqrt(ratio), _LEAST_NOISE * self.usual)
            self._find_spikes(centred)
        self.take(self.effects)

    @property
    def is_used(self) -> np.ndarray:
        is_used = self.is_read & ~self.is_spike
        is_used[self.is_odd, self._inputs :] = False
        return is_used

    def white(self, columns: np.ndarray) -> np.ndarray:
        """Changes in each point's misfits, along a last axis, in units of independent noise."""
        return self._whitening @ columns

    def errors(self, residuals: np.ndarray) -> np.ndarray:
        """Each meter's likeliest error at each point."""
        scores, weights = self._scores(residuals)
        return self._deviations() ** 2 * scores * np.sqrt(weights)

    def _find_spikes(self, residuals: np.ndarray) -> None:
        self.is_spike[:], self.is_odd[:] = False, False
        for _ in range(3):
            scores = np.abs(self._scores(residuals)[0]) * self.is_used
            points = np.flatnonzero(scores.max(axis=1) > _SPIKE)
            self.is_spike[points, scores[points].argmax(axis=1)] = True
        self.is_odd = self.is_spike.sum(axis=1) > 2
        self.is_spike[self.is_odd] = False

    def _deviations(self) -> np.ndarray:
        return np.where(self.is_used, self.levels, self._unread)

    def _covariance(self) -> np.ndarray:
        scaled = self.effects * self._deviations()[:, None, :]
        return scaled @ scaled.transpose(0, 2, 1)

    def _scores(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How plainly each meter alone would explain each point, and the weight of that."""
        weighted = np.linalg.solve(self._covariance(), self.effects)
        weights = np.maximum((weighted * self.effects).sum(axis=1), 1e-30)
        return np.einsum("poj,po->pj", weighted, residuals) / np.sqrt(weights), weights


def _unread_input(meter: Variable, readings: np.ndarray) -> float:
    """Between its readings it stays about within their range, as a laboratory's salinity does."""
    usual, read = TYPICAL_NOISE.for_quantity(meter.quantity), readings[np.isfinite(readings)]
    if not read.size:
        return _UNREAD_INPUT * usual
    return float(min(2 * np.std(read) / np.mean(size(meter, read)) + usual, _UNREAD_INPUT * usual))
