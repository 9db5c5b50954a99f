"""A whole plant: its tables, checked against each other."""

from __future__ import annotations

import dataclasses
import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from .choices import readers, replacers
from .errors import InputError, suggestion
from .keys import checked_table, keys_of
from .operable import OPERABLE, with_operable
from .schema import (
    ALTERNATIVES,
    HEAT_SOURCES,
    LEAKS,
    MAX_STAGES,
    RECYCLE_INPUTS,
    TABLES,
    Bundle,
    Controller,
    Gases,
    Operation,
    Options,
    Pumps,
    Section,
    Shell,
)
from .wrappers import HtmlTableMixin, accepts_units

BORE_PROBLEM = "{}.inner_diameter must be less than its outer_diameter."

_log = logging.getLogger("msf_fmu")

Ends = tuple[float | None, float | None]  # of a limit; None keeps its default


@dataclass(frozen=True, kw_only=True, repr=False)
class Plant(HtmlTableMixin):
    """A checked, immutable plant. `with_values` makes a changed copy.

    `limits` are for `optimize`: pairs of a name and its (low, high), or a mapping of them.
    `stated` names what `operable` must keep even at its default, because somebody gave it.
    """

    name: str
    source: str = ""
    operation: Operation
    heater: Bundle
    recovery: Section
    rejection: Section | None = None
    options: Options = field(default_factory=Options)
    controller: Controller = field(default_factory=Controller)
    gases: Gases = field(default_factory=Gases)
    pumps: Pumps = field(default_factory=Pumps)
    shell: Shell = field(default_factory=Shell)
    limits: tuple[tuple[str, Ends], ...] = ()
    stated: frozenset[str] = field(default=frozenset(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "limits", tuple(checked_limits(self.limits).items()))
        for name in TABLES:
            if (table := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked_table(name, table))
        if self.stages > MAX_STAGES:
            raise InputError(f"The plant has {self.stages} stages; the limit is {MAX_STAGES}.")
        for name, bundle in self.bundles.items():
            if np.any(np.greater_equal(bundle.inner_diameter, bundle.outer_diameter)):
                raise InputError(BORE_PROBLEM.format(name))
            if bundle.fouling is None and bundle.heat_transfer_coefficient is None:
                raise InputError(f"[{name}] lacks fouling. Add it, or heat_transfer_coefficient.")
        if self.gases.equilibrium > self.gases.dissolved:
            raise InputError("gases.equilibrium must not be more than gases.dissolved.")
        if self.options.blowdown == "valve" and self.options.levels == "held":
            raise InputError(
                "options.blowdown=valve controls the last level, which options.levels=held fixes. "
                "Set options.levels=weirs, or options.blowdown=ideal."
            )
        self._check_inputs()
        if not self.once_through:
            object.__setattr__(self, "operation", self._with_the_pumps_own_flow())

    def __repr__(self) -> str:
        stages = " + ".join(f"{section.stages} {name}" for name, section in self.sections.items())
        chosen = [f", {n}={v}" for n, v in vars(self.options).items() if v != getattr(Options, n)]
        return f"<Plant {self.name!r}: {stages} stages{''.join(chosen)}>"

    def _with_the_pumps_own_flow(self) -> Operation:
        given = self.operation
        recycle, circulation, makeup = given.recycle_flow, given.circulation_flow, given.makeup_flow
        assert makeup is not None
        if self.uses("circulation_flow") and recycle is not None:
            return dataclasses.replace(given, recycle_flow=None, circulation_flow=recycle + makeup)
        if not self.uses("recycle_flow") or circulation is None:
            return given
        if circulation < makeup:
            raise InputError(
                f"circulation_flow = {circulation:.6g} kg/s includes the make-up, so it cannot be "
                f"less than makeup_flow = {makeup:.6g} kg/s."
            )
        return dataclasses.replace(given, recycle_flow=circulation - makeup, circulation_flow=None)

    def _check_inputs(self) -> None:
        given = vars(self.operation)
        if all(given[name] is None for name in HEAT_SOURCES):
            needed = next(name for name in HEAT_SOURCES if self.uses(name))
            raise InputError(f"[operation] lacks {needed}. Add a line for it.")
        for name, other in ALTERNATIVES.items():
            if given[name] is not None and given[other] is not None:
                raise InputError(f"[operation] has both {name} and {other}. Keep one.")
        for name in RECYCLE_INPUTS:
            if self.once_through and given[name]:
                raise InputError(
                    f"A plant with no [rejection] table is once-through, and has no {name}. "
                    "Remove the key, or add the table."
                )
            is_given = given[name] is not None or given.get(ALTERNATIVES.get(name, "")) is not None
            if not (self.once_through or is_given):
                raise InputError(f"[operation] lacks {name}, which a plant with [rejection] needs.")
        if problem := makeup_problem(self.operation.makeup_flow or 0, self.operation.seawater_flow):
            raise InputError(problem)

    @property
    def once_through(self) -> bool:
        return self.rejection is None

    @property
    def input_names(self) -> list[str]:
        absent = {"supply_temperature", *LEAKS, *(RECYCLE_INPUTS if self.once_through else ())}
        return [name for name in keys_of(Operation) if self.uses(name) and name not in absent]

    def uses(self, key: str) -> bool:
        """Whether the model reads this key, such as `gate_height`, under this plant's options."""

        def has(choices: list[tuple[str, str]]) -> bool:
            return any(getattr(self.options, option) == choice for option, choice in choices)

        return (not readers(key) or has(readers(key))) and not has(replacers(key))

    @property
    def lacks_gates(self) -> bool:
        lacking = (section.gate_height is None for section in self.sections.values())
        return self.uses("gate_height") and any(lacking)

    def sized(self) -> Plant:
        """The plant with the start values, controller, vents and gates that its options need."""
        from ..solver.sizing import sized  # which solves the model, and so imports this module

        return sized(self)

    @property
    def sections(self) -> dict[str, Section]:
        """The flash sections, hot end first."""
        present = {"recovery": self.recovery, "rejection": self.rejection}
        return {name: section for name, section in present.items() if section is not None}

    @property
    def bundles(self) -> dict[str, Bundle]:
        return {"heater": self.heater, **self.sections}

    @property
    def stages(self) -> int:
        return sum(section.stages for section in self.sections.values())

    @accepts_units("values")
    def with_values(self, values: dict[str, Any]) -> Plant:
        """A copy with SI values replaced. Names are inputs or keys such as `recovery.area`."""
        changes: dict[str, dict[str, Any]] = {}
        for name, value in values.items():
            table, key = self.locate(name)
            changes.setdefault(table, {})[key] = value
            if key in ALTERNATIVES and value is not None:
                changes[table].setdefault(ALTERNATIVES[key], None)
        tables = {t: dataclasses.replace(getattr(self, t), **new) for t, new in changes.items()}
        stated = self.stated | (OPERABLE.keys() & values)
        return dataclasses.replace(self, **tables, stated=stated)

    def operable(self, values: Mapping[str, Any] | None = None) -> Plant:
        """A copy with all that a trip needs, in each option and `[shell]` key that was not given.

        `values` are as for `with_values`, and are kept too.
        """
        kept = {}
        for name in OPERABLE:
            table, key = name.split(".")
            own = getattr(getattr(self, table), key)
            if name in self.stated or own != getattr(TABLES[table], key):
                kept[name] = own
        plant = self.with_values(with_operable(values or {}, kept))
        now_chokes = plant.shell.choking_pressure != self.shell.choking_pressure
        if now_chokes and plant.uses("gate_height") and not plant.lacks_gates:
            _log.warning(
                f"The gates of {self.name} are kept, and now choke, so its levels rise. "
                "To have them sized for that, leave out gate_height."
            )
        return plant

    @accepts_units("settings")
    def with_settings(self, settings: dict[str, float]) -> Plant:
        """A copy that starts as this plant runs with these inputs and tunable parameters.

        Its controller, vents and gates stay those of this plant's design point.
        """
        values: dict[str, Any] = {}
        for name, value in settings.items():
            table, key = self.locate(name)
            if key != "fouling":
                values[name] = value
                continue
            bundle = self.bundles[table]
            if bundle.heat_transfer_coefficient:
                resistance = value + 1.0 / np.array(bundle.heat_transfer_coefficient)
                values[f"{table}.heat_transfer_coefficient"] = (1.0 / resistance).tolist()
            else:
                values[name] = (value * shares(bundle.tunable_fouling)).tolist()
        return self.sized().with_values(values)

    def locate(self, name: str) -> tuple[str, str]:
        """The table and key that a name stands for."""
        places = {key: ("operation", key) for key in keys_of(Operation)}
        places |= {f"{table}_fouling": (table, "fouling") for table in self.bundles}
        for table, kind in TABLES.items():
            if getattr(self, table) is not None:
                places |= {f"{table}.{key}": (table, key) for key in keys_of(kind)}
        if name not in places:
            raise InputError(f"This plant has no {name!r}. {suggestion(name, places)}")
        return places[name]

    def to_dict(self) -> dict[str, Any]:
        """Plain SI values that JSON can hold."""
        return {name: own for name, own in dataclasses.asdict(self).items() if name != "stated"}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Plant:
        """The inverse of `to_dict`."""
        try:
            tables = {n: kind(**values[n]) for n, kind in TABLES.items() if values.get(n)}
            return cls(**values | tables)
        except TypeError as error:
            raise InputError(f"These values are not a plant's: {error}.") from None


def checked_plant(plant: Plant) -> Plant:
    if not isinstance(plant, Plant):
        raise InputError(f"{plant!r:.80} is not a Plant. Make one with load_plant(name_or_path).")
    return plant


def checked_limits(limits: Any) -> dict[str, Ends]:
    def is_end(value: object) -> bool:
        return value is None or (isinstance(value, Real) and not math.isnan(value))

    checked = {}
    for name, ends in dict(limits).items():
        if not (isinstance(ends, tuple | list) and len(ends) == 2 and all(map(is_end, ends))):
            raise InputError(f"The limit {name} must be (low, high), each a number or None.")
        low, high = (None if end is None else float(end) for end in ends)
        checked[name] = low, high
    return checked


def shares(values: Any) -> np.ndarray:
    """Each value over their mean. A section's tunable fouling keeps its stages' proportions."""
    array = np.asarray(values, dtype=float)
    return array / array.mean() if array.any() else np.ones_like(array)


def makeup_problem(makeup_flow: float, seawater_flow: float) -> str | None:
    """Make-up is drawn from the intake, so it cannot exceed it."""
    if makeup_flow <= seawater_flow:
        return None
    return (
        f"makeup_flow = {makeup_flow:.6g} kg/s is outside its range, "
        f"0 to seawater_flow = {seawater_flow:.6g} kg/s."
    )


ratios_to_mean = shares
Bounds = Ends


def plant_from_tables(values: Mapping[str, Any]) -> Plant:
    """Make a plant from its name, its source and its tables, those of registered parts too."""
    return Plant(**values)
