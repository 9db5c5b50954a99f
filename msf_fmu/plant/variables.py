"""The variable table: what the FMU, the files, the plots and the docs call each value."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import count, groupby
from typing import Literal, NamedTuple

import numpy as np

from . import quantities as q
from .choices import readers
from .errors import InputError, suggestion
from .keys import Key, keys_of
from .operable import OPERABLE
from .plant import Plant, checked_plant, makeup_problem
from .schema import LEAKS, Bundle, Operation

RANGE_MARGIN = 1e-4  # of a setting's nominal value, or of its range if that is less


class Output(NamedTuple):
    """An output added after format 1 has its own value `reference`, above all before it.

    The stages take up to MAX_STAGES of them. CONTRIBUTING.md says how to add one.
    """

    quantity: q.Quantity
    nominal: float
    description: str
    reference: int | None = None


PLANT_OUTPUTS = {
    "TBT": Output(q.TEMPERATURE, 300.0, "Top brine temperature, at the heater outlet"),
    "BBT": Output(q.TEMPERATURE, 300.0, "Bottom brine temperature, in the last stage"),
    "distillate_flow": Output(q.PRODUCT_FLOW, 100.0, "Product water"),
    "steam_flow": Output(q.MASS_FLOW, 10.0, "Heating steam"),
    "GOR": Output(
        q.RATIO,
        10.0,
        "Gained output ratio, distillate over steam; fades to 0 as the steam stops",
    ),
    "heater_duty": Output(q.POWER, 1e8, "Heat given to the brine in the heater"),
    "steam_pressure": Output(q.PRESSURE, 1e5, "Pressure in the heater shell"),
    "condensate_temperature": Output(
        q.TEMPERATURE, 300.0, "Saturated condensate leaving the heater"
    ),
    "distillate_temperature": Output(q.TEMPERATURE, 300.0, "Temperature of the product water"),
    "blowdown_flow": Output(q.MASS_FLOW, 1000.0, "Brine returned to the sea"),
    "blowdown_salinity": Output(q.SALINITY, 0.1, "Salinity of the blowdown"),
    "reject_flow": Output(q.MASS_FLOW, 1000.0, "Cooling water returned to the sea"),
    "reject_temperature": Output(q.TEMPERATURE, 300.0, "Temperature of the rejected cooling water"),
    "heater_inlet_temperature": Output(q.TEMPERATURE, 300.0, "Brine entering the heater", 3000),
    "heater_flow": Output(q.MASS_FLOW, 1000.0, "Brine passing the heater", 3001),
    "condensate_enthalpy": Output(
        q.ENTHALPY, 1e5, "Of the heater's condensate, on the reference of IAPWS", 3002
    ),
    "performance_ratio": Output(
        q.RATIO, 10.0, "Product for 2,326 kJ of duty, in kg; fades to 0 as the duty stops", 3003
    ),
    "pumping_power": Output(q.SHAFT_POWER, 1e6, "Shaft power of all the pumps", 3004),
    "scale_index": Output(
        q.RATIO, 1.0, "Calcium sulphate at the heater outlet; above 0 it precipitates", 3005
    ),
    "valve_opening": Output(q.RATIO, 1.0, "Of the header's steam valve, from 0 to 1", 3200),
    "spray_flow": Output(q.MASS_FLOW, 1.0, "Condensate that desuperheats the header's steam", 3201),
    "heat_loss": Output(q.POWER, 1e6, "Heat lost to the surroundings", 3202),
    "overflow": Output(q.MASS_FLOW, 100.0, "Brine that pours into the distillate trays", 3203),
    "product_salinity": Output(
        q.TRACE_SALINITY, 1e-5, "Of the product, with any overflow and leak", 3204
    ),
    "air_pressure": Output(q.PRESSURE, 1e3, "Partial pressure of the air in the last stage", 3205),
    "product_flow": Output(
        q.MASS_FLOW, 100.0, "Distillate, with the droplets, overflow and leak that join it", 3206
    ),
}
STAGE_OUTPUTS = {
    "brine_temperature": Output(q.TEMPERATURE, 300.0, "Temperature of the brine pool"),
    "brine_salinity": Output(q.SALINITY, 0.1, "Salinity of the brine pool"),
    "brine_flow": Output(q.MASS_FLOW, 1000.0, "Brine leaving the pool"),
    "brine_level": Output(q.LENGTH, 1.0, "Depth of the brine pool"),
    "pressure": Output(q.PRESSURE, 1e4, "Pressure above the pool"),
    "distillate_temperature": Output(
        q.TEMPERATURE, 300.0, "Temperature of the distillate in the tray"
    ),
    "distillate_flow": Output(q.MASS_FLOW, 100.0, "Distillate made up to and in this stage"),
    "tube_temperature": Output(q.TEMPERATURE, 300.0, "Temperature at the tube outlet"),
    "heat_transfer_coefficient": Output(
        q.HEAT_TRANSFER, 1000.0, "Overall coefficient, on outer area"
    ),
    "tube_velocity": Output(q.VELOCITY, 1.0, "Velocity of the brine in the tubes", 3100),
}


@dataclass(frozen=True)
class Variable:
    """One FMU variable. `limits` is the range that an input or a parameter may take."""

    name: str
    causality: Literal["input", "parameter", "output", "local"]
    description: str
    quantity: q.Quantity = q.RATIO
    nominal: float = 1.0
    start: float | None = None
    limits: Key | None = None
    type: Literal["Real", "Integer", "Boolean"] = "Real"
    reference: int = field(default=-1, compare=False)  # FMI's value reference
    is_fixed: bool = False  # a parameter that cannot change during a run

    @property
    def margin(self) -> float:
        """By how much a host may overshoot the range, as a solver or an extrapolation does."""
        if self.limits is None or self.is_fixed:
            return 0.0
        return RANGE_MARGIN * min(self.nominal, self.limits.maximum - self.limits.minimum)


COLD_START = Variable(
    "cold_start",
    "parameter",
    "Start filled with seawater instead of at the steady state",
    start=False,
    type="Boolean",
    is_fixed=True,
)
STATUS = Variable(
    "status",
    "output",
    "0: fine. Positive: a sum of warning bits. Negative: the step failed",
    type="Integer",
)


def slopes_place(names: Sequence[str]) -> int:
    """Where slopes and dates go among these columns. Outputs released after them follow them."""
    return list(names).index("heat_loss") if "heat_loss" in names else len(names)


class VariableTable:
    """A plant's variables, or the `own` ones of an FMU, in the order of their value references.

    `settings` are the inputs followed by the tunable parameters: the vector that, with the
    state, fixes every output. `outputs` are the real outputs, without `status`. `columns` are what
    a row of results holds after the time.
    """

    def __init__(self, plant: Plant, own: Iterable[Variable] = ()) -> None:
        self.plant = plant
        self.all = sorted([*own] or _declared(plant), key=lambda variable: variable.reference)
        self.by_name = {variable.name: variable for variable in self.all}
        self.inputs = [v for v in self.all if v.causality == "input"]
        self.settings = [v for v in self.all if v.limits]
        self.outputs = [v for v in self.all if v.causality == "output" and v.type == "Real"]
        self.columns = [v for v in self.all if v.limits or v.causality == "output"]
        self._output_index = {variable.name: i for i, variable in enumerate(self.outputs)}
        self._status_column = 1 + self.by_name[STATUS.name].reference

    @cached_property
    def output_runs(self) -> list[tuple[bool, list[str]]]:
        """The outputs in order: runs of plant-wide names (True), and each `stage.<name>`."""
        names = dict.fromkeys(without_stage(v.name) for v in self.outputs)
        runs = groupby(names, key=lambda name: name if "." in name else "")
        return [(not profile, list(run)) for profile, run in runs]

    def rows(self, time: np.ndarray, settings: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """The time, then the values of `columns`. A row of `readings` is `outputs`, then status."""
        before = self._status_column - 1 - len(self.settings)
        parts = (readings[:, :before], readings[:, -1:], readings[:, before:-1])
        return np.concatenate((time[:, None], settings, *parts), axis=1)

    def are_good(self, settings: np.ndarray) -> np.ndarray:
        """For each row of settings, whether it has no `problem`."""
        low, high = np.array(
            [(v.limits.minimum, v.limits.maximum) for v in self.settings if v.limits]
        ).T
        good = ((low <= settings) & (settings <= high)).all(axis=1)
        if makeup := self.by_name.get("makeup_flow"):
            intake = self.by_name["seawater_flow"]
            good &= settings[:, makeup.reference] <= settings[:, intake.reference]
        return good

    def start_values(self) -> dict[str, float]:
        return {v.name: v.start for v in self.settings if v.start is not None}

    @property
    def plant_outputs(self) -> list[Variable]:
        """The outputs that are not those of a stage."""
        return [variable for variable in self.outputs if "[" not in variable.name]

    def output_index(self, name: str) -> int:
        if name not in self._output_index:
            raise KeyError(f"There is no output {name}. {suggestion(name, self.by_name)}")
        return self._output_index[name]

    def updated(self, settings: dict[str, float], changes: Mapping[str, float]) -> dict[str, float]:
        """`settings` with `changes` made. Raises InputError for a bad name or value."""
        for name in changes.keys() - settings.keys():
            raise self.no_such_input(name)
        merged = {**settings, **changes}
        if problem := self.problem(merged):
            raise InputError(problem)
        return {name: float(value) for name, value in merged.items()}

    def into_range(self, settings: Mapping[str, float]) -> dict[str, float]:
        """Each setting that is within its margin of its range is moved to the range's end."""
        moved = dict(settings)
        for variable in self.settings:  # the intake comes before the make-up
            assert variable.limits is not None
            name, high = variable.name, variable.limits.maximum
            high = min(high, moved["seawater_flow"]) if name == "makeup_flow" else high
            nearest = min(max(moved[name], variable.limits.minimum), high)
            if abs(nearest - moved[name]) < variable.margin:
                moved[name] = nearest
        return moved

    are_valid = are_good
    clamp_to_range = into_range

    def no_such_input(self, name: str) -> InputError:
        remedy = suggestion(name, (variable.name for variable in self.settings))
        for option, choice in readers(name)[:1]:
            remedy = f"It comes with options.{option}={choice}."
            if taken := [v.name for v in self.inputs if option in dict(readers(v.name))]:
                remedy = f"Its {option} takes {', '.join(taken)}; options.{option} changes that."
        if any(OPERABLE.get(f"options.{option}") == choice for option, choice in readers(name)):
            remedy += " An operable plant has it: add --operable."
        return InputError(f"This plant has no input {name}. {remedy}")

    def problem(self, settings: Mapping[str, float]) -> str | None:
        """Why a full set of settings cannot be used; None if it can."""
        for variable in self.settings:
            assert variable.limits is not None
            if problem := variable.limits.problem(variable.name, settings[variable.name]):
                return problem
        return makeup_problem(settings.get("makeup_flow", 0.0), settings["seawater_flow"])


def rate_of(variable: Variable) -> Variable:
    name, quantity = variable.name, variable.quantity.per_second()
    text = f"Rate of change of {name}"
    return Variable(f"der({name})", "local", text, quantity, variable.nominal)


def stage_name(stage: int, name: str) -> str:
    return f"stage[{stage}].{name}"


def without_stage(name: str) -> str:
    """`stage[3].pressure` is one value of the profile `stage.pressure`."""
    return re.sub(r"^stage\[\d+\]", "stage", name)


def _declared(plant: Plant) -> list[Variable]:
    """Those of format 1 are numbered by their place. The native build's states follow them."""
    operation = checked_plant(plant).sized().operation
    keys = keys_of(Operation)

    def given(name: str, causality: Literal["input", "parameter"]) -> Variable:
        key = keys[name]
        return _setting(name, causality, key.description, key, getattr(operation, name))

    settings = [given(name, "input") for name in plant.input_names] + [
        _setting(
            f"{name}_fouling",
            "parameter",
            f"Mean fouling resistance of the {name} tubes; it adds to a fixed U",
            keys_of(Bundle)["fouling"],
            float(np.mean(bundle.tunable_fouling)),
        )
        for name, bundle in plant.bundles.items()
    ]
    settings += [given(name, "parameter") for name in LEAKS if plant.uses(name)]
    numbered = [replace(variable, reference=place) for place, variable in enumerate(settings)]
    return numbered + [
        v for v in _after_settings(len(settings), plant.stages) if plant.uses(v.name)
    ]


@cache
def _after_settings(first: int, stages: int) -> list[Variable]:
    listed = [(name, output, 0) for name, output in PLANT_OUTPUTS.items()] + [
        (stage_name(offset + 1, name), output, offset)
        for name, output in STAGE_OUTPUTS.items()
        for offset in range(stages)
    ]
    places, variables = count(first), []
    for name, (quantity, nominal, description, own), offset in listed:
        reference = next(places) if own is None else own + offset
        variable = Variable(name, "output", description, quantity, nominal, reference=reference)
        variables.append(variable)
    return variables + [replace(v, reference=next(places)) for v in (STATUS, COLD_START)]


def _setting(
    name: str, causality: Literal["input", "parameter"], description: str, key: Key, start: float
) -> Variable:
    assert key.quantity is not None
    nominal = float(f"{start or key.maximum / 100:.1g}")
    return Variable(name, causality, description, key.quantity, nominal, float(start), key)


extra_columns_index = slopes_place
