"""The options and keys that make a plant *operable*: fit for trips, cold starts and shutdowns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

OPERABLE: dict[str, Any] = {
    "options.heater": "steam-header",
    "options.levels": "weirs",
    "options.pump": "circulation",
    "options.vacuum": "ejector",
    "options.blowdown": "valve",
    "options.purity": "carry-over",
    # All three are assumed.
    "shell.loss_share": 0.01,
    "shell.heat_capacity": 5e5,
    "shell.choking_pressure": 1e4,
}


def with_operable(values: Mapping[str, Any], kept: Mapping[str, Any]) -> dict[str, Any]:
    """Return the changes that make a plant operable, together with the changes `values`.

    Both arguments go by dotted name. `kept` holds the plant's own values that must stay. An entry
    of `OPERABLE` applies only if neither argument has its name.
    """
    additions = {name: value for name, value in OPERABLE.items() if name not in kept}
    levels = values.get("options.levels", kept.get("options.levels"))
    if levels == "held":
        additions.pop("options.blowdown", None)  # its valve would have no level to control
    return {**additions, **values}
