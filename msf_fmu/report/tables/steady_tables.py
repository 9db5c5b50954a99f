"""A steady state's values, and its stages."""

from __future__ import annotations

from collections.abc import Container

from ...plant import quantities as q
from ...plant.parameters import design_parameters
from ...plant.variables import STAGE_OUTPUTS
from ...simulation.per_water import Figures
from ...simulation.results import SteadyState
from ..format import density, each_unit, figure, figures, typed_unit
from . import TextTable

_KILOWATT_HOUR = 1 / q.ENERGY_PRICE.factor  # in a J
_SHORT_WORDS = {"temperature": "temp.", "heat_transfer_coefficient": "U"}


def steady_lines(state: SteadyState, found: Container[str], answers: Figures) -> list[object]:
    """`found` are the names that were freed."""
    how = f"Method {state.method}, {state.iterations} iterations, "
    how += f"residual {state.residual:.1e} 1/s (the largest scaled rate of change)"
    return [
        how,
        "",
        value_table(state, found),
        stage_table(state),
        "",
        _answer_table(state, answers),
    ]


def value_table(state: SteadyState, found: Container[str]) -> TextTable:
    table, rows = state.model.variables, []
    known = [*table.settings, *design_parameters(table.plant).values()]
    groups = {
        "Inputs found": [variable for variable in known if variable.name in found],
        "Inputs": [variable for variable in table.settings if variable.name not in found],
        "Outputs": [v for v in table.plant_outputs if v.name != "overflow"],  # it has none
    }
    for title in filter(groups.get, groups):
        rows.append([title, "", "", ""])
        rows += [
            [f"  {v.name}", figure(quantity, state[v.name]), typed_unit(quantity), v.description]
            for v in groups[title]
            for quantity in each_unit(v.quantity)
        ]
        rows.append(["", "", "", ""])
    return TextTable(rows, [1], units=2)


def stage_table(state: SteadyState) -> TextTable:
    columns = [["", "stage", "", *(str(stage) for stage in range(1, state.stages + 1))]]
    for name, (quantity, *_) in STAGE_OUTPUTS.items():
        part, _, word = _SHORT_WORDS.get(name, name).rpartition("_")
        values = figures(quantity, state.profile(name), digits=4)
        columns.append([part, _SHORT_WORDS.get(word, word), typed_unit(quantity), *values])
    return TextTable(list(zip(*columns, strict=True)), range(len(columns)))


def _answer_table(state: SteadyState, answers: Figures) -> TextTable:
    """`answers` are those of the state's `energy`, and perhaps of its `cost`."""
    given = {name: value for name, value in answers.items() if value is not None}
    turbine = f"In a turbine of {100 * given['turbine_efficiency']:.3g} % that condenses at "
    turbine += q.TEMPERATURE.shown.format(given["condenser_temperature"], 4)
    volume = density(state["distillate_temperature"])
    lines = {
        "equivalent_power": (1e-6, "MW", turbine),
        "specific_energy": (volume * _KILOWATT_HOUR, "kWh/m3", "That and the pumps' power"),
        "cost_of_water": (volume, "per m3", "Without capital, staff or upkeep"),
        "cost_of_steam": (volume, "per m3", "Its part of that"),
        "cost_of_pumping": (volume, "per m3", "Its part of that"),
        "cost_of_chemicals": (volume, "per m3", "For the make-up"),
    }
    rows = [
        [f"  {name}", figure(q.RATIO, factor * given[name], 4), unit, text]
        for name, (factor, unit, text) in lines.items()
        if name in given
    ]
    return TextTable([["What the water takes", "", "", ""], *rows], [1])
