"""The temperature lost between a brine pool and its condenser. Arguments and results are SI."""

from collections.abc import Callable

import numpy as np

from .smooth import ZERO_CELSIUS, Value, fahrenheit, polynomial

_INCH = 0.0254
_LB_PER_HOUR_FOOT = 0.45359237 / 3600 / 0.3048
_SMALLEST_DROP = 0.5  # K; Burns and Roe's allowance is infinite at zero drop


def sharqawy_elevation(temperature: Value, salinity: Value) -> Value:
    """Sharqawy et al. (2010), K. Valid to 200 degC and 120 g/kg."""
    t = temperature - ZERO_CELSIUS
    quadratic = polynomial(t, (17.945, 0.28231, -4.5839e-4))
    linear = polynomial(t, (6.5605, 5.2669e-2, 1.5362e-4))
    return (quadratic * salinity + linear) * salinity


def burns_roe_allowance(
    temperature: Value, drop: Value, load: Value, level: Value, length: Value
) -> Value:
    """Burns and Roe, as in Huang et al. (2021), K. `load` is brine flow per stage width.

    The source states no range; it is used for brine from 30 to 120 degC.
    """
    drop_squared = 1.8**2 * (drop * drop + _SMALLEST_DROP**2)
    return (
        195.556
        * (level / _INCH) ** 1.1
        * np.sqrt(load * (1e-3 / _LB_PER_HOUR_FOOT))
        / (drop_squared**0.125 * fahrenheit(temperature) ** 2.5)
    )


def demister_loss(temperature: Value) -> Value:
    """Helal et al. (1986), as in Huang et al. (2021), K. Used from 30 to 120 degC."""
    return np.exp(1.885 - 0.02063 * fahrenheit(temperature)) / 1.8


# By the name that a plant's options use.
BOILING_POINT_ELEVATION: dict[str, Callable[..., Value]] = {"sharqawy": sharqawy_elevation}
NON_EQUILIBRIUM: dict[str, Callable[..., Value]] = {"burns-roe": burns_roe_allowance}
