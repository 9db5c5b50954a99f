"""Generalised least squares for the fouling at each steady point of a log, one point at a time.

The fouling is left free at every point. What it cannot explain of the residuals are the plant's
balances, which are evidence about the meters alone. Fouling is in 1e-4 m2 K/W. A meter's error is
in K for a temperature, and otherwise a fraction of the reading.

A *section* is the brine heater, the heat recovery stages or the heat rejection stages.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .fault_candidates import NormalEquations

# Prior standard deviations of the fouling at one point.
_FREE_FOULING_STD = 30.0  # so wide that the readings decide
_HELD_FOULING_STD = 2.0  # about the plant's own value, for a section that the meters cannot show


class WhitenedSystem(NamedTuple):
    """Each point's linearised equations, scaled so that their noise has a variance of 1.

    They read ``residuals = fouling_jacobian @ fouling + error_jacobian @ meter errors + noise``.

    Attributes
    ----------
    fouling_jacobian : ndarray, shape (points, outputs, sections)
    error_jacobian : ndarray, shape (points, outputs, meters)
    residuals : ndarray, shape (points, outputs, 1)
    """

    fouling_jacobian: np.ndarray
    error_jacobian: np.ndarray
    residuals: np.ndarray


class PointEstimates(NamedTuple):
    """The fouling that each point gives by itself, as a linear function of the meters' errors.

    Attributes
    ----------
    uncorrected : ndarray, shape (points, sections)
        The estimate if no meter has an error.
    stds : ndarray, shape (points, sections)
        Its standard deviation from noise.
    error_sensitivity : ndarray, shape (points, sections, meters)
        The apparent fouling that an error of 1 in each meter causes.
    unobservable_sensitivity : ndarray, shape (points, sections, unobservable sections)
        The estimate's error, if an unobservable section has 1 more fouling than it is held at.
    """

    uncorrected: np.ndarray
    stds: np.ndarray
    error_sensitivity: np.ndarray
    unobservable_sensitivity: np.ndarray

    def corrected(self, meter_errors: np.ndarray) -> np.ndarray:
        """Return the fouling by point and section, given the errors by point and meter."""
        return self.uncorrected - matrix_vector_products(self.error_sensitivity, meter_errors)


class _Regression(NamedTuple):
    """The regression of several columns on the fouling's Jacobian, at each point.

    The `columns` are those of the error Jacobian and, last, the residuals about the prior mean.
    `coefficients` has the fouling that best explains each, and `covariance` is the fouling's.
    """

    columns: np.ndarray
    coefficients: np.ndarray
    covariance: np.ndarray


def eliminate_fouling(
    system: WhitenedSystem,
    fouling_guess: np.ndarray,
    plant_fouling: np.ndarray,
    is_observable: np.ndarray,
) -> tuple[NormalEquations, PointEstimates]:
    """Split each point's equations into evidence about the meters and an estimate of the fouling.

    Parameters
    ----------
    system : WhitenedSystem
        The equations.
    fouling_guess : ndarray, shape (points, sections)
        The fouling about which the model was linearised, which serves as a weak prior.
    plant_fouling : ndarray, shape (sections,)
        The plant's own fouling, near which an unobservable section is held.
    is_observable : ndarray of bool, shape (sections,)
        Whether the meters determine each section's fouling.

    Returns
    -------
    equations : NormalEquations
        The normal equations of the meters' errors, with every section's fouling left free.
    estimates : PointEstimates
        The fouling at each point.
    """
    free_stds = np.full(plant_fouling.size, _FREE_FOULING_STD)
    fit = _regress_on_fouling(system, fouling_guess, free_stds)
    unexplained = fit.columns - system.fouling_jacobian @ fit.coefficients
    products = fit.columns.transpose(0, 2, 1) @ unexplained
    equations = NormalEquations(information=products[:, :-1, :-1], gradient=products[:, :-1, -1])

    # An unobservable section is held only so that the other sections can be estimated.
    prior_mean = np.where(is_observable, fouling_guess, plant_fouling)
    if not is_observable.all():
        prior_stds = np.where(is_observable, _FREE_FOULING_STD, _HELD_FOULING_STD)
        fit = _regress_on_fouling(system, prior_mean, prior_stds)
    estimates = PointEstimates(
        uncorrected=prior_mean + fit.coefficients[..., -1],
        stds=np.sqrt(np.einsum("pss->ps", fit.covariance)),
        error_sensitivity=fit.coefficients[..., :-1],
        unobservable_sensitivity=-fit.covariance[:, :, ~is_observable] / _HELD_FOULING_STD**2,
    )
    return equations, estimates


def _regress_on_fouling(
    system: WhitenedSystem, prior_mean: np.ndarray, prior_stds: np.ndarray
) -> _Regression:
    """Fit the fouling, under a Gaussian prior, to each meter's effect and to the residuals."""
    jacobian = system.fouling_jacobian
    transposed = jacobian.transpose(0, 2, 1)
    residuals = system.residuals - jacobian @ prior_mean[:, :, None]
    columns = np.concatenate((system.error_jacobian, residuals), axis=-1)
    covariance = np.linalg.inv(transposed @ jacobian + np.diag(prior_stds**-2.0))
    return _Regression(columns, covariance @ transposed @ columns, covariance)


def matrix_vector_products(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Multiply each matrix of a stack by the vector in the same place of a stack of vectors."""
    return np.asarray((matrices @ vectors[:, :, None])[:, :, 0])
