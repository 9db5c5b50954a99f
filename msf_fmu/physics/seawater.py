"""The properties of seawater. Temperature is in K, salinity in kg/kg, and results are SI.

Enthalpy and entropy are both integrals of one fit of the heat capacity. Each starts from a
published value at 25 degC, which this file calls the *anchor*. Separate fits of the three
properties disagree by up to 2.4 %, which would break the energy and entropy balances.
"""

from typing import NamedTuple

import numpy as np

from .correlation import correlation
from .smooth import ZERO_CELSIUS, Value, polynomial

# Assumed: the temperature at which a laboratory measures a litre of a sample, in K.
LABORATORY = ZERO_CELSIUS + 25.0
_ANCHOR = 25.0  # degC

# Ben Ali and Kairouani (2013), J/(kg K), to 180 degC and 160 g/kg.
# Rows are powers of degC; columns are powers of g/kg.
_HEAT_CAPACITY_FIT = np.array(
    [
        [4206.8, -6.6197, 1.2288e-2],
        [-1.1262, 5.4178e-2, -2.2719e-4],
        [1.2026e-2, -5.3566e-4, 1.8906e-6],
        [6.8777e-7, 1.517e-6, -4.4268e-9],
    ]
)
_HEAT_CAPACITY = _HEAT_CAPACITY_FIT * [1.0, 1e3, 1e6]  # for powers of kg/kg
_HEAT_CAPACITY_ROWS = _HEAT_CAPACITY.tolist()


def _anchor_enthalpy(celsius: float) -> np.ndarray:
    """Return the enthalpy of Sharqawy et al. (2010) as coefficients of the powers of salinity.

    It is in J/kg, and is valid to 120 g/kg.
    """
    return np.array(
        [
            polynomial(celsius, (141.355, 4202.07, -0.535, 0.004)),
            -polynomial(celsius, (-2.348e4, 7.826e3, -44.17, 0.2139)),
            -polynomial(celsius, (3.152e5, -1.991e4, 97.28)),
            -polynomial(celsius, (2.803e6, 2.778e4)),
            1.446e7,
        ]
    )


def _enthalpy_coefficients() -> list[list[float]]:
    """Integrate the heat capacity, to give a polynomial in degC for each power of salinity."""
    integrals = np.polynomial.polynomial.polyint(_HEAT_CAPACITY, lbnd=_ANCHOR).T
    anchor = _anchor_enthalpy(_ANCHOR)
    integrals[:, 0] += anchor[:3]
    return [*integrals.tolist(), *anchor[3:, None].tolist()]


_ENTHALPY = _enthalpy_coefficients()


class Thermal(NamedTuple):
    """The enthalpy of seawater with its two partial derivatives."""

    enthalpy: Value  # J/kg
    heat_capacity: Value  # J/(kg K)
    enthalpy_per_salinity: Value  # J/kg per kg/kg, at constant temperature


@correlation
def heat_capacity(temperature: Value, salinity: Value) -> Value:
    """Return the specific heat capacity by Ben Ali and Kairouani (2013), in J/(kg K).

    It is valid to 180 degC and 160 g/kg.
    """
    by_temperature = [polynomial(salinity, row) for row in _HEAT_CAPACITY_ROWS]
    return polynomial(temperature - ZERO_CELSIUS, by_temperature)


def _enthalpy_by_salinity(temperature: Value) -> list[Value]:
    """Return the enthalpy at this temperature as coefficients of the powers of salinity."""
    celsius = temperature - ZERO_CELSIUS
    return [polynomial(celsius, row) for row in _ENTHALPY]


@correlation
def enthalpy(temperature: Value, salinity: Value) -> Value:
    """Return the specific enthalpy in J/kg, on the reference state of IAPWS-08.

    It is valid to 180 degC and 120 g/kg.
    """
    return polynomial(salinity, _enthalpy_by_salinity(temperature))


@correlation
def water_enthalpy(temperature: Value) -> Value:
    """Return the specific enthalpy of pure liquid water, in J/kg."""
    return polynomial(temperature - ZERO_CELSIUS, _ENTHALPY[0])


@correlation
def water_temperature(enthalpy: Value) -> Value:
    """Return the temperature, in K, of pure liquid water with this enthalpy in J/kg.

    Two Newton steps reach 1e-9 K.
    """
    temperature = ZERO_CELSIUS + enthalpy / 4190.0  # with a constant heat capacity
    for _ in range(2):
        excess = water_enthalpy(temperature) - enthalpy
        temperature = temperature - excess / heat_capacity(temperature, 0.0)
    return temperature


@correlation
def thermal(temperature: Value, salinity: Value) -> Thermal:
    """Return the enthalpy and its two derivatives, which are all that an energy balance needs."""
    terms = _enthalpy_by_salinity(temperature)
    slope = [power * term for power, term in enumerate(terms[1:], start=1)]
    return Thermal(
        polynomial(salinity, terms),
        heat_capacity(temperature, salinity),
        polynomial(salinity, slope),
    )


def _anchor_gibbs_energy(salinity: Value) -> Value:
    """Return the Gibbs energy at 25 degC by Nayar et al. (2016), in J/kg. It holds to 120 g/kg."""
    celsius = _ANCHOR
    grams_per_kg = 1000.0 * salinity
    by_salinity = (
        polynomial(celsius, (106.77, -1.4303, -7.6139, 8.3627e-3, -7.8754e-6)),
        polynomial(celsius, (-241.76, -0.62462, 7.4761e-3)),
        polynomial(celsius, (0.0, 1.3836e-3, -6.7157e-6)),
        polynomial(celsius, (5.1993e-4, 0.0, 9.9176e-9)),
    )
    # The tiny offset makes S ln(S) zero for pure water.
    mixing = grams_per_kg * np.log(grams_per_kg + 1e-300) * (66.448 + 0.20681 * celsius)
    return polynomial(grams_per_kg, by_salinity) + mixing


@correlation
def entropy(temperature: Value, salinity: Value) -> Value:
    """Return the specific entropy in J/(kg K), on the reference state of IAPWS-08.

    It is the anchor's entropy plus the integral of cp / T. It is valid to 180 degC and 120 g/kg.
    """
    anchor = _ANCHOR + ZERO_CELSIUS
    # The heat capacity is a + b x + c x^2 + d x^3, with x in degC. Dividing it by T = x + 273.15
    # leaves a quadratic in x, and a remainder over T, whose integral is a logarithm.
    a, b, c, d = (polynomial(salinity, row) for row in _HEAT_CAPACITY_ROWS)
    linear = c - ZERO_CELSIUS * d
    constant = b - ZERO_CELSIUS * linear
    remainder = a - ZERO_CELSIUS * constant
    integral = (0.0, constant, linear / 2, d / 3)
    return (
        (enthalpy(anchor, salinity) - _anchor_gibbs_energy(salinity)) / anchor
        + polynomial(temperature - ZERO_CELSIUS, integral)
        - polynomial(_ANCHOR, integral)
        + remainder * np.log(temperature / anchor)
    )


@correlation
def density(temperature: Value, salinity: Value) -> Value:
    """Return the density by Sharqawy et al. (2010), in kg/m3.

    It is valid to 180 degC and 150 g/kg.
    """
    celsius = temperature - ZERO_CELSIUS
    water = polynomial(celsius, (999.92, 2.0341e-2, -6.1625e-3, 2.2615e-5, -4.6571e-8))
    salt = polynomial(celsius, (802.00, -2.0005, 1.6771e-2 - 1.6132e-5 * salinity, -3.0601e-5))
    return water + salinity * salt


@correlation
def viscosity(temperature: Value, salinity: Value) -> Value:
    """Return the dynamic viscosity by Ben Ali and Kairouani (2013), in Pa s.

    It is valid from 10 to 180 degC and to 130 g/kg.
    """
    celsius = temperature - ZERO_CELSIUS
    grams_per_kg = 1000.0 * salinity
    linear = polynomial(celsius, (1.474e-3, 1.5e-5, -3.927e-8))
    quadratic = polynomial(celsius, (1.0734e-5, -8.5e-8, 2.23e-10))
    pure_water = 1e-3 * np.exp(604.129 / (139.18 + celsius) - 3.79418)
    return pure_water * (1.0 + grams_per_kg * (linear + grams_per_kg * quadratic))


@correlation
def conductivity(temperature: Value, salinity: Value) -> Value:
    """Return the thermal conductivity by Ben Ali and Kairouani (2013), in W/(m K).

    It is valid from 20 to 180 degC and to 160 g/kg.
    """
    grams_per_kg = 1000.0 * salinity
    below_critical = 1.0 - temperature / (647.3 + 3e-2 * grams_per_kg)
    exponent = (2.3 - (343.5 + 3.7e-2 * grams_per_kg) / temperature) * below_critical ** (1 / 3)
    return (0.24 + 2e-7 * grams_per_kg) * np.exp(0.434 * np.log(10.0) * exponent)


def temperature_at(specific_enthalpy: Value, salinity: Value, guess: Value) -> Value:
    """Return the temperature, in K, of seawater with this enthalpy in J/kg, by Newton's method.

    Enthalpy is almost linear in temperature, so the `guess`, in K, may be far off.
    """
    for _ in range(4):
        properties = thermal(guess, salinity)
        guess = guess + (specific_enthalpy - properties.enthalpy) / properties.heat_capacity
    return guess
