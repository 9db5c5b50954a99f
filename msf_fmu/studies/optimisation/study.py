"""The best steady set points for a water demand or a steam supply."""

from __future__ import annotations

import logging

from ...plant import quantities as q
from ...plant.interactive import taking_units
from ...plant.plant import Plant
from ...plant.tariff import PRICES
from .bounds import (
    Limits,
)
from .optimiser import Optimiser
from .result import Optimum

# K of steam over seawater. With much less no brine flashes, and a search has no slope to follow.
_LEAST_HEATING = 10.0

_log = logging.getLogger("msf_fmu")


@taking_units("limits", demand=q.MASS_FLOW, steam=q.MASS_FLOW, **PRICES)
def optimize(
    plant: Plant,
    *,
    demand: float | None = None,
    steam: float | None = None,
    steam_price: float | None = None,
    power_price: float | None = None,
    makeup_price: float | None = None,
    limits: Limits | None = None,
    **settings: float,
) -> Optimum:
    """The least steam for a `demand` of water, or the most water from a supply of `steam`.

    With prices, for a kg of steam, a J of pumping and perhaps a kg of make-up, a demand is met at
    the least cost. `limits` are (low, high) by name, such as any output's, where None keeps the
    plant's own or the default. `settings` give the seawater and the fouling, or hold a set point.
    All are SI. If the limits do not allow the demand or the supply, a SteadyStateError says what
    they allow.
    """
    optimiser = Optimiser(plant, limits or {}, steam_price, power_price, makeup_price)
    best = optimiser.solve(demand, steam, settings)
    for text in best.warnings:
        _log.warning(text)
    return best
