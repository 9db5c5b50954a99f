"""Numbers, units and times as people read them, in a terminal or on a page."""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import datetime

from ..physics import seawater
from ..plant.quantities import PRODUCT_AS_QUOTED, PRODUCT_FLOW, Quantity
from ..units.dates import shown_date

TIME_UNITS = {"d": 86400.0, "h": 3600.0, "min": 60.0, "s": 1.0}
OUTPUT_TITLES = {  # of the outputs that sum up a plant
    "TBT": "Top brine temperature, TBT",
    "BBT": "Bottom brine temperature, BBT",
    "distillate_flow": "Distillate",
    "steam_flow": "Heating steam",
    "GOR": "Gained output ratio, GOR",
    "blowdown_salinity": "Blowdown salinity",
}
_TITLES = OUTPUT_TITLES | {"TBT_setpoint": "TBT set point", "makeup_flow": "Make-up flow"}


def typed_unit(quantity: Quantity) -> str:
    """As in a terminal or a file; empty for a ratio."""
    return "" if quantity.shown.display_unit == "1" else quantity.shown.display_unit


def printed(unit: str) -> str:
    """A unit in print form, such as `W/(m²·K)`; empty for a ratio."""
    return "" if unit == "1" else unit.replace("deg", "°").translate(str.maketrans("23.", "²³·"))


def unit(quantity: Quantity) -> str:
    return printed(quantity.shown.display_unit)


def titled(title: str, quantity: Quantity | None) -> str:
    return f"{title} [{unit(quantity)}]" if quantity and unit(quantity) else title


def caption(name: str, quantity: Quantity | None) -> str:
    """A variable in words, with its unit. A name such as `stage[1].pressure` stays as typed."""
    words = name if "." in name else name.replace("_", " ").capitalize()
    return titled(_TITLES.get(name, words), quantity)


def number(value: float, digits: int = 5) -> str:
    """Large values are grouped by narrow spaces, which no locale reads as a decimal mark."""
    if abs(value) >= 1e4:
        return f"{float(f'{value:.{digits}g}'):,.0f}".replace(",", "\u202f")
    return f"{value + 0.0:.{digits}g}"


def shown(quantity: Quantity, value: float, digits: int = 5) -> str:
    """An SI value in its display unit."""
    return number(quantity.shown.to_display(value), digits)


def whole(quantity: Quantity, value: float) -> str:
    """A total, with no exponent however little it is."""
    amount = quantity.shown.to_display(value)
    return number(round(amount, 2), 4)


def density(temperature: float) -> float:
    """kg/m3 of product, for which costs and energies are quoted."""
    return float(seawater.density(temperature, 0.0))


def figures(
    quantity: Quantity, values: Iterable[float], digits: int = 5, least: float = 0.0
) -> list[str]:
    """The same for a column, all with the decimals that suit the largest, or the `least` size."""
    shown = [quantity.shown.to_display(value) for value in values]
    largest = max([least, *(abs(value) for value in shown if math.isfinite(value))])
    if largest and not 1e-3 <= largest < 1e7:
        return [f"{value:.{digits - 1}e}" for value in shown]
    decimals = max(digits - 1 - math.floor(math.log10(largest)), 0) if largest else 0
    return [f"{value:z.{decimals}f}" for value in shown]


def figure(quantity: Quantity, value: float, digits: int = 5, least: float = 0.0) -> str:
    """A column of one. An open end of a range is empty."""
    return "" if math.isinf(value) else figures(quantity, [value], digits, least)[0]


def each_unit(quantity: Quantity) -> list[Quantity]:
    """The product has a second one in some systems, such as MIGD."""
    has_two = (
        quantity.role == PRODUCT_FLOW.role and PRODUCT_AS_QUOTED.shown is not PRODUCT_AS_QUOTED
    )
    return [quantity, PRODUCT_AS_QUOTED] if has_two else [quantity]


def clock(seconds: float) -> str:
    """A time such as `1 h 20 min`."""
    rest, parts = round(abs(seconds), 6), []
    for name, size in TIME_UNITS.items():
        count, rest = (round(rest, 6), 0.0) if name == "s" else divmod(rest, size)
        if count:
            parts.append(f"{count:.8g} {name}")
    return "-" * int(seconds < 0) + (" ".join(parts) or "0 s")


def when(seconds: float, start: datetime | None) -> str:
    return shown_date(start, seconds) if start else clock(seconds)


def about(seconds: float) -> str:
    """A length of time that is known only roughly."""
    if seconds < 60.0:
        return "under a minute"
    unit = 3600.0 if seconds > TIME_UNITS["d"] else 60.0
    return f"about {clock(unit * round(seconds / unit))}"
