"""Digests that tell one plant from another in a stored file, however many keys are added later.

A saved state or a sweep folder records a digest of the keys that format 1 had. A key that was
added since counts only where it differs from its default, so older records still match.
"""

from __future__ import annotations

import hashlib
import json
from typing import Any

from .plant import Plant
from .schema import TABLES

_BUNDLE_KEYS = (
    "area tubes inner_diameter outer_diameter fouling heat_transfer_coefficient tube_conductivity"
)
_SECTION_KEYS = (
    f"{_BUNDLE_KEYS} stages width length brine_level tray_residence_time gate_height "
    "discharge_coefficient flooding_level"
)
# Stored digests are of these keys, in this order. Never change them.
_FORMAT_1_KEYS = {
    "operation": "steam_temperature steam_supply TBT_setpoint seawater_temperature "
    "seawater_salinity recycle_flow seawater_flow makeup_flow tempering_flow",
    "heater": _BUNDLE_KEYS,
    "recovery": _SECTION_KEYS,
    "rejection": _SECTION_KEYS,
    "options": "heat_transfer boiling_point_elevation non_equilibrium distillate heater levels "
    "gases",
    "controller": "gain integral_time valve_time maximum_steam_flow brine_flow level_time",
    "gases": "dissolved equilibrium stripping_efficiency vent_ratio feed_flow",
    "pumps": "efficiency intake_pressure reject_pressure recycle_pressure heater_inlet_pressure "
    "heater_outlet_pressure distillate_pressure blowdown_pressure",
}

# Sizing fills these in for every plant, so a stored file that lacks them says nothing of them.
ALWAYS_SIZED = {"pumps.design_circulation", "pumps.design_cooling_flow"}

# Sizing solves for some values, and their last digits differ between processors.
_SIGNIFICANT_DIGITS = 7


def format_1_values(plant: Plant) -> dict[str, Any]:
    """Return the plant's values as `Plant.to_dict` gave them in format 1."""
    values: dict[str, Any] = {"name": plant.name, "source": plant.source}
    for table_name, keys in _FORMAT_1_KEYS.items():
        table = getattr(plant, table_name)
        if table is None:
            values[table_name] = None
        else:
            values[table_name] = {key: getattr(table, key) for key in keys.split()}
    return values


def later_values(plant: Plant) -> dict[str, Any]:
    """Return the keys added since format 1 that differ from their defaults, by dotted name."""
    all_values = plant.to_dict()
    values = {}
    for table_name, table_class in TABLES.items():
        format_1_keys = _FORMAT_1_KEYS.get(table_name, "").split()
        for key, value in (all_values.get(table_name) or {}).items():
            if key not in format_1_keys and value != getattr(table_class, key):
                values[f"{table_name}.{key}"] = value
    return values


def plant_stamp(plant: Plant) -> dict[str, Any]:
    """Return the entries by which a saved state identifies its sized plant."""
    return {
        "plant": digest(round_floats(format_1_values(plant))),
        "later_keys": round_floats(later_values(plant)),
        "digits": _SIGNIFICANT_DIGITS,
    }


def round_floats(values: Any) -> Any:
    """Return a copy of JSON-like `values` with each float cut to the digits that a stamp keeps."""

    def rounded(text: str) -> float:
        return float(f"{float(text):.{_SIGNIFICANT_DIGITS}g}")

    return json.loads(json.dumps(values), parse_float=rounded)


def digest(values: Any) -> str:
    """Return a short hash of JSON-like `values`."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:16]
