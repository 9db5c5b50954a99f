"""The plant that a command names, with its `--set` values."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..files.plant.reader import parse_assignments, plant_path, read_plant, without_effect
from ..files.schedules import read_inputs
from ..files.tables import Source
from ..model.geometry import Geometry
from ..plant.errors import InputError
from ..plant.plant import Plant
from ..plant.schema import ALTERNATIVES
from ..plant.variables import VariableTable
from ..simulation.schedule import Schedule
from ..units.densities import Densities
from ..units.systems import use_units
from ..writing import guard
from . import terminal

_LONGEST_TUBE = 60.0  # m, about twice the width of the widest stages


@dataclass(frozen=True)
class ChosenPlant:
    """A plant at its design point, and the inputs and tunable parameters to run it with.

    `fmu` is the FMU that the plant came from, if it came from one and is unchanged.
    """

    plant: Plant
    settings: dict[str, float]
    fmu: Path | None
    densities: Densities


def guard_outputs(outputs: Mapping[Path, bytes | None], plant: str, *tables: Path | None) -> None:
    guard(outputs, [plant_path(plant), *tables])


def load_chosen_plant(
    name: str, assignments: Sequence[str] | None, operable: bool, units: str = "metric"
) -> ChosenPlant:
    """Keys such as `recovery.area` change the plant first, as they decide which inputs it has."""
    fmu = Path(name) if name.lower().endswith(".fmu") else None
    if fmu:
        from ..fmi.unpacking import plant_of

        plant, notes = plant_of(fmu), list[str]()
    else:
        plant, notes = read_plant(name)
    keys = [text for text in assignments or () if "." in text.partition("=")[0]]
    others = [text for text in assignments or () if text not in keys]
    for text in [text for text in others if text.startswith(("name=", "source="))]:
        field, _, words = text.partition("=")
        plant, fmu = replace(plant, **dict[str, Any]({field: words})), None
        others.remove(text)
    try:
        before = Densities(plant)
        changes, as_read = parse_assignments(plant, keys, before), plant
        plant = plant.operable(changes) if operable else plant.with_values(changes)
        settings = parse_assignments(plant, others, densities := Densities(plant))
        # The other form of an input, such as a supply's temperature, sets the design point.
        if forms := [n for n in settings if ALTERNATIVES.get(n) in plant.input_names]:
            forms += {"supply_pressure"} & settings.keys() if "supply_temperature" in forms else ()
            plant, fmu = plant.with_values({name: settings.pop(name) for name in forms}), None
        _check_ranges(settings, VariableTable(plant))
    except InputError as error:
        raise InputError(f"--set: {error}") from None
    if plant.options != as_read.options:  # which may give a key its effect
        idle = ((note, re.search(r"(\S+) has no effect", note)) for note in notes)
        notes = [note for note, key in idle if not key or without_effect(plant, key[1])]
    terminal.print_note(*notes, *before.take_notes(), *densities.take_notes())
    terminal.print_note(*filter(None, (without_effect(plant, name) for name in changes)))
    use_units(units, densities)
    if (longest := Geometry(plant).tube_length.max()) > _LONGEST_TUBE:
        terminal.print_note(
            f"Warning: An area and its tubes imply tubes {longest:.0f} m long. "
            "Check that `area` is that of one stage, not of a section."
        )
    return ChosenPlant(
        plant, settings, None if keys or (operable and plant != as_read) else fmu, densities
    )


def refuse_fmu(plant: str) -> None:
    if plant.lower().endswith(".fmu"):
        raise InputError(f"{plant}: The fit edits a plant file. Give the FMU's plant file.")


def _check_ranges(settings: dict[str, float], variables: VariableTable) -> None:
    """Each value on its own: an input file may yet change the others."""
    limits = {variable.name: variable.limits for variable in variables.settings if variable.limits}
    for name, value in settings.items():
        if name not in limits:
            raise variables.no_such_input(name)
        if problem := limits[name].problem(name, value):
            raise InputError(problem)


def read_schedule(
    source: Source | None, chosen: ChosenPlant, with_prices: bool = False
) -> tuple[Schedule | None, list[str]]:
    """The table's inputs, but for those that `--set` holds, and notes on how it was read."""
    if source is None:
        return None, []
    variables = VariableTable(chosen.plant)
    schedule, notes = read_inputs(source, variables, with_prices=with_prices)
    if held := [name for name in schedule.names if name in chosen.settings]:
        notes.append(f"Ignored columns that --set holds constant: {', '.join(held)}.")
        schedule = schedule.without(held)
    if problem := variables.problem(variables.start_values() | chosen.settings | schedule.first()):
        raise InputError(f"{source}: At the start, {problem}")
    return schedule, [f"{source}: {note}" for note in notes]


chosen_plant = load_chosen_plant  # TRANSITIONAL: chosen_plant -> load_chosen_plant
