"""What lies outside the units that have been built, and the nearest request that can be met."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from ...plant import quantities as q
from ...plant.errors import InputError
from ...plant.quantities import Quantity
from .request import ASKED, DesignRequest, UnmetError, key_named
from .rules import MIGD

_LARGEST_BUILT = 1095.0  # kg/s: 95,000 m3/d, at Yanbu
_BY_DENSITY = 0.008  # by which a volume's mass varies with the sea
_IN_MIGD = replace(q.MASS_FLOW, display_unit="MIGD", factor=1 / MIGD)
# Assumed, around the bundled plants, Al Khobar II and Yanbu.
_BUILT: dict[str, tuple[Quantity, float, float]] = {
    "capacity": (_IN_MIGD, MIGD, _LARGEST_BUILT),
    "TBT": (q.TEMPERATURE, 358.15, 393.15),
    "performance_ratio": (q.RATIO, 5.6, 10.6),
    "seawater_temperature": (q.TEMPERATURE, 283.15, 311.15),
    "seawater_salinity": (q.SALINITY, 0.03, 0.057),
    "stages": (q.RATIO, 10, 30),
    "width": (q.LENGTH, 0, 25.0),
    "length": (q.LENGTH, 0, 12.0),
    "tube_velocity": (q.VELOCITY, 1.4, 2.5),
    "tube_length": (q.LENGTH, 0, 30.0),
}


def unbuilt(values: dict[str, float]) -> Iterator[str]:
    """Of the sections that share a key, such as `recovery.width`, the first that is outside."""
    for key, (quantity, low, high) in _BUILT.items():
        own = {name: value for name, value in values.items() if name.rpartition(".")[2] == key}
        slack = _BY_DENSITY if key == "capacity" else 1e-9
        for name in [n for n, v in own.items() if not low * (1 - slack) <= v <= high * (1 + slack)][
            :1
        ]:
            side, end = ("below", low) if own[name] < low else ("above", high)
            yield (
                f"{name} = {quantity.format(own[name], 3)} is {side} {quantity.format(end, 3)}, "
                "and so outside the units that are known to have been built."
            )


def check_capacity(request: DesignRequest) -> None:
    if request.capacity > (1 + _BY_DENSITY) * (largest := request.rule("largest_unit")):
        units = math.ceil(request.capacity / min(largest, _LARGEST_BUILT))
        each = request.capacity / units
        raise InputError(
            f"{_IN_MIGD.format(request.capacity, 3)} is too much for one unit, which makes at most "
            f"{_IN_MIGD.format(largest, 3)}. {units} units of {_IN_MIGD.format(each, 3)} "
            f"({each:.4g} kg/s) would do."
        )


def with_the_nearest(
    request: DesignRequest, unmet: UnmetError, meet: Callable[[DesignRequest], object]
) -> str:
    """Its cause, and the nearest value of one thing that was tried and can be met."""
    for name, toward in unmet.toward.items():
        if nearest := _nearest(request, name, toward, meet):
            return f"{unmet} The nearest that can be met is {name} = {nearest}."
    return f"{unmet} No other {' or '.join(unmet.toward)} alone was found that can be met."


def _nearest(
    request: DesignRequest, name: str, toward: float, meet: Callable[[DesignRequest], object]
) -> str | None:
    """By bisection, in tenths of the unit that people read."""
    quantity = (ASKED.get(name) or key_named(name)).quantity
    assert quantity

    def can_be_met(tenths: int) -> bool:
        try:
            meet(request.with_value(name, quantity.from_display(tenths / 10)))
        except InputError:
            return False
        return True

    bad, good = (round(10 * quantity.to_display(value)) for value in (request.value(name), toward))
    if not can_be_met(good):
        return None
    while abs(bad - good) > 1:
        middle = (bad + good) // 2
        bad, good = (bad, middle) if can_be_met(middle) else (middle, good)
    return quantity.format(quantity.from_display(good / 10))
