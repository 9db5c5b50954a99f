"""Times of a run that began at a date."""

from __future__ import annotations

import datetime
import re

import numpy as np


def moment(start: datetime.datetime, seconds: float) -> datetime.datetime:
    """On the clock of the start's zone, which may be set forward or back in between."""
    change = datetime.timedelta(seconds=float(seconds))
    if start.tzinfo is None:
        return start + change
    return (start.astimezone(datetime.UTC) + change).astimezone(start.tzinfo)


def shown_date(start: datetime.datetime, seconds: float) -> str:
    text = moment(start, round(seconds)).replace(tzinfo=None).isoformat(" ", "seconds")
    return text.removesuffix(":00")


def wall_clock(start: datetime.datetime, seconds: np.ndarray) -> np.ndarray:
    """Many at once, on the clock that the start had, which is then never set."""
    first = np.datetime64(start.replace(tzinfo=None), "ms")
    return first + np.round(np.asarray(seconds) * 1e3).astype("m8[ms]")


def with_dates(message: str, start: datetime.datetime | None) -> str:
    """`at 600 s` becomes `at 2025-03-17 12:00 (600 s)`."""
    if start is None:
        return message

    def dated(found: re.Match[str]) -> str:
        return f"{found[1]} {shown_date(start, float(found[2]))} ({found[2]} s)"

    return re.sub(r"\b([Aa]t|way to) (\d[\d.]*(?:e\+0\d)?) s\b", dated, message)
