"""The three temperature losses between a brine pool and its condenser, each in K.

The *boiling point elevation* is how much hotter brine boils than pure water. The *non-equilibrium
allowance* is how much hotter than that the brine leaves a stage, because flashing takes time. The
*demister loss* is the fall in saturation temperature over the demister and the tubes.
Temperature is in K, and salinity in kg/kg.
"""

from collections.abc import Callable

import numpy as np

from .correlation import correlation
from .smooth import ZERO_CELSIUS, Value, fahrenheit, polynomial, positive

_INCH = 0.0254  # m
_LB_PER_HOUR_FOOT = 0.45359237 / 3600 / 0.3048  # kg/(m s)
# Burns and Roe's allowance is infinite at zero drop, so the drop is kept above this.
_SMALLEST_DROP = 0.5  # K


@correlation
def sharqawy_elevation(temperature: Value, salinity: Value) -> Value:
    """Return the boiling point elevation by Sharqawy et al. (2010), in K.

    It is A S^2 + B S, where S is the salinity, and A and B are quadratics in the temperature.
    It is valid to 200 degC and 120 g/kg.
    """
    celsius = temperature - ZERO_CELSIUS
    quadratic = polynomial(celsius, (17.945, 0.28231, -4.5839e-4))
    linear = polynomial(celsius, (6.5605, 5.2669e-2, 1.5362e-4))
    return (quadratic * salinity + linear) * salinity


@correlation
def helal_elevation(temperature: Value, salinity: Value) -> Value:
    """Return the boiling point elevation by Helal et al. (1986), in K.

    The form, a cubic in the chlorinity, is that of Huang et al. (2021). It is used from 30 to
    120 degC.
    """
    chlorinity = 19.819 * salinity / (1.0 - salinity)
    inverse = 1.0 / temperature
    log = np.log(temperature)
    series = (
        565.757 * inverse - 9.81559 + 1.54739 * log,
        -337.178 * inverse + 6.41981 - 0.922753 * log,
        32.681 * inverse - 0.55368 + 0.079022 * log,
    )
    scale = temperature**2 / polynomial(temperature, (266919.6, -379.669, 0.334169))
    return chlorinity * scale * polynomial(chlorinity, series)


@correlation
def el_dessouky_elevation(temperature: Value, salinity: Value) -> Value:
    """Return the boiling point elevation by El-Dessouky, in K.

    The form, a cubic in the salinity, is that of Ben Ali and Kairouani (2013). It is stated for
    10 to 180 degC, but is 8 to 12 % low above 90 degC.
    """
    celsius = temperature - ZERO_CELSIUS
    percent = 100.0 * salinity
    series = (
        polynomial(celsius, (8.325e-2, 1.883e-4, 4.02e-6)),
        polynomial(celsius, (-7.625e-4, 9.02e-5, -5.2e-7)),
        polynomial(celsius, (1.522e-4, -3e-6, -3e-8)),
    )
    return percent * polynomial(percent, series)


@correlation
def burns_roe_allowance(
    temperature: Value, drop: Value, load: Value, level: Value, length: Value
) -> Value:
    """Return the non-equilibrium allowance by Burns and Roe, in K.

    The form is that of Huang et al. (2021): 195.556 H^1.1 (W / 1000)^0.5 / (dT^0.25 T^2.5), with
    the level H in inches, the load W in lb/(h ft), and the drop dT and temperature T in degF.
    The source states no range; it is used for brine from 30 to 120 degC.

    Parameters
    ----------
    temperature : float or array
        The pool's temperature, in K.
    drop : float or array
        The fall in the brine's temperature over the stage, in K.
    load : float or array
        The brine flow for each m of the stage's width, in kg/(m s).
    level : float or array
        The depth of the pool, in m.
    length : float or array
        The length of the stage, in m. This correlation does not use it.
    """
    drop_squared = 1.8**2 * (drop * drop + _SMALLEST_DROP**2)
    return (
        195.556
        * (level / _INCH) ** 1.1
        * np.sqrt(load * (1e-3 / _LB_PER_HOUR_FOOT))
        / (drop_squared**0.125 * fahrenheit(temperature) ** 2.5)
    )


@correlation
def lior_allowance(
    temperature: Value, drop: Value, load: Value, level: Value, length: Value
) -> Value:
    """Return the non-equilibrium allowance by Lior (1986), in K.

    The form is that of Ben Ali and Kairouani (2013). A stage of 10 ft has
    A = 0.9784^T 15.7378^H 1.3777^(W / 1e6), with T in degC and the level H in m. The excess
    temperature decays exponentially along the stage, from dT / 2 + A at its inlet. The load W is
    taken in kg/(m h): in the printed kg/(m s) its factor would always be 1. It is used from 30 to
    120 degC.

    Parameters
    ----------
    temperature : float or array
        The pool's temperature, in K.
    drop : float or array
        The fall in the brine's temperature over the stage, in K.
    load : float or array
        The brine flow for each m of the stage's width, in kg/(m s).
    level : float or array
        The depth of the pool, in m.
    length : float or array
        The length of the stage, in m.
    """
    at_ten_feet = np.exp(
        np.log(0.9784) * (temperature - ZERO_CELSIUS)
        + np.log(15.7378) * level
        + np.log(1.3777) * 3600e-6 * load
    )
    at_inlet = 0.5 * positive(drop, 0.1 * _SMALLEST_DROP) + at_ten_feet
    return at_inlet * (at_ten_feet / at_inlet) ** (0.3281 * length)


def no_allowance(temperature: Value, *_: Value) -> Value:
    """Return zero, in the shape of `temperature`, for brine that flashes to equilibrium."""
    return 0.0 * temperature


@correlation
def demister_loss(temperature: Value) -> Value:
    """Return the demister loss by Helal et al. (1986), in K.

    The form is that of Huang et al. (2021): exp(1.885 - 0.02063 T) in degF, with the vapour's
    temperature T in degF. It is used from 30 to 120 degC.
    """
    return np.exp(1.885 - 0.02063 * fahrenheit(temperature)) / 1.8


# The correlations, by the names that a plant's options use. The first of each is the default.
BOILING_POINT_ELEVATION: dict[str, Callable[..., Value]] = {
    "sharqawy": sharqawy_elevation,
    "helal": helal_elevation,
    "el-dessouky": el_dessouky_elevation,
}
NON_EQUILIBRIUM: dict[str, Callable[..., Value]] = {
    "burns-roe": burns_roe_allowance,
    "lior": lior_allowance,
    "none": no_allowance,
}
