"""The pressures along the brine and cooling lines, and the power that the pumps draw."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..physics import seawater, steam
from ..physics.dead_state import ATMOSPHERE
from ..physics.friction import bundle_drop
from ..physics.smooth import Value, larger, positive
from ..plant.plant import Plant
from .brine import Brine
from .bundles import Tubes
from .declarations import named
from .flowsheet import Feeds, Stream, true_temperature
from .geometry import Geometry
from .part import Design, Part, with_defaults

_ROUNDING = 1e-3  # Pa


@dataclass
class Pumping:
    """Absolute pressures. A once-through plant has no cooling line, and shows the atmosphere's."""

    heater_outlet_pressure: Value = named("Pa", "After the heater")
    heater_inlet_pressure: Value = named("Pa", "Before the heater")
    recovery_pressure: Value = named("Pa", "Before the recovery tubes")
    reject_pressure: Value = named("Pa", "After the rejection tubes")
    cooling_pressure: Value = named("Pa", "Before the rejection tubes")
    product_pressure: Value = named("Pa", "After the product pump")
    blowdown_pressure: Value = named("Pa", "After the blowdown pump")
    power: Value = named("W", "Shaft power of all the pumps", name="pumping_power")


class Drops(NamedTuple):
    """Pa, along the tubes of each section."""

    heater: Value
    recovery: Value
    rejection: Value


class PumpLines(Part):
    """A line ends at the plant's pressure, or higher if it must. A subclass gives its drops."""

    def drops(self, size: Geometry, tubes: Tubes, feeds: Feeds) -> Drops:
        raise NotImplementedError

    def pressure_drops(self, snapshot: Value) -> Drops:
        return self.drops(Geometry(self.plant), snapshot.tubes, snapshot.feeds)

    def pumping(
        self,
        drops: Drops,
        brine: Brine,
        feeds: Feeds,
        last_pressure: Value,
        outflows: tuple[Stream, Value],
    ) -> Pumping:
        pumps: Value = self.plant.pumps
        product, blowdown = outflows
        suction = ATMOSPHERE if self.plant.once_through else last_pressure
        boiling = steam.saturation_pressure(brine.temperature[0])  # the heater must not boil
        outlet = _highest(pumps.heater_outlet_pressure, boiling, suction)
        inlet = outlet + drops.heater
        recovery = inlet + drops.recovery
        work = _volume_flow(feeds.to_recovery) * (recovery - suction)

        reject = cooling = ATMOSPHERE
        if not self.plant.once_through:  # it must reach the sea, and the last stage
            reject = _highest(pumps.reject_pressure, ATMOSPHERE, last_pressure)
            cooling = reject + drops.rejection
            work = work + _volume_flow(feeds.to_rejection) * (cooling - ATMOSPHERE)

        delivery = _highest(pumps.distillate_pressure, last_pressure)
        discharge = _highest(pumps.blowdown_pressure, last_pressure)
        density = seawater.density(product.temperature, product.salinity)
        work = work + product.flow / density * (delivery - last_pressure)
        density = seawater.density(brine.temperature[-1], brine.salinity[-1])
        work = work + positive(blowdown, 1e-9) / density * (discharge - last_pressure)
        pressures = (outlet, inlet, recovery, reject, cooling, delivery, discharge)
        return Pumping(*pressures, work / pumps.efficiency)


class GivenDrops(PumpLines):
    """Those between the plant's pressures, which go as the flow squared."""

    def drops(self, size: Geometry, tubes: Tubes, feeds: Feeds) -> Drops:
        pumps: Value = self.plant.pumps
        load = (feeds.to_recovery.flow / pumps.design_circulation) ** 2
        heater = load * _drop(pumps.heater_inlet_pressure, pumps.heater_outlet_pressure)
        recovery = load * _drop(pumps.recycle_pressure, pumps.heater_inlet_pressure)
        if self.plant.once_through:
            return Drops(heater, recovery, 0.0)
        load = (feeds.to_rejection.flow / pumps.design_cooling_flow) ** 2
        return Drops(heater, recovery, load * _drop(pumps.intake_pressure, pumps.reject_pressure))

    @classmethod
    def sized(cls, plant: Plant, design: Design) -> Plant:
        cooling = plant.operation.seawater_flow + plant.operation.tempering_flow
        flows = {"pumps.design_circulation": design.circulation}
        flows |= {} if plant.once_through else {"pumps.design_cooling_flow": cooling}
        # A plant that is designed at a standstill gives its pressures no flow to go with.
        return with_defaults(
            plant, {name: flow if flow >= 1e-3 else 1e5 for name, flow in flows.items()}
        )


class Friction(PumpLines):
    """Those of the tubes at their flow. Each bundle is one pass."""

    def drops(self, size: Geometry, tubes: Tubes, feeds: Feeds) -> Drops:
        mean = 0.5 * (tubes.inlet + tubes.outlet)
        density = seawater.density(mean, tubes.salinity)
        length = size.area / (np.pi * size.outer_diameter * size.tubes)
        velocity = tubes.some_flow / (density * size.flow_area)
        viscosity = seawater.viscosity(mean, tubes.salinity)
        each = bundle_drop(velocity, density, viscosity, size.bore, length)
        joint = self.at.recovery_stages + 1
        rejection = 0.0 if self.plant.once_through else each[joint:].sum(axis=0)
        return Drops(each[0], each[1:joint].sum(axis=0), rejection)


def _highest(first: Value, *others: Value) -> Value:
    for other in others:
        first = larger(first, other, _ROUNDING)
    return first


def _drop(before: Value, after: Value) -> Value:
    return positive(before - after, _ROUNDING)


def _volume_flow(mixture: Stream) -> Value:
    return mixture.flow / seawater.density(true_temperature(mixture), mixture.salinity)
