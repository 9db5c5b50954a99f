"""Seeded tables whose truth is known, with unrelated columns under the reader's own titles."""

import csv
import datetime
import io
from typing import NamedTuple

import numpy as np

START = datetime.datetime(2025, 6, 14, 9, 40)
TITLES = {
    "flag": "status Status quality Quality confidence Validity qc flag flags good Questionable "
    "OPCQuality dataintegrity steam_quality T1_qc StatusCode Marker",
    "place": "station depth site location z lat longitude altitude",
    "long": "name tag item value reading measurement unit Units",
    "time": "time date Timestamp elapsed year month day hour min second ms Millitm tz",
}
# Each gives the cell of a row. None of these says anything about the samples.
HARMLESS = {
    "remarks": lambda rng, _: rng.choice(["normal", "normal", "steam failure", "bad weather"]),
    "states": lambda rng, _: rng.choice(["running", "standby", "manual", ""]),
    "dryness": lambda rng, _: f"{rng.uniform(0.95, 0.999):.4f}",
    "per cent": lambda rng, _: str(rng.randrange(70, 100)),
    "tide": lambda _, row: f"{3 + 0.07 * row:.2f}",
    "constant": lambda *_: "A",
}
ANY_CONTENTS = HARMLESS | {
    "warning bits": lambda rng, _: rng.choice(["0", "72", "192", "320"]),
    "bits": lambda rng, _: rng.choice("0111"),
    "flags": lambda rng, _: rng.choice(["Good", "Good", "Good", "Bad", "Uncertain"]),
    "counter": lambda _, row: str(row),
    "dates": lambda _, row: f"2024-01-{13 + row % 15}",
    "clocks": lambda _, row: f"{row % 24:02}:30:00",
    "units": lambda *_: "degF",
    "zones": lambda rng, _: rng.choice(["CET", "CEST"]),
}


class RandomTable(NamedTuple):
    """A table as text, with its map and its true contents.

    `steam` is in K at each of `time`, in s. `added` are the titles of the unrelated columns.
    """

    text: str
    column_map: list[str]
    time: np.ndarray
    steam: np.ndarray
    added: list[str]


def random_table(rng, titles=TITLES, contents=ANY_CONTENTS):
    """Return a log of the steam temperature, with up to three unrelated columns."""
    row_count = rng.choice([3, 5, 12, 45])
    interval = rng.choice([60, 600])
    time = interval * np.arange(row_count)
    steam = np.round(97 + np.cumsum([rng.choice([-0.3, -0.1, 0.1, 0.3]) for _ in time]), 1)
    time_titles, time_rows = _time_columns(rng, time)

    name = rng.choice(["steam_temperature [degC]", "T1"])
    column_map = ["T1=steam_temperature[degC]"] if name == "T1" else []
    value_titles = [name]
    value_rows = [[f"{value}"] for value in steam]
    if rng.random() < 0.3:  # a real flag, on a sample that is far off
        value_titles.append("Quality")
        value_rows = [[*row, "Good"] for row in value_rows]
        value_rows[1] = ["61.0", "Bad"]
        steam[1] = (steam[0] + steam[2]) / 2
    if name == "T1" and rng.random() < 0.4:  # one sample a row, with its tag
        value_titles = ["TagName", "Value", *value_titles[1:]]
        value_rows = [["T1", *row] for row in value_rows]

    rows = [time_titles + value_titles]
    rows += [times + values for times, values in zip(time_rows, value_rows, strict=True)]
    added = _insert_unrelated_columns(rng, rows, titles, contents)
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t")).writerows(rows)
    return RandomTable(text.getvalue(), column_map, time, steam + 273.15, added)


def _insert_unrelated_columns(rng, rows, titles, contents):
    """Insert columns with random titles and contents into `rows`, and return their titles."""
    added = rng.sample(" ".join(titles.values()).split(), rng.choice([0, 1, 1, 2, 3]))
    added = [title for title in added if title not in rows[0]]
    for title in added:
        index = rng.randrange(len(rows[0]) + 1)
        make_cell = rng.choice(list(contents.values()))
        for number, row in enumerate(rows):
            row.insert(index, make_cell(rng, number) if number else title)
    return added


def _time_columns(rng, time):
    """Return the titles and the rows of the times, in a random form. A bar parts two columns."""
    forms = {
        "time [s]": None,
        "Timestamp": "%Y-%m-%d %H:%M:%S",
        "t_stamp": "%a %b %d %H:%M:%S CEST %Y",
        "Date|Time": rng.choice(["%d/%m/%Y|%H:%M:%S", "%Y-%m-%d|%H%M", "%Y%m%d|%H:%M"]),
        "Year|Month|Day|Hour|Minute": "%Y|%m|%d|%H|%M",
    }
    title, form = rng.choice(list(forms.items()))
    moments = (START + datetime.timedelta(seconds=int(seconds)) for seconds in time)
    cells = [f"{moment:{form}}" for moment in moments] if form else map(str, time)
    return title.split("|"), [cell.split("|") for cell in cells]


def matches_truth(table, schedule):
    """Tell whether a schedule has exactly the times and the steam of a `RandomTable`."""
    if list(schedule.names) != ["steam_temperature"] or schedule.time[-1] != table.time[-1]:
        return False
    found = [schedule.at(time)["steam_temperature"] for time in table.time]
    return np.allclose(found, table.steam, rtol=0, atol=1e-9)
