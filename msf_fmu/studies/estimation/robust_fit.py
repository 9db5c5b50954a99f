"""Robust least squares with a noise level for each column, and the uncertainty of its answer.

Nothing here knows of plants. Parameters are scaled so that 1 is a large change.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from ...steady.differences import one_sided_slopes
from .meters import robust_std

CONFIDENCE = 0.95
CAUCHY_WIDTH = 2.385  # noise levels; keeps 95 % of least squares' efficiency on normal noise
FIT_OUTLIER_SIGMAS = 4.0  # noise levels
MIN_NOISE_SAMPLES = 8  # that tell a column's noise
MAX_PASSES = 6
ROUGH, FINE = 1e-2, 1e-6  # change of the cost at which a pass ends
SLOPES_HOLD = 0.01  # distance over which finite differences serve again
ANCHOR = 0.01  # a pull to the start, felt only where the data say nothing
MIN_JACKKNIFE_BLOCKS, MAX_BLOCKS = 6, 16
# Singular values of the sensitivities, each scaled to length 1. For a pair, 0.1 is a correlation
# of 0.99. Below the second, what is left is the error of the finite differences.
ALIKE, SAME = 0.1, 0.003
WIDE = 0.05  # half an interval, of a parameter's scale


@dataclass(frozen=True)
class FitResult:
    """`half_widths` is infinite for a parameter that the data do not determine."""

    x: np.ndarray
    half_widths: np.ndarray
    correlation: np.ndarray
    confounded: list[list[int]]
    noise: np.ndarray
    converged: bool


class RobustLeastSquares:
    """`predict` gives a table like `measured`, with NaN where the model fails."""

    def __init__(
        self,
        predict: Callable[[np.ndarray], np.ndarray],
        measured: np.ndarray,
        bounds: tuple[np.ndarray, np.ndarray],
        step: float,
    ) -> None:
        self._predict, self._measured, self._bounds, self._step = predict, measured, bounds, step
        self._present = np.isfinite(measured)
        self._rows, self._columns = np.nonzero(self._present)
        self._errors_at: dict[bytes, np.ndarray] = {}
        self._slopes_at: tuple[np.ndarray, np.ndarray] | None = None

    def solve(
        self, start: np.ndarray, noise: np.ndarray, unknown: np.ndarray, robust: bool
    ) -> FitResult:
        """Fit, estimate the `unknown` columns' noise from the errors, and repeat until it holds."""
        # The Cauchy loss ignores whatever is far off, as all is at first: so start gently.
        gentle = "soft_l1" if robust else "linear"
        x, converged = self._minimise(start, start, noise, gentle, ROUGH)
        if unknown.any():
            # Weights blind to offsets, or an offset that the first fit misplaced would stay there.
            spread = np.where(unknown, self._noise(x, centred=True), noise)
            x, converged = self._minimise(x, start, spread, gentle, ROUGH)
        for done in range(MAX_PASSES):
            estimate = np.where(unknown, self._noise(x), noise)
            if done and np.allclose(estimate, noise, rtol=0.05, atol=0):
                break
            noise = estimate
            x, converged = self._minimise(x, start, noise, "cauchy" if robust else "linear", FINE)
        level = noise[self._columns]
        errors, slopes = self._errors(x) / level, self._slopes(x) / level[:, None]
        return FitResult(x, *_uncertainty(errors, slopes, self._rows, robust), noise, converged)

    def _minimise(
        self, x: np.ndarray, anchor: np.ndarray, noise: np.ndarray, loss: str, tolerance: float
    ) -> tuple[np.ndarray, bool]:
        level = noise[self._columns]
        result = least_squares(
            lambda x: np.append(self._errors(x) / level, ANCHOR * (x - anchor)),
            x,
            lambda x: np.vstack([self._slopes(x) / level[:, None], ANCHOR * np.eye(x.size)]),
            bounds=self._bounds,
            loss=loss,
            f_scale=CAUCHY_WIDTH,
            ftol=tolerance,
            xtol=1e-5,
            max_nfev=100,
        )
        return result.x, result.success

    def _errors(self, x: np.ndarray) -> np.ndarray:
        if x.tobytes() not in self._errors_at:
            self._errors_at = dict(list(self._errors_at.items())[-2 * x.size - 8 :])
            self._errors_at[x.tobytes()] = (self._predict(x) - self._measured)[self._present]
        return self._errors_at[x.tobytes()]

    def _slopes(self, x: np.ndarray) -> np.ndarray:
        if self._slopes_at is None or np.abs(x - self._slopes_at[0]).max() > SLOPES_HOLD:
            self._slopes_at = x.copy(), one_sided_slopes(self._errors, x, self._bounds, self._step)
        return self._slopes_at[1]

    def _noise(self, x: np.ndarray, centred: bool = False) -> np.ndarray:
        """Each column's RMS error without its outliers. An offset counts, unless `centred`."""
        errors = self._errors(x)
        levels = np.ones(self._measured.shape[1])
        for column in np.unique(self._columns):
            own = errors[self._columns == column]
            own = np.abs(own - np.median(own) if centred else own)
            usual = own[own <= FIT_OUTLIER_SIGMAS * robust_std(own)]
            floor = 1e-5 * np.nanmedian(np.abs(self._measured[:, column]))  # the solver's error
            levels[column] = max(np.sqrt(np.mean(usual**2)), floor, 1e-12)
        return levels * np.sqrt(errors.size / max(errors.size - x.size, 1))


def _uncertainty(
    errors: np.ndarray, slopes: np.ndarray, rows: np.ndarray, robust: bool
) -> tuple[np.ndarray, np.ndarray, list[list[int]]]:
    """The wider of two intervals: for independent errors, and for errors that go together."""
    count, size = slopes.shape
    weights = 1 / (1 + (errors / CAUCHY_WIDTH) ** 2) if robust else np.ones(count)
    pulls = weights * errors
    curvature = max(float(np.mean(weights * (2 * weights - 1))), 0.1)
    freedom = max(count - size, 1)
    variance = max(float(pulls @ pulls) / freedom / curvature**2, 1.0)
    covariance = _inverse(slopes.T @ slopes / variance)
    deviations = np.sqrt(np.diag(covariance))
    half_widths = _student(freedom) * deviations
    blocks = min(np.unique(rows).size, MAX_BLOCKS)
    if blocks >= MIN_JACKKNIFE_BLOCKS:
        spread = _jackknife(pulls, slopes, curvature, rows, blocks)
        half_widths = np.maximum(half_widths, _student(blocks - 1) * spread)
    confounded, undetermined = _confounded(slopes, half_widths)
    half_widths[undetermined] = np.inf
    return half_widths, covariance / np.outer(deviations, deviations), confounded


def _jackknife(
    pulls: np.ndarray, slopes: np.ndarray, curvature: float, rows: np.ndarray, blocks: int
) -> np.ndarray:
    """Standard errors from how the linearised fit moves as each block of rows is left out.

    A noisy input disturbs all of a row's outputs, and a drifting sensor those of its neighbours.
    """
    moves = []
    for block in np.array_split(np.unique(rows), blocks):
        out = np.isin(rows, block)
        rest = slopes[~out]
        moves.append(_inverse(curvature * rest.T @ rest) @ slopes[out].T @ pulls[out])
    return np.sqrt(blocks - 1) * np.std(moves, axis=0)


def _confounded(slopes: np.ndarray, half_widths: np.ndarray) -> tuple[list[list[int]], np.ndarray]:
    """Groups of parameters whose effects can cancel, and a mask of those left undetermined."""
    lengths = np.linalg.norm(slopes, axis=0)
    undetermined = lengths < ANCHOR
    felt = np.flatnonzero(~undetermined)
    directions = slopes[:, felt] / lengths[felt]
    squares, combinations = np.linalg.eigh(directions.T @ directions)
    groups: list[set[int]] = []
    for square, combination in zip(squares, combinations.T, strict=True):
        members = felt[np.abs(combination) > 0.1]
        undetermined[members] |= square < SAME**2
        if square < SAME**2 or (square < ALIKE**2 and half_widths[members].max() > WIDE):
            group = set(members.tolist())
            joined = group.union(*(other for other in groups if other & group))
            groups = [*(other for other in groups if not other & group), joined]
    return [sorted(group) for group in groups], undetermined


def _inverse(information: np.ndarray) -> np.ndarray:
    ridge = ANCHOR**2 + 1e-13 * np.diag(information)  # the second term outlasts rounding
    return np.linalg.inv(information + np.diag(ridge))


def _student(freedom: int) -> float:
    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))


Problem = RobustLeastSquares  # TRANSITIONAL: Problem -> RobustLeastSquares
Fit = FitResult  # TRANSITIONAL: Fit -> FitResult
OUTLIER = FIT_OUTLIER_SIGMAS  # TRANSITIONAL: OUTLIER -> FIT_OUTLIER_SIGMAS
MIN_SAMPLES = MIN_NOISE_SAMPLES  # TRANSITIONAL: MIN_SAMPLES -> MIN_NOISE_SAMPLES
MIN_BLOCKS = MIN_JACKKNIFE_BLOCKS  # TRANSITIONAL: MIN_BLOCKS -> MIN_JACKKNIFE_BLOCKS
