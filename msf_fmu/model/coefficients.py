"""The overall heat transfer coefficient of each bundle, by the plant's options."""

from __future__ import annotations

from typing import NamedTuple

from ..physics import gases, heat_transfer
from ..physics.smooth import Value
from .geometry import Geometry


class TubeConditions(NamedTuple):
    shell_temperature: Value
    inlet_temperature: Value
    outlet_temperature: Value
    salinity: Value
    velocity: Value
    heat_flux: Value  # W/m2 of outer area
    gas_fraction: Value | None


def clean_resistance(correlation: str, size: Geometry, tubes: TubeConditions) -> Value:
    """m2 K/W of outer area, without fouling."""
    film = None
    if correlation == "resistances" or tubes.gas_fraction is not None:
        film = heat_transfer.condensing_resistance(
            tubes.shell_temperature, tubes.heat_flux, size.outer_diameter, size.tubes
        )
    if correlation == "resistances":
        mean = 0.5 * (tubes.inlet_temperature + tubes.outlet_temperature)
        inside = heat_transfer.inside_resistance(
            mean, tubes.salinity, tubes.velocity, size.bore, size.outer_diameter
        )
        resistance = inside + size.wall_resistance + film
    else:
        resistance = heat_transfer.griffin_resistance(
            tubes.shell_temperature, tubes.outlet_temperature, tubes.velocity, size.bore
        )
    if tubes.gas_fraction is not None:
        # At a given heat flux, a factor on Nusselt's coefficient acts with the power 4/3.
        resistance = resistance + film * (gases.film_factor(tubes.gas_fraction) ** (-4 / 3) - 1.0)
    if size.fixed_resistance.any():
        return resistance * (size.fixed_resistance == 0) + size.fixed_resistance
    return resistance
