"""Tell the user when a key has no effect, because the plant's options do not use it."""

from __future__ import annotations

from ...plant.choices import choices_reading, choices_replacing
from ...plant.plant import Plant
from ...plant.schema import ALTERNATIVES
from .data_sheet import RELATED_MODEL_KEYS


class NoEffectNote(str):
    """The text of a note that a key has no effect.

    Attributes
    ----------
    name : str
        The key that the note is about, such as ``recovery.gate_height``.
    """

    name: str

    def __new__(cls, text: str, name: str = "") -> NoEffectNote:
        """Make a note with this text, about the key `name`."""
        note = super().__new__(cls, text)
        note.name = name
        return note


def no_effect_note(plant: Plant, name: str) -> NoEffectNote | None:
    """Return a note on why the key `name` does nothing in this plant, or None if it has effect."""
    reason = _reason_for_no_effect(plant, name)
    return NoEffectNote(f"{name} has no effect{reason}", name) if reason else None


def _reason_for_no_effect(plant: Plant, name: str) -> str | None:
    """Return the words that follow "NAME has no effect", or None if the key has an effect."""
    table_name, key = plant.locate(_model_key_name(name))
    enters_u = key in ("fouling", "tube_conductivity")  # U is the heat transfer coefficient
    if enters_u and plant.bundles[table_name].heat_transfer_coefficient:
        if key == "fouling":
            return f", as U is fixed. {table_name}_fouling adds to it."
        return ", as U is fixed."
    for option, choice in choices_replacing(key):
        if getattr(plant.options, option) == choice:
            return f" with options.{option}={choice}."
    if key == "whole_loss" and not plant.shell.loss_share:
        return " without shell.loss_share."
    # A heater that does not take the steam temperature as its input is still sized from it.
    is_used = plant.uses(key) or key == "steam_temperature"
    is_other_form_of_an_input = ALTERNATIVES.get(key) in plant.input_names
    if is_used or is_other_form_of_an_input:
        return None
    needed = " or ".join(f"options.{option}={choice}" for option, choice in choices_reading(key))
    return f" without {needed}."


def _model_key_name(name: str) -> str:
    """Replace a data-sheet key, as in ``heater.bwg``, by the model's key that it stands for."""
    table_name, dot, key = name.rpartition(".")
    if key not in RELATED_MODEL_KEYS:
        return name
    return table_name + dot + RELATED_MODEL_KEYS[key][0]
