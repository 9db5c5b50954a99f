"""The specific exergy of seawater and steam: the work that they could give in the surroundings.

The seawater properties do not depend on pressure, so pressure has a term of its own, which is that
of an incompressible liquid. Temperature is in K, salinity in kg/kg and pressure in Pa.
"""

from typing import Any, NamedTuple

from . import seawater, steam

ATMOSPHERE = 101325.0  # Pa

# An imaginary step of this size gives a derivative that is exact to rounding.
_COMPLEX_STEP = 1e-30


class DeadState(NamedTuple):
    """The surroundings, in which seawater has no exergy.

    Attributes
    ----------
    temperature : float
        The dead temperature T0, in K.
    pressure : float
        The dead pressure p0, in Pa.
    salinity : float
        The dead salinity, in kg/kg.
    """

    temperature: float
    pressure: float
    salinity: float

    def thermal(self, temperature: float, salinity: float) -> float:
        """Return a liquid's thermal exergy in J/kg: the work from bringing it to T0."""
        at_its_temperature = self._availability(temperature, salinity)
        at_dead_temperature = self._availability(self.temperature, salinity)
        return float(at_its_temperature - at_dead_temperature)

    def mechanical(self, temperature: float, salinity: float, pressure: float) -> float:
        """Return a liquid's mechanical exergy in J/kg: (p - p0) / density, negative in a vacuum."""
        return float((pressure - self.pressure) / seawater.density(temperature, salinity))

    def latent(self, temperature: float) -> float:
        """Return the exergy of saturated steam above its condensate in J/kg: h_fg (1 - T0 / T)."""
        return float(steam.latent_heat(temperature) * (1.0 - self.temperature / temperature))

    def chemical(self, salinity: float) -> float:
        """Return a liquid's chemical exergy in J/kg.

        It is the height of the Gibbs energy at T0 above its tangent at the dead salinity.
        """
        gibbs = self._availability(self.temperature, self.salinity + 1j * _COMPLEX_STEP)
        slope = gibbs.imag / _COMPLEX_STEP
        tangent = gibbs.real + slope * (salinity - self.salinity)
        return float(self._availability(self.temperature, salinity) - tangent)

    def _availability(self, temperature: float, salinity: Any) -> Any:
        """Return h - T0 s in J/kg, which at T0 is the Gibbs energy. Salinity may be complex."""
        enthalpy = seawater.enthalpy(temperature, salinity)
        return enthalpy - self.temperature * seawater.entropy(temperature, salinity)
