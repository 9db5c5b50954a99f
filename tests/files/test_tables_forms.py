"""One table, written in random combinations of every accepted form, gives the same numbers."""

import csv
import datetime
import io
import itertools
import random

import numpy as np
import openpyxl
import pytest

from msf_fmu import load_plant
from msf_fmu.files.schedules import read_inputs
from msf_fmu.plant.variables import VariableTable

VARIABLES = VariableTable(load_plant("rosso"))
START = datetime.datetime(2026, 1, 31, 23, 50)  # the 31st settles the order of day and month
# name: an SI range, and how to turn SI into each unit
COLUMNS = {
    "steam_temperature": (
        (360, 375),
        {"K": lambda x: x}
        | dict.fromkeys(["degC", "°C", "C", "deg C"], lambda x: x - 273.15)
        | dict.fromkeys(["deg F", "°F"], lambda x: x * 1.8 - 459.67),
    ),
    "recycle_flow": (
        (1500, 1900),
        {"kg/s": lambda x: x, "t/h": lambda x: x * 3.6, "KG/HR": lambda x: x * 3600},
    ),
    "seawater_salinity": (
        (0.035, 0.06),
        {"g/kg": lambda x: x * 1e3, "%": lambda x: x * 100, "ppm": lambda x: x * 1e6},
    ),
}
SECONDS_IN = {"s": 1, "min": 60, "h": 3600}
STAMPS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.000Z",
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%d.%m.%Y %H:%M:%S",
    "%d-%b-%y %H:%M:%S",
]


def time_column(rng, times, in_workbook):
    """Its unit and its cells."""
    moments = [START + datetime.timedelta(seconds=time) for time in times]
    form = rng.choice(["number", "clock", "stamp", "zones"])
    if form == "number":
        unit = rng.choice(list(SECONDS_IN))
        return unit, [time / SECONDS_IN[unit] for time in times]
    if form == "clock":
        return "", [m - START if in_workbook else str(m - START) for m in moments]
    if form == "zones":
        zones = [datetime.timezone(datetime.timedelta(hours=hours)) for hours in (-5, 0, 3.5)]
        utc = [moment.replace(tzinfo=datetime.UTC) for moment in moments]
        return "", [moment.astimezone(rng.choice(zones)).isoformat() for moment in utc]
    stamp = rng.choice(STAMPS)
    return "", moments if in_workbook else [moment.strftime(stamp) for moment in moments]


def decorated_rows(rng, columns):
    """The rows for `(name, unit, cells)` columns, and the map that they need."""
    length = len(columns[0][2])
    has_unit_row, column_map, written = rng.random() < 0.4, [], []
    for number, (name, unit, cells) in enumerate(columns):
        title = rng.choice([str, str.upper, str.title])(name.replace("_", rng.choice("_ ")))
        if rng.random() < 0.2:
            title = f"TI-{1040 + number}.PV"
            column_map.append(f"{title}={name}[{unit}]" if unit else f"{title}={name}")
        elif unit and not has_unit_row:
            title += rng.choice([" [{}]", " ({})", "[{}]"]).format(unit)
        written.append([title, *[unit] * has_unit_row, *cells])
    remarks = rng.choices(["", "ok", 'a 6" valve; shut, then\nopen'], k=length)
    extras = [["Remark", *[""] * has_unit_row, *remarks], [""] * (1 + has_unit_row + length)]
    written += rng.sample(extras, rng.randrange(3))
    rng.shuffle(written)
    rows = [list(row) for row in zip(*written, strict=True)]
    for extra in rng.choices([[], [""] * 4, ["# checked, 5 %"]], k=rng.randrange(4)):
        rows.insert(rng.randrange(len(rows) + 1), extra)
    titles = rng.sample([["Trend of unit 4"], ["Exported", "2026-02-03"]], rng.randrange(3))
    return titles + rows, column_map


def save_text(rng, rows, path):
    mark, trailing = rng.choice(".,"), [""] * rng.randrange(3)
    writer = csv.writer(
        text := io.StringIO(),
        delimiter=rng.choice(",;\t"),
        lineterminator=rng.choice(["\n", "\r\n"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    for row in rows:
        cells = [f"{c:.9f}".replace(".", mark) if isinstance(c, float) else c for c in row]
        writer.writerow(cells + trailing)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    path.write_bytes(text.getvalue().encode(encoding))


def save_workbook(rows, path):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


def write_forms(rng, path):
    """Gives the map, and each input's true times and values."""
    times = [0, *sorted(rng.sample(range(1, 5000), 5))]
    columns, expected = [("time", *time_column(rng, times, path.suffix == ".xlsx"))], {}
    for name, (span, units) in COLUMNS.items():
        expected[name] = [rng.uniform(*span) for _ in times]
        unit = rng.choice(list(units))
        cells = list(map(units[unit], expected[name]))
        if rng.random() < 0.3:
            cells[2] = ""
            expected[name][2] = np.interp(times[2], times[1:4:2], expected[name][1:4:2])
        columns.append((name, unit, cells))
    rows, column_map = decorated_rows(rng, columns)
    if path.suffix == ".xlsx":
        save_workbook(rows, path)
    else:
        save_text(rng, rows, path)
    return column_map, {name: (times, values) for name, values in expected.items()}


@pytest.mark.parametrize(("suffix", "seeds"), [(".csv", range(150)), (".xlsx", range(150, 165))])
def test_every_combination_of_forms_gives_the_same_numbers(tmp_path, suffix, seeds):
    for seed in seeds:
        rng, path = random.Random(seed), tmp_path / f"seed-{seed}{suffix}"
        column_map, expected = write_forms(rng, path)
        schedule, _ = read_inputs(path, VARIABLES, column_map)
        assert set(schedule.names) == set(expected) == set(COLUMNS), path
        for name, (times, values) in expected.items():
            assert schedule.time == pytest.approx(times, abs=1e-5), path
            assert schedule[name] == pytest.approx(values, rel=1e-8), path


def log_rows(rng, samples):
    """Return `{tag: [(moment, value, flag)]}` as long rows, or wide ones in two forms."""
    stamp, shape = rng.choice(STAMPS), rng.choice(["long", "separate times", "split"])
    order = rng.choice([1, -1])
    if shape == "long":
        rows = [
            [t, m, v, f] for t, tag_samples in samples.items() for m, v, f in tag_samples[::order]
        ]
        if rng.random() < 0.5:
            rows.sort(key=lambda row: row[1], reverse=order < 0)
        header = [
            rng.choice(["Tag", "VarName"]),
            rng.choice(["Time", "TS", ""]),
            "Value",
            "Quality",
        ]
        rows = [[t, m.strftime(stamp), v, f] for t, m, v, f in rows]
    elif shape == "separate times":
        header = [f"{tag} {part}" for tag in samples for part in ("Time", "", "Quality")]
        columns = [
            [[m.strftime(stamp), v, f] for m, v, f in tag_samples[::order]]
            for tag_samples in samples.values()
        ]
        lines = itertools.zip_longest(*columns, fillvalue=[""] * 3)
        rows = [[cell for three in line for cell in three] for line in lines]
    else:
        header = ["Year", "Month", "Day", "Hour", "Minute", "Second"]
        header += [f"{tag}{part}" for tag in samples for part in ("", " Status")]
        cells_by_tag = [{m: [v, f] for m, v, f in tag_samples} for tag_samples in samples.values()]
        moments = sorted({moment for cells in cells_by_tag for moment in cells})[::order]
        rows = [
            [
                *m.timetuple()[:6],
                *(cell for cells in cells_by_tag for cell in cells.get(m, ["", ""])),
            ]
            for m in moments
        ]
    return [header, *rows, *[["Total"]] * rng.randrange(2)]


def write_shapes(rng, path):
    samples, expected, column_map = {}, {}, []
    for number, (name, (span, units)) in enumerate(COLUMNS.items()):
        times, unit = (
            [0, *sorted(rng.sample(range(1, 5000), rng.randrange(4, 9)))],
            rng.choice([*units]),
        )
        values = [rng.uniform(*span) for _ in times]
        tag_samples = [
            (START + datetime.timedelta(seconds=time), units[unit](value), "Good")
            for time, value in zip(times, values, strict=True)
        ]
        tag_samples[2] = (
            tag_samples[2][0],
            *rng.choice([("Shutdown", ""), (0.0, "Bad"), (-9999.0, "Good")]),
        )
        expected[name] = np.delete(times, 2), np.delete(values, 2)
        samples[f"TI{number}"] = tag_samples
        column_map.append(f"TI{number}={name}[{unit}]")
    rows = log_rows(rng, samples)
    if path.suffix == ".xlsx":
        save_workbook(rows, path)
    else:
        save_text(rng, rows, path)
    return column_map, expected


@pytest.mark.parametrize(("suffix", "seeds"), [(".csv", range(120)), (".xlsx", range(120, 135))])
def test_every_shape_of_log_gives_the_same_numbers(tmp_path, suffix, seeds):
    for seed in seeds:
        rng, path = random.Random(seed), tmp_path / f"seed-{seed}{suffix}"
        column_map, expected = write_shapes(rng, path)
        schedule, _ = read_inputs(path, VARIABLES, column_map)
        assert schedule.start.replace(tzinfo=None) == START, path
        assert set(schedule.names) == set(expected) == set(COLUMNS), path
        for name, known in expected.items():
            assert schedule[name] == pytest.approx(np.interp(schedule.time, *known), rel=1e-8), path
