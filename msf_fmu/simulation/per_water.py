"""What a kg of water takes at a steady state, in electricity and in money."""

from __future__ import annotations

from collections.abc import Mapping

from ..physics import steam
from ..physics.turbine import isentropic_drop
from ..plant import quantities as q
from ..plant.errors import InputError
from ..plant.keys import Key
from ..plant.tariff import Tariff, bought

TURBINE_EFFICIENCY = 0.85  # assumed
CONDENSER_ABOVE_SEA = 10.0  # K, assumed
_RANGES = {
    "turbine_efficiency": Key("Isentropic, with the generator's", q.RATIO, 0.1, 1.0),
    "condenser_temperature": Key("Of the turbine's exhaust", q.TEMPERATURE, 280.15, 373.15),
}
NO_WATER = 1e-3  # kg/s

Figures = dict[str, float | None]


def energy_of(state: Mapping[str, float], efficiency: float, condenser: float | None) -> Figures:
    if condenser is None:
        condenser = state["seawater_temperature"] + CONDENSER_ABOVE_SEA
    turbine = dict(zip(_RANGES, (efficiency, condenser), strict=True))
    for name, value in turbine.items():
        if problem := _RANGES[name].problem(name, value):
            raise InputError(problem)
    saturated = state["steam_pressure"], steam.vapour_enthalpy(state["condensate_temperature"])
    supply = state.get("supply_pressure", saturated[0]), state.get("supply_enthalpy", saturated[1])
    power = efficiency * state["steam_flow"] * isentropic_drop(*supply, condenser)
    specific = _for_a_kg(state, power + state["pumping_power"])
    return {"equivalent_power": power, "specific_energy": specific, **turbine}


def cost_of(state: Mapping[str, float], tariff: Tariff, once_through: bool) -> Figures:
    parts = tariff.costs([state[name] for name in bought(once_through)])
    costs = {"water": sum(parts.values()), **parts}
    return {f"cost_of_{name}": _for_a_kg(state, cost) for name, cost in costs.items()}


def _for_a_kg(state: Mapping[str, float], rate: float) -> float | None:
    return rate / state["distillate_flow"] if state["distillate_flow"] > NO_WATER else None
