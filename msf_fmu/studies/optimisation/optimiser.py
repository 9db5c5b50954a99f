"""The best steady set points for a water demand or a steam supply."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable

from ...model.equations import Model, Snapshot
from ...physics.steam import saturation_temperature
from ...plant.errors import InputError, SteadyStateError
from ...plant.limitable import FLOWS, QUANTITIES
from ...plant.plant import Plant
from ...plant.schema import MAX_FLOW
from ...plant.tariff import Tariff, bought, is_amount
from ...plant.variables import VariableTable
from ...steady import steady_state
from ...steady.solver import SteadySolver
from ..exergy.streams import check_pressures
from .bounds import (
    SET_BY,
    Limits,
    Span,
    changed_limits,
    default_limits,
    measured,
)
from .envelope import Envelope
from .result import Optimum
from .sqp import Measures, Objective, Search

# K of steam over seawater. With much less no brine flashes, and a search has no slope to follow.
_LEAST_HEATING = 10.0

_log = logging.getLogger("msf_fmu")


class Optimiser:
    """One plant, with its limits and prices, for any number of demands.

    Every heater mode has the same steady states. So the search moves the steam temperature,
    which no valve saturates, and the plant's own heater input is read from the answer.
    """

    def __init__(
        self,
        plant: Plant,
        limits: Limits,
        steam_price: float | None,
        power_price: float | None,
        makeup_price: float | None = None,
    ) -> None:
        self._plant = plant = plant.sized()
        check_pressures(plant)
        self.prices = Tariff.of(steam_price, power_price, makeup_price)
        self.variables = VariableTable(plant)
        self.set_points = [v for v in self.variables.inputs if v.name in (*SET_BY, *FLOWS)]
        own = steady_state(plant)
        shell, self._heater = own["condensate_temperature"], own.model.heater
        self._model = model = Model(
            plant.with_values({"options.heater": "steam-temperature", "steam_temperature": shell})
        )
        design = SteadySolver(model).solve(model.variables.start_values())
        self._design = self._measure({})(design.snapshot)
        self._envelope = Envelope(plant, own)
        defaults = default_limits(plant, self._design)
        self._limits = changed_limits(defaults, [dict(plant.limits), limits], self.variables)

    def solve(
        self, demand: float | None, steam: float | None, settings: dict[str, float]
    ) -> Optimum:
        self._check_target(demand, steam)
        limits = self._limits_holding(settings)
        conditions = {name: value for name, value in settings.items() if name not in SET_BY}
        start = self._model.variables.start_values() | conditions
        search = Search(self._model, self._measure(settings), start, limits, self._design)
        if demand is not None:
            objective = self._cost if self.prices else _steam
            low, high = limits.get("distillate_flow", (demand, math.inf))
            target = {"distillate_flow": (max(demand, low), high)}
            found = _solve(search, objective, limits, target)
        else:
            assert steam is not None
            found = _most_water(search, limits, steam)

        set_points = {v.name: float(found[SET_BY.get(v.name, v.name)][0]) for v in self.set_points}
        set_points |= {name: settings[name] for name in set_points if name in settings}
        if "makeup_flow" in set_points:  # it may be over by the search's tolerance
            set_points["makeup_flow"] = min(set_points["makeup_flow"], set_points["seawater_flow"])
        state = steady_state(
            self._plant, method="stagewise", fix=None, free=(), **settings | set_points
        )
        return Optimum(
            set_points=set_points,
            state=state,
            binding=search.binding(found, limits),
            limits=limits,
            spans={n: (float(found[n].min()), float(found[n].max())) for n in limits},
            pumping_power=state["pumping_power"],
            cost=self._cost(found) if self.prices else None,
            above_design=self._envelope.excess(state),
            _cautions=self._envelope.cautions(state),
        )

    best = solve  # TRANSITIONAL: best -> solve

    def _measure(self, settings: dict[str, float]) -> Callable[[Snapshot], Measures]:
        given = self.variables.start_values() | settings

        def measure(now: Snapshot) -> Measures:
            shell, duty = now.condensers.shell_temperature[:1], now.condensers.duty[:1]
            return measured(self._model, now) | self._heater.at_rest(given, shell, duty)

        return measure

    def _check_target(self, demand: float | None, steam: float | None) -> None:
        if (demand is None) == (steam is None):
            raise InputError("Give either a demand for water or a supply of steam.")
        name, flow = ("demand", demand) if steam is None else ("steam", steam)
        if not (is_amount(flow) and flow and flow <= MAX_FLOW):
            raise InputError(f"{name} must be above 0 and at most {MAX_FLOW:g} kg/s, not {flow}.")
        if steam is not None and self.prices:
            raise InputError("Prices do not change the most water from a supply. Leave them out.")

    def _limits_holding(self, settings: dict[str, float]) -> dict[str, Span]:
        # Until it is found, a free make-up must not be checked against a held intake.
        free = {"makeup_flow": 0.0, "seawater_flow": MAX_FLOW}
        start = self.variables.start_values()
        self.variables.updated({name: free.get(name, start[name]) for name in start}, settings)
        low, high = self._limits["steam_temperature"]
        floor = (start | settings)["seawater_temperature"] + _LEAST_HEATING
        limits = self._limits | {"steam_temperature": (min(max(low, floor), high), high)}
        for name in settings.keys() & {variable.name for variable in self.set_points}:
            limits[SET_BY.get(name, name)] = (settings[name], settings[name])
        if "valve_opening" in limits:
            low, high = limits["valve_opening"]
            limits["valve_opening"] = (low, high * (start | settings)["valve_limit"])
            hottest = saturation_temperature((start | settings)["supply_pressure"]) - 0.1
            low, high = limits["steam_temperature"]
            limits["steam_temperature"] = (min(low, hottest), min(high, hottest))
        return limits

    def _cost(self, measures: Measures) -> float:
        assert self.prices
        amounts = [measures[name][0] for name in bought(self._plant.once_through)]
        return sum(self.prices.costs(amounts).values())


def _steam(measures: Measures) -> float:
    return float(measures["steam_flow"][0])


def _lack_of_water(measures: Measures) -> float:
    return -float(measures["distillate_flow"][0])


def _most_water(search: Search, limits: dict[str, Span], steam: float) -> Measures:
    low, high = limits["steam_flow"]
    supply = {"steam_flow": (low, min(high, steam))}
    found = _solve(search, _lack_of_water, limits, supply)
    if "blowdown_salinity max" not in search.binding(found, limits):
        return found
    # The salt balance can fix the water alone, and then many set points tie.
    same_water = {"distillate_flow": (found["distillate_flow"][0] * (1.0 - 1e-6), math.inf)}
    return search.least(_steam, limits | supply | same_water, search.starts()[:1]) or found


def _solve(
    search: Search, objective: Objective, limits: dict[str, Span], target: dict[str, Span]
) -> Measures:
    """The most water or the least steam comes first: it shows whether the target is in reach."""
    reach = _lack_of_water if "distillate_flow" in target else _steam
    ends = search.descend(reach, limits, search.starts()[:1])
    if all(search.broken(found, limits | target) for _, found, _ in ends):
        ends = search.descend(reach, limits, search.starts())
    within = [(point, found) for point, found, _ in ends if not search.broken(found, limits)]
    if not within:
        raise _conflict([search.broken(found, limits) for _, found, _ in ends])
    point, edge = within[0]
    if search.broken(edge, target):
        raise _out_of_reach(edge, target, search.binding(edge, limits))
    for starts in (search.starts(), [point]):
        if found := search.least(objective, limits | target, starts):
            return found
    raise SteadyStateError(
        "The limits can be met, but the search did not converge. Narrow them, or hold a set point."
    )


def _out_of_reach(
    edge: Measures, target: dict[str, Span], binding: tuple[str, ...]
) -> SteadyStateError:
    ((name, (low, high)),) = target.items()
    shown = QUANTITIES[name].format
    # Rounded toward the side that can be reached, so that the figure can be asked for.
    if name == "distillate_flow":
        reach = shown(edge[name][0] * (1.0 - 1e-4), 5)
        problem = f"A demand of {shown(low)} cannot be met. The most within the limits is {reach}"
    else:
        reach = shown(edge[name][0] * (1.0 + 1e-4), 5)
        problem = f"{shown(high)} of steam is too little. The least within the limits is {reach}"
    return SteadyStateError(f"{problem}, where these bind: {', '.join(binding) or 'none'}.")


def _conflict(broken: list[list[str]]) -> SteadyStateError:
    if not broken:
        return SteadyStateError(
            "No steady state was found within the limits. Widen them, or release a set point."
        )
    fewest = min(broken, key=len)
    return SteadyStateError(
        "No set points were found that meet all the limits. The search ended outside "
        f"{', '.join(fewest)}. Widen the limits, or release a set point."
    )
