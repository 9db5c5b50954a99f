"""Which sets of faults explain a log's balances, and how probable each set is.

All is linear and Gaussian, so a set's probability has a closed form: Bayesian model selection.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .faults import KINDS, Courses, Fault
from .meters import robust_std
from .usual_errors import DAY, UsualErrors

MOST_METERS, _MOST_FAULTS = 3, 5  # a meter that drifts and is then recalibrated has two
# Assumed: that a meter has a fault, that a faulty one has another, and that it was mended.
_FAULTY, _AGAIN, _AT_A_RECALIBRATION = 0.02, 0.2, 0.02
_NEGLIGIBLE = 8.0  # in the logarithm of a probability
_KEPT = 60
_A_FEW_DAYS = 3.5 * DAY

Chosen = tuple[int, ...]  # candidates, each of which is course * meters + meter


class NormalEquations(NamedTuple):
    """What each point says of the meters' errors: the normal equations, a pair for each."""

    information: np.ndarray
    pull: np.ndarray

    def tempered(self, time: np.ndarray | None) -> NormalEquations:
        """Errors that last for days do not average out as noise does, so each point says less."""
        if time is None:
            return self
        count = int(np.clip(np.ptp(time) / _A_FEW_DAYS, 12, time.size // 2))
        firsts = np.linspace(0, time.size, count, endpoint=False).astype(int)
        pulls = np.add.reduceat(self.pull, firsts)
        weights = np.add.reduceat(np.einsum("pmm->pm", self.information), firsts) + 1e-9
        changes = np.diff(pulls / weights, axis=0) / np.sqrt(1 / weights[1:] + 1 / weights[:-1])
        excess = max(*(robust_std(own) / (1 + 2 / count**0.5) for own in changes.T), 1.0)
        return NormalEquations(self.information / excess**2, self.pull / excess**2)


class Trust(NamedTuple):
    """Times the usual errors of each."""

    model: float
    meters: float


@dataclass(frozen=True)
class Hypothesis:
    """The unknowns are those of the usual errors, and then the sizes of the faults."""

    probability: float
    faults: list[Fault]
    values: np.ndarray
    covariance: np.ndarray

    def path(self, meter: int) -> np.ndarray:
        """What its faults add to its error at each point."""
        return np.asarray(sum(f.size * f.path for f in self.faults if f.meter == meter))

    def errors(self, usual: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """Each meter's at each point."""
        values = self.values if values is None else values
        errors = usual @ values[: usual.shape[-1]]
        for fault, size in zip(self.faults, values[usual.shape[-1] :], strict=True):
            errors[:, fault.meter] += size * fault.path
        return np.asarray(errors)


class Candidates:
    """Sums over the log for each fault that might be.

    `widths` are the standard deviations of each meter's fault beforehand, or 0 if it can have none.
    """

    def __init__(
        self,
        balances: NormalEquations,
        usual: UsualErrors,
        courses: Courses,
        widths: np.ndarray,
        recalibrations: Iterable[tuple[float, int]],
    ) -> None:
        def binned(values: np.ndarray) -> np.ndarray:
            return np.asarray(np.add.reduceat(values, courses.firsts))

        self.courses, self.meters, paths = courses, widths.size, courses.paths
        self.usual, weighted = usual, balances.information @ usual.columns
        flat = usual.columns.reshape(-1, usual.means.size)
        self.usual_information = flat.T @ weighted.reshape(flat.shape)
        self.usual_pull = flat.T @ balances.pull.ravel()
        self._information = binned(balances.information)
        self.shared = np.tensordot(paths, binned(weighted), 1).reshape(-1, flat.shape[1])
        self.pull = (paths @ binned(balances.pull)).ravel()
        self.own = (paths**2 @ np.einsum("tmm->tm", self._information)).ravel()
        self.variances = np.tile(np.where(widths > 0, widths, 1.0) ** 2, len(paths))
        log_odds = np.log(_FAULTY) + courses.log_odds[:, None] + np.where(widths > 0, 0.0, -np.inf)
        for time, meter in recalibrations:
            log_odds[courses.changing_at(time), meter] = np.log(_AT_A_RECALIBRATION)
        self.log_odds = log_odds.ravel()
        kinds = np.array([2 * KINDS.index(c.kind) + (c.until < np.inf) for c in courses.all])
        self.of_kind = [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
        self.kinds: list[int] = kinds.tolist()  # by course; one that ends is another

    def with_each(self, candidate: int) -> np.ndarray:
        """The information that it shares with each candidate."""
        (course, meter), paths = divmod(candidate, self.meters), self.courses.paths
        return np.asarray(paths @ (paths[course, :, None] * self._information[:, meter])).ravel()


class ModelSelection:
    """A beam search. `trust` scales the usual errors."""

    def __init__(self, candidates: Candidates, trust: Trust, beam: int) -> None:
        self._all, self._rows = candidates, dict[int, np.ndarray]()
        scales = np.where(candidates.usual.meter_of < 0, *trust)
        information = candidates.usual_information + np.diag(scales**-2.0)
        pull = candidates.usual_pull + candidates.usual.means / scales
        self._covariance = np.linalg.inv(information)
        self._usual = self._covariance @ pull
        # Each candidate's sums, with the usual errors eliminated.
        self._taken = candidates.shared @ self._covariance
        self._pull = candidates.pull - candidates.shared @ self._usual
        self._own = candidates.own - np.einsum("cu,cu->c", self._taken, candidates.shared)
        self._scores = self._search(beam)
        spread = np.linalg.slogdet(information)[1] + 2 * np.log(scales).sum()
        self._total = float(logsumexp([*self._scores.values()]))
        self.evidence = self._total + (self._usual @ pull - spread) / 2

    def hypotheses(self) -> list[Hypothesis]:
        """The likeliest first."""
        ranked = sorted(self._scores, key=self._scores.__getitem__, reverse=True)[:_KEPT]
        chances = np.exp([self._scores[chosen] - self._total for chosen in ranked])
        ranked, chances = ranked[: (count := int(np.sum(chances > 2e-4)))], chances[:count]
        return list(map(self._solved, ranked, chances / chances.sum()))

    @property
    def constant_deviations(self) -> np.ndarray:
        """Of a constant error in each meter, were it the only fault. That course is the first."""
        return np.asarray(np.maximum(self._own[: self._all.meters], 1e-6) ** -0.5)

    def _search(self, beam: int) -> dict[Chosen, float]:
        """Keeps the best courses for each set of meters and kinds."""
        scores: dict[Chosen, float] = {(): 0.0}
        level = dict(scores)
        for _ in range(_MOST_FAULTS):
            grown = [pair for chosen in level for pair in self._extended(chosen, level[chosen])]
            ranked = sorted(self._distinct(grown).items(), key=lambda pair: -pair[1])
            best = max([*scores.values(), *(score for _, score in ranked)])
            level = self._distinct(self._refined(*pair) for pair in ranked[:beam])
            scores |= self._distinct([*level.items(), *ranked])
            if max(level.values(), default=-np.inf) < best - _NEGLIGIBLE:
                break
        return scores

    def _distinct(self, scored: Iterable[tuple[Chosen, float]]) -> dict[Chosen, float]:
        best = {}
        for chosen, score in sorted(scored, key=lambda pair: pair[1]):
            best[tuple(sorted(map(self._meter_and_kind, chosen)))] = chosen, score
        return dict(best.values())

    def _meter_and_kind(self, candidate: int) -> tuple[int, int]:
        course, meter = divmod(candidate, self._all.meters)
        return meter, self._all.kinds[course]

    def _extended(self, chosen: Chosen, score: float) -> Iterable[tuple[Chosen, float]]:
        gains, meters = self._gains(chosen), self._all.meters
        for courses in self._all.of_kind:
            for meter, course in enumerate(courses[gains[courses].argmax(axis=0)].tolist()):
                if np.isfinite(gain := gains[course, meter]):
                    yield (*chosen, course * meters + meter), score + gain

    def _refined(self, chosen: Chosen, score: float) -> tuple[Chosen, float]:
        """Each earlier fault's course is sought again, with the later ones in place."""
        for _ in chosen[1:]:
            (course, meter), others = divmod(chosen[0], self._all.meters), chosen[1:]
            gains = self._gains(others)[:, meter]
            if not np.isfinite(gains[course]):  # the later ones have made it needless
                return chosen, score
            alike = next(courses for courses in self._all.of_kind if course in courses)
            better = int(alike[gains[alike].argmax()])
            chosen = (*others, better * self._all.meters + meter)
            score += gains[better] - gains[course]
        return chosen, score

    def _gains(self, chosen: Chosen) -> np.ndarray:
        """In the logarithm of the probability, for one more fault, by course and meter."""
        pull, own, variances = self._pull, self._own, self._all.variances
        if chosen:
            rows, inverse = self._shared_with(chosen)
            taken = inverse @ rows
            pull, own = pull - pull[list(chosen)] @ taken, own - (rows * taken).sum(axis=0)
        own = np.maximum(own, 0.0) + 1 / variances
        gains = (pull**2 / own - np.log(own * variances)) / 2 + self._all.log_odds
        gains[list(chosen)] = -np.inf
        gains = np.where(pull**2 > own, gains, -np.inf).reshape(-1, self._all.meters)
        meters = sorted({candidate % self._all.meters for candidate in chosen})
        by_meter = np.full(self._all.meters, -np.inf if len(meters) == MOST_METERS else 0.0)
        by_meter[meters] = np.log(_AGAIN / _FAULTY)
        return np.asarray(gains + by_meter)

    def _shared_with(self, chosen: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """Their information with each candidate, and the covariance of their sizes."""
        for new in set(chosen) - self._rows.keys():
            self._rows[new] = self._all.with_each(new) - self._taken @ self._all.shared[new]
        rows = np.reshape([self._rows[i] for i in chosen], (len(chosen), self._own.size))
        own = list(chosen)
        return rows, np.linalg.inv(rows[:, own] + np.diag(1 / self._all.variances[own]))

    def _solved(self, chosen: Chosen, probability: float) -> Hypothesis:
        own, courses = list(chosen), self._all.courses
        inverse = self._shared_with(own)[1]
        sizes = inverse @ self._pull[own]
        moves = np.vstack((-self._taken[own].T, np.eye(len(own))))
        values = np.pad(self._usual, (0, len(own))) + moves @ sizes
        covariance = np.pad(self._covariance, (0, len(own))) + moves @ inverse @ moves.T
        faults = [
            Fault(meter, courses.all[course], courses.path(course), float(size), float(deviation))
            for (course, meter), size, deviation in zip(
                (divmod(i, self._all.meters) for i in own),
                sizes,
                np.sqrt(np.diag(inverse)),
                strict=True,
            )
        ]
        return Hypothesis(float(probability), faults, values, covariance)
