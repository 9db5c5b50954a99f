"""The schedule of a run, from an input file or from columns by name."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..plant.choices import readers
from ..plant.errors import InputError
from ..plant.plant import Plant
from ..plant.quantities import Quantity
from ..plant.tariff import PRICES
from ..plant.variables import STATUS, VariableTable
from ..simulation.results import SimulationResult
from ..simulation.schedule import Schedule
from ..units.densities import Densities
from ..units.parsing import to_si
from .tables import (
    Account,
    Source,
    Table,
    filled,
    is_frame,
    is_table,
    pointing_to_inspect,
    read_table,
    source_of,
    with_steps,
)

# Or a DataFrame.
Inputs = str | os.PathLike[str] | Source | Schedule | Mapping[str, ArrayLike] | None

_log = logging.getLogger("msf_fmu")


def schedule_of(plant: Plant, inputs: Inputs, with_prices: bool = False) -> Schedule | None:
    if inputs is None or isinstance(inputs, Schedule):
        return inputs
    if is_table(inputs):
        schedule, notes = read_inputs(inputs, VariableTable(plant), with_prices=with_prices)
        for note in notes:
            _log.warning(note)
        return schedule
    if not hasattr(inputs, "keys"):
        raise InputError("inputs must be the path of a file, a DataFrame, or columns by name.")
    outputs = {v.name for v in VariableTable(plant).all if v.causality == "output"}
    if isinstance(inputs, SimulationResult):
        values = {name: inputs[name] for name in inputs if name not in outputs}
        return Schedule.of_results(values.pop("time"), values, inputs.slopes, inputs.start)
    columns = dict(cast(Mapping[str, ArrayLike], inputs))
    return Schedule(columns.pop("time", [0.0]), columns)


def _lacking(variables: VariableTable, account: Account) -> list[str]:
    """The unread columns that are named as the inputs of another option. Results need no word."""
    names = [] if account.has_title(STATUS.name) else account.unread_names()
    return [name for name in names if readers(name) and name not in variables.by_name]


@contextmanager
def _naming_options(variables: VariableTable, account: Account) -> Iterator[None]:
    """A table with only such columns needs another option, and no map."""
    try:
        yield
    except InputError:
        lacking = _lacking(variables, account)
        if not lacking or (account.shape and account.shape.wanted):
            raise
        raise variables.no_such_input(lacking[0]) from None


def price_columns(data: Any) -> dict[str, Quantity]:
    """No range tells a price's unit. In a file it is that of the flags, and in a DataFrame SI."""
    if is_frame(source_of(data).data):
        return PRICES
    return {name: replace(own, unit=own.display_unit, factor=1.0) for name, own in PRICES.items()}


def read_inputs(
    data: Any,
    variables: VariableTable,
    column_map: Iterable[str] = (),
    account: Account | None = None,
    with_prices: bool = False,
) -> tuple[Schedule, list[str]]:
    """The inputs and tunable parameters in a table, and notes for the user."""
    prices = price_columns(data) if with_prices else {}
    ranges = setting_ranges(variables) | dict.fromkeys(prices, (-np.inf, np.inf))
    with pointing_to_inspect(data, account) as account, _naming_options(variables, account):
        table = read_table(
            data,
            {v.name: v.quantity for v in variables.settings} | prices,
            column_map=column_map,
            ranges=ranges,
            outputs={v.name for v in variables.all},
            needs_time=True,
            bad_as_gaps=True,
            is_log=True,
            densities=Densities(variables.plant),
            account=account,
        )
    assert table.time is not None
    notes, values, counts = list(table.notes), {}, []
    notes += [str(variables.no_such_input(name)) for name in _lacking(variables, account)]
    for name, column in table.columns.items():
        gaps, (low, high) = table.gaps[name], ranges[name]
        # In a dated log such a value is a sensor's fault. Elsewhere it ends the run, as a slip.
        outside = (column < low) | (column > high)
        if table.start and table.slopes is None and 0 < outside.sum() <= (~gaps).sum() / 2:
            gaps = gaps | outside
            notes.append(
                f"Left out values outside their range: {outside.sum()} in {name} "
                f"from row {table.rows[outside][0]}."
            )
        if gaps.all():
            raise InputError(f"{source_of(data)}: {name} has no good sample. Leave it out.")
        values[name] = filled(table.time, column, gaps, holds := name in table.stepped)
        if not holds and (count := (gaps & ~table.unsampled.get(name, np.False_)).sum()):
            counts.append(f"{count} in {name}")
    for name in prices.keys() & values.keys():
        values[name] = to_si(values[name], prices[name].unit, PRICES[name])
    notes += [f"Interpolated empty cells: {', '.join(counts)}."] if counts else []
    return schedule_from(table, table.time, values), notes


def schedule_from(table: Table, time: np.ndarray, values: Mapping[str, np.ndarray]) -> Schedule:
    """From the table's columns, once their gaps are filled."""
    if table.slopes is not None:
        slopes = {name: v for name, v in table.slopes.items() if name not in table.stepped}
        return Schedule.of_results(time, values, slopes, table.start)
    return Schedule(*with_steps(time, values, table.stepped), table.start)


def setting_ranges(variables: VariableTable) -> dict[str, tuple[float, float]]:
    return {v.name: (v.limits.minimum, v.limits.maximum) for v in variables.settings if v.limits}
