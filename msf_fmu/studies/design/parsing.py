"""Conversion to SI of the values of a design request that have units, as text or as quantities.

The *requirements* are the five numbers that a design must meet. An *override* replaces a rule of
thumb or fixes a plant file key. A volume flow of product, such as "15 MIGD", becomes a mass flow
at the density that the product is expected to have.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...files.plant.values import convert_key_value
from ...units.converter import UnitConverter
from .request import (
    DEFAULT_SEA_SALINITY,
    DEFAULT_SEA_TEMPERATURE,
    REQUIREMENTS,
    override_key,
    quantity_of,
    with_full_names,
)
from .rules import RULES

_DEFAULTS = {
    "seawater_temperature": DEFAULT_SEA_TEMPERATURE,
    "seawater_salinity": DEFAULT_SEA_SALINITY,
}
# In K. A rough figure will do, because a kelvin changes the density by only 0.04 %.
_PRODUCT_BELOW_LAST_STAGE = 2.0


def parse_overrides(settings: Mapping[str, Any], once_through: bool) -> dict[str, Any]:
    """Return overrides in SI units, with each plant file key named as `table.key`."""
    overrides = with_full_names(settings, once_through)
    converter = _product_converter(DEFAULT_SEA_TEMPERATURE, overrides={})
    for name, value in overrides.items():
        overrides[name] = convert_key_value(name, value, override_key(name), converter)
    return overrides


def parse_requirements(
    values: Mapping[str, float | str | None], overrides: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """Convert the five requirements to SI units, and check their ranges.

    Parameters
    ----------
    values : mapping
        Each requirement as an SI number or with a unit. None selects the default for the sea's
        temperature or salinity.
    overrides : mapping
        The overrides in SI units, of which `sea_approach` affects the product's density.

    Returns
    -------
    requirements : dict
        The SI values by name.
    notes : list of str
        Sentences for the user on the defaults and densities that were assumed.
    """
    requirements: dict[str, Any] = dict(_DEFAULTS)
    notes = []
    # In reverse, the capacity comes last. Its density depends on the sea's temperature.
    for name in reversed(REQUIREMENTS):
        value = values[name]
        if value is None and name in _DEFAULTS:
            notes.append(f"Assumed {name} = {quantity_of(name).format(_DEFAULTS[name])}.")
            continue
        converter = _product_converter(requirements["seawater_temperature"], overrides)
        value = converter.convert(value, quantity_of(name), name)
        notes += converter.take_notes()
        requirements[name] = REQUIREMENTS[name].checked(name, value)
    return requirements, notes


def _product_converter(sea_temperature: float, overrides: Mapping[str, Any]) -> UnitConverter:
    """Return a converter of volumes to masses, at the product's estimated temperature."""
    sea_approach = overrides.get("sea_approach", RULES["sea_approach"].value)
    return UnitConverter(
        product_temperature=float(sea_temperature + sea_approach - _PRODUCT_BELOW_LAST_STAGE)
    )
