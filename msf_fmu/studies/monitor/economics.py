"""What fouling costs: today, and at each point of the log."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ...plant.errors import InputError
from ...plant.plant import Plant
from ...plant.schema import HEAT_SOURCES
from ..estimation.reconciliation import Reconciliation
from ..estimation.steady_response import SteadyResponse
from ..estimation.usual_errors import DAY
from .result import Cost

_SHOWN = ("steam_flow", "distillate_flow", "condensate_temperature", "TBT")
_STEAM, _WATER, _, _TOP = range(len(_SHOWN))


@dataclass(frozen=True)
class Prices:
    """Of a kg of steam and of water, and of one cleaning, which takes `length` s."""

    steam: float | None
    water: float | None
    cleaning: float | None
    length: float | None

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if value is not None and not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                raise InputError("Prices and a cleaning's length must be finite, and not negative.")
        if (self.cleaning is None) != (self.length is None):
            raise InputError("Give both the cost and the length of a cleaning, or neither.")
        if self.cleaning is not None and (self.steam is None or self.water is None):
            raise InputError("The date of a cleaning needs the prices of both steam and water.")

    def margin(self, state: np.ndarray) -> np.ndarray:
        """A second's water less its steam."""
        return (self.water or 0.0) * state[..., _WATER] - (self.steam or 0.0) * state[..., _STEAM]


class Today:
    """The plant at today's flows and TBT, with any fouling. Its heater makes up for that."""

    def __init__(self, plant: Plant, inputs: np.ndarray, fouling: np.ndarray) -> None:
        self._plant, self._inputs = plant, inputs
        self._top = SteadyResponse(plant, _SHOWN).solve(inputs[None], fouling[None])[0, _TOP]

    def states(self, fouling: np.ndarray) -> np.ndarray:
        """For each row of fouling: the steam, the water and the shell's temperature."""
        response = SteadyResponse(self._plant, _SHOWN)
        heat, inputs = _heat_input(response), np.tile(self._inputs, (len(fouling), 1))
        for _ in range(4):
            top = response.solve(inputs, fouling)[:, _TOP]
            slope = _top_slope(response.slopes([heat])[:, _TOP, 0], self._inputs[heat])
            inputs[:, heat] += (self._top - top) / slope
        return response.solve(inputs, fouling)[:, :_TOP]

    def cost(self, today: np.ndarray, clean: np.ndarray, prices: Prices) -> Cost | None:
        """None if the plant has no steady state so."""
        now, then = self.states(np.array([today, clean]))
        if not np.isfinite([now, then]).all():
            return None
        steam, water, shell = (now - then).tolist()
        is_priced = prices.steam is not None or prices.water is not None
        money = float(prices.margin(then) - prices.margin(now)) if is_priced else None
        return Cost(steam, steam / then[_STEAM], -water, -water / then[_WATER], shell, money)


class Stakes:
    """The money a second that a unit of fouling costs at each point, with TBT held."""

    def __init__(self, found: Reconciliation, prices: Prices) -> None:
        assert found.time is not None
        response, self._time = found.response, found.time
        rows, heat = [response.outputs.index(name) for name in _SHOWN], _heat_input(response)
        slopes = found.linear.slopes[:, rows].transpose(0, 2, 1)
        by_fouling, by_heat = slopes[:, len(response.inputs) :], slopes[:, heat, None]
        tops = _top_slope(by_heat[..., _TOP], found.inputs[:, heat, None])
        held = by_fouling - by_heat * (by_fouling[..., _TOP] / tops)[..., None]
        self._losses = dict(zip(response.sections, -prices.margin(held).T, strict=True))
        self.margin = float(np.mean(prices.margin(found.linear.values[:, rows])))

    def mean(self, section: str) -> float:
        return float(self._losses[section].mean())

    def of(self, section: str, times: np.ndarray) -> np.ndarray:
        """Beyond the log, the plant is taken to run as in its last month."""
        losses = self._losses[section]
        lately = losses[self._time > self._time[-1] - 30 * DAY].mean()
        return np.asarray(np.interp(times, self._time, losses, losses.mean(), lately))


def _heat_input(response: SteadyResponse) -> int:
    return next(i for i, v in enumerate(response.inputs) if v.name in HEAT_SOURCES)


def _top_slope(slope: np.ndarray, heat: np.ndarray) -> np.ndarray:
    """Where a valve is fully open, TBT has none."""
    return np.asarray(np.maximum(slope, 1e-2 / heat))
