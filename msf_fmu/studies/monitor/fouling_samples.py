"""Turns a reconciliation into each section's fouling at each point, with the ways it may be wrong.

A *point* is one steady operating point of the log. An *error mode* is a pattern in which the
estimates at all points may be off together. Fouling is in 1e-4 m2 K/W, and a section's *resistance*
is its whole thermal resistance 1/U in the same unit.

A *section* is the brine heater, the heat recovery stages or the heat rejection stages. *Tempering*
is warm cooling water that is returned from the rejection tubes to the seawater intake.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..estimation.meters import DEFAULT_ACCURACY
from ..estimation.reconciliation import Reconciliation
from ..estimation.time_basis import monthly_hat_basis
from .trend import FoulingSamples

NO_SAMPLE_STD = 1e3  # the standard deviation of a point that says nothing about the fouling
_OUTAGE_STD_RATIO = 10.0  # a point says nothing if its standard deviation is this times a good one
_GOOD_POINT_PERCENTILE = 10
_METER_DRAW_COUNT = 80
_METER_MODE_COUNT = 16
# An unchecked meter is reported if an error of the default class feigns more fouling than this.
_MIN_FEIGNED_FOULING = 0.02


class HeatTransferError(NamedTuple):
    """Standard deviations of the model's error in heat transfer, which fitted fouling takes up.

    Attributes
    ----------
    level : float
        The constant part, as a fraction of the resistance.
    operating : float
        The part that follows the operating point, as that fraction for one large change of it.
    gain : float
        The error in each change of fouling, as a fraction of the change. Some tubes are plugged,
        and scale is not spread evenly.
    """

    level: float
    operating: float
    gain: float


# Assumed. The losses of a thin vapour, which are the least known, weigh most at the cold end.
HEAT_TRANSFER_ERRORS = {
    "heater": HeatTransferError(level=0.10, operating=0.015, gain=0.08),
    "recovery": HeatTransferError(level=0.15, operating=0.03, gain=0.18),
    "rejection": HeatTransferError(level=0.30, operating=0.05, gain=0.15),
}
# The measures of the operating point that this error may follow: those that the operators and the
# sea set. The duty is left out, because it follows the fouling and would explain that away.
_HEATER_DRIVERS = ("TBT", "circulation")
_STAGE_DRIVERS = (*_HEATER_DRIVERS, "sea", "cooling", "tempering", "feed")


def fouling_samples(
    reconciliation: Reconciliation, is_recent: np.ndarray, rng: np.random.Generator
) -> dict[str, FoulingSamples]:
    """Return the samples of each section whose fouling the meters determine.

    Parameters
    ----------
    reconciliation : Reconciliation
        One that has been run, on points with times.
    is_recent : ndarray of bool
        The points that define today's operating point, to which the fouling is referred.
    rng : Generator
        For draws of the meters' errors.
    """
    estimates = reconciliation.point_estimates
    fouling = estimates.corrected(reconciliation.meter_errors)
    error_draws = reconciliation.sample_meter_errors(rng, _METER_DRAW_COUNT)
    fouling_draws = np.array([estimates.corrected(errors) for errors in error_draws])

    samples = {}
    for section in reconciliation.observability.observable_sections:
        index = reconciliation.response.sections.index(section)
        resistance = reconciliation.response.thermal_resistance(section)
        modes = [
            _meter_modes(fouling_draws[:, :, index] - fouling[:, index]),
            *_operating_modes(reconciliation, section, resistance, is_recent),
            *_unobservable_modes(reconciliation, index),
        ]
        samples[section] = FoulingSamples(
            values=fouling[:, index],
            stds=_discount_outages(estimates.stds[:, index]),
            error_modes=np.column_stack(modes),
            resistance=resistance,
        )
    return samples


def _meter_modes(deviations: np.ndarray) -> np.ndarray:
    """Return the principal components of what the meters' uncertain errors do to the fouling.

    `deviations` has a row for each draw of those errors and a column for each point. The result has
    a row for each point and a column for each of the largest components.
    """
    scaled = deviations / np.sqrt(len(deviations))
    _, eigenvectors = np.linalg.eigh(scaled @ scaled.T)
    return np.asarray(scaled.T @ eigenvectors[:, -_METER_MODE_COUNT:])


def _operating_modes(
    reconciliation: Reconciliation, section: str, resistance: float, is_recent: np.ndarray
) -> list[np.ndarray]:
    """Return the errors that follow the operating point, which are zero at the recent points."""
    drivers = _HEATER_DRIVERS if section == "heater" else _STAGE_DRIVERS
    std = HEAT_TRANSFER_ERRORS[section].operating * resistance
    return [
        std * (change - np.median(change[is_recent]))
        for name, change in reconciliation.operating_changes.items()
        if name in drivers
    ]


def _unobservable_modes(reconciliation: Reconciliation, section_index: int) -> list[np.ndarray]:
    """Return the errors that come from the unknown fouling of each unobservable section.

    That fouling is taken as a constant, plus a part that wanders from month to month.
    """
    time = reconciliation.time
    assert time is not None
    shapes = np.column_stack([np.ones_like(time), monthly_hat_basis(time)])
    sensitivities = reconciliation.point_estimates.unobservable_sensitivity[:, section_index]
    return [sensitivity[:, None] * shapes for sensitivity in sensitivities.T]


def _discount_outages(stds: np.ndarray) -> np.ndarray:
    """Give `NO_SAMPLE_STD` to the points that are far less certain than the good ones.

    A meter that they need is out, and the guess at its value errs for weeks on end, so that their
    errors do not average out.
    """
    good_std = np.percentile(stds, _GOOD_POINT_PERCENTILE)
    return np.where(stds > _OUTAGE_STD_RATIO * good_std, NO_SAMPLE_STD, stds)


def unchecked_meter_effects(reconciliation: Reconciliation) -> dict[str, float]:
    """Return the meters that no balance checks, and whose errors would pass for fouling.

    Each has the heater's fouling that an error as large as its accuracy class would feign. That is
    0 if the heater's fouling is not observable.
    """
    sections = reconciliation.response.sections
    is_observable = np.isin(sections, reconciliation.observability.observable_sections)
    sensitivities = reconciliation.point_estimates.error_sensitivity
    effects = {}
    for name in reconciliation.observability.nonredundant_meters:
        meter = reconciliation.names.index(name)
        by_section = np.abs(np.median(sensitivities[:, :, meter], axis=0)) * is_observable
        default_class = DEFAULT_ACCURACY.for_quantity(reconciliation.meters[meter].quantity)
        if by_section.max() * default_class > _MIN_FEIGNED_FOULING:
            on_heater = by_section[sections.index("heater")]
            effects[name] = float(on_heater * reconciliation.accuracy_classes[meter])
    return effects
