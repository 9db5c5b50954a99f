"""Reads a table as a run or a fit would, to show how it is read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..files.schedules import price_columns, read_inputs
from ..files.tables import Account, Source
from ..plant.errors import InputError
from ..plant.plant import Plant
from ..plant.quantities import Quantity
from ..plant.variables import VariableTable
from .estimation.log import read_log


class Inspection(NamedTuple):
    """`error` is None for a table that can be read."""

    trace: Account
    variables: VariableTable
    notes: list[str]
    error: InputError | None
    prices: Mapping[str, Quantity]  # as the table holds them

    @property
    def account(self) -> Account:  # TRANSITIONAL: account -> trace
        return self.trace

    @property
    def refusal(self) -> InputError | None:  # TRANSITIONAL: refusal -> error
        return self.error


def inspect_table(plant: Plant, source: Source, is_log: bool) -> Inspection:
    """As inputs, or as a log with outputs too."""
    account, variables = Account(), VariableTable(plant)
    try:
        if is_log:
            notes = read_log(source, variables, None, (), (), account=account).notes
        else:
            notes = read_inputs(source, variables, account=account, with_prices=True)[1]
    except InputError as error:
        return Inspection(account, variables, account.notes, error, price_columns(source))
    return Inspection(account, variables, notes, None, price_columns(source))
