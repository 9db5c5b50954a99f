"""The entropy of brine, distillate and steam, in the forms that an exchange needs.

A *reservoir* is a well-mixed body that a small transfer does not change. By Gibbs's equation, the
entropy that it gains is linear in the water, the salt and the enthalpy that it receives. The
factors are its *potentials*. All of these functions derive from `physics.seawater.entropy`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.results import Stream
from ...physics import seawater, steam
from ...physics.smooth import ZERO_CELSIUS, Value

# An imaginary step of this size gives a derivative that is exact to rounding.
_COMPLEX_STEP = 1e-30
_TRACE_OF_SALT = 1e-12  # kg/kg; the chemical potential of salt is infinite in pure water
_STEAM_HEAT_CAPACITY = 2100.0  # J/(kg K), of superheated steam; assumed, and it decides no sign

# The temperatures in K that distillate can be given. They enclose those of any stage's vapour.
_COLDEST_WATER = ZERO_CELSIUS - 40.0
_HOTTEST_WATER = ZERO_CELSIUS + 200.0


class Reservoir(NamedTuple):
    """The potentials of brine or of pure water.

    Attributes
    ----------
    temperature : Value
        In K.
    water_potential : Value
        The chemical potential of the water, in J/kg.
    salt_potential : Value
        That of the salt less that of the water, in J/kg.
    """

    temperature: Value
    water_potential: Value
    salt_potential: Value

    def gain(self, flow: Value, enthalpy: Value, salinity: Value = 0.0) -> Value:
        """Return the W/K that it gains from a flow in kg/s, with this J/kg and this kg/kg."""
        potential = self.water_potential + salinity * self.salt_potential
        return flow * (enthalpy - potential) / self.temperature

    def at(self, index: int | slice) -> Reservoir:
        """Return some of the reservoirs of an array."""
        return Reservoir(*(values[index] for values in self))


def stream_entropy(stream: Stream) -> Value:
    """Return the W/K that a stream of brine carries. Its enthalpy decides, not its temperature."""
    salinity = np.maximum(stream.salinity, _TRACE_OF_SALT)
    temperature = seawater.temperature_at(stream.enthalpy, salinity, guess=stream.temperature)
    return stream.flow * seawater.entropy(temperature, salinity)


def brine_reservoir(temperature: Value, salinity: Value) -> Reservoir:
    """Return the potentials of brine at this temperature in K and this salinity in kg/kg."""
    salinity = np.maximum(salinity, _TRACE_OF_SALT)
    stepped = salinity + 1j * _COMPLEX_STEP
    gibbs = seawater.enthalpy(temperature, stepped)
    gibbs = gibbs - temperature * seawater.entropy(temperature, stepped)
    slope = gibbs.imag / _COMPLEX_STEP
    return Reservoir(temperature, gibbs.real - salinity * slope, slope)


def water_reservoir(temperature: Value) -> Reservoir:
    """Return the potentials of pure water at this temperature in K."""
    gibbs = seawater.water_enthalpy(temperature) - temperature * seawater.entropy(temperature, 0.0)
    return Reservoir(temperature, gibbs, 0.0 * gibbs)


def distillate_temperature(flow: Value, enthalpy_flow: Value) -> Value:
    """Return the temperature in K of distillate with these kg/s and W, whatever their signs.

    Among all reservoirs of water, a stream gives the least entropy to the one at its own
    temperature. That also defines a temperature for a nearly empty tray, whose two states are
    solver noise: it may then be the coldest or the hottest that is allowed.
    """
    lowest = seawater.water_enthalpy(_COLDEST_WATER)
    highest = seawater.water_enthalpy(_HOTTEST_WATER)
    has_water = flow > 0.0
    enthalpy = np.clip(enthalpy_flow, lowest * flow, highest * flow) / np.where(has_water, flow, 1)
    if_filled = seawater.water_temperature(np.clip(enthalpy, lowest, highest))

    gain_if_coldest = water_gain(water_reservoir(_COLDEST_WATER), flow, enthalpy_flow)
    gain_if_hottest = water_gain(water_reservoir(_HOTTEST_WATER), flow, enthalpy_flow)
    if_empty = np.where(gain_if_coldest < gain_if_hottest, _COLDEST_WATER, _HOTTEST_WATER)
    return np.where(has_water, if_filled, if_empty)


def water_gain(reservoir: Reservoir, flow: Value, enthalpy_flow: Value) -> Value:
    """Return the W/K that a reservoir gains from pure water with these kg/s and W."""
    return (enthalpy_flow - flow * reservoir.water_potential) / reservoir.temperature


def distillate_entropy(flow: Value, enthalpy_flow: Value) -> Value:
    """Return the W/K that distillate with these kg/s and W carries."""
    reservoir = water_reservoir(distillate_temperature(flow, enthalpy_flow))
    return water_gain(reservoir, flow, enthalpy_flow)


def vapour_entropy(temperature: Value) -> Value:
    """Return the entropy in J/(kg K) of saturated steam at this temperature in K."""
    return seawater.entropy(temperature, 0.0) + steam.latent_heat(temperature) / temperature


def supply_entropy(pressure: Value, enthalpy: Value) -> Value:
    """Return the entropy in J/(kg K) of wet or superheated steam, from its Pa and its J/kg."""
    fitted = steam.saturation_temperature(pressure)
    saturation = fitted
    # That fit is 0.005 K off the inverse of `saturation_pressure`, which drives the steam valve.
    for _ in range(3):
        round_trip = steam.saturation_temperature(steam.saturation_pressure(saturation))
        saturation = saturation + fitted - round_trip
    superheat = enthalpy - steam.vapour_enthalpy(saturation)
    if_wet = np.minimum(superheat, 0.0) / saturation
    warming = np.maximum(superheat, 0.0) / (_STEAM_HEAT_CAPACITY * saturation)
    return vapour_entropy(saturation) + if_wet + _STEAM_HEAT_CAPACITY * np.log1p(warming)
