"""Reads plant files. The tables and keys come from the declarations in the model."""

from __future__ import annotations

import dataclasses
import logging
import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..._typed import plain, quoted
from ...plant.choices import readers, replacers
from ...plant.errors import InputError, suggestion
from ...plant.keys import Key, checked_value, keys_of
from ...plant.operable import OPERABLE
from ...plant.plant import BORE_PROBLEM, Plant
from ...plant.schema import ALTERNATIVES, TABLES, Bundle
from ...units.densities import Densities
from ..sources.decoding import (
    CODE_FENCE,
    LEGACY_ENCODING,
    MEGABYTE,
    NOT_WESTERN,
    as_text,
    open_bytes,
)
from .data_sheet import SHEET_KEYS, STANDS_FOR, material_named, resolved
from .spans import parse_limits

FORMAT = 1
MAX_BYTES = MEGABYTE
LIMITS = "limits"
_TEXT_KEYS = ("name", "source")
_MOST_PROBLEMS = 30

_log = logging.getLogger("msf_fmu")


def bundled_plants() -> dict[str, Path]:
    """The plant files that come with the package, by name."""
    package = Path(__file__).resolve().parents[2]
    folder = package / "bundled" if (package / "bundled").is_dir() else package.parent / "models"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def plant_path(name_or_path: str | os.PathLike[str]) -> Path:
    """The file of a bundled plant, or the user's own."""
    name, bundled = os.fspath(name_or_path), bundled_plants()
    path = Path(name)
    if name.lower() in bundled and (name in bundled or not os.path.isfile(path)):  # noqa: PTH113
        path = bundled[name.lower()]
    elif re.fullmatch(r"[\w -]{1,100}", name) and not path.exists():
        raise InputError(f"There is no plant or file {quoted(name)}. {suggestion(name, bundled)}")
    return path


def plant_text(name_or_path: str | os.PathLike[str]) -> str:
    name, path = os.fspath(name_or_path), plant_path(name_or_path)
    try:
        with open_bytes(path, MAX_BYTES) as stream:
            source = as_text(stream)
            text = source.read().strip("\ufeff\x1a")
        if source.encoding == LEGACY_ENCODING:
            _refuse_guessed_letters(text)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    # Text pasted from a web page brings hard spaces and code fences.
    return CODE_FENCE.sub("", re.sub("[\u00a0\u202f]", " ", text))


def _refuse_guessed_letters(text: str) -> None:
    for number, line in enumerate(text.split("\n"), start=1):
        if NOT_WESTERN.search(line.partition("#")[0]):
            raise InputError(
                f"Line {number} is in neither UTF-8 nor Windows-1252. Save it as UTF-8."
            )


def load_plant(name_or_path: str | os.PathLike[str]) -> Plant:
    """A bundled plant by name, or the plant in a plant file."""
    plant, notes = read_plant(name_or_path)
    for note in notes:
        _log.warning(note)
    return plant


def read_plant(name_or_path: str | os.PathLike[str]) -> tuple[Plant, list[str]]:
    """The same, with notes for the user."""
    text, name = plant_text(name_or_path), os.fspath(name_or_path)
    try:
        plant, notes = parsed_plant(text, default_name=Path(name).stem)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return plant, [f"{name}: {note}" for note in notes]


def parsed_plant(text: str, default_name: str) -> tuple[Plant, list[str]]:
    document, densities = _parse_toml(text), Densities(use_typical_density=True)
    plant = _plant(document, default_name, densities)
    for _ in range(3 * densities.converted_a_volume_flow):  # the densities depend on the flows
        plant = _plant(document, default_name, densities := Densities(plant))
    given = [
        (table, key) for table in TABLES if table != "operation" for key in document.get(table, ())
    ]
    idle = [
        note
        for table, key in given
        if (note := without_effect(plant, f"{table}.{key}"))
        and not _is_bundled(document, table, key)
    ]
    stated = frozenset(OPERABLE.keys() & {f"{table}.{key}" for table, key in given})
    return dataclasses.replace(plant, stated=stated), [*densities.take_notes(), *idle]


def _is_bundled(document: dict[str, Any], table: str, key: str) -> bool:
    """A bundled plant holds values for other options too, and so does a file that began as one."""
    return any(
        other["source"] in document.get("source", "")
        and other.get(table, {}).get(key) == document[table][key]
        for other in (tomllib.loads(path.read_text("utf-8")) for path in bundled_plants().values())
    )


def without_effect(plant: Plant, name: str) -> str | None:
    """Why this key does nothing in this plant, if it does not."""
    table, key = plant.locate(
        re.sub(r"\w+$", lambda key: STANDS_FOR.get(key[0], [key[0]])[0], name)
    )
    if key in ("fouling", "tube_conductivity") and plant.bundles[table].heat_transfer_coefficient:
        return f"{name} has no effect, as U is fixed." + f" {table}_fouling adds to it." * (
            key == "fouling"
        )
    for option, choice in replacers(key):
        if getattr(plant.options, option) == choice:
            return f"{name} has no effect with options.{option}={choice}."
    if key == "whole_loss" and not plant.shell.loss_share:
        return f"{name} has no effect without shell.loss_share."
    is_read = plant.uses(key) or key == "steam_temperature"  # which sizes the other heaters
    if not (is_read or ALTERNATIVES.get(key) in plant.input_names):
        needed = " or ".join(f"options.{option}={choice}" for option, choice in readers(key))
        return f"{name} has no effect without {needed}."
    return None


def parse_assignments(
    plant: Plant, assignments: Iterable[str], densities: Densities | None = None
) -> dict[str, Any]:
    """SI values for `Plant.with_values`, from texts such as `steam_temperature=99degC`."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"{quoted(assignment)} must be NAME=VALUE, with the value's unit.")
        table, key = plant.locate(name)
        values.pop(name, None)  # the last one wins, under whichever name
        own = keys_of(TABLES[table])[key]
        values[name] = typed_value(name, text, own, densities or Densities(plant))
    return values


def typed_value(name: str, text: str, key: Key, densities: Densities) -> Any:
    """What follows the `=` on a command line, in SI."""
    typed: Any = text.strip().strip("\"'")
    if listed := re.fullmatch(r"\[(.*)\]([^\]]*)", typed, re.DOTALL):  # or [1, 2] m
        items = listed[1].strip().removesuffix(",").split(",")
        typed = [(item.strip().strip("\"'") + " " + listed[2]).strip() for item in items]
    return _si_value(name, typed, key, densities)


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.strip().rpartition("\n")[2]
        raise InputError(
            f"{str(error)[:200]}: {quoted(line.strip())}. "
            'Write each key once, with its value in straight quotes, as in area = "3530 m^2".'
        ) from None
    except (RecursionError, ValueError):
        raise InputError("A value is too long or too deeply nested. Simplify it.") from None


def _plant(document: dict[str, Any], default_name: str, densities: Densities) -> Plant:
    if not document:
        raise InputError("It is empty. Start from a copy of a bundled plant file.")
    _check_format(document.get("format", FORMAT))
    known = ["format", *_TEXT_KEYS, *TABLES, LIMITS]
    problems = [
        f"{quoted(name)} is not a table or a top key. {_remedy(name, known)}"
        for name in document
        if name not in known
    ]
    fields = {"name": default_name} | {key: document[key] for key in _TEXT_KEYS if key in document}
    problems += [
        f"{name} must be text. Put it in quotes."
        for name in fields
        if type(fields[name]) is not str
    ]
    tables = {n: _table(n, document[n], densities, problems) for n in TABLES if n in document}
    for name in _required(Plant):
        if name in TABLES and name not in tables and not any(name in text for text in problems[:1]):
            problems.append(f"The table [{name}] is missing. Add it.")
    if problems:
        listed = [f"It has {len(problems)} errors:", *problems[:_MOST_PROBLEMS]]
        raise InputError("\n  ".join(listed) if problems[1:] else problems[0])
    fields["name"] = fields["name"].strip() or default_name
    plant = Plant(**dict[str, Any](tables | fields))
    return _with_limits(plant, document[LIMITS], densities) if LIMITS in document else plant


def _with_limits(plant: Plant, entries: Any, densities: Densities) -> Plant:
    if not isinstance(entries, dict):
        raise InputError(f"{LIMITS} must be one table. Start it with the line [{LIMITS}].")
    try:
        limits = parse_limits(plant, entries.items(), densities)
    except InputError as error:
        raise InputError(f"[{LIMITS}]: {error}") from None
    return dataclasses.replace(plant, limits=tuple(limits.items()))


def _check_format(version: Any) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"format cannot be {quoted(version)}. Write format = {FORMAT}.")
    if version > FORMAT:
        raise InputError(
            f"It has format {version}, and this version reads format {FORMAT}. Upgrade msf-fmu."
        )


def _table(name: str, entries: Any, densities: Densities, problems: list[str]) -> Any:
    """Adds all that is wrong with it to the `problems`, and then gives None."""
    if not isinstance(entries, dict):
        problems.append(f"{name} must be one table. Start it with the line [{name}].")
        return None
    kind, values, own = TABLES[name], dict[str, Any](), list[str]()
    keys = keys_of(kind) | (SHEET_KEYS if issubclass(kind, Bundle) else {})
    for key in sorted(entries, key=lambda key: key != "stages"):
        with _noting(own):
            if key not in keys:
                raise InputError(f"[{name}] has no key {quoted(key)}. {_remedy(key, keys)}")
            value = _si_value(f"{name}.{key}", entries[key], keys[key], densities)
            lacks_count = own and "stages" in entries and "stages" not in values  # said already
            if not (isinstance(value, tuple) and lacks_count):
                values[key] = checked_value(f"{name}.{key}", value, keys[key], values.get("stages"))
    with _noting(own):
        values = resolved(name, values)
    meant = {*entries, *values, *(word for text in own for word in re.findall(r"\w+", text))}
    meant |= {key for given in meant & SHEET_KEYS.keys() for key in STANDS_FOR[given] if own}
    if missing := [key for key in _required(kind) if key not in meant]:
        own.append(f"[{name}] lacks {', '.join(missing)}. Add a line for each.")
    if {"inner_diameter", "outer_diameter"} <= values.keys():
        is_solid = np.greater_equal(values["inner_diameter"], values["outer_diameter"]).any()
        own += [BORE_PROBLEM.format(name)] * int(is_solid)
    problems += own
    return None if own else kind(**values)


@contextmanager
def _noting(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems.append(str(error))


def _remedy(name: str, known: Iterable[str]) -> str:
    if homes := [f"[{table}]" for table, kind in TABLES.items() if name in keys_of(kind)]:
        return f"It belongs in {' or '.join(homes)}."
    return suggestion(name.lower(), known)


def _required(kind: type) -> list[str]:
    return [
        field.name
        for field in dataclasses.fields(kind)
        if field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING
    ]


def _si_value(name: str, value: Any, key: Key, densities: Densities) -> Any:
    if isinstance(value, list):
        return tuple(_single_value(name, item, key, densities) for item in value)
    return _single_value(name, value, key, densities)


def _single_value(name: str, value: Any, key: Key, densities: Densities) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{name} cannot be {quoted(value)}. Give a number or a text in quotes.")
    if isinstance(value, int) and value.bit_length() > 64:
        raise InputError(f"{name} is too large. Check its digits.")
    text = plain(str(value))
    if key is SHEET_KEYS["tube_material"]:
        return material_named(text)
    if key.choices:
        return next((choice for choice in key.choices if choice.lower() == text.lower()), text)
    if key.quantity is not None:
        return densities.parse(text, key.quantity, name)
    if not re.fullmatch(r"\+?\d{1,15}(\.0)?", text):
        raise InputError(f"{name} = {quoted(value)} must be a whole number. Write digits alone.")
    return int(float(text))
