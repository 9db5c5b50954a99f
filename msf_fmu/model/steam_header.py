"""A brine heater that is fed from a header of real steam, through a valve and a desuperheater.

The header's steam may be wet or superheated. The valve is moved by the controller of the top
brine temperature (TBT) in tbt_control.py. The *shell* is the heater's steam space.

The *duty* is the heat that the shell passes to the brine. The *interlock* is a factor on the
valve's opening, which falls from 1 to 0 when too little brine flows.

*Sizing* (the `sized` method) fills in the values that a plant's file leaves out. It uses the
*design point*, which is the steady state at the file's `[operation]` values.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..physics import seawater, steam
from ..physics.smooth import Scalar, Value, clipped, magnitude, smaller
from ..plant import quantities as q
from ..plant.errors import InputError
from ..plant.keys import keys_of
from ..plant.plant import Plant, edited
from ..plant.schema import Operation
from .declarations import named
from .flowsheet import Settings
from .geometry import Geometry
from .part import DesignPoint, StartProfiles, with_defaults
from .results import SteamSide
from .snapshot import Readings, Snapshot
from .tbt_control import ControlledSteamSide, TbtControl
from .valve_loop import OPENING_SCALE

# All five are assumed. The first two stand in for a supply that the plant leaves out.
SUPPLY_OVER_SHELL = 2.0  # the supply's pressure over the shell's
SUPERHEAT = 20.0  # K
_LEAST_SUPPLY_OVER_SHELL = 1.25  # the least such ratio that a valve is sized for
_CHOKING_DROP = 0.65  # as a share of the supply's pressure, as for a globe valve
_LAMINAR_DROP = 0.005  # below which the square root gives way to a straight line

_OPENING_ROUNDING = 1e-12  # of the full opening
_LEAST_VALVE_AREA = 1e-7  # m2, the least that `controller.valve_area` accepts
_LARGEST_STEADY_OPENING = 1e3  # keeps the opening finite where no steam can pass the valve
_SHELL_BELOW_SUPPLY = 1.0  # K that a first guess keeps the shell below the supply's saturation
_DATA_SHEET_ROUNDING = 0.5  # K by which a given supply temperature may be below saturation


@dataclass(kw_only=True)
class HeaderSteamSide(ControlledSteamSide):
    """The steam side of a heater that is fed from a header."""

    open_flux: Scalar = named("kg/(m2.s)", "Steam through each m2 of the valve's opening")
    opening: Scalar = named("1", "Opening of the valve, after the interlock")
    spray: Scalar = named("kg/s", "Condensate that desuperheats the steam")


class SteamHeader(TbtControl):
    """A TBT controller that moves the opening of a linear valve, from 0 to `valve_limit`.

    With the steam flow W and the shell's heat capacity C::

        W             = opening * valve_area * open_flux
        C dT_shell/dt = W (h_supply - h_condensate) - duty
        spray         = W (h_supply - h_vapour) / latent heat

    The desuperheater sprays the heater's own condensate, so it moves no heat in or out.
    """

    def _valve_state(self) -> tuple[str, q.Quantity, float]:
        return "opening", q.RATIO, OPENING_SCALE

    @property
    def fully_open(self) -> Scalar:
        """The value of the valve's state when the valve is fully open."""
        return 1.0

    @property
    def valve_area(self) -> Scalar:
        """The flow area of the fully open valve, in m2."""
        return cast(Scalar, self.plant.controller.valve_area)

    def initial_states(self, profiles: StartProfiles, geometry: Geometry) -> Sequence[Scalar]:
        """Return the shell's temperature, and the valve and the integral as openings."""
        opening = profiles.steam_flow / self.capacity
        return super().initial_states(profiles._replace(steam_flow=opening), geometry)

    def heating_steam(self, snapshot: Snapshot) -> SteamSide:
        """Return the steam through the valve, the heat that it brings, and the spray it needs."""
        settings = snapshot.effective_settings
        shell = snapshot.heater_shell
        largest_opening = settings["valve_limit"] * shell.interlock
        demand = self.valve_demand(snapshot)
        supply_enthalpy = settings["supply_enthalpy"]
        flux = open_flux(settings["supply_pressure"], supply_enthalpy, shell.temperature)
        opening = self.valve_position(snapshot) * shell.interlock
        flow = opening * self.valve_area * flux

        condensate_enthalpy = seawater.water_enthalpy(shell.temperature)
        vapour_enthalpy = steam.vapour_enthalpy(shell.temperature)
        latent_heat = vapour_enthalpy - condensate_enthalpy
        return HeaderSteamSide(
            flow=flow,
            heat_supplied=flow * (supply_enthalpy - condensate_enthalpy),
            shell_temperature=shell.temperature,
            largest_opening=largest_opening,
            valve_demand=demand,
            valve_reserve=largest_opening - demand,
            open_flux=flux,
            opening=opening,
            spray=flow * (supply_enthalpy - vapour_enthalpy) / latent_heat,  # negative if it is wet
        )

    def outputs(self, snapshot: Snapshot, readings: Readings) -> dict[str, Value]:
        """Add the valve's opening, held between 0 and 1, and the spray to the heater's outputs."""
        steam_side = cast(HeaderSteamSide, snapshot.steam)
        outputs = super().outputs(snapshot, readings)
        outputs["valve_opening"] = smaller(steam_side.opening, 1.0, _OPENING_ROUNDING)
        outputs["spray_flow"] = clipped(steam_side.spray)
        return outputs

    def steady_outputs(
        self, settings: Settings, shell_temperature: Scalar, duty: Scalar
    ) -> dict[str, Value]:
        """Return the header's steam flow and the valve's opening that give a steady duty in W.

        The opening is above 1 if the valve is too small for it at this shell temperature in K.
        """
        supply_enthalpy = settings["supply_enthalpy"]
        flow = duty / (supply_enthalpy - seawater.water_enthalpy(shell_temperature))
        flux = open_flux(settings["supply_pressure"], supply_enthalpy, shell_temperature)
        open_flow = flux * self.valve_area
        opening = flow / (open_flow + (1.0 / _LARGEST_STEADY_OPENING) * flow)
        return {"steam_flow": flow, "valve_opening": opening}

    def steam_above_sea(self, settings: Settings, circulation: float) -> float:
        """Estimate the shell temperature less the sea's, in K, within what the supply can give."""
        hottest = steam.saturation_temperature(settings["supply_pressure"]) - _SHELL_BELOW_SUPPLY
        wanted = super().steam_above_sea(settings, circulation)
        return min(wanted, hottest - settings["seawater_temperature"])

    @classmethod
    def sized(cls, plant: Plant, design: DesignPoint) -> Plant:
        """Size the controller as for saturated steam, and then fill in the supply and the valve.

        The fully open valve passes `controller.maximum_steam_flow` at the design point.
        """
        if _has_supply_and_valve(plant):
            return TbtControl.sized(plant, design)
        saturated = TbtControl.sized(edited(plant, {"options.heater": "tbt-control"}), design)
        outputs = design.solve(saturated)
        plant = replace(saturated, options=plant.options)

        shell_pressure = float(outputs["steam_pressure"])
        highest_pressure = keys_of(Operation)["supply_pressure"].maximum
        usual_pressure = min(SUPPLY_OVER_SHELL * shell_pressure, highest_pressure)
        plant = with_defaults(plant, {"operation.supply_pressure": usual_pressure})
        supply_pressure = cast(float, plant.operation.supply_pressure)
        supply_enthalpy = _supply_enthalpy(plant.operation, supply_pressure)
        plant = plant.with_values({"supply_enthalpy": supply_enthalpy})

        sizing_pressure = max(supply_pressure, _LEAST_SUPPLY_OVER_SHELL * shell_pressure)
        flux = open_flux(sizing_pressure, supply_enthalpy, outputs["condensate_temperature"])
        area = float(cast(float, plant.controller.maximum_steam_flow) / flux)
        return with_defaults(plant, {"controller.valve_area": max(area, _LEAST_VALVE_AREA)})


def open_flux(
    supply_pressure: Scalar, supply_enthalpy: Scalar, shell_temperature: Scalar
) -> Scalar:
    """Return the steam through each m2 of the valve's opening, in kg/(m2 s).

    The arguments are in Pa, J/kg and K. The law has the form of IEC 60534-2-1, with x the pressure
    drop as a share of the supply's pressure. No steam flows backward::

        x    = clip(1 - p_shell / p_supply, 0, 0.65)
        flux = (1 - x / 1.95) sqrt(2 density_supply p_supply x)
    """
    pressure_ratio = steam.saturation_pressure(shell_temperature) / supply_pressure
    drop = clipped(1.0 - pressure_ratio)
    drop = drop - clipped(drop - _CHOKING_DROP)
    expansion_factor = 1.0 - drop / (3.0 * _CHOKING_DROP)
    density = steam.steam_density(supply_pressure, supply_enthalpy)
    flux_per_drop = np.sqrt(2.0 * density * supply_pressure / magnitude(drop, _LAMINAR_DROP))
    return expansion_factor * drop * flux_per_drop


def _has_supply_and_valve(plant: Plant) -> bool:
    """Return whether the plant gives all that would otherwise need its design point solved."""
    values = (
        plant.operation.supply_pressure,
        plant.operation.supply_enthalpy,
        plant.controller.maximum_steam_flow,
        plant.controller.valve_area,
    )
    return None not in values


def _supply_enthalpy(operation: Operation, supply_pressure: float) -> float:
    """Return the supply's enthalpy in J/kg: as given, from its temperature, or as assumed."""
    if operation.supply_enthalpy is not None:
        return operation.supply_enthalpy
    saturation = float(steam.saturation_temperature(supply_pressure))
    temperature = operation.supply_temperature or saturation + SUPERHEAT
    if temperature < saturation - _DATA_SHEET_ROUNDING:
        raise InputError(
            f"supply_temperature = {q.TEMPERATURE.format(temperature)} is below saturation, "
            f"{q.TEMPERATURE.format(saturation, 4)} at that supply_pressure. "
            "For wet steam, give supply_enthalpy."
        )
    return float(steam.superheated_enthalpy(supply_pressure, max(temperature, saturation)))
