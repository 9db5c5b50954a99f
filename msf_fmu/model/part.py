"""What all parts of the plant have in common."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

from ..physics.smooth import Value
from ..plant.plant import Plant
from .geometry import Geometry
from .state_layout import Layout


class Start(NamedTuple):
    """Profiles from which each part works out its own states."""

    temperature: Value  # of each brine volume, as is the next
    salinity: Value
    distillate: Value  # made up to and in each stage
    condensing: Value  # the temperature of each stage's distillate
    shell_temperature: Value
    steam_flow: Value
    blowdown: Value = 0.0
    air_pressure: Value = 0.0


class Design(NamedTuple):
    """The design point: the steady state at the `[operation]` values, with levels held."""

    feed: float
    circulation: float
    is_protected: bool  # by the limits of real equipment, if the plant gives none
    solve: Callable[[Plant], Mapping[str, Any]]  # its outputs; a profile is `stage.<name>`


class Part:
    """A piece of the plant's physics. It adds its states, if any, to the layout as it is made."""

    def __init__(self, plant: Plant, layout: Layout) -> None:
        self.plant, self.at = plant, layout

    def start(self, state: Value, size: Geometry, start: Start) -> None:
        """Fill in this part's states."""

    @property
    def swinging(self) -> slice:
        """The states whose swings `remedy` cures."""
        return slice(0)

    def remedy(self) -> str:
        """What may help, if this part can make a steady state swing."""
        return ""

    @property
    def oscillating_states(self) -> slice:
        return self.swinging

    def damping_advice(self) -> str:
        return self.remedy()

    @classmethod
    def sized(cls, plant: Plant, design: Design) -> Plant:
        """The plant with the values that this part needs and its file leaves out."""
        return plant


def with_defaults(plant: Plant, values: dict[str, float]) -> Plant:
    """The plant with these values for the keys, such as `gases.feed_flow`, that it leaves out."""
    lacking = {name: v for name, v in values.items() if attrgetter(name)(plant) is None}
    return plant.with_values(lacking) if lacking else plant


StartProfiles = Start
