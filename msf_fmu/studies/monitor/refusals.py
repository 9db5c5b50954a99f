"""The only logs that the monitor refuses: those of too few sensors, or of another plant."""

from __future__ import annotations

from itertools import compress

import numpy as np

from ..._typed import listed
from ...plant.errors import InputError
from ...plant.plant import Plant
from ..estimation.faults import CONSTANT
from ..estimation.gross_errors import GrossErrorReport
from ..estimation.meters import WILD, describe_error
from ..estimation.reconciliation import Reconciliation
from ..estimation.sensors import Sensors
from ..estimation.steady_response import FOULING_UNIT
from .history import History

_IMPLAUSIBLE = (-1.5, 30.0)  # fouling that no tube has, in FOULING_UNIT
_PUMPED, _BEYOND_A_PUMP = ("makeup_flow", "recycle_flow", "circulation_flow"), 1.75
_WILD_NOISE = 15.0  # times the usual


def check_sensors(sensors: Sensors) -> None:
    if not sensors.known:
        remedy = next(filter(None, map(sensors.for_fouling, sensors.unknown)), None)
        raise InputError(
            f"The log has too few sensors to tell the {listed(sensors.unknown, 'or')} fouling. "
            f"Add {remedy or 'TBT, BBT and steam_flow'} first."
        )


def check_fit(
    plant: Plant, found: Reconciliation, verdict: GrossErrorReport, history: History
) -> None:
    meters = dict(zip(found.names, found.meters, strict=True))
    noise, is_logged = found.noise, found.classes > 0
    is_wild = (noise.levels > _WILD_NOISE * noise.usual) & (noise.is_read.mean(axis=0) > 0.5)
    signs = [
        f"{meter.name} scatters by {describe_error(meter, level).removesuffix(' high')}"
        for meter, level in compress(
            zip(found.meters, noise.levels, strict=True), is_wild & is_logged
        )
    ]
    signs += [
        f"{name} would be {describe_error(meters[name], error.size)}"
        for name, error in (
            *verdict.confirmed.items(),
            *(next(iter(d.items())) for d in verdict.suspected),
        )
        if error.kind == CONSTANT and abs(error.size) > WILD.for_quantity(meters[name].quantity)
    ]
    for section in history.curves:
        levels = np.median(history.levels(section, history.knots), axis=1)
        low, high = np.percentile(levels, [2.5, 97.5])
        if high < _IMPLAUSIBLE[0] or low > _IMPLAUSIBLE[1]:
            signs.append(f"the {section} fouling would be {levels[0] * FOULING_UNIT:.1e} m2.K/W")
    if (
        found.fits_badly or verdict.confirmed or verdict.suspected
    ):  # alone, it may be a file at part load
        signs += [
            f"{name} is {ratio:.1f} times the plant's"
            for name in _PUMPED
            if name in plant.input_names and (given := getattr(plant.operation, name))
            if (ratio := np.median(found.linear.state[name]) / given) > _BEYOND_A_PUMP
        ]
    if signs:
        raise InputError(
            f"The log does not fit this plant: {listed(signs[:4])}. Check that the plant file is "
            "the right one, and each column's name and unit."
        )
