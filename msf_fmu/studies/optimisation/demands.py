"""A table of demands and seawater conditions, and the table of set points for it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any

from ...files.schedules import setting_ranges
from ...files.table_writer import Column, table_text
from ...files.tables import Source, read_table
from ...plant import quantities as q
from ...plant.errors import InputError, MsfError
from ...plant.schema import MAX_FLOW
from ...plant.variables import STATUS
from ...units.densities import Densities
from .optimiser import Optimiser

_TARGETS = ("demand", "steam")
SET_POINTS_MARK = rb"\Arow,.*,status,binding,reason\b"

_TEXTS = ("binding", "reason", "warnings")
_RESULTS = ("distillate_flow", "steam_flow", "GOR", "TBT", "blowdown_salinity")
COST_RATE = q.Quantity("cost", "1/s", {"s": -1}, "1/h", factor=3600.0)

SetPointRow = dict[str, Any]


class SetPointTable:
    """One row of set points for each row of a file. `settings` hold in every row."""

    def __init__(self, source: Source, optimiser: Optimiser, settings: dict[str, float]) -> None:
        self.optimiser, self._settings = optimiser, settings
        variables = optimiser.variables
        known = {"demand": q.PRODUCT_FLOW, "steam": q.MASS_FLOW}
        known |= {v.name: v.quantity for v in variables.settings}
        ranges = dict.fromkeys(_TARGETS, (0.0, MAX_FLOW)) | setting_ranges(variables)
        densities = Densities(variables.plant)
        table = read_table(source, known, ranges=ranges, bad_as_gaps=True, densities=densities)
        if sum(name in table.columns for name in _TARGETS) != 1:
            raise InputError(
                f'{source}: It needs either a column "demand [kg/s]" or a column '
                '"steam [kg/s]". Title one so, or name it with --map "TITLE=demand".'
            )
        self._warned: dict[str, list[tuple[float, int, str]]] = {}  # by the words of a sentence
        self.notes = list(table.notes)
        if held := [name for name in table.columns if name in settings]:
            self.notes.append(f"Ignored columns that --set holds constant: {', '.join(held)}.")
        self._given = {name: column for name, column in table.columns.items() if name not in held}
        self._time, self._row_numbers = table.time, table.rows

        shown = [*optimiser.set_points, *(variables.by_name[name] for name in _RESULTS)]
        self.columns: dict[str, q.Quantity | None] = {
            "row": None,
            **({} if table.time is None else {"time": q.TIME}),
            **{name: known[name] for name in self._given},
            **{variable.name: variable.quantity for variable in shown},
            "pumping_power": q.SHAFT_POWER,
            **({"cost": COST_RATE} if optimiser.prices else {}),
            **dict.fromkeys((STATUS.name, *_TEXTS)),
        }

    @property
    def warnings(self) -> list[str]:
        """About the rows so far."""
        worst = ((max(own, key=itemgetter(0)), len(own)) for own in self._warned.values())
        return [
            f"Row {row}{f', the worst of {count}' * (count > 1)}: {text}"
            for (_, row, text), count in worst
        ]

    def __len__(self) -> int:
        return len(self._row_numbers)

    def __iter__(self) -> Iterator[SetPointRow]:
        """SI values by column. A row that cannot be met has None for results, and a `reason`."""
        for index, number in enumerate(self._row_numbers.tolist()):
            given = {name: float(column[index]) for name, column in self._given.items()}
            row: SetPointRow = {"row": number}
            if self._time is not None:
                row["time"] = float(self._time[index])
            row |= given
            row = {name: value for name, value in row.items() if math.isfinite(value)}
            try:
                row = self._results(number, given) | row
            except MsfError as error:
                row["reason"] = str(error)
            yield {name: row.get(name) for name in self.columns}

    def _results(self, number: int, given: dict[str, float]) -> SetPointRow:
        if empty := [name for name, value in given.items() if math.isnan(value)]:
            raise InputError(f"The row has no value for {', '.join(empty)}.")
        settings = self._settings | given
        demand, steam = (settings.pop(name, None) for name in _TARGETS)
        best = self.optimiser.solve(demand, steam, settings)
        for text, how_far in best._cautions.items():
            self._warned.setdefault(re.sub(r"[\d.]+", "", text), []).append((how_far, number, text))
        extras = {"pumping_power": best.pumping_power, "cost": best.cost, "binding": best.binding}
        return {**best.state, **extras, "warnings": best.warnings}

    def to_csv(self, rows: Iterable[SetPointRow]) -> str:
        """As CSV, in the units that people read."""
        columns = [
            Column(name, quantity and quantity.shown, is_text=name in _TEXTS, digits=9)
            for name, quantity in self.columns.items()
        ]
        return table_text(columns, rows)

    text = to_csv  # TRANSITIONAL: text -> to_csv


Row = SetPointRow  # TRANSITIONAL: Row -> SetPointRow
COST = COST_RATE  # TRANSITIONAL: COST -> COST_RATE
