"""Sets the model beside the published figures."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from ...files.plant.reader import bundled_plants, load_plant, parse_assignments
from ...plant.errors import InputError, suggestion
from ...plant.operable import with_operable
from ...plant.quantities import MASS_FLOW, TEMPERATURE, Quantity
from ...plant.variables import stage_name
from ...steady import steady_state
from ...steady.methods import METHODS
from ...units.parsing import parse_value
from .comparisons import CASES, Reference
from .figures import model_figures


@dataclass(frozen=True, kw_only=True)
class ComparedFigure:
    """One published figure and the model's. `published` and `model` are SI."""

    variable: str
    profile: str | None  # its column, if it comes from a stage table
    quantity: Quantity
    printed: str
    printed_unit: str
    model: float
    tolerance: float | None
    fitted: bool

    @property
    def published(self) -> float:
        if self.is_temperature:
            return parse_value(f"{self.printed} {self.printed_unit}", TEMPERATURE, self.variable)
        return float(self.printed) * _unit_size(self.printed_unit, self.quantity)

    @property
    def is_temperature(self) -> bool:
        return self.quantity == TEMPERATURE

    @property
    def deviation(self) -> float:
        """In K for a temperature; otherwise a fraction of the published value."""
        difference = self.model - self.published
        return difference if self.is_temperature else difference / self.published

    @property
    def model_in_printed_unit(self) -> float:
        if self.is_temperature:
            return float(self.printed) + self.deviation
        return float(self.printed) * (1.0 + self.deviation)

    @property
    def is_out_of_tolerance(self) -> bool:
        """A value that is not a number is out too."""
        return self.tolerance is not None and not abs(self.deviation) <= self.tolerance

    @property
    def is_out(self) -> bool:  # TRANSITIONAL: is_out -> is_out_of_tolerance
        return self.is_out_of_tolerance

    def to_dict(self) -> dict[str, Any]:
        known = math.isfinite(self.model)
        return {
            "variable": self.variable,
            "unit": self.quantity.unit,
            "published": self.published,
            "model": self.model if known else None,
            "deviation": self.deviation if known else None,
            "tolerance": self.tolerance,
            "deviation_unit": "K" if self.is_temperature else "1",
            "within_tolerance": None if self.tolerance is None else not self.is_out_of_tolerance,
            "fitted": self.fitted,
        }


@dataclass(frozen=True)
class Validation:
    """A case's rows. `changes` are all that was changed in the bundled plant."""

    case: Reference
    changes: Mapping[str, Any]
    rows: list[ComparedFigure]

    @property
    def profiles(self) -> dict[str, list[ComparedFigure]]:
        """The rows of the stage table by column, hot end first."""
        names = dict.fromkeys(row.profile for row in self.rows)
        return {name: [row for row in self.rows if row.profile == name] for name in names if name}

    def to_dict(self) -> dict[str, Any]:
        described = ("plant", "title", "source", "kind", "method", "fitting", "note")
        return {name: getattr(self.case, name) for name in described} | {
            "changes": dict(self.changes),
            "rows": [row.to_dict() for row in self.rows],
        }


def validate(
    plant: str | None = None, assignments: Sequence[str] = (), operable: bool = False
) -> list[Validation]:
    """The comparisons of one bundled plant, or of all. `assignments` change the plant first."""
    if plant is None:
        if assignments:
            raise InputError("--set changes one plant. Name it, as in: msf validate rosso --set")
        return [_compare(case, (), operable) for case in CASES]
    if cases := [case for case in CASES if case.plant == plant.lower()]:
        return [_compare(case, assignments, operable) for case in cases]
    known = dict.fromkeys(case.plant for case in CASES)
    raise InputError(f"There are no published figures for {plant!r}. {suggestion(plant, known)}")


def _compare(case: Reference, assignments: Sequence[str], operable: bool) -> Validation:
    bundled = load_plant(bundled_plants()[case.plant])
    changes = {**case.changes, **parse_assignments(bundled, assignments)}
    if operable:
        changes = with_operable(changes, {})  # no bundled plant gives any of them
    plant = bundled.with_values(changes)
    for name, section in plant.sections.items():
        if section.stages != (stages := bundled.sections[name].stages):
            raise InputError(f"The published figures need {name}.stages = {stages}. Leave it so.")
    if not METHODS[case.method].supports(plant):
        case = replace(case, method="stagewise")
    ours = model_figures(plant, steady_state(plant, method=case.method))
    rows = []
    for variable, profile, printed, unit in _published(case):
        key = f"stage[j].{profile}" if profile else variable
        row = ComparedFigure(
            variable=variable,
            profile=profile,
            quantity=ours[variable].quantity,
            printed=printed,
            printed_unit=unit,
            model=ours[variable].value,
            tolerance=case.tolerances.get(key),
            fitted=key in case.fitted,
        )
        rows.append(row)
    return Validation(case, changes, rows)


def _published(case: Reference) -> Iterator[tuple[str, str | None, str, str]]:
    """Each figure's variable, its column if in the stage table, its digits and its unit."""
    for line in _read(case.plant):
        if line[case.column]:
            yield line["variable"], None, line[case.column], line["unit"]
    for line in _read(f"{case.plant}-stages") if case.stages else ():
        stage = int(line.pop("stage"))
        for title, printed in line.items():
            name, _, unit = title.removesuffix("]").partition(" [")
            if printed:
                yield stage_name(stage, name), name, printed, unit


def published_figures(plant: str, column: str) -> dict[str, float]:
    """TBT, product and steam, in SI units."""
    quantities = {"TBT": TEMPERATURE, "distillate_flow": MASS_FLOW, "steam_flow": MASS_FLOW}
    return {
        name: parse_value(f"{line[column]} {line['unit']}", quantities[name], name)
        for line in _read(plant)
        if (name := line["variable"]) in quantities
    }


def _read(name: str) -> list[dict[str, str]]:
    path = bundled_plants()["rosso"].parent / "published" / f"{name}.csv"
    lines = path.read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


@cache
def _unit_size(unit: str, quantity: Quantity) -> float:
    return parse_value(f"1 {unit}", quantity, unit) if unit else 1.0


Row = ComparedFigure  # TRANSITIONAL: Row -> ComparedFigure
