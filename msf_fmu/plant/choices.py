"""The options that pick a part of the model. The first choice of each is its default."""

from __future__ import annotations

import functools
from typing import NamedTuple


class Choice(NamedTuple):
    part: str  # a class in the package `model`, as `file.Class`
    keys: tuple[str, ...] = ()  # the inputs, keys and outputs that not every choice has
    protected: bool = False  # sizing gives it an interlock and a blowdown pump of finite capacity
    replaces: tuple[str, ...] = ()  # keys of another option, which it leaves without effect


_TUNING = ("gain", "integral_time", "valve_time", "maximum_steam_flow", "brine_flow")
_GATES: tuple[str, ...] = ("gate_height", "discharge_coefficient", "flooding_level", "level_time")
_GATES += ("blowdown_capacity", "choking_pressure", "overflow")
_HEADER: tuple[str, ...] = (
    "supply_pressure",
    "supply_enthalpy",
    "supply_temperature",
    "valve_limit",
    "valve_area",
)
_HEADER += ("TBT_setpoint", *_TUNING, "valve_opening", "spray_flow")
_GASES = ("dissolved", "equilibrium", "stripping_efficiency", "vent_ratio", "feed_flow")
_DROPS: tuple[str, ...] = ("intake_pressure", "recycle_pressure", "heater_inlet_pressure")
_DROPS += ("design_circulation", "design_cooling_flow")
_AIR = ("ejector_limit", "air_leak", "air_pressure", "vapour_height", "evacuation_time")
_LEVEL_LOOP: tuple[str, ...] = ("level_setpoint", "blowdown_limit", "level_band")
_LEVEL_LOOP += ("level_integral_time", "blowdown_valve_time")
_PURITY = ("tube_leak", "product_salinity", "product_flow", "carry_over", "flooding_level")

CHOICES = {
    "heat_transfer": {
        "griffin": Choice("bundles.Griffin"),
        "resistances": Choice("bundles.Resistances", ("tube_conductivity",)),
    },
    "distillate": {
        "cascade": Choice("trays.Cascade"),
        "drawn": Choice("trays.Drawn"),
    },
    "heater": {
        "steam-temperature": Choice("heater.SteamTemperature", ("steam_temperature",)),
        "steam-flow": Choice("heater.SteamFlow", ("steam_supply",)),
        "tbt-control": Choice("tbt_control.TbtControl", ("TBT_setpoint", *_TUNING)),
        "steam-header": Choice("steam_header.SteamHeader", _HEADER, protected=True),
    },
    "levels": {
        "held": Choice("hydraulics.Held"),
        "gates": Choice("gates.Gates", _GATES),
        "weirs": Choice("weirs.Weirs", _GATES, protected=True),
    },
    "gases": {
        "none": Choice("vents.NoGas"),
        "vented": Choice("vents.Vented", _GASES),
    },
    "pump": {
        "recycle": Choice("flowsheet.Recycle", ("recycle_flow",)),
        "circulation": Choice("flowsheet.Circulation", ("circulation_flow",), protected=True),
    },
    "pressure_drops": {
        "given": Choice("pumps.GivenDrops", _DROPS),
        "friction": Choice("pumps.Friction"),
    },
    "vacuum": {
        "ideal": Choice("vacuum.NoAir"),
        "ejector": Choice("vacuum.Ejector", _AIR),
    },
    "blowdown": {
        "ideal": Choice("blowdown.Surplus"),
        "valve": Choice("blowdown.LevelValve", _LEVEL_LOOP, True, replaces=("level_time",)),
    },
    "purity": {
        "ideal": Choice("purity.Pure"),
        "carry-over": Choice("purity.CarryOver", _PURITY),
    },
}


@functools.cache
def readers(key: str) -> list[tuple[str, str]]:
    """Each option and choice that reads this key. Empty if every plant does."""
    return _listing(key, "keys")


@functools.cache
def replacers(key: str) -> list[tuple[str, str]]:
    """Each option and choice that leaves this key without effect."""
    return _listing(key, "replaces")


def _listing(key: str, field: str) -> list[tuple[str, str]]:
    return [
        (option, name)
        for option, choices in CHOICES.items()
        for name, choice in choices.items()
        if key in getattr(choice, field)
    ]


choices_reading = readers
choices_replacing = replacers
