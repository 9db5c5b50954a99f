"""Separates the prices of steam, power and make-up from the inputs of a run.

A price may be given as a number, or as a column of the table of inputs, where it varies in time.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..plant.errors import InputError
from ..plant.tariff import BOTH_PRICES, PRICES, Tariff, check_price_sizes
from .schedule import Schedule

_TINY_PRICE = 1e-30


class InputsAndPrices(NamedTuple):
    """A table of inputs with its prices taken out.

    Attributes
    ----------
    inputs : Schedule or None
        The columns that are no prices.
    prices : Schedule or None
        A column for each of `PRICES`, or None if there are too few prices for a cost.
    notes : list of str
        What the user should know about how the prices were taken.
    """

    inputs: Schedule | None
    prices: Schedule | None
    notes: list[str]


def split_prices(
    schedule: Schedule | None, constant_prices: Mapping[str, float | None]
) -> InputsAndPrices:
    """Take the price columns out of `schedule`, and combine them with the `constant_prices`.

    Prices are for a kg or a J. A constant price that is not None overrides its column.
    """
    constants = {name: price for name, price in constant_prices.items() if price is not None}
    columns = {name: schedule[name] for name in PRICES if schedule and name in schedule.names}
    if not (schedule and columns):
        return InputsAndPrices(schedule, _constant_price_schedule(constants), notes=[])

    inputs = schedule.without(columns)
    if not {"steam_price", "power_price"} <= {*constants, *columns}:
        return InputsAndPrices(inputs, None, [f"{BOTH_PRICES} Ignored {', '.join(columns)}."])
    _check_prices(columns, constants)
    prices = Schedule(schedule.time, dict.fromkeys(PRICES, 0.0) | columns | constants)

    notes = []
    for name in columns:
        if name in constants:
            notes.append(f"Ignored the column {name}, as that price is given.")
    for name in prices.ramping():
        notes.append(
            f"{name} ramps from row to row. If each price holds until the next, "
            f"add --stepped {name}."
        )
    return InputsAndPrices(inputs, prices, notes)


def _constant_price_schedule(prices: Mapping[str, float]) -> Schedule | None:
    """Return a schedule that holds these prices for all time, or None if there are none."""
    tariff = _checked_tariff(prices)
    if tariff is None:
        return None
    return Schedule([0.0], dict(zip(PRICES, tariff, strict=True)))


def _check_prices(columns: Mapping[str, np.ndarray], constants: Mapping[str, float]) -> None:
    """Raise InputError if a column is not finite, or if the prices would make no tariff."""
    for name, column in columns.items():
        if not np.isfinite(column).all():
            raise InputError(f"{name} must be finite in every row.")
        check_price_sizes(column.min(), column.max())
    # A price that varies may be 0 or negative at times, so only its highest value is checked.
    highest = {name: max(float(column.max()), _TINY_PRICE) for name, column in columns.items()}
    _checked_tariff({**highest, **constants})


def _checked_tariff(prices: Mapping[str, float]) -> Tariff | None:
    return Tariff.from_prices(
        prices.get("steam_price"), prices.get("power_price"), prices.get("makeup_price")
    )
