"""Seeded logs whose truth is known, and whose clock is then damaged in one of the usual ways.

Each damage takes a random generator and the true moments, and returns a `(shown, index)` pair for
each row of the file: the moment that it shows, and the index of its true row, or None for a stray.
"""

import datetime
import math
from typing import NamedTuple

import numpy as np

DAY = datetime.timedelta(days=1)
EPOCHS = [datetime.datetime(year, 1, 1) for year in (1900, 1970, 1980, 2000)]
FORMS = ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y|%H:%M:%S", "%d-%b-%Y %H:%M:%S", "%Y-%m-%dT%H:%M:%S+03:00"]


def sound(_, moments):
    return [(moment, index) for index, moment in enumerate(moments)]


def twelve_hour(rng, moments):
    return [(m.replace(hour=m.hour % 12 or 12), index) for m, index in sound(rng, moments)]


def wrong_date(rng, moments):
    """Let the date change one or two rows late or early, at some or all midnights."""
    shown = list(moments)
    length = rng.choice([1, 1, 2])
    lags = rng.random() < 0.6
    share = rng.choice([0.5, 1])
    step = moments[1] - moments[0]
    padded = [moments[0] - step, *moments, moments[-1] + step]
    for row in range(len(moments) + 1):
        if padded[row].date() != padded[row + 1].date() and rng.random() < share:
            for index in range(row, row + length) if lags else range(row - length, row):
                if 0 <= index < len(moments):
                    shown[index] = moments[index] + (-DAY if lags else DAY)
    return sound(rng, shown)


def swapped(rng, moments):
    return sound(rng, [m.replace(month=m.day, day=m.month) if m.day <= 12 else m for m in moments])


def unset(rng, moments):
    rows = sound(rng, moments)
    epoch = rng.choice(EPOCHS)
    for _ in range(rng.choice([1, 1, 2])):
        row = rng.randrange(len(rows) + 1)
        seconds = range(36, 36 + 600 * rng.choice([1, 2]), 600)
        rows[row:row] = [(epoch + datetime.timedelta(seconds=s), None) for s in seconds]
    return rows


def overlap(rng, moments):
    rows = sound(rng, moments)
    for end in sorted(rng.sample(range(2, len(rows) + 1), rng.choice([1, 1, 2])), reverse=True):
        rows[end:end] = rows[rng.randrange(end - 1) : end]
    return rows


def circular(rng, moments):
    rows = sound(rng, moments)
    oldest = rng.randrange(1, len(rows))
    return rows[oldest:] + rows[:oldest]


DAMAGES = [sound, twelve_hour, wrong_date, swapped, unset, overlap, circular]


class DamagedLog(NamedTuple):
    """A log as text, with its true times in s and its true temperatures in K."""

    text: str
    time: np.ndarray
    sea: np.ndarray


def true_moments(rng, damage):
    """Return a log's times, among which noon or midnight falls at any row."""
    count = rng.choice([6, 12, 24, 48, 100])
    minutes = rng.choice([60, 180, 360] if damage is swapped else [1, 10, 30, 60, 120])
    step = datetime.timedelta(minutes=minutes)
    turn = datetime.datetime(2025, rng.choice([1, 5, 6, 7, 12]), rng.randrange(1, 29))
    if damage is not wrong_date:
        turn += rng.choice([0, 0.5]) * DAY
    first = turn - (rng.randrange(count) - rng.choice([0, 0, 0.5])) * step
    moments = [first + row * step for row in range(count)]
    if damage in (sound, unset, overlap) and rng.random() < 0.5:  # a real outage
        outage = rng.choice([2, 3, 30, 200]) * DAY + rng.choice([0, 7]) * step
        row = rng.randrange(1, count)
        moments[row:] = [moment + outage for moment in moments[row:]]
    return moments


def damaged_log(rng, damage):
    """Return a log of the sea's temperature in a random form, with one kind of damage."""
    moments = true_moments(rng, damage)
    trend = rng.choice([0, 0.02])
    sea = [
        round(28 + trend * row + 0.3 * math.sin(row) + 0.1 * rng.random(), 2)
        for row in range(len(moments))
    ]
    rows = damage(rng, moments)
    if rng.random() < 0.2:
        rows.reverse()
    form = rng.choice(FORMS)
    titles = "Date|Time" if "|" in form else "Timestamp"
    is_long = rng.random() < 0.3
    lines = [f"{titles}|Tag|Value" if is_long else f"{titles}|seawater_temperature [degC]"]
    for shown, index in rows:
        value = 25 if index is None else sea[index]
        if is_long:
            lines.append(f"{shown:{form}}|seawater_temperature [degC]|{value}")
            lines.append(f"{shown:{form}}|steam_temperature [degC]|{value + 68:.2f}")
        else:
            lines.append(f"{shown:{form}}|{value}")
    text = "\n".join([*lines, ""]).replace("|", rng.choice(",;\t"))
    time = np.array([(moment - moments[0]).total_seconds() for moment in moments])
    return DamagedLog(text, time, np.array(sea) + 273.15)


def is_right(log, schedule):
    """Tell whether a schedule has exactly the true rows of a `DamagedLog`."""
    return np.array_equal(schedule.time, log.time) and np.allclose(
        schedule["seawater_temperature"], log.sea, rtol=0, atol=1e-9
    )
