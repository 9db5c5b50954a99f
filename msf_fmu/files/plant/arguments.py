"""Convert to SI the arguments of a Python call that were given as text, such as "99 degC".

This does the work for the `accepts_units` decorator of the public functions and methods.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection, Mapping
from functools import partial
from inspect import BoundArguments, Parameter
from typing import Any

from ...plant import quantities as q
from ...plant.errors import InputError
from ...plant.limitable import quantities_of
from ...plant.plant import Plant, key_of
from ...plant.tariff import PRICES
from ...plant.variables import VariableTable
from ...plant.wrappers import has_text
from ...units.converter import UnitConverter
from .values import parse_key_value

# The names that a dictionary of values may hold besides a plant's keys and outputs.
_TIME_AND_PRICES = {"time": q.TIME, **PRICES}

_log = logging.getLogger("msf_fmu")


def convert(
    call: BoundArguments, by_name: Collection[str], quantities: Mapping[str, q.Quantity]
) -> None:
    """Replace each text with a unit among a call's arguments by its SI value, in place.

    Parameters
    ----------
    call : inspect.BoundArguments
        The call. A plant is one of its arguments, or belongs to the object whose method it calls.
    by_name : collection of str
        The parameters that are dictionaries of values by variable or key name. A ``**keywords``
        parameter always counts as one.
    quantities : mapping of str to Quantity
        The parameters that hold one value or a list, with the kind of value that each expects.
    """
    plant = _plant_of(call)
    if not isinstance(plant, Plant):
        return  # the called function reports that
    converter = UnitConverter(plant)
    for parameter, value in call.arguments.items():
        takes_keywords = call.signature.parameters[parameter].kind == Parameter.VAR_KEYWORD
        if parameter in quantities:
            parse = partial(converter.parse, quantity=quantities[parameter], name=parameter)
            call.arguments[parameter] = _parse_texts(value, parse)
        elif (parameter in by_name or takes_keywords) and isinstance(value, dict):
            call.arguments[parameter] = _convert_dictionary(value, plant, converter)
    for note in converter.take_notes():
        _log.warning(note)


def _plant_of(call: BoundArguments) -> object:
    """Return the call's `plant` or first argument, or the plant of a simulator or a result."""
    argument = call.arguments.get("plant", call.args[0])
    plant_holder = getattr(argument, "model", None) or getattr(argument, "variables", None)
    return plant_holder.plant if plant_holder else argument


def _convert_dictionary(
    values: dict[Any, Any], plant: Plant, converter: UnitConverter
) -> dict[Any, Any]:
    """Return a copy of the values by name, with each text converted as its name demands."""
    converted = dict(values)
    for name, value in values.items():
        if has_text(value):
            converted[name] = _parse_texts(value, _parser_for(str(name), plant, converter))
    return converted


def _parser_for(name: str, plant: Plant, converter: UnitConverter) -> Callable[[str], Any]:
    """Return the function that converts text for the plant key, output, price or time `name`.

    The text of an option or a formula is left as it is. So is that of an unknown name, which
    the called function will refuse.
    """
    try:
        key = key_of(plant, name)
    except InputError:
        quantity = _TIME_AND_PRICES.get(name) or quantities_of(VariableTable(plant)).get(name)
        return partial(converter.parse, quantity=quantity, name=name) if quantity else str
    if key.choices or key.is_formula:
        return str
    return lambda text: parse_key_value(name, text, key, converter)


def _parse_texts(value: Any, parse: Callable[[str], Any]) -> Any:
    """Apply `parse` to a text, or to each text in a list or a tuple. Other values are kept."""
    if isinstance(value, list | tuple):
        return [_parse_texts(item, parse) for item in value]
    return parse(value) if isinstance(value, str) else value
