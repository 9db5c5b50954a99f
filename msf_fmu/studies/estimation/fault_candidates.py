"""The normal equations of a log, for its systematic errors and for every fault that it might have.

A *candidate* is one possible fault: one meter with one profile through time, and an unknown size.
Candidates are numbered ``profile index * number of meters + meter index``. The *systematic errors*
are those that a sound plant has too.

The log-likelihood of unknowns x is ``gradient @ x - x @ information @ x / 2``, but for a constant.
The sums over the log are made once here, so that a search can score any set of candidates cheaply.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .fault_profiles import FAULT_KINDS, ProfileLibrary
from .meters import robust_std
from .systematic_errors import SystematicErrors
from .time_basis import DAY

# Assumed prior probabilities: that a meter has a fault, and that it has one which jumps at one of
# its recorded recalibrations.
FAULT_PROBABILITY = 0.02
_RECALIBRATION_JUMP_PROBABILITY = 0.02

# The blocks of points whose means show errors that last longer than noise does.
_BLOCK_LENGTH = 3.5 * DAY
_MIN_BLOCKS = 12


class NormalEquations(NamedTuple):
    """The normal equations for the meters' errors, at each steady point of a log.

    Attributes
    ----------
    information : ndarray, shape (points, meters, meters)
        The information matrix, ``J.T @ J`` for the whitened Jacobian J.
    gradient : ndarray, shape (points, meters)
        The gradient of the log-likelihood at zero error, ``J.T @ r`` for the whitened residuals r.
    """

    information: np.ndarray
    gradient: np.ndarray

    def corrected_for_autocorrelation(self, time: np.ndarray | None) -> NormalEquations:
        """Return the equations with less weight, if the errors are correlated over days.

        Such errors do not average out as noise does. Each meter's error is estimated in blocks of a
        few days. If successive blocks differ by more than noise explains, all variances are
        inflated by the worst meter's excess. Points with no `time` are left as they are.
        """
        if time is None:
            return self
        block_count = int(np.clip(np.ptp(time) / _BLOCK_LENGTH, _MIN_BLOCKS, time.size // 2))
        block_starts = np.linspace(0, time.size, block_count, endpoint=False).astype(int)
        diagonals = np.einsum("pmm->pm", self.information)
        weights = np.add.reduceat(diagonals, block_starts) + 1e-9  # never zero
        block_errors = np.add.reduceat(self.gradient, block_starts) / weights
        z_scores = np.diff(block_errors, axis=0) / np.sqrt(1 / weights[1:] + 1 / weights[:-1])
        # The scatter of a few blocks may exceed 1 by chance, so that much is not counted.
        chance_margin = 1 + 2 / block_count**0.5
        worst_scatter = max(robust_std(meter_scores) for meter_scores in z_scores.T)
        variance_inflation = max(worst_scatter / chance_margin, 1.0) ** 2
        return NormalEquations(
            information=self.information / variance_inflation,
            gradient=self.gradient / variance_inflation,
        )


class FaultCandidates:
    """The sums over the log for the systematic errors and for each candidate fault.

    Parameters
    ----------
    equations : NormalEquations
        What each point says about the meters' errors.
    systematic : SystematicErrors
        The linear model of the systematic errors.
    library : ProfileLibrary
        The profiles that a fault may have.
    fault_stds : ndarray, shape (meters,)
        The prior standard deviation of the size of each meter's fault, or 0 if it can have none.
    recalibrations : iterable of (float, int)
        The time in s, and the meter's index, of each recorded recalibration.

    Attributes
    ----------
    systematic_information, systematic_gradient : ndarray
        The normal equations of the systematic errors' coefficients, without their prior.
    cross_information : ndarray, shape (candidates, coefficients)
        The block of the information matrix that joins the candidates to those coefficients.
    information_diagonal, gradient : ndarray, shape (candidates,)
        Each candidate's own normal equation.
    prior_variances, log_priors : ndarray, shape (candidates,)
        The prior variance of each candidate's size, and the logarithm of its prior probability.
    family_of : list of int
        The family of each profile. A family is the profiles of one kind that end, or that do not.
    families : dict
        The indices of the profiles in each family.
    """

    def __init__(
        self,
        equations: NormalEquations,
        systematic: SystematicErrors,
        library: ProfileLibrary,
        fault_stds: np.ndarray,
        recalibrations: Iterable[tuple[float, int]],
    ) -> None:
        self.systematic = systematic
        self.library = library
        self.meter_count = fault_stds.size

        coefficient_count = systematic.prior_means.size
        weighted_basis = equations.information @ systematic.basis
        flat_basis = systematic.basis.reshape(-1, coefficient_count)
        self.systematic_information = flat_basis.T @ weighted_basis.reshape(flat_basis.shape)
        self.systematic_gradient = flat_basis.T @ equations.gradient.ravel()

        shapes = library.shapes
        self._information_by_bin = library.sum_by_bin(equations.information)
        cross_information = np.tensordot(shapes, library.sum_by_bin(weighted_basis), 1)
        self.cross_information = cross_information.reshape(-1, coefficient_count)
        self.gradient = (shapes @ library.sum_by_bin(equations.gradient)).ravel()
        diagonals_by_bin = np.einsum("bmm->bm", self._information_by_bin)
        self.information_diagonal = (shapes**2 @ diagonals_by_bin).ravel()

        # A meter that can have no fault has a prior probability of 0, so any variance will do.
        can_fail = fault_stds > 0
        self.prior_variances = np.tile(np.where(can_fail, fault_stds, 1.0) ** 2, len(shapes))
        self.log_priors = _log_priors(library, can_fail, recalibrations)

        self.family_of = [
            2 * FAULT_KINDS.index(profile.kind) + int(profile.is_recalibrated)
            for profile in library.profiles
        ]
        self.families = {
            family: np.flatnonzero(np.equal(self.family_of, family))
            for family in sorted(set(self.family_of))
        }

    def number(self, profile: int, meter: int) -> int:
        """Return the number of the candidate with this profile's index and this meter's index."""
        return profile * self.meter_count + meter

    def profile_and_meter(self, candidate: int) -> tuple[int, int]:
        """Return the index of a candidate's profile, and that of its meter."""
        return divmod(candidate, self.meter_count)

    def information_row(self, candidate: int) -> np.ndarray:
        """Return one candidate's row of the information matrix of all candidates."""
        profile, meter = self.profile_and_meter(candidate)
        shapes = self.library.shapes
        weighted = shapes[profile, :, None] * self._information_by_bin[:, meter]
        return np.asarray(shapes @ weighted).ravel()


def _log_priors(
    library: ProfileLibrary, can_fail: np.ndarray, recalibrations: Iterable[tuple[float, int]]
) -> np.ndarray:
    """Return the logarithm of each candidate's prior probability."""
    by_profile = np.log(FAULT_PROBABILITY) + library.log_priors[:, None]
    log_priors = np.where(can_fail, by_profile, -np.inf)
    for time, meter in recalibrations:
        jumping = library.profiles_jumping_at(time)
        log_priors[jumping, meter] = np.log(_RECALIBRATION_JUMP_PROBABILITY)
    return log_priors.ravel()
