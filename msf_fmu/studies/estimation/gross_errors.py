"""Gross-error detection: which meters are surely beyond their accuracy class, and which may be.

A reconciliation gives *hypotheses*, each a set of meter faults with a probability. This module sums
over them to get the probability that each meter is beyond its class, and then sorts the meters into
confirmed and suspected ones. A meter's error is in K for a temperature, and otherwise a fraction of
the reading. A *point* is one steady operating point of the log.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .fault_profiles import CONSTANT, DRIFT, Fault
from .model_selection import Hypothesis
from .reconciliation import Reconciliation

# The probabilities above which a meter is confirmed to be faulty, and is suspected.
_CONFIRMED_PROBABILITY = 0.95
_SUSPECTED_PROBABILITY = 0.10
_ONSET_FRACTION = 0.05  # an error begins where it first exceeds this fraction of its peak
_MIN_RELATIVE_WEIGHT = 0.02  # a hypothesis with less, over the best one's, adds nothing to a size
# The sign of the error with which each of these meters makes less heat seem to leave the plant.
_HEAT_LOSS_SIGNS = {
    "seawater_temperature": 1,
    "seawater_flow": -1,
    "reject_flow": -1,
    "reject_temperature": -1,
}

# A test of a meter's gross error. It takes the meter's name, and the error at each point.
ErrorTest = Callable[[str, np.ndarray], bool]


class MeterError(NamedTuple):
    """The estimated error of one meter, given that it is beyond its class.

    Attributes
    ----------
    size, std : float
        The error at its peak, and its standard deviation.
    kind : str
        ``constant``, ``drift`` or ``step``.
    first_point, end_point : int
        The first point that has the error, and the first one after it. `end_point` is the number of
        points if the error lasts to the end of the log.
    """

    size: float
    std: float
    kind: str
    first_point: int
    end_point: int


class GrossErrorReport(NamedTuple):
    """The meters that are faulty or may be so. Each dict has errors by the meter's name.

    Attributes
    ----------
    confirmed : dict
        The meters that are beyond their class with a probability above 0.95.
    suspected : list of dict
        Groups of rival meters, the likeliest first. Any one meter of a group would explain the same
        imbalance.
    tentative : list of dict
        Further such groups, which hold only if the model and all other meters are exact.
    process_related : dict
        The suspected errors that the process may have caused, and not the meter.
    """

    confirmed: dict[str, MeterError]
    suspected: list[dict[str, MeterError]]
    tentative: list[dict[str, MeterError]]
    process_related: dict[str, MeterError]


def detect_gross_errors(
    reconciliation: Reconciliation, has_process_cause: ErrorTest = lambda name, error: False
) -> GrossErrorReport:
    """Sort the meters into confirmed and suspected ones.

    A meter is confirmed only if it is faulty even with the model's full error allowed for, and only
    by errors that neither heat loss nor another cause in the process would explain.

    Parameters
    ----------
    reconciliation : Reconciliation
        One that has been run.
    has_process_cause : callable, optional
        Tells whether something in the process, such as a leak, could look like this error. It takes
        the meter's name and its gross error at each point. By default nothing could.
    """

    def only_the_meter_explains(name: str, error: np.ndarray) -> bool:
        return not (has_process_cause(name, error) or looks_like_heat_loss(name, error))

    hypotheses = reconciliation.hypotheses
    all_faults = _FaultProbabilities(reconciliation, hypotheses)
    meter_faults = _FaultProbabilities(reconciliation, hypotheses, only_the_meter_explains)
    process_faults = _FaultProbabilities(reconciliation, hypotheses, has_process_cause)

    confirmed = np.flatnonzero(meter_faults.by_meter > _CONFIRMED_PROBABILITY).tolist()
    groups = all_faults.rival_groups(excluded=confirmed)
    suspects = [meter for group in groups for meter in group]

    tentative = []
    if reconciliation.exact_hypotheses:
        exact_faults = _FaultProbabilities(reconciliation, reconciliation.exact_hypotheses)
        exact_groups = exact_faults.rival_groups(excluded=[*confirmed, *suspects])
        tentative = [exact_faults.errors_by_name(group) for group in exact_groups]

    # A cause in the process is reported if it is likely enough to keep a meter from confirmation.
    thresholds = (1 - _CONFIRMED_PROBABILITY) * all_faults.by_meter
    process_related = [
        meter for meter in suspects if process_faults.by_meter[meter] > thresholds[meter]
    ]
    return GrossErrorReport(
        confirmed=meter_faults.errors_by_name(confirmed),
        suspected=[all_faults.errors_by_name(group) for group in groups],
        tentative=tentative,
        process_related=process_faults.errors_by_name(process_related),
    )


def looks_like_heat_loss(meter_name: str, error: np.ndarray) -> bool:
    """Tell whether an error makes less heat seem to leave the plant than enters, at every point.

    The error must have the right sign, and more than half of its peak size, throughout. A plant may
    lose far more heat than is usual, so such an error does not prove that the meter is faulty.
    """
    sign = _HEAT_LOSS_SIGNS.get(meter_name, 0)
    return bool((sign * error > 0.5 * np.abs(error).max()).all())


class _FaultProbabilities:
    """The probability that each meter is beyond its class, which is `by_meter`.

    Only the errors that pass the test `is_counted` are counted. A held input, which is not logged,
    has no meter and is never counted.
    """

    def __init__(
        self,
        reconciliation: Reconciliation,
        hypotheses: Sequence[Hypothesis],
        is_counted: ErrorTest = lambda name, error: True,
    ) -> None:
        self._reconciliation = reconciliation
        self._hypotheses = hypotheses
        self._weights = np.array([hypothesis.probability for hypothesis in hypotheses])
        # The probability that a meter is beyond its class, by hypothesis and meter.
        self._conditional = np.zeros((len(hypotheses), len(reconciliation.meters)))
        for row, hypothesis in zip(self._conditional, hypotheses, strict=True):
            for fault in hypothesis.faults:
                name = reconciliation.names[fault.meter]
                if name in reconciliation.observability.held_inputs:
                    continue
                if is_counted(name, hypothesis.gross_error(fault.meter)):
                    row[fault.meter] = max(row[fault.meter], self._probability_beyond_class(fault))
        self.by_meter = self._weights @ self._conditional

    def rival_groups(self, excluded: Collection[int]) -> list[list[int]]:
        """Return the indices of the suspected meters, in groups of rival explanations.

        A meter joins a group if it is seldom faulty together with that group's likeliest meter.
        There are no groups if it is likelier than not that all meters but the `excluded` are sound.
        """
        ranked = [int(meter) for meter in np.argsort(-self.by_meter) if meter not in excluded]
        all_sound = self._weights @ np.prod(1 - self._conditional[:, ranked], axis=1)
        if all_sound > 0.5:
            return []
        both_faulty = (self._conditional.T * self._weights) @ self._conditional
        suspects = [meter for meter in ranked if self.by_meter[meter] > _SUSPECTED_PROBABILITY]
        groups: list[list[int]] = []
        for meter in suspects:
            for group in groups:
                if both_faulty[meter, group[0]] < self.by_meter[meter] / 2:
                    group.append(meter)
                    break
            else:
                groups.append([meter])
        return groups

    def errors_by_name(self, meters: Iterable[int]) -> dict[str, MeterError]:
        """Return the estimated errors of the meters with these indices."""
        return {self._reconciliation.names[meter]: self._averaged_error(meter) for meter in meters}

    def _probability_beyond_class(self, fault: Fault) -> float:
        """Return the probability that a fault is larger than a sound meter's error can be."""
        limit = self._reconciliation.accuracy_classes[fault.meter]
        if fault.profile.kind != CONSTANT:
            limit = 2 * limit  # a sound meter may move from one end of its class to the other
        return float(ndtr((abs(fault.size) - limit) / fault.std))

    def _averaged_error(self, meter: int) -> MeterError:
        """Average a meter's error over the hypotheses in which it is faulty.

        The kind and the dates are those of the likeliest such hypothesis.
        """
        weights = self._weights * self._conditional[:, meter]
        likely = np.flatnonzero(weights > _MIN_RELATIVE_WEIGHT * weights.max()).tolist()
        errors = [self._error_under(self._hypotheses[index], meter) for index in likely]
        likeliest = errors[weights[likely].argmax()]
        sizes = np.array([error.size for error in errors])
        stds = np.array([error.std for error in errors])
        # "High since a step" and "low until it" fit alike, and their average would mean nothing.
        weights = np.where(sizes * likeliest.size > 0, weights[likely], 0.0)
        size = np.average(sizes, weights=weights)
        variance = np.average(stds**2 + (sizes - size) ** 2, weights=weights)
        return likeliest._replace(size=float(size), std=float(np.sqrt(variance)))

    def _error_under(self, hypothesis: Hypothesis, meter: int) -> MeterError:
        """Return a meter's peak error under one hypothesis, with its offset within its class."""
        systematic = self._reconciliation.systematic
        offset_basis = systematic.basis[:, meter] * (systematic.meter_of == meter)
        fault_shapes = [fault.shape * (fault.meter == meter) for fault in hypothesis.faults]
        # A row of this matrix, times the coefficients, is the meter's error at one point.
        basis = np.column_stack((offset_basis, *fault_shapes))
        peak_row = basis[np.abs(basis @ hypothesis.coefficients).argmax()]
        first_point, end_point = self._duration(hypothesis, meter)
        faults = [fault for fault in hypothesis.faults if fault.meter == meter]
        return MeterError(
            size=float(peak_row @ hypothesis.coefficients),
            std=float(np.sqrt(peak_row @ hypothesis.covariance @ peak_row)),
            kind=max(faults, key=_prominence).profile.kind,
            first_point=first_point,
            end_point=end_point,
        )

    def _duration(self, hypothesis: Hypothesis, meter: int) -> tuple[int, int]:
        """Return the first point of a meter's gross error, and the first point after it."""
        magnitude = np.abs(hypothesis.gross_error(meter))
        peak = magnitude.max()
        first_point = int(np.argmax(magnitude > _ONSET_FRACTION * peak))
        # What is left after a recalibration is no fault, if a sound meter could move by as much.
        sound_range = 2 * self._reconciliation.accuracy_classes[meter]
        if magnitude[-1] < min(sound_range, peak / 2):
            return first_point, int(np.flatnonzero(magnitude >= peak / 2)[-1] + 1)
        return first_point, magnitude.size


def _prominence(fault: Fault) -> float:
    """Return the size by which one meter's faults are ranked, in which a drift counts double."""
    if fault.profile.kind == DRIFT:
        return 2 * abs(fault.size)
    return abs(fault.size)
