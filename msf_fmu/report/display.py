"""Numbers, units and times as a report shows them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model.quantities import Quantity

TIME_UNITS = {"d": 86400.0, "h": 3600.0, "min": 60.0, "s": 1.0}


def unit(quantity: Quantity) -> str:
    """The display unit in print form, such as `W/(m²·K)`; empty for a ratio."""
    text = quantity.display_unit.replace("degC", "°C").translate(str.maketrans("23.", "²³·"))
    return "" if text == "1" else text


def titled(title: str, quantity: Quantity) -> str:
    return f"{title} [{unit(quantity)}]" if unit(quantity) else title


def number(value: float, digits: int = 5) -> str:
    """Large values are grouped by narrow spaces, which no locale reads as a decimal mark."""
    if abs(value) >= 1e4:
        return f"{float(f'{value:.{digits}g}'):,.0f}".replace(",", "\u202f")
    return f"{value + 0.0:.{digits}g}"


def shown(quantity: Quantity, value: float, digits: int = 5) -> str:
    """An SI value in its display unit."""
    return number(quantity.to_display(value), digits)


def rounded(values: Any, digits: int) -> list[Any]:
    """Nested lists whose JSON is short."""
    short = [float(f"{value:.{digits}g}") for value in np.ravel(values).tolist()]
    return np.reshape(short, np.shape(values)).tolist()


def clock(seconds: float) -> str:
    """A time such as `1 h 20 min`."""
    rest, parts = round(abs(seconds), 6), []
    for name, size in TIME_UNITS.items():
        count, rest = (round(rest, 6), 0.0) if name == "s" else divmod(rest, size)
        if count:
            parts.append(f"{count:.8g} {name}")
    return "-" * int(seconds < 0) + (" ".join(parts) or "0 s")


def time_unit(duration: float) -> tuple[str, float]:
    """The unit for a time axis, and its length in seconds."""
    return next((item for item in TIME_UNITS.items() if duration >= 4 * item[1]), ("s", 1.0))


def axis_range(values: Any) -> list[float] | None:
    """Limits with a margin, wide enough that solver noise does not look like a transient."""
    finite = np.asarray(values)[np.isfinite(values)]
    if not finite.size:
        return None
    low, high = float(finite.min()), float(finite.max())
    middle = (low + high) / 2
    half = max(0.56 * (high - low), 2e-3 * abs(middle)) or 1.0
    return [middle - half, middle + half]
