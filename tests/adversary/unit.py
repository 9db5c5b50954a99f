"""A steady MSF unit with laws of its own, solved by shooting from the hot end. In degC and g/kg."""

from dataclasses import dataclass

import numpy as np


def heat_capacity_terms(salinity):
    """Jamieson et al. (1969), in J/(kg K), by powers of the temperature in K."""
    s = salinity
    return (
        5328.0 - 97.6 * s + 0.404 * s * s,
        -6.913 + 0.7351 * s - 3.15e-3 * s * s,
        9.6e-3 - 1.927e-3 * s + 8.23e-6 * s * s,
        2.5e-6 + 1.666e-6 * s - 7.125e-9 * s * s,
    )


def heat_capacity(t, salinity):
    (a, b, c, d), kelvin = heat_capacity_terms(salinity), t + 273.15
    return a + kelvin * (b + kelvin * (c + kelvin * d))


def enthalpy(t, salinity):
    """With no heat of mixing."""
    return t * heat_capacity(t / 2, salinity)


def latent_heat(t):
    """El-Dessouky and Ettouney (2002)."""
    return 1e3 * (2501.897 - 2.407064 * t + 1.192217e-3 * t * t - 1.5863e-5 * t**3)


@dataclass
class Mismatch:
    """How the unit differs from its data sheet."""

    inside: float  # times the brine's film coefficient
    outside: float  # times the condensate's
    allowance: float  # times the non-equilibrium and demister losses
    plugged: dict  # share of each section's tubes
    heat_loss: float  # share of the usual duty
    vented: float  # share of the vapour
    subcooling: float  # K, of the heater's condensate
    pump_heat: float  # K, in the recycle

    @classmethod
    def drawn(cls, rng, sections):
        plugged = {name: rng.uniform(0, 0.08) for name in sections}
        films = rng.uniform(0.85, 1.15), rng.uniform(0.7, 1.3)
        losses = rng.uniform(0.005, 0.03), rng.uniform(0, 0.005)
        return cls(
            *films, rng.uniform(0.6, 1.7), plugged, *losses, rng.uniform(0, 4), rng.uniform(0, 0.12)
        )


class Unit:
    def __init__(self, plant, mismatch):
        self.plant, self.mismatch = plant, mismatch
        self.sections = ["heater", *(n for n, s in plant.sections.items() for _ in range(s.stages))]

    def conductance(self, section, flow, t, resistance):
        """W/K, with a film coefficient of McAdams's form."""
        tubes, mismatch = self.plant.bundles[section], self.mismatch
        bore, outer = tubes.inner_diameter, tubes.outer_diameter
        is_open = 1 - mismatch.plugged[section]
        velocity = flow / (1025 * is_open * tubes.tubes * np.pi / 4 * bore**2)
        inside = mismatch.inside * 3900 * (1.35 + 0.02 * t) * velocity**0.8 / (1e3 * bore) ** 0.2
        outside = mismatch.outside * (8500 + 55 * t)
        wall = outer / (2 * tubes.tube_conductivity) * np.log(outer / bore)
        return is_open * tubes.area / (outer / bore / inside + 1 / outside + wall + resistance)

    def solve(self, inputs, resistances):
        """What each meter would read if perfect. `resistances` has a row for each bundle."""
        top, sea = inputs["TBT"], inputs["seawater_temperature"]
        span = (top - sea) / (self.plant.stages * 0.5)
        guess = np.array([top - 1.05 * span, sea + 1.2 * span, 0.08 + 0 * top])
        for iteration in range(12):
            errors, values = self.march(inputs, resistances, guess)
            if np.abs(errors).max() < 1e-4:
                return values
            if iteration in (0, 2, 6):
                nudges = np.diag([1e-3, 1e-3, 1e-4])[:, :, None]
                slopes = [
                    (self.march(inputs, resistances, guess + nudge)[0] - errors) / nudge.sum()
                    for nudge in nudges
                ]
                inverse = np.linalg.inv(np.transpose(slopes))
            guess = guess - np.einsum("pij,jp->ip", inverse, errors)
        raise ArithmeticError("The shooting did not converge.")

    def march(self, inputs, resistances, guess):
        """`guess` has the heater's inlet, the reject, and the product over the circulation."""
        (inlet, reject, share), mismatch, plant = guess, self.mismatch, self.plant
        top, sea, salt = (inputs[n] for n in ("TBT", "seawater_temperature", "seawater_salinity"))
        intake, tempering = inputs["seawater_flow"], inputs.get("tempering_flow", 0.0)
        feed, recycle = inputs.get("makeup_flow", intake), inputs.get("recycle_flow", 0.0)
        flow = feed + recycle
        last_salt = salt * feed / (feed - share * flow)
        mixed_salt = (feed * salt + recycle * last_salt) / flow
        # Each shell loses heat by its excess over the air, which follows the sea.
        leak = mismatch.heat_loss * np.median(flow) * 4000 * 7 / (38 * (plant.stages + 1))

        brine, t, vapour, tray, tube = flow, top, 0 * flow, 0 * flow, inlet
        drop, recovery_inlet = (top - sea - 8) / plant.stages, None
        for stage, section in enumerate(self.sections[1:], 1):
            if section == "rejection" and recovery_inlet is None:
                recovery_inlet, tube = tube, reject
            cooling = (flow, mixed_salt) if section == "recovery" else (intake + tempering, salt)
            capacity = cooling[0] * heat_capacity(tube - drop / 2, cooling[1])
            units = self.conductance(section, cooling[0], tube, resistances[stage]) / capacity
            heat_in = brine * enthalpy(t, mixed_salt * flow / brine) + tray
            made = 0.005 * flow
            for _ in range(3):
                pool, salinity = t - drop, mixed_salt * flow / (brine - made)
                shell = pool - self.losses(pool, salinity)
                duty = capacity * (shell - tube) * np.expm1(units)
                water, steam = enthalpy(shell, 0), enthalpy(shell, 0) + latent_heat(shell)
                pool_heat = enthalpy(pool, salinity)
                made = (heat_in - tray - brine * pool_heat) / (steam - pool_heat)
                kept = vapour * (plant.options.distillate == "cascade") + made
                heat_out = (brine - made) * pool_heat + kept * water + duty + leak * (pool - sea)
                heat_out = heat_out + mismatch.vented * made * (steam - water)
                drop = drop + (heat_out - heat_in) / (flow * 4000 + capacity * np.expm1(units))
            brine, t, tube = brine - made, pool, tube - duty / capacity
            vapour = vapour + made * (1 - mismatch.vented)
            tray = vapour * water * (plant.options.distillate == "cascade")

        duty = flow * (enthalpy(top, mixed_salt) - enthalpy(inlet, mixed_salt))
        units = self.conductance("heater", flow, top - 3, resistances[0]) * (top - inlet) / duty
        shell = inlet + (top - inlet) / -np.expm1(-units)
        steam = (duty + leak * (shell - sea)) / (latent_heat(shell) + 4200 * mismatch.subcooling)
        values = inputs | {"steam_temperature": shell, "BBT": t, "heater_inlet_temperature": inlet}
        values |= {"distillate_flow": vapour, "steam_flow": steam, "blowdown_flow": brine - recycle}
        concentration = 100 * (1 - brine / flow - share)
        if plant.once_through:
            return np.array([tube - sea, reject - sea, concentration]), values
        heat = feed * enthalpy(reject, salt) + recycle * enthalpy(t + mismatch.pump_heat, last_salt)
        mixer = (enthalpy(recovery_inlet, mixed_salt) - heat / flow) / 4000
        cold_end = tube - (intake * sea + tempering * reject) / (intake + tempering)
        return np.array([mixer, cold_end, concentration]), values | {"reject_temperature": reject}

    def losses(self, t, salinity):
        """K from the pool to the tubes. Those of a thin vapour grow toward the cold end."""
        elevation = salinity * (0.0088 + 6.4e-5 * t) * (1 + 0.0022 * (salinity - 35))
        return elevation + self.mismatch.allowance * (0.1 + 3.2 * np.exp(-t / 28))
