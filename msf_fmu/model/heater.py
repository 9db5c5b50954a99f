"""The steam side of the brine heater, driven by a temperature or by a flow."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..physics import steam
from ..physics.smooth import ZERO_CELSIUS, Value, switch
from ..plant import quantities as q
from ..plant.choices import readers
from ..plant.plant import Plant
from ..plant.schema import HEAT_SOURCES
from ..plant.status import Failure
from .declarations import Limit, named
from .flowsheet import Feeds, Given
from .geometry import Geometry
from .part import Design, Part, Start, with_defaults
from .state_layout import Layout

SHELL_HEAT_CAPACITY = 1e4  # J/K for each m2 of tubes: the shell, its steam and its condensate
INTERLOCK_SHARE = 0.25  # of the design flow through the heater

_TOO_HOT = "the heater's shell passes 180 degC, as the brine cannot take the steam's heat"


class HeaterShell(NamedTuple):
    temperature: Value
    follows_brine: bool  # with no steam it takes heat from the brine, as well as giving it
    permit: Value  # of the interlock: 1 lets the steam in, and 0 shuts it


@dataclass
class SteamSide:
    rates: Value
    flow: Value = named("kg/s", "Steam that the heater takes", name="heating_steam")

    @property
    def readings(self) -> dict[str, Value]:
        return {"steam_flow": self.flow}


@dataclass
class FedSteamSide(SteamSide):
    shell_temperature: Value = named(
        "K",
        "Temperature of the heater's shell",
        Limit(Failure.STEP_FAILED, high=ZERO_CELSIUS + 180.0, cause=_TOO_HOT),
    )


class SteamTemperature(Part):
    """As much saturated steam condenses as the brine can take."""

    def shell(self, state: Value, given: Given, feeds: Feeds) -> HeaterShell:
        return HeaterShell(given["steam_temperature"], False, self.permit(feeds))

    def permit(self, feeds: Feeds) -> Value:
        least = self.plant.controller.interlock_flow
        return 1.0 if least is None else switch(feeds.to_recovery.flow / least - 1.0, 0.03)

    def steam_side(
        self, state: Value, given: Given, shell: HeaterShell, top: Value, duty: Value
    ) -> SteamSide:
        """`top` is the top brine temperature."""
        return SteamSide(state[:0], duty / steam.latent_heat(shell.temperature))

    def at_rest(self, given: Given, temperature: Value, duty: Value) -> dict[str, Value]:
        """Its outputs at this shell temperature and duty, where saturated steam's would differ."""
        return {}

    def steady_outputs(self, given: Given, temperature: Value, duty: Value) -> dict[str, Value]:
        return self.at_rest(given, temperature, duty)

    def steam_above_sea(self, given: Given, circulation: float) -> float:
        """K at rest, for a first guess. The proportions of a usual plant may stand in."""
        return given["steam_temperature"] - given["seawater_temperature"]

    @classmethod
    def sized(cls, plant: Plant, design: Design) -> Plant:
        plant = with_interlock(plant, design)
        return with_start_value(plant, design, "steam_temperature", "condensate_temperature")


class SteamFlow(SteamTemperature):
    """Steam enters and leaves saturated. What the brine does not take warms the shell."""

    def __init__(self, plant: Plant, layout: Layout) -> None:
        super().__init__(plant, layout)
        self.temperature = layout.add(["shell"], "temperature", q.TEMPERATURE, 100.0).start

    def start(self, state: Value, size: Geometry, start: Start) -> None:
        state[self.temperature] = start.shell_temperature

    def shell(self, state: Value, given: Given, feeds: Feeds) -> HeaterShell:
        return HeaterShell(state[self.temperature], True, self.permit(feeds))

    def steam_side(
        self, state: Value, given: Given, shell: HeaterShell, top: Value, duty: Value
    ) -> SteamSide:
        flow = given["steam_supply"] * shell.permit
        warming = self.warming(flow * steam.latent_heat(shell.temperature) - duty)
        return FedSteamSide(np.array([warming]), flow, shell.temperature)

    def warming(self, surplus: Value) -> Value:
        area: Value = self.plant.heater.area
        return surplus / (SHELL_HEAT_CAPACITY * area)

    def steam_above_sea(self, given: Given, circulation: float) -> float:
        return min(5000.0 * given["steam_supply"] / circulation, 90.0)

    @classmethod
    def sized(cls, plant: Plant, design: Design) -> Plant:
        return with_start_value(with_interlock(plant, design), design, "steam_supply", "steam_flow")


def with_interlock(plant: Plant, design: Design) -> Plant:
    least = max(INTERLOCK_SHARE * design.circulation, 1e-3)
    return with_defaults(plant, {"controller.interlock_flow": least} if design.is_protected else {})


def with_start_value(plant: Plant, design: Design, name: str, output: str) -> Plant:
    """An input that the plant leaves out starts at what `output` is under the one that it gives."""
    if getattr(plant.operation, name) is not None:
        return plant
    found = design.solve(with_plainest_heater(plant))
    return plant.with_values({name: float(found[output])})


def with_plainest_heater(plant: Plant) -> Plant:
    """The one that gives the design point: by the plant's own input, or else by one that it has."""
    given = [name for name in HEAT_SOURCES if getattr(plant.operation, name) is not None]
    source = next(filter(plant.uses, given), given[0])
    return plant.with_values({"options.heater": readers(source)[0][1]})
