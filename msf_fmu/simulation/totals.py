"""What a run made, took and cost: integrals over its legs, which the host keeps, not the FMU."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from ..model.outputs import REFERENCE_HEAT
from ..plant.errors import InputError
from ..plant.status import PlantWarning
from ..plant.tariff import BOTH_PRICES, PRICES, Tariff, bought
from ..plant.variables import VariableTable
from .schedule import Schedule
from .segments import Legs

_OUTPUTS = {
    "distillate": "distillate_flow",
    "steam": "steam_flow",
    "heat": "heater_duty",
    "pumping_energy": "pumping_power",
}
_TINY_PRICE = 1e-30
_NO_HEAT = 1e3  # W, as a mean, below which a performance ratio would be one of two roundings


class Warned(NamedTuple):
    first: float  # the time at which a warning was first read
    seconds: float


class Watcher(Protocol):
    """Is shown the outputs `names`, and the status, at every time that they are read."""

    names: list[str]

    def add(self, time: np.ndarray, readings: np.ndarray) -> None: ...


class Tally:
    """Takes the legs of one run in order. `prices` has the columns of a `Tariff`.

    `warned` has the warnings so far, also those that came and went between two rows of results.
    A reading has the outputs at the places `glanced`, and then the status.
    """

    def __init__(
        self,
        variables: VariableTable,
        prices: Schedule | None = None,
        is_cold: bool = False,
        watch: Watcher | None = None,
    ) -> None:
        self.is_cold, self._prices, self._watch = is_cold, prices, watch
        # An FMU of format 1 has no pumping power.
        own = {total: name for total, name in _OUTPUTS.items() if name in variables.by_name}
        if prices and own != _OUTPUTS:
            raise InputError("This FMU has no pumping_power to price. Build it again.")
        self._names, self._places = list(own), slice(len(own))
        watched = watch.names if watch else []
        self.glanced = [*map(variables.output_index, [*own.values(), *watched])]
        feed = bought(variables.plant.once_through)[-1]
        self._feed = [variable.name for variable in variables.settings].index(feed)
        self._duration, self._sums, self._cost = 0.0, np.zeros(len(own)), 0.0
        self._last, self._status, self.warned = self._sums, 0, dict[int, Warned]()

    def start(self, reading: np.ndarray) -> None:
        self._last, self._status = reading[0, self._places], int(reading[0, -1])
        if self._watch:
            self._watch.add(np.zeros(1), reading[:, len(self._names) :])

    def add(self, legs: Legs, first: int, readings: np.ndarray) -> None:
        """The legs from the `first` on, with a reading at the end of each."""
        last = first + len(readings)
        time, flows = (
            legs.time[first : last + 1],
            np.vstack((self._last, readings[:, self._places])),
        )
        if self._watch:
            self._watch.add(time[1:], readings[:, len(self._names) :])
        spans = np.diff(time)
        self._sums = self._sums + 0.5 * spans @ (flows[:-1] + flows[1:])
        self._duration, self._last = float(time[-1]), flows[-1]
        if self._status or readings[:, -1].any():
            self._add_warnings(time, np.append(self._status, readings[:, -1]).astype(int))
        if self._prices:
            own = flows[:, [self._names.index("steam"), self._names.index("pumping_energy")]]
            begin = np.column_stack((own[:-1], legs.begin[first:last, self._feed]))
            end = np.column_stack((own[1:], legs.end[first:last, self._feed]))
            for share in 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3.0):  # Gauss's points
                prices = self._prices.sampled(time[:-1] + share * spans)
                self._cost += 0.5 * spans @ (prices * (begin + share * (end - begin))).sum(axis=1)

    def _add_warnings(self, time: np.ndarray, statuses: np.ndarray) -> None:
        self._status = statuses[-1]
        for bit in PlantWarning(int(np.bitwise_or.reduce(statuses[statuses > 0]))):
            is_on = (statuses > 0) & (statuses & bit > 0)
            first, seconds = self.warned.get(bit, (float(time[is_on][0]), 0.0))
            more = 0.5 * np.diff(time) @ (1.0 * is_on[:-1] + is_on[1:])
            self.warned[bit] = Warned(first, seconds + float(more))

    @property
    def totals(self) -> dict[str, float]:
        """So far, in SI. A plant that took no heat has no `performance_ratio`."""
        sums = dict(zip(self._names, self._sums.tolist(), strict=True))
        if sums["heat"] > _NO_HEAT * self._duration:
            sums["performance_ratio"] = REFERENCE_HEAT * sums["distillate"] / sums["heat"]
        cost = {"cost": float(self._cost)} if self._prices else {}
        return {"duration": self._duration, **sums, **cost}


def split_prices(
    schedule: Schedule | None, given: Mapping[str, float | None]
) -> tuple[Schedule | None, Schedule | None, list[str]]:
    """The inputs, the prices if there are enough for a cost, and notes. Those `given` hold."""
    given = {name: price for name, price in given.items() if price is not None}
    listed = [name for name in PRICES if schedule and name in schedule.names]
    if not (schedule and listed):
        tariff = Tariff.of(*map(given.get, PRICES))
        return schedule, tariff and Schedule([0.0], dict(zip(PRICES, tariff, strict=True))), []
    inputs, columns = schedule.without(listed), {name: schedule[name] for name in listed}
    if not {"steam_price", "power_price"} <= {*given, *listed}:
        return inputs, None, [f"{BOTH_PRICES} Ignored {', '.join(listed)}."]
    if spoilt := [name for name in listed if not np.isfinite(columns[name]).all()]:
        raise InputError(f"{spoilt[0]} must be finite in every row.")
    highest = {name: max(float(own.max()), _TINY_PRICE) for name, own in columns.items()}
    Tariff.of(*map((highest | given).get, PRICES))  # a tariff may be 0, or less, at times
    prices = Schedule(schedule.time, dict.fromkeys(PRICES, 0.0) | columns | given)
    notes = [
        f"Ignored the column {name}, as that price is given." for name in listed if name in given
    ]
    notes += [
        f"{name} ramps from row to row. If each price holds until the next, add --stepped {name}."
        for name in prices.ramping()
    ]
    return inputs, prices, notes
