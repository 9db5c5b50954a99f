"""`msf steady`"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..plant.errors import InputError
from ..writing import write_file
from . import options, terminal

if TYPE_CHECKING:
    from ..plant.plant import Plant
    from ..plant.variables import VariableTable
    from ..simulation.results import SteadyState
    from ..units.densities import Densities


def steady(
    plant: options.PlantName,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="stagewise or tridiagonal (exact); sectionwise or shortcut (approximate).",
        ),
    ] = "stagewise",
    fix: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="Give an output its value, such as TBT=90degC. May repeat, each with a --free.",
        ),
    ] = None,
    free: Annotated[
        list[str] | None,
        typer.Option(
            metavar="INPUT", help="An input, fouling or design key to find, such as recovery.area."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="FILE", help="Write the plant, with the values that were found."
        ),
    ] = None,
    assignments: options.Assignments = None,
    operable: options.Operable = False,
    as_json: options.AsJson = False,
    units: options.Units = options.UnitSystem.METRIC,
    steam_price: options.SteamPrice = None,
    power_price: options.PowerPrice = None,
    makeup_price: options.MakeupPrice = None,
    turbine_efficiency: Annotated[
        str, typer.Option(metavar="SHARE", help="For the power that the steam would have made.")
    ] = "85%",
    condenser_temperature: Annotated[
        str | None,
        typer.Option(metavar="VALUE", help="Of that turbine.  [default: 10 K above the sea]"),
    ] = None,
) -> None:
    """Print a plant's steady state, and what its water takes in energy and money."""
    from ..plant.status import warning_texts
    from ..plant.tariff import Tariff
    from ..plant.variables import VariableTable
    from ..report.tables.steady_tables import steady_lines
    from ..simulation.per_water import cost_of
    from ..steady import steady_state
    from .chosen_plant import guard_outputs, load_chosen_plant

    tariff = Tariff.of(*options.prices_in_si(steam_price, power_price, makeup_price).values())
    if out:
        from ..files.plant.writer import plant_output

        guard_outputs(plant_output(out), plant)
    chosen = load_chosen_plant(plant, assignments, operable, units)
    variables = VariableTable(chosen.plant)
    targets = _targets(fix or [], variables, chosen.densities)
    terminal.print_note(*chosen.densities.take_notes())
    if targets and not free:
        example = chosen.plant.input_names[0]
        raise InputError(f"Each --fix needs an input to find. Add one, as in --free {example}.")
    state = steady_state(
        chosen.plant, method=method, fix=targets, free=free or (), **chosen.settings
    )
    turbine: list[Any] = [turbine_efficiency, condenser_temperature]
    answers = state.energy(*turbine)
    if tariff:
        answers |= cost_of(state, tariff, chosen.plant.once_through)
    if as_json:
        terminal.print_json({**state, **answers})
    else:
        terminal.print_result(
            f"{chosen.plant.name}: steady state", *steady_lines(state, free or (), answers)
        )
    terminal.print_warning(*warning_texts(int(state["status"])), state.instability, state.ringing)
    if out:
        found = dict.fromkeys(free or (), f"solved for {', '.join(fix or ())}")
        write_file(out, _plant_text(plant, chosen.plant, state, found))
        terminal.print_written(out)


def _plant_text(name: str, given: Plant, state: SteadyState, found: dict[str, str]) -> str:
    """The user's own file with the new values. An FMU has none."""
    from ..files.plant.fitted import edited_text, unmarked
    from ..files.plant.writer import text_of
    from ..steady.at_rest import plant_at

    solved = plant_at(state)
    if name.lower().endswith(".fmu"):
        return text_of(solved, {".".join(solved.locate(key)): why for key, why in found.items()})
    return unmarked(edited_text(name, given, solved, found, "msf steady"))


def _targets(
    assignments: list[str], variables: VariableTable, densities: Densities
) -> dict[str, float]:
    from ..steady.targets import fixable

    targets = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        try:
            quantity = fixable(variables, name).quantity
            if not equals:
                raise InputError(f"{name} has no value. Write {name}=VALUE, with its unit.")
            if name in targets:
                raise InputError(f"{name} is fixed twice. Give it one value.")
            targets[name] = densities.parse(text, quantity, name)
        except InputError as error:
            raise InputError(f"--fix: {error}") from None
    return targets
