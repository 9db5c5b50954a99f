"""Brine flow through submerged gates between the stages, and the levels that follow from it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..physics.smooth import GRAVITY, Value, beyond, lesser, magnitude, positive
from ..plant import quantities as q
from ..plant.errors import InputError
from ..plant.plant import Plant
from ..plant.status import Failure, PlantWarning
from .blowdown import Drain
from .declarations import Limit, named
from .flowsheet import Feeds, with_spill
from .geometry import HOLDUP_DENSITY, Geometry
from .hydraulics import BrineFlows, Held
from .part import Design, Start
from .pools import Pools
from .state_layout import Layout
from .vacuum import Air
from .vapour_space import Vapour

SUMP_DEPTH = 0.02  # m of brine below level zero, so that an empty pool keeps a temperature
WEIGHT = HOLDUP_DENSITY * GRAVITY  # Pa for each m of brine

_MOST_PASSES = 200
_DRY_LEVEL = 0.01  # m below which a pool stops boiling, and its pumps lose suction
_ALLOWANCE_MARGIN = 0.3  # m above the design level
_LAMINAR_PRESSURE = 50.0  # Pa below which the square root gives way to a straight line
_BROAD_WEIR = 1.7  # m^0.5/s: the critical flow over a crest, (2/3)^1.5 sqrt(g)
_A_TRICKLE = 1e-3  # kg/s
_FILLS = "a stage fills to three times its flooding level, as its gate cannot pass the brine"
_OVERFLOWS = "brine overflows into the product, as a gate or the blowdown cannot pass it"


class Push(NamedTuple):
    pressure: Value  # in each stage
    choked: Value  # the part of each fall in it that brine cannot use, as it flashes in the gate

    @classmethod
    def of(cls, pressure: Value, choking: Value | None) -> Push:
        if choking is None:
            return cls(pressure, 0.0)
        fall = pressure[:-1] - pressure[1:]
        return cls(pressure, fall - fall / np.sqrt(np.sqrt(1.0 + (fall / choking) ** 2)))

    @property
    def fall(self) -> Value:
        return self.pressure[:-1] - self.pressure[1:]


@dataclass
class GateFlows(BrineFlows):
    gate_drop: Value = named("Pa", "Pressure that drives the brine through the gate")
    gate_submergence: Value = named(
        "m", "Level above the top of the gate", Limit(PlantWarning.BLOW_THROUGH, low=0.0)
    )
    freeboard: Value = named(
        "m", "Level below the flooding level", Limit(PlantWarning.FLOODING, low=0.0)
    )
    level: Value = named("m", "Depth of the brine pool")
    fill: Value = named(
        "1",
        "Level over the flooding level",
        Limit(Failure.STEP_FAILED, high=3.0, cause=_FILLS, shows="level"),
    )
    reserve: Value = named(
        "1", "Last level over its set point", Limit(PlantWarning.BRINE_SHORTAGE, low=0.5)
    )
    whole_overflow: Value = named(
        "kg/s",
        "Brine that pours into the trays",
        Limit(PlantWarning.OVERFLOW, high=_A_TRICKLE),
        Limit(Failure.NO_STEADY_STATE, high=_A_TRICKLE, cause=_OVERFLOWS),
        name="overflow",
    )

    @property
    def readings(self) -> dict[str, Value]:
        return {"overflow": self.whole_overflow}

    @property
    def margins(self) -> dict[str, Value]:
        return {"gate_submergence": self.gate_submergence, "freeboard": self.freeboard}


_LEVEL_REACH = 10.0  # m


class Gates(Held):
    """Each level is a state. Another law of the gate overrides `pressure_drop`."""

    levels_move = True
    still_coefficient = 0.0
    level_scale = _LEVEL_REACH  # m, against which the solver measures a level's error

    def __init__(self, plant: Plant, layout: Layout) -> None:
        super().__init__(plant, layout)
        pools = layout.each_stage("pool")
        self.level = layout.add(pools, "level", q.LENGTH, self.level_scale, _LEVEL_REACH)
        layout.positive += range(layout.size)[self.level]

    def start(self, state: Value, size: Geometry, start: Start) -> None:
        state[self.level].T[:] = size.level

    @staticmethod
    def pressure_drop(size: Geometry, level: Value, push: Push) -> Value:
        """Pa across each gate, from floor to floor. The last pool has no gate."""
        at_floor = push.pressure + WEIGHT * level
        return at_floor[:-1] - at_floor[1:] - push.choked

    def blown_heat(self, size: Geometry, level: Value, vapour: Vapour, push: Push) -> Value:
        """W that vapour carries through each gate, if this law has any."""
        return None

    def pools(self, size: Geometry, state: Value) -> Pools:
        level = state[self.level]
        # The non-equilibrium correlations are for usual depths, and run away in a flooded stage.
        usual = positive(level - positive(level - size.level - _ALLOWANCE_MARGIN, 1e-3), 1e-4)
        wetness = 2.0 / (1.0 + np.exp(-2.0 * level / _DRY_LEVEL)) - 1.0  # a hyperbolic tangent
        return Pools(level, level + SUMP_DEPTH, usual, wetness, wetness[-1], self.still_coefficient)

    def flows(
        self,
        size: Geometry,
        feeds: Feeds,
        pools: Pools,
        above: tuple[Vapour, Air],
        released: Value,
        drain: Callable[[Value, Value], Drain],
    ) -> BrineFlows:
        level, circulation, recycle = pools.level, feeds.to_recovery.flow, feeds.recycle.flow
        vapour, air = above
        push = Push.of(air.pressure(vapour), self.plant.shell.choking_pressure)
        drop = self.pressure_drop(size, level, push)
        forward, backward = _flows_per_opening(size, drop)
        # An opening changes sign with its level, which keeps that above zero.
        forward = forward * lesser(level[:-1], size.gate_height[:-1])
        backward = backward * lesser(level[1:], size.gate_height[:-1])
        arriving = np.concatenate(([circulation], forward - backward))

        excess = beyond(level - size.rim, 0.01)
        overflow = _BROAD_WEIR * HOLDUP_DENSITY * size.width * excess * np.sqrt(excess)
        left = with_spill(arriving, feeds) - released - overflow
        drained = drain(level[-1], left[-1] - recycle)
        blowdown = drained.flow * pools.suction
        outflow = np.concatenate((arriving[1:], [recycle + blowdown]))
        return GateFlows(
            rates=np.concatenate(((left - outflow) / size.pool_mass_per_level, drained.rates)),
            inflow=np.concatenate(([circulation], forward)),
            backflow=backward,
            overflow=overflow,
            blown_heat=self.blown_heat(size, level, vapour, push),
            outflow=outflow,
            blowdown=blowdown,
            gate_drop=drop,
            gate_submergence=(level - size.gate_height)[:-1],
            freeboard=size.flooding_level - level,
            level=level,
            fill=level / size.flooding_level,
            reserve=level[-1] / drained.setpoint,
            whole_overflow=overflow.sum(axis=0),
        )

    @property
    def swinging(self) -> slice:
        return self.level

    def remedy(self) -> str:
        return "set options.levels=weirs, or hold the steam temperature or TBT"

    def shown_level(self, pools: Pools) -> Value:
        """The state may dip below zero within the solver's tolerance."""
        return positive(pools.level, 1e-9)

    @classmethod
    def sized(cls, plant: Plant, design: Design) -> Plant:
        """The openings that pass the design flows at the design levels."""
        if not plant.lacks_gates:
            return plant
        found = design.solve(plant)
        return _with_gates(plant, cls.heights(plant, found))

    @classmethod
    def heights(cls, plant: Plant, found: Mapping[str, Value]) -> np.ndarray:
        size, push = Geometry(plant), Push.of(found["stage.pressure"], plant.shell.choking_pressure)
        size.gate_height = np.zeros(plant.stages)
        for _ in range(_MOST_PASSES):  # the pressure drop may itself depend on the height
            drop = cls.pressure_drop(size, size.level, push)
            before, size.gate_height = size.gate_height, _passing(size, drop, found)
            if not np.nanmax(np.abs(size.gate_height - before)) > 1e-14:
                break
        return np.asarray(size.gate_height)


def _passing(size: Geometry, drop: Value, found: Mapping[str, Value]) -> np.ndarray:
    """The heights that pass the flows that were `found`, or NaN where none does."""
    forward, backward = _flows_per_opening(size, drop)
    level, opening = size.level[:-1], found["stage.brine_flow"][:-1] / (forward - backward)
    with np.errstate(invalid="ignore"):  # the inverse of `lesser`
        heights = opening * level / (level**4 - opening**4) ** 0.25
    heights[~((opening > 0) & (opening < 0.99 * level))] = np.nan
    return np.append(heights, size.level[-1])  # the last stage has no gate: any height will do


def _flows_per_opening(size: Geometry, drop: Value) -> tuple[Value, Value]:
    """Forward and backward, in kg/s for each m of wetted opening."""
    per_pascal = np.sqrt(2.0 * HOLDUP_DENSITY / magnitude(drop, _LAMINAR_PRESSURE))
    per_pascal = per_pascal * (size.discharge_coefficient * size.width)[:-1]
    forward = positive(drop, 1e-3 * _LAMINAR_PRESSURE)
    return forward * per_pascal, (forward - drop) * per_pascal


def _with_gates(plant: Plant, heights: np.ndarray) -> Plant:
    """Each section that has no gates takes its own of `heights`, where NaN is impossible."""
    values, first = {}, 0
    for name, section in plant.sections.items():
        own = slice(first, first := first + section.stages)
        if section.gate_height is not None:
            continue
        if np.isnan(heights[own]).any():
            stage = own.start + int(np.argmax(np.isnan(heights[own]))) + 1
            raise InputError(
                f"No gate can pass the design flow out of stage {stage} at its level and pressure "
                f"drop. Raise {name}.brine_level, or give {name}.gate_height."
            )
        values[f"{name}.gate_height"] = heights[own].tolist()
    return plant.with_values(values)
