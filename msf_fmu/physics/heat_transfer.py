"""Thermal resistances of a condenser tube, in m2 K/W of outer area. Arguments are SI."""

from .smooth import Value, fahrenheit, polynomial

_GRIFFIN_UNIT = 4.8857 * 1.163  # W/(m2 K) in the correlation's Btu/(h ft2 degF)


def griffin_resistance(
    condensing_temperature: Value, outlet_temperature: Value, velocity: Value, bore: Value
) -> Value:
    """Griffin and Keller's clean tube, as in Huang et al. (2021).

    The source states no range; it is used for turbulent flow and from 30 to 130 degC.
    """
    outside = polynomial(
        fahrenheit(condensing_temperature),
        (0.1024768e-2, -0.7473939e-5, 0.999077e-7, -0.430046e-9, 0.6206744e-12),
    )
    inside = (bore / 0.0254) ** 0.2 / (
        (160.0 + 1.92 * fahrenheit(outlet_temperature)) * (velocity / 0.3048) ** 0.8
    )
    return (inside + outside) / _GRIFFIN_UNIT
