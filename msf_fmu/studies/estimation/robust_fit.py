"""Robust nonlinear least squares, with a noise level for each column and confidence intervals.

The data are a table, with a row for each sample and a column for each measured output. A *residual*
is the prediction less the measurement. Nothing here knows about plants. The caller scales the
parameters so that 1 is a large change.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from ...steady.differences import one_sided_jacobian
from .meters import robust_std

# A residual of more than this many noise levels is an outlier of the fit. It is left out of its
# column's noise estimate, and a calibration reports it. This is not `noise.SPIKE_SIGMAS`, with
# which the reconciliation tests a single reading against the plant's balances.
FIT_OUTLIER_SIGMAS = 4.0
MIN_NOISE_SAMPLES = 8  # a column needs this many for its noise to be estimated
MIN_JACKKNIFE_BLOCKS = 6
_MAX_JACKKNIFE_BLOCKS = 16

_CONFIDENCE = 0.95
_CAUCHY_SCALE = 2.385  # noise levels; keeps 95 % of least squares' efficiency on normal noise
_RIDGE_WEIGHT = 0.01  # of a pull toward the start, which is felt only where the data say nothing
_MIN_CURVATURE = 0.1  # of the loss, averaged over the residuals

_MAX_NOISE_PASSES = 6
_NOISE_TOLERANCE = 0.05  # the relative change of the noise levels at which the passes end
_RELATIVE_NOISE_FLOOR = 1e-5  # of a column's typical value; the error of the model's solver
# The relative change of the cost at which a minimisation ends.
_ROUGH_TOLERANCE = 1e-2
_FINE_TOLERANCE = 1e-6
_JACOBIAN_REUSE_DISTANCE = 0.01  # a Jacobian serves until a parameter has moved by more

# Singular values of the Jacobian, with each column scaled to a length of 1.
_NEARLY_COLLINEAR = 0.1  # for two parameters, this is a correlation of 0.99
_COLLINEAR = 0.003  # what is left below this is the error of the finite differences
_MIN_LOADING = 0.1  # a parameter with more in a singular vector takes part in it
_WIDE_HALF_WIDTH = 0.05  # near collinearity matters only if it makes an interval wider than this


@dataclass(frozen=True)
class FitResult:
    """The fitted parameters and their uncertainty.

    Attributes
    ----------
    x : ndarray
        The fitted parameters.
    half_widths : ndarray
        Half of each parameter's 95 % confidence interval. It is infinite for a parameter that the
        data do not determine.
    correlation : ndarray
        The correlation matrix of the parameters.
    confounded : list of list of int
        Groups of parameters, by index, whose effects can cancel.
    noise : ndarray
        The standard deviation of each column's noise, as given or estimated.
    converged : bool
        Whether the last minimisation met its tolerance.
    """

    x: np.ndarray
    half_widths: np.ndarray
    correlation: np.ndarray
    confounded: list[list[int]]
    noise: np.ndarray
    converged: bool


class RobustLeastSquares:
    """The problem of fitting a model's parameters to a table of measurements.

    Parameters
    ----------
    predict : callable
        Takes the parameters, and returns a table like `measured`, with NaN where the model fails.
    measured : ndarray, shape (rows, columns)
        The measurements, with NaN in the gaps.
    bounds : tuple of ndarray
        The lower and the upper bounds of the parameters.
    step : float
        The step of the finite differences.
    """

    def __init__(
        self,
        predict: Callable[[np.ndarray], np.ndarray],
        measured: np.ndarray,
        bounds: tuple[np.ndarray, np.ndarray],
        step: float,
    ) -> None:
        self._predict = predict
        self._measured = measured
        self._bounds = bounds
        self._step = step
        self._is_measured = np.isfinite(measured)
        # The row and the column of each residual.
        self._rows, self._columns = np.nonzero(self._is_measured)
        self._residual_cache: dict[bytes, np.ndarray] = {}
        self._last_jacobian: tuple[np.ndarray, np.ndarray] | None = None

    def solve(
        self, start: np.ndarray, noise: np.ndarray, unknown: np.ndarray, robust: bool
    ) -> FitResult:
        """Fit the parameters and estimate the unknown noise levels in turn, until both settle.

        Parameters
        ----------
        start : ndarray
            The first guess of the parameters.
        noise : ndarray
            The standard deviation of each column's noise, or a first guess of it.
        unknown : ndarray of bool
            Whether each column's noise is to be estimated from the residuals.
        robust : bool
            Whether to use the Cauchy loss, which discounts outliers, in place of least squares.
        """
        # The Cauchy loss ignores whatever is far off, as everything is at first. So the first fits
        # use a milder loss.
        first_loss = "soft_l1" if robust else "linear"
        final_loss = "cauchy" if robust else "linear"
        x, converged = self._minimise(start, start, noise, first_loss, _ROUGH_TOLERANCE)
        if unknown.any():
            # These weights ignore offsets. Otherwise a column in which the first fit left an offset
            # would count as noisy, and the offset would stay there.
            centred_noise = np.where(unknown, self._estimate_noise(x, centred=True), noise)
            x, converged = self._minimise(x, start, centred_noise, first_loss, _ROUGH_TOLERANCE)
        for pass_index in range(_MAX_NOISE_PASSES):
            estimate = np.where(unknown, self._estimate_noise(x), noise)
            if pass_index > 0 and np.allclose(estimate, noise, rtol=_NOISE_TOLERANCE, atol=0):
                break
            noise = estimate
            x, converged = self._minimise(x, start, noise, final_loss, _FINE_TOLERANCE)

        stds = noise[self._columns]
        residuals = self._residuals(x) / stds
        jacobian = self._jacobian(x) / stds[:, None]
        half_widths, correlation = _confidence_intervals(residuals, jacobian, self._rows, robust)
        confounded, is_undetermined = _find_confounded(jacobian, half_widths)
        half_widths[is_undetermined] = np.inf
        return FitResult(
            x=x,
            half_widths=half_widths,
            correlation=correlation,
            confounded=confounded,
            noise=noise,
            converged=converged,
        )

    def _minimise(
        self,
        guess: np.ndarray,
        ridge_centre: np.ndarray,
        noise: np.ndarray,
        loss: str,
        tolerance: float,
    ) -> tuple[np.ndarray, bool]:
        """Return the parameters of least loss at this noise, and whether the search converged."""
        stds = noise[self._columns]

        def weighted_residuals(x: np.ndarray) -> np.ndarray:
            return np.append(self._residuals(x) / stds, _RIDGE_WEIGHT * (x - ridge_centre))

        def weighted_jacobian(x: np.ndarray) -> np.ndarray:
            return np.vstack([self._jacobian(x) / stds[:, None], _RIDGE_WEIGHT * np.eye(x.size)])

        result = least_squares(
            weighted_residuals,
            guess,
            jac=weighted_jacobian,
            bounds=self._bounds,
            loss=loss,
            f_scale=_CAUCHY_SCALE,
            ftol=tolerance,
            xtol=1e-5,
            max_nfev=100,
        )
        return result.x, result.success

    def _residuals(self, x: np.ndarray) -> np.ndarray:
        """Return the residual of each measurement. Recent results are cached, as a run is slow."""
        key = x.tobytes()
        if key not in self._residual_cache:
            cache_size = 2 * x.size + 8  # a Jacobian's steps to both sides, and a few more
            self._residual_cache = dict(list(self._residual_cache.items())[-cache_size:])
            self._residual_cache[key] = (self._predict(x) - self._measured)[self._is_measured]
        return self._residual_cache[key]

    def _jacobian(self, x: np.ndarray) -> np.ndarray:
        """Return the residuals' Jacobian, which is the last one again if `x` has hardly moved."""
        if self._last_jacobian is not None:
            last_x, jacobian = self._last_jacobian
            if np.abs(x - last_x).max() <= _JACOBIAN_REUSE_DISTANCE:
                return jacobian
        jacobian = one_sided_jacobian(self._residuals, x, self._bounds, self._step)
        self._last_jacobian = (x.copy(), jacobian)
        return jacobian

    def _estimate_noise(self, x: np.ndarray, centred: bool = False) -> np.ndarray:
        """Return each column's root-mean-square residual, without its outliers.

        An offset counts as noise, unless `centred` is set. The result is corrected for the degrees
        of freedom that the fit has used.
        """
        residuals = self._residuals(x)
        levels = np.ones(self._measured.shape[1])
        for column in np.unique(self._columns):
            values = residuals[self._columns == column]
            if centred:
                values = values - np.median(values)
            inliers = values[np.abs(values) <= FIT_OUTLIER_SIGMAS * robust_std(values)]
            floor = _RELATIVE_NOISE_FLOOR * np.nanmedian(np.abs(self._measured[:, column]))
            levels[column] = max(np.sqrt(np.mean(inliers**2)), floor, 1e-12)
        degrees_of_freedom = max(residuals.size - x.size, 1)
        return levels * np.sqrt(residuals.size / degrees_of_freedom)


def _confidence_intervals(
    residuals: np.ndarray, jacobian: np.ndarray, rows: np.ndarray, robust: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the half-width of each parameter's interval, and the parameters' correlation matrix.

    The residuals and the Jacobian are in noise levels, and `rows` has each residual's row. The
    interval is the wider of two: an M-estimator's asymptotic one, which assumes independent errors,
    and a block jackknife's, which does not.
    """
    count, parameter_count = jacobian.shape
    weights = 1 / (1 + (residuals / _CAUCHY_SCALE) ** 2) if robust else np.ones(count)
    # The first derivative of the loss at each residual, and the mean of its second derivative.
    influences = weights * residuals
    curvature = max(float(np.mean(weights * (2 * weights - 1))), _MIN_CURVATURE)
    degrees_of_freedom = max(count - parameter_count, 1)
    variance = max(float(influences @ influences) / degrees_of_freedom / curvature**2, 1.0)
    covariance = _regularised_inverse(jacobian.T @ jacobian / variance)
    stds = np.sqrt(np.diag(covariance))
    half_widths = _t_quantile(degrees_of_freedom) * stds

    block_count = min(np.unique(rows).size, _MAX_JACKKNIFE_BLOCKS)
    if block_count >= MIN_JACKKNIFE_BLOCKS:
        jackknife_stds = _jackknife_stds(influences, jacobian, curvature, rows, block_count)
        half_widths = np.maximum(half_widths, _t_quantile(block_count - 1) * jackknife_stds)
    return half_widths, covariance / np.outer(stds, stds)


def _jackknife_stds(
    influences: np.ndarray,
    jacobian: np.ndarray,
    curvature: float,
    rows: np.ndarray,
    block_count: int,
) -> np.ndarray:
    """Return standard errors from how the linearised fit moves as each block of rows is left out.

    Whole blocks are left out because errors go together: a noisy input disturbs all of a row's
    outputs, and a drifting sensor disturbs neighbouring rows.
    """
    shifts = []
    for block in np.array_split(np.unique(rows), block_count):
        is_left_out = np.isin(rows, block)
        kept = jacobian[~is_left_out]
        inverse_hessian = _regularised_inverse(curvature * kept.T @ kept)
        shifts.append(inverse_hessian @ jacobian[is_left_out].T @ influences[is_left_out])
    return np.sqrt(block_count - 1) * np.std(shifts, axis=0)


def _find_confounded(
    jacobian: np.ndarray, half_widths: np.ndarray
) -> tuple[list[list[int]], np.ndarray]:
    """Return the groups of parameters whose effects can cancel, and a mask of the undetermined.

    A parameter is undetermined if it has no effect, or if its effect is collinear with others'.
    """
    norms = np.linalg.norm(jacobian, axis=0)
    is_undetermined = norms < _RIDGE_WEIGHT
    effective = np.flatnonzero(~is_undetermined)
    directions = jacobian[:, effective] / norms[effective]
    # The eigenvalues are the squares of the singular values.
    eigenvalues, eigenvectors = np.linalg.eigh(directions.T @ directions)
    groups: list[set[int]] = []
    for eigenvalue, eigenvector in zip(eigenvalues, eigenvectors.T, strict=True):
        members = effective[np.abs(eigenvector) > _MIN_LOADING]
        if eigenvalue < _COLLINEAR**2:
            is_undetermined[members] = True
            groups = _merge_group(groups, set(members.tolist()))
        elif eigenvalue < _NEARLY_COLLINEAR**2 and half_widths[members].max() > _WIDE_HALF_WIDTH:
            groups = _merge_group(groups, set(members.tolist()))
    return [sorted(group) for group in groups], is_undetermined


def _merge_group(groups: list[set[int]], new_group: set[int]) -> list[set[int]]:
    """Return the groups with a new one added, joined with all those that it overlaps."""
    separate = [group for group in groups if not group & new_group]
    overlapping = [group for group in groups if group & new_group]
    return [*separate, new_group.union(*overlapping)]


def _regularised_inverse(information: np.ndarray) -> np.ndarray:
    """Invert an information matrix, with the ridge added so that it is never singular."""
    # The second term keeps the ridge from being lost to rounding beside a large diagonal.
    ridge = _RIDGE_WEIGHT**2 + 1e-13 * np.diag(information)
    return np.linalg.inv(information + np.diag(ridge))


def _t_quantile(degrees_of_freedom: int) -> float:
    """Return Student's t for a two-sided 95 % confidence interval."""
    return float(stdtrit(degrees_of_freedom, (1 + _CONFIDENCE) / 2))
