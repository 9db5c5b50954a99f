"""Bayesian model selection: which sets of meter faults explain a log, and how probable each is.

A *candidate* is one possible fault: one meter with one profile through time, and an unknown size. A
*hypothesis* is a set of candidates, on top of the *systematic errors* that a sound plant has too.
The model is linear and all priors are Gaussian, so the marginal likelihood of a set has a closed
form. A set's *score* is the logarithm of its posterior odds against the set with no faults.

There are too many sets to score them all, so a beam search grows them by one fault at a time. A
*family* is the profiles of one kind, such as all steps that last. Of the sets that have the same
meters and families, and differ only in their dates, the search keeps the best.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .fault_candidates import FAULT_PROBABILITY, FaultCandidates
from .fault_profiles import Fault
from .systematic_errors import NO_METER

_MAX_FAULTY_METERS = 3
_MAX_FAULTS = 5  # a meter that drifts and is then recalibrated has two
_FURTHER_FAULT_PROBABILITY = 0.2  # that a faulty meter has another fault; assumed
_STOP_MARGIN = 8.0  # the search ends when all its largest sets score this far below the best
_MAX_HYPOTHESES = 60
_MIN_PROBABILITY = 2e-4  # of a hypothesis that is kept

FaultSet = tuple[int, ...]  # the numbers of its candidates
ScoredSet = tuple[FaultSet, float]


class PriorScale(NamedTuple):
    """Factors on the prior standard deviations of the model's and the meters' systematic errors."""

    model: float
    meters: float


@dataclass(frozen=True)
class Hypothesis:
    """One set of faults, with the posterior distribution of its coefficients.

    Attributes
    ----------
    probability : float
        The posterior probability of this set.
    faults : list of Fault
        The faults, with their estimated sizes.
    coefficients, covariance : ndarray
        The posterior mean and covariance: of the systematic errors' coefficients, and then of the
        faults' sizes.
    """

    probability: float
    faults: list[Fault]
    coefficients: np.ndarray
    covariance: np.ndarray

    def gross_error(self, meter: int) -> np.ndarray:
        """Return the sum of one meter's faults at each point of the log."""
        errors = [fault.size * fault.shape for fault in self.faults if fault.meter == meter]
        return np.asarray(sum(errors))

    def meter_errors(
        self, systematic_basis: np.ndarray, coefficients: np.ndarray | None = None
    ) -> np.ndarray:
        """Return the systematic errors plus the faults, by point and meter.

        Parameters
        ----------
        systematic_basis : ndarray, shape (points, meters, systematic coefficients)
            The meter errors that each systematic coefficient stands for.
        coefficients : ndarray, optional
            Values to use in place of the posterior mean, such as a random draw.
        """
        if coefficients is None:
            coefficients = self.coefficients
        systematic_count = systematic_basis.shape[-1]
        errors = systematic_basis @ coefficients[:systematic_count]
        for fault, size in zip(self.faults, coefficients[systematic_count:], strict=True):
            errors[:, fault.meter] += size * fault.shape
        return np.asarray(errors)


class ModelSelection:
    """A beam search over sets of faults, which runs when the object is made.

    Parameters
    ----------
    candidates : FaultCandidates
        The log's normal equations.
    prior_scale : PriorScale
        How large the systematic errors may be, relative to their usual priors.
    beam_width : int
        The number of sets of each size that are grown further.

    Attributes
    ----------
    log_evidence : float
        The logarithm of the log's marginal likelihood, over all sets that were found, but for a
        constant. It serves to compare one `prior_scale` with another.
    """

    def __init__(
        self, candidates: FaultCandidates, prior_scale: PriorScale, beam_width: int
    ) -> None:
        self._candidates = candidates
        systematic = candidates.systematic

        # The posterior of the systematic errors, if there is no fault.
        is_model_error = systematic.meter_of == NO_METER
        prior_stds = np.where(is_model_error, prior_scale.model, prior_scale.meters)
        information = candidates.systematic_information + np.diag(prior_stds**-2.0)
        gradient = candidates.systematic_gradient + systematic.prior_means / prior_stds
        self._systematic_covariance = np.linalg.inv(information)
        self._systematic_mean = self._systematic_covariance @ gradient

        # The candidates' normal equations, with the systematic errors eliminated (a Schur
        # complement). `_absorbed` says how much of each candidate those errors can take up.
        cross = candidates.cross_information
        self._absorbed = cross @ self._systematic_covariance
        self._gradient = candidates.gradient - cross @ self._systematic_mean
        absorbed_information = np.einsum("cs,cs->c", self._absorbed, cross)
        self._information_diagonal = candidates.information_diagonal - absorbed_information
        self._cached_rows: dict[int, np.ndarray] = {}

        self._scores = self._search(beam_width)
        self._log_total_odds = float(logsumexp(list(self._scores.values())))
        log_determinant = np.linalg.slogdet(information)[1] + 2 * np.log(prior_stds).sum()
        fault_free_log_evidence = (self._systematic_mean @ gradient - log_determinant) / 2
        self.log_evidence = self._log_total_odds + fault_free_log_evidence

    def hypotheses(self) -> list[Hypothesis]:
        """Return the likeliest hypotheses, best first, with probabilities that sum to 1."""
        ranked = sorted(self._scores, key=self._scores.__getitem__, reverse=True)[:_MAX_HYPOTHESES]
        probabilities = np.exp([self._scores[faults] - self._log_total_odds for faults in ranked])
        probabilities = probabilities[probabilities > _MIN_PROBABILITY]
        probabilities = probabilities / probabilities.sum()
        return [
            self._posterior(faults, probability)
            for faults, probability in zip(ranked, probabilities, strict=False)
        ]

    @property
    def constant_error_stds(self) -> np.ndarray:
        """The standard deviation of a constant error in each meter, were it the only fault.

        It shows how large an error could go undetected. There is one for each meter, in the order
        of the reconciliation's meters: in K for a temperature, and otherwise as a fraction.
        """
        # The constant profile is the first, so its candidates come first.
        information = self._information_diagonal[: self._candidates.meter_count]
        return np.asarray(np.maximum(information, 1e-6) ** -0.5)

    def _search(self, beam_width: int) -> dict[FaultSet, float]:
        """Run the beam search, and return the score of each distinct set that it met."""
        scores: dict[FaultSet, float] = {(): 0.0}
        beam = dict(scores)
        for _ in range(_MAX_FAULTS):
            larger_sets: list[ScoredSet] = []
            for faults, score in beam.items():
                larger_sets += self._with_one_more_fault(faults, score)
            distinct = self._best_of_each_family(larger_sets)
            ranked = sorted(distinct.items(), key=lambda scored: -scored[1])
            best_score = max([*scores.values(), *distinct.values()])

            refined = [self._refine_dates(faults, score) for faults, score in ranked[:beam_width]]
            beam = self._best_of_each_family(refined)
            scores |= self._best_of_each_family([*beam.items(), *ranked])
            if max(beam.values(), default=-np.inf) < best_score - _STOP_MARGIN:
                break
        return scores

    def _best_of_each_family(self, scored_sets: Iterable[ScoredSet]) -> dict[FaultSet, float]:
        """Keep the best of the sets that have the same meters and families of profiles."""
        best = {}
        # In order of rising score, so that a better set replaces a worse one.
        for faults, score in sorted(scored_sets, key=lambda scored: scored[1]):
            signature = tuple(sorted(map(self._meter_and_family, faults)))
            best[signature] = (faults, score)
        return dict(best.values())

    def _meter_and_family(self, candidate: int) -> tuple[int, int]:
        profile, meter = self._candidates.profile_and_meter(candidate)
        return meter, self._candidates.family_of[profile]

    def _with_one_more_fault(self, faults: FaultSet, score: float) -> Iterator[ScoredSet]:
        """Yield the set with the best further fault added, once for each family and meter."""
        gains = self._score_gains(faults)
        for profiles in self._candidates.families.values():
            best_profiles = profiles[gains[profiles].argmax(axis=0)].tolist()
            for meter, profile in enumerate(best_profiles):
                gain = gains[profile, meter]
                if np.isfinite(gain):
                    yield (*faults, self._candidates.number(profile, meter)), score + gain

    def _refine_dates(self, faults: FaultSet, score: float) -> ScoredSet:
        """Choose the profile of each earlier fault again, now that the later faults are in place.

        Each pass takes the first fault off the set, and appends the best one of the same meter and
        family. The newest fault was chosen with all the others in place, so it needs no pass.
        """
        candidates = self._candidates
        for _ in range(len(faults) - 1):
            profile, meter = candidates.profile_and_meter(faults[0])
            others = faults[1:]
            gains = self._score_gains(others)[:, meter]
            if not np.isfinite(gains[profile]):  # the later faults have made this one needless
                break
            family = candidates.families[candidates.family_of[profile]]
            best_profile = int(family[gains[family].argmax()])
            faults = (*others, candidates.number(best_profile, meter))
            score += gains[best_profile] - gains[profile]
        return faults, score

    def _score_gains(self, faults: FaultSet) -> np.ndarray:
        """Return how much each candidate would add to a set's score, by profile and meter.

        The gain is the logarithm of the Bayes factor times the prior odds. It is minus infinity for
        a candidate that is in the set, that would make too many meters faulty, or whose estimated
        size is within one standard deviation of zero.
        """
        candidates = self._candidates
        gradient = self._gradient
        information = self._information_diagonal
        if faults:  # eliminate their sizes, as the systematic errors were
            rows, size_covariance = self._rows_and_size_covariance(faults)
            absorbed = size_covariance @ rows
            gradient = gradient - gradient[list(faults)] @ absorbed
            information = information - (rows * absorbed).sum(axis=0)

        precision = np.maximum(information, 0.0) + 1 / candidates.prior_variances
        occam_penalty = np.log(precision * candidates.prior_variances)
        gains = (gradient**2 / precision - occam_penalty) / 2 + candidates.log_priors
        gains[list(faults)] = -np.inf
        gains = np.where(gradient**2 > precision, gains, -np.inf)
        return np.asarray(gains.reshape(-1, candidates.meter_count) + self._prior_shifts(faults))

    def _prior_shifts(self, faults: FaultSet) -> np.ndarray:
        """Return how a set changes the log prior of a further fault in each meter."""
        candidates = self._candidates
        faulty_meters = sorted({candidates.profile_and_meter(fault)[1] for fault in faults})
        shifts = np.zeros(candidates.meter_count)
        if len(faulty_meters) == _MAX_FAULTY_METERS:
            shifts[:] = -np.inf
        shifts[faulty_meters] = np.log(_FURTHER_FAULT_PROBABILITY / FAULT_PROBABILITY)
        return shifts

    def _rows_and_size_covariance(self, faults: FaultSet) -> tuple[np.ndarray, np.ndarray]:
        """Return the faults' rows of the information matrix, and the covariance of their sizes.

        The matrix is that of all candidates, with the systematic errors eliminated.
        """
        candidates = self._candidates
        for fault in faults:
            if fault not in self._cached_rows:
                absorbed = self._absorbed @ candidates.cross_information[fault]
                self._cached_rows[fault] = candidates.information_row(fault) - absorbed
        shape = (len(faults), self._gradient.size)  # also for a set with no faults
        rows = np.reshape([self._cached_rows[fault] for fault in faults], shape)
        indices = list(faults)
        prior_information = np.diag(1 / candidates.prior_variances[indices])
        return rows, np.linalg.inv(rows[:, indices] + prior_information)

    def _posterior(self, faults: FaultSet, probability: float) -> Hypothesis:
        """Estimate the sizes of a set's faults, together with the systematic errors."""
        indices = list(faults)
        _rows, size_covariance = self._rows_and_size_covariance(faults)
        sizes = size_covariance @ self._gradient[indices]

        # The derivatives of all coefficients with respect to the faults' sizes: what a fault
        # explains, the systematic errors no longer need to.
        sensitivity = np.vstack((-self._absorbed[indices].T, np.eye(len(faults))))
        room_for_faults = (0, len(faults))
        coefficients = np.pad(self._systematic_mean, room_for_faults) + sensitivity @ sizes
        covariance = np.pad(self._systematic_covariance, room_for_faults)
        covariance = covariance + sensitivity @ size_covariance @ sensitivity.T

        library = self._candidates.library
        stds = np.sqrt(np.diag(size_covariance))
        estimated_faults = []
        for candidate, size, std in zip(faults, sizes, stds, strict=True):
            profile, meter = self._candidates.profile_and_meter(candidate)
            fault = Fault(
                meter=meter,
                profile=library.profiles[profile],
                shape=library.shape_at_points(profile),
                size=float(size),
                std=float(std),
            )
            estimated_faults.append(fault)
        return Hypothesis(float(probability), estimated_faults, coefficients, covariance)
