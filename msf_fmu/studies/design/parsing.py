"""A request whose values were typed with their units, on a command line or in Python."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...files.plant.reader import typed_value
from ...units.densities import Densities
from .request import ASKED, SEA_SALINITY, SEA_TEMPERATURE, full_name, key_named, product_temperature


def parse_overrides(settings: Mapping[str, Any], once_through: bool) -> dict[str, Any]:
    """By their full names, in SI."""
    given = {full_name(name, once_through): value for name, value in settings.items()}
    densities = Densities(product=product_temperature(SEA_TEMPERATURE, {}))
    return {
        name: typed_value(name, own, key_named(name), densities) if isinstance(own, str) else own
        for name, own in given.items()
    }


def parse_requirements(
    values: Mapping[str, float | str | None], given: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """Those that are `ASKED`, in SI, and notes. The sea may be None."""
    asked: dict[str, Any] = {
        "seawater_temperature": SEA_TEMPERATURE,
        "seawater_salinity": SEA_SALINITY,
    }
    notes = []
    for name in reversed(ASKED):  # the capacity last, as its density follows the sea
        value, quantity = values[name], ASKED[name].quantity
        assert quantity
        if value is None and name in asked:
            notes.append(f"Assumed {name} = {quantity.format(asked[name])}.")
            continue
        if isinstance(value, str):
            densities = Densities(product=product_temperature(asked["seawater_temperature"], given))
            value = densities.parse(value, quantity, name)
            notes += densities.take_notes()
        asked[name] = ASKED[name].checked(name, value)
    return asked, notes
