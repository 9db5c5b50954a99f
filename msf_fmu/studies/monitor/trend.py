"""A robust smoothing spline for one section's fouling through time, with jumps at given points.

A *point* is one steady operating point of the log, at which the fouling has been estimated. The
trend is linear between weekly knots. Its second differences, or *bends*, have a heavy-tailed prior,
so that it is stiff while scale grows and still follows an upset. It is fitted by iteratively
reweighted least squares.

Times are in s, and fouling is in 1e-4 m2 K/W.

A *section* is the brine heater, the heat recovery stages or the heat rejection stages.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, cho_factor, cho_solve

from ..estimation.meters import robust_std
from ..estimation.time_basis import WEEK, hat_basis

_MIN_KNOT_INTERVALS = 8
_REWEIGHTING_PASSES = 5
_LEVEL_PRIOR_STD = 10.0  # of the fouling's level and of each jump; so wide that the data decide
# The prior scale of a bend between weekly knots, as a fraction of the section's resistance. The
# first pass uses a looser one.
_BEND_SCALE = 0.004
_FIRST_BEND_SCALE = 0.05
_BEND_DEGREES_OF_FREEDOM = 2  # of Student's t distribution

# A point loses weight if it is more than this many standard deviations from the trend.
_DOWNWEIGHT_SIGMAS = 3.0
_MIN_SCATTER = 0.3  # the least scatter of the points, over their stated standard deviations
# Errors that last are measured in blocks of this length, or shorter ones if there would be too few.
_BLOCK_LENGTH = WEEK / 2
_MIN_BLOCKS = 8


class FoulingSamples(NamedTuple):
    """One section's fouling, as estimated at each point by itself.

    Attributes
    ----------
    values, stds : ndarray, shape (points,)
        The estimates, and their standard deviations from noise.
    error_modes : ndarray, shape (points, modes)
        Each column is a pattern in which all estimates may be off together, by one standard
        deviation: through a meter's error, for example, or with the operating point.
    resistance : float
        The section's whole thermal resistance 1/U, fouling included.
    """

    values: np.ndarray
    stds: np.ndarray
    error_modes: np.ndarray
    resistance: float


class FoulingTrend:
    """The trend of one section's fouling, which is fitted when the object is made.

    Parameters
    ----------
    time : ndarray
        The time of each point, in order.
    samples : FoulingSamples
        The fouling at each point.
    jump_points : sequence of int
        The trend may jump just before each of these points.

    Attributes
    ----------
    knots : ndarray
        The times of the knots.
    coefficients, covariance : ndarray
        The posterior mean and covariance of the value at each knot, and then of each jump's size.
    corrected_values : ndarray
        The samples less the fitted error modes.
    residuals : ndarray
        The corrected values less the trend.
    """

    def __init__(
        self, time: np.ndarray, samples: FoulingSamples, jump_points: Sequence[int]
    ) -> None:
        self.samples = samples
        self.jump_points = list(jump_points)
        self._jump_times = np.array([time[point - 1 : point + 1].mean() for point in jump_points])
        interval_count = max(int(np.ceil(np.ptp(time) / WEEK)), _MIN_KNOT_INTERVALS)
        self.knots = np.linspace(time[0], time[-1], interval_count + 1)
        self._fit(time)

    def basis(self, times: np.ndarray) -> np.ndarray:
        """Return the matrix that turns the coefficients into the trend's values at these times."""
        is_after_jump = times[:, None] > self._jump_times
        return np.hstack((hat_basis(times, self.knots), is_after_jump))

    def jump_at(self, point: int) -> tuple[float, float]:
        """Return the size and the standard deviation of the jump at one of the `jump_points`."""
        index = self.knots.size + self.jump_points.index(point)
        return float(self.coefficients[index]), float(np.sqrt(self.covariance[index, index]))

    def sample_coefficients(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Return `count` rows of coefficients from the posterior. The first row is its mean."""
        normals = rng.standard_normal((count, self.coefficients.size))
        normals[0] = 0.0
        return np.asarray(self.coefficients + normals @ np.linalg.cholesky(self.covariance).T)

    def _fit(self, time: np.ndarray) -> None:
        """Fit the knots, the jumps and the error modes together, and store the results."""
        samples = self.samples
        knot_count = self.knots.size
        jump_count = len(self.jump_points)
        design = np.hstack((self.basis(time), samples.error_modes))
        second_difference = np.diff(np.eye(knot_count), 2, axis=0)
        # If the rate of growth is a random walk, a bend scales with the knots' spacing to the 1.5.
        bend_unit = samples.resistance * ((self.knots[1] - self.knots[0]) / WEEK) ** 1.5
        level_prior = np.eye(knot_count) / _LEVEL_PRIOR_STD**2 / knot_count
        jump_prior = _LEVEL_PRIOR_STD**-2 * np.eye(jump_count)
        mode_prior = np.eye(samples.error_modes.shape[1])

        bend_variances = np.full(knot_count - 2, (_FIRST_BEND_SCALE * bend_unit) ** 2)
        weights = samples.stds**-2
        for _ in range(_REWEIGHTING_PASSES):
            knot_prior = (second_difference.T / bend_variances) @ second_difference + level_prior
            prior_information = block_diag(knot_prior, jump_prior, mode_prior)
            cholesky = cho_factor((design.T * weights) @ design + prior_information)
            solution = cho_solve(cholesky, design.T @ (weights * samples.values))
            self.residuals = samples.values - design @ solution
            bends = second_difference @ solution[:knot_count]
            bend_variances = _student_t_variances(bends, scale=_BEND_SCALE * bend_unit)
            weights = self._robust_weights(time)

        trend_size = knot_count + jump_count
        self.coefficients = solution[:trend_size]
        self.covariance = cho_solve(cholesky, np.eye(solution.size))[:trend_size, :trend_size]
        self.corrected_values = samples.values - samples.error_modes @ solution[trend_size:]

    def _robust_weights(self, time: np.ndarray) -> np.ndarray:
        """Return each point's weight for the next pass, from the present residuals.

        An outlier loses weight. All points lose weight if the residuals last for days, as the
        sawtooth of ball cleaning does, because such errors do not average out as noise does.
        """
        stds = self.samples.stds
        z_scores = self.residuals / stds
        is_informative = stds < _LEVEL_PRIOR_STD
        scatter = 1.0
        if is_informative.any():
            scatter = max(robust_std(z_scores[is_informative]), _MIN_SCATTER)
        outlier_limit = _DOWNWEIGHT_SIGMAS * scatter

        # The method of batch means: for independent errors, this equals the points' scatter.
        block_length = min(_BLOCK_LENGTH, np.ptp(time) / _MIN_BLOCKS)
        _, block_of_point = np.unique(time // block_length, return_inverse=True)
        block_sums = np.bincount(block_of_point, np.clip(z_scores, -outlier_limit, outlier_limit))
        block_scatter = float(np.sqrt(np.mean(block_sums**2 / np.bincount(block_of_point))))

        outlier_factors = 1 / np.maximum(np.abs(z_scores) / outlier_limit, 1.0) ** 2
        return np.asarray(outlier_factors / (max(scatter, block_scatter) * stds) ** 2)


def _student_t_variances(bends: np.ndarray, scale: float) -> np.ndarray:
    """Return the variances with which the next least-squares pass imitates a Student's t prior."""
    freedom = _BEND_DEGREES_OF_FREEDOM
    return (freedom * scale**2 + bends**2) / (freedom + 1)
