"""A plant from five numbers."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...files.plant.reader import without_effect
from ...plant.errors import InputError, MsfError
from ...plant.plant import Plant
from ...plant.quantities import TEMPERATURE
from ...plant.status import warning_texts
from .edges import check_capacity, with_the_nearest
from .first_size import OF_TRANSIENTS, FirstSize, rounded
from .matching import Matching
from .parsing import parse_overrides, parse_requirements
from .request import ASKED, SEA_SALINITY, SEA_TEMPERATURE, DesignRequest, UnmetError
from .rules import RULES
from .sheet import DataSheet

SOURCE_PREFIX = "A first sizing for"
_OF_CAPACITY, _OF_TBT = 0.005, 0.1  # the most that a design may miss by: a share, and K
_BOUNDS = ("longest_tube", "largest_unit", "most_stages")  # rules that act only when passed

_log = logging.getLogger("msf_fmu")


def design_plant(
    capacity: float,
    TBT: float,
    performance_ratio: float,
    seawater_temperature: float = SEA_TEMPERATURE,
    seawater_salinity: float = SEA_SALINITY,
    *,
    stages: int | None = None,
    once_through: bool = False,
    settings: Mapping[str, Any] | None = None,
) -> Plant:
    """A first sizing of a unit that makes `capacity` kg/s, and that much for each 2326 kJ of heat.

    `stages` is their whole number. `settings` override rules, such as `tube_velocity`, or give
    plant keys, such as `recovery.width`. All values are SI. A request that cannot be met raises an
    InputError, with the cause and the nearest that can.
    """
    five = capacity, TBT, performance_ratio, seawater_temperature, seawater_salinity
    given = parse_overrides(settings or {}, once_through)
    asked, notes = parse_requirements(dict(zip(ASKED, five, strict=True)), given)
    sheet = solve_design(
        DesignRequest(**asked, stages=stages, once_through=once_through, overrides=given)
    )
    for text in (*notes, *sheet.warnings):
        _log.warning(text)
    return sheet.plant


def solve_design(request: DesignRequest) -> DataSheet:
    check_capacity(request)
    try:
        return _met(request)
    except UnmetError as unmet:
        raise InputError(with_the_nearest(request, unmet, _met)) from None


def _met(request: DesignRequest) -> DataSheet:
    first = FirstSize(request)
    plant = replace(Matching(first).met(), source=f"{SOURCE_PREFIX} {request}")
    later = {name: value for name, value in request.overrides.items() if name in OF_TRANSIENTS}
    if later.get("options.pump") == "circulation" and not plant.once_through:
        flows = vars(plant.operation)
        later["circulation_flow"] = rounded(flows["recycle_flow"] + flows["makeup_flow"], 8)
    sheet = DataSheet(request, plant.with_values(later), _marks(first), list(_idle(first)))
    if later:
        _check_still_met(sheet)
    return sheet


def _check_still_met(sheet: DataSheet) -> None:
    """A valve or a gate that the user gave may not pass what the design needs."""
    lead, request = "With the heater, pump and levels that were given,", sheet.request
    try:
        state = sheet.state
    except MsfError as error:
        raise InputError(f"{lead} the plant cannot run as designed. {error}") from None
    made = state["distillate_flow"] / request.capacity
    if abs(made - 1) > _OF_CAPACITY or abs(state["TBT"] - request.TBT) > _OF_TBT:
        top, causes = TEMPERATURE.format(state["TBT"], 4), warning_texts(int(state["status"]))
        raise InputError(
            f"{lead} the plant makes {100 * made:.0f} % of the capacity, at a TBT of {top}. "
            f"{' '.join(causes)} Leave out the keys that limit it, or raise them."
        )


def _idle(first: FirstSize) -> Iterator[str]:
    """What was given and changes nothing, or less than it says."""
    request, plant = first.request, first.plant()
    yield from first.overruled
    options = plant.with_values({n: v for n, v in request.overrides.items() if n in OF_TRANSIENTS})
    for name, value in request.overrides.items():
        if name not in RULES:
            yield from filter(None, [without_effect(options, name)])
        elif name not in _BOUNDS and value != RULES[name].value:
            with suppress(InputError):
                if FirstSize(request.with_value(name, RULES[name].value)).plant() == plant:
                    yield f"{name} has no effect, given the layout and the other values."


def _marks(first: FirstSize) -> dict[str, str]:
    given = first.request.overrides

    def by_rule(rules: str) -> str:
        if not rules or all(rule in given for rule in rules.split(", ")):
            return f"given, as {rules}" if rules else "given"
        return f"by rule: {rules}"

    marks = dict.fromkeys([*first.values, "operation.circulation_flow"], "solved")
    marks |= {key: by_rule(rules) for key, rules in first.reasons.items()}
    marks["options.pressure_drops"] = "by rule: so that pumping follows the tubes"
    sea = "operation.seawater_temperature", "operation.seawater_salinity"
    marks |= dict.fromkeys([*given, *sea], "given")
    for key in (f"{name}.area" for name in ("recovery", "rejection")):
        marks[key] = "solved; of one stage"
    return marks


SOURCE = SOURCE_PREFIX  # TRANSITIONAL: SOURCE -> SOURCE_PREFIX
data_sheet = solve_design  # TRANSITIONAL: data_sheet -> solve_design
