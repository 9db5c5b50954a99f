"""What all plots share: colours, axes and short numbers."""

from __future__ import annotations

from datetime import datetime
from typing import Any

import numpy as np

from ..units.dates import wall_clock
from .format import TIME_UNITS

BLUE, GREEN, ORANGE, PURPLE, RED, GREY = COLOURS = (
    "#1769aa", "#1b8a6b", "#d1701a", "#8e5bb5", "#c0392b", "#59677a",
)  # fmt: skip
INK, AMBER = "#1c2633", "#d99a16"


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red}, {green}, {blue}, {opacity})"


def rounded(values: Any, digits: int) -> list[Any]:
    """Nested lists whose JSON is short."""
    short = [float(f"{value:.{digits}g}") for value in np.ravel(values).tolist()]
    return np.reshape(short, np.shape(values)).tolist()


class TimeAxis:
    """Dates where there is a `start`, and else the unit that suits the `duration`."""

    def __init__(self, duration: float, start: datetime | None) -> None:
        self._start, (unit, self._seconds) = start, time_unit(duration)
        zone = f" [{start:%Z}]" if start and start.tzinfo else ""
        self.layout: dict[str, Any] = {
            "title": {"text": f"Date{zone}" if start else f"Time [{unit}]"}
        }
        self.layout |= {"type": "date"} if start else {}
        self.hover = "%{x|%Y-%m-%d %H:%M:%S}" if start else f"%{{x:.6~g}} {unit}"

    def places(self, seconds: Any) -> list[Any]:
        if self._start:  # Plotly takes a date as ms since 1970
            return list(wall_clock(self._start, seconds).astype(np.int64).tolist())
        return rounded(np.asarray(seconds) / self._seconds, 10)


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
