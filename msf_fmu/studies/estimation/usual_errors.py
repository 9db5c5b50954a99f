"""The errors that a sound plant has, which more rows do not shrink (VDI 2048).

Each meter is off within its class, and each balance by what the model leaves out, such as heat
loss. A balance's error is written as the errors of meters that would feign it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...plant.variables import Variable
from .meters import ErrorLevel

DAY = 86400.0
_WANDER_TIME, _MOST_WANDERS = 30 * DAY, 24


class Spread(NamedTuple):
    """Standard deviations: of a constant, for a change of the operating point, and over a month."""

    constant: float
    operation: float
    wander: float

    def times(self, factor: float) -> Spread:
        return Spread(*(factor * part for part in self))


# All assumed. The first four are shares of the duty, the duty, the feed and the product.
_HEATER, _WHOLE_PLANT = Spread(0.005, 0.002, 0.0015), Spread(0.02, 0.005, 0.004)
_MASS, _FLASH = Spread(0.002, 0.001, 0.001), Spread(0.005, 0.002, 0.0015)
_SALINITY = Spread(0.04, 0.01, 0.01)  # of the sea, where it is not logged
_HEAT_LOSS = 0.0125  # of the duty
_OWN = {
    "condensate_temperature": Spread(1.5, 0.3, 0.15),  # it may be subcooled
    "steam_pressure": Spread(0.01, 0.005, 0.003),  # a line parts it from the thermometer
    "blowdown_salinity": _FLASH,
    **dict.fromkeys(("heater_flow", "reject_flow"), _MASS),
}
_LOOSE, _LOOSELY = ErrorLevel(2.0, 0.1), Spread(1.0, 0.5, 0.5)  # any other output
_UNLOGGED = ErrorLevel(
    4.0, 0.15
)  # an input: as a constant, with the operating point, and over a month
# The outputs that balances tie to the inputs, wherever in the plant its fouling lies.
BALANCED = (
    *("TBT", "BBT", "distillate_flow", "steam_flow", "steam_pressure", "condensate_temperature"),
    *("heater_inlet_temperature", "reject_temperature", "heater_flow", "reject_flow"),
    *("blowdown_flow", "blowdown_salinity"),
)


class Term(NamedTuple):
    """`direction` has the error of each meter at each point, for a term of 1."""

    direction: np.ndarray
    spread: Spread
    meter: int | None = None  # where it is that meter's own error, and not the model's
    mean: float = 0.0


def model_terms(
    meters: Sequence[Variable], state: Mapping[str, np.ndarray], held: Iterable[str]
) -> Iterator[Term]:
    """`state` has the inputs and outputs at each point. `held` inputs are not logged."""
    names, one = [meter.name for meter in meters], np.ones_like(state["TBT"])

    def along(**errors: np.ndarray) -> np.ndarray:
        return np.column_stack([errors.get(name, 0 * one) for name in names])

    blowdown = np.maximum(state["blowdown_flow"], 0.01 * state["heater_flow"])
    warming = state["heater_duty"] / (4000.0 * state["seawater_flow"])
    made = state["distillate_flow"] / blowdown
    yield Term(along(steam_flow=one, steam_supply=one), _HEATER)
    unmodelled = 0.0 if np.any(state["heat_loss"]) else _HEAT_LOSS
    yield Term(along(seawater_temperature=warming), _WHOLE_PLANT, mean=unmodelled)
    yield Term(along(blowdown_flow=1 + made), _MASS)
    yield Term(along(distillate_flow=one, blowdown_flow=-made, blowdown_salinity=made), _FLASH)
    for place, meter in enumerate(meters):
        own = along(**{meter.name: one})
        if meter.name in held:
            unlogged = Spread(1.0, 1.0, 1.0).times(_UNLOGGED.for_quantity(meter.quantity))
            yield Term(own, _SALINITY if meter.name == "seawater_salinity" else unlogged, place)
        elif meter.name in _OWN or (meter.causality == "output" and meter.name not in BALANCED):
            yield Term(
                own, _OWN.get(meter.name, _LOOSELY.times(_LOOSE.for_quantity(meter.quantity)))
            )


def operating_point(state: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """How far each point is from the log's mean, in changes that count as large."""
    tempering = state.get("tempering_flow", 0.0)
    flows = {
        "circulation": state["heater_flow"],
        "cooling": state["seawater_flow"] + tempering,
        "feed": state["blowdown_flow"] + state["distillate_flow"],
        "duty": state["heater_duty"],
    }
    changes = {name: flow / (0.2 * np.mean(flow)) for name, flow in flows.items()}
    changes["tempering"] = tempering / (0.5 * flows["cooling"])
    changes |= {"TBT": state["TBT"] / 10, "sea": state["seawater_temperature"] / 10}
    return {name: change - change.mean() for name, change in changes.items()}


def hats(time: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Straight lines between evenly spaced knots, a column for each."""
    return np.asarray(np.maximum(1 - np.abs(time[:, None] - knots) / (knots[1] - knots[0]), 0.0))


def months(time: np.ndarray) -> np.ndarray:
    """The `hats` of an error that wanders."""
    count = int(np.clip(np.ptp(time) / _WANDER_TIME, 1, _MOST_WANDERS)) + 1
    return hats(time, np.linspace(time[0], time[-1], count))


class UsualErrors:
    """`columns` has the meters' errors, by point, meter and unknown, for unknowns of spread 1.

    `meter_of` gives for each unknown the meter whose own error it is, or -1 if it is the model's.
    """

    def __init__(
        self,
        terms: Iterable[Term],
        classes: np.ndarray,
        operation: Mapping[str, np.ndarray],
        time: np.ndarray | None,
        recalibrations: Sequence[tuple[float, int]],
    ) -> None:
        moves = np.column_stack([*operation.values()])
        one = np.ones((len(moves), 1))
        wanders = np.empty((len(moves), 0)) if time is None else months(time)
        parts, means = [], list[float]()
        for direction, spread, meter, mean in (term for term in terms if term.direction.any()):
            paths = np.hstack([s * p for s, p in zip(spread, (one, moves, wanders), strict=True)])
            parts.append((direction[:, :, None] * paths[:, None], meter))
            means += [mean / spread.constant, *[0.0] * (paths.shape[1] - 1)]
        for meter in np.flatnonzero(classes).tolist():
            dates = sorted(at for at, which in recalibrations if which == meter)
            spell = np.searchsorted(dates, one[:, 0] if time is None else time)
            paths = np.equal.outer(spell, np.unique(spell)) * classes[meter] / np.sqrt(3)
            parts.append((np.eye(classes.size)[meter, :, None] * paths[:, None], meter))
        self.columns = np.concatenate([columns for columns, _ in parts], axis=-1)
        owners = [-1 if meter is None else meter for _, meter in parts]
        self.meter_of = np.repeat(owners, [columns.shape[-1] for columns, _ in parts])
        self.means = np.pad(means, (0, self.meter_of.size - len(means)))
