"""Recognises a plant in the saved states of version 0.1.

Those states identify their plant by a digest of its exact values. Where sizing solved for some of
the values, such as the heights of the gates, their last bits depend on the processor and on the
release, so the digest cannot always be confirmed. Such a state opens with a warning, provided that
everything else in it agrees. *Sizing* fills in the values that a plant file leaves out.
"""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any

from ..plant.identity import ALWAYS_SIZED, digest, format_1_values, plant_stamp, round_floats
from ..plant.plant import Plant

_log = logging.getLogger("msf_fmu")


def is_earlier_state_of(plant: Plant, saved: Mapping[str, Any]) -> bool:
    """Tell whether a state that version 0.1 saved may be of this sized plant.

    Parameters
    ----------
    plant : Plant
        The sized plant that is to take the state.
    saved : mapping
        The saved state. One of a later version, which has the entry "digits", gives False.

    Returns
    -------
    bool
        False if the state is surely of another plant. If that cannot be told, the function logs a
        warning and returns True.
    """
    if "digits" in saved:
        return False

    saved_keys = round_floats(saved.get("later_keys", {}))
    unknown_then = ALWAYS_SIZED - saved_keys.keys()
    plant_keys = plant_stamp(plant)["later_keys"]
    if saved_keys != {key: value for key, value in plant_keys.items() if key not in unknown_then}:
        return False

    if saved["plant"] == digest(format_1_values(plant)):
        return True
    if plant.options.heater == "steam-temperature" and plant.options.levels == "held":
        return False  # Nothing was solved for, so the digest is the same everywhere.
    _log.warning(
        "An earlier release saved this state, and its record cannot confirm the plant. "
        f"Make sure that it is a state of {plant.name}."
    )
    return True
