"""The study behind `msf inspect`: read a table as a run or a fit would, and record how."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..files.schedules import price_column_quantities, read_inputs
from ..files.tables import ReadTrace, Source
from ..plant.errors import InputError
from ..plant.plant import Plant
from ..plant.quantities import Quantity
from ..plant.variables import VariableTable
from .estimation.log import read_log


class Inspection(NamedTuple):
    """The record of an attempt to read a table.

    Attributes
    ----------
    trace : ReadTrace
        What each step of the reader found, up to any error.
    variables : VariableTable
        The plant's variables, which the columns may name.
    notes : list of str
        Sentences for the user on what the reader assumed or ignored.
    error : InputError or None
        Why the table cannot be read, or None if it can.
    prices : mapping
        The quantity of each possible price column, in the unit that the table would hold it in.
    """

    trace: ReadTrace
    variables: VariableTable
    notes: list[str]
    error: InputError | None
    prices: Mapping[str, Quantity]


def inspect_table(plant: Plant, source: Source, is_log: bool) -> Inspection:
    """Read a table as a run's inputs or, if `is_log`, as a plant log that has outputs too.

    A table that cannot be read raises no error here. The result holds the error instead, so that
    what was understood before it can still be shown.
    """
    trace = ReadTrace()
    variables = VariableTable(plant)
    error = None
    try:
        if is_log:
            log = read_log(
                source, variables, mode=None, column_map=(), not_from_log=(), trace=trace
            )
            notes = log.notes
        else:
            _, notes = read_inputs(source, variables, trace=trace, with_prices=True)
    except InputError as read_error:
        error = read_error
        notes = trace.notes
    return Inspection(trace, variables, notes, error, prices=price_column_quantities(source))
