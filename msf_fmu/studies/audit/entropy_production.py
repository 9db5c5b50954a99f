"""The entropy that each exchange in the model produces, in W/K. None may be negative.

An *exchange* is one way in which heat or matter passes between two bodies. Its production is the
entropy that arrives less that which leaves, or its flow times the force that drives it. The model
gives only the flows and the states here. Each force comes from thermodynamics.

The model's liquids have no pressure in their enthalpy, and its air stores no heat. So what a fall
in pressure dissipates is an exchange of its own: the volume flow times that fall, over T.

The pumps and the ejector are driven from outside the model, and are not judged. Nor is the mixing
of streams that have left the stages, as in the product line, which acts on no state. Two small
terms of either sign are kept apart: `fit_mismatch` and `mixer_mismatch`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from ...model.correlations import temperature_loss
from ...model.equations import Model
from ...model.flowsheet import TINY_FLOW
from ...model.geometry import HOLDUP_DENSITY, SPECIFIC_WEIGHT
from ...model.heater import FedSteamSide
from ...model.results import Stream
from ...model.snapshot import Snapshot
from ...model.vacuum import AIR_GAS_CONSTANT, AirFlows, LeakedAir
from ...physics import seawater, steam
from ...physics.dead_state import ATMOSPHERE
from ...physics.smooth import GRAVITY, Array, Value
from .entropy_functions import (
    Reservoir,
    brine_reservoir,
    distillate_entropy,
    distillate_temperature,
    stream_entropy,
    supply_entropy,
    vapour_entropy,
    water_gain,
    water_reservoir,
)

# A production is a difference of terms as large as the brine's flow times its heat capacity. Each
# has passed some hundred operations that round at 1e-16, and a gate may pass ten times that flow.
_ROUNDING_SHARE = 1e-12
_HEAT_CAPACITY = 4000.0  # J/(kg K), of brine
# The air's ln(density) is taken as asinh(density / this), which is the same but for a constant.
# It goes on through zero, to the densities that the solver leaves just below it.
TRACE_OF_AIR = 1e-9  # kg/m3


class Exchange(NamedTuple):
    """One kind of exchange, at all places where it happens.

    Attributes
    ----------
    name : str
        What passes, such as "heat through a gate".
    places : sequence of str
        Where, such as "gate 3".
    production : Array
        In W/K, with a row for each place and a column for each state of the batch.
    """

    name: str
    places: Sequence[str]
    production: Array


def rounding_bound(model: Model) -> float:
    """Return the W/K by which rounding may take a production below zero."""
    return _ROUNDING_SHARE * model.layout.nominal_flow * _HEAT_CAPACITY


def entropy_production(model: Model, snapshot: Snapshot) -> list[Exchange]:
    """Return every exchange that the model has, from its snapshot of a batch of states."""
    plant = _Bodies(model, snapshot)
    kinds = (_mixers, _bundles, _steam, _pools, _vapour, _distillate, _gates, _air, _heat_loss)
    return [
        exchange._replace(production=np.atleast_2d(exchange.production))
        for kind in kinds
        for exchange in kind(plant)
    ]


def fit_mismatch(model: Model, snapshot: Snapshot) -> Array:
    """Return for each pool the W/K, of either sign, that come only from two fits that disagree.

    The entropy of seawater implies a boiling point elevation, which is not quite that of the
    plant's correlation. Evaporation is judged by the correlation, and this is the rest.
    """
    plant = _Bodies(model, snapshot)
    flow = snapshot.evaporation
    enthalpy = snapshot.vapour.enthalpy
    return plant.surfaces.gain(flow, enthalpy) - plant.pools.gain(flow, enthalpy)


def mixer_mismatch(model: Model, snapshot: Snapshot) -> Array:
    """Return for each bundle the W/K, of either sign, that come from a mixer's temperature.

    A mixer states the flow-weighted mean, which leaves out the heat of mixing. The duty of the
    next bundle is judged at that temperature, and this is the rest. So while that bundle's shell
    is between the stated and the true temperature, heat passes uphill by their small difference.
    """
    plant = _Bodies(model, snapshot)
    inlet = plant.tube_inlet
    duty = plant.stream_duty
    return _warming(inlet, duty) - _warming(_at_stated_temperature(inlet), duty)


class _Bodies:
    """A snapshot, with the potentials and the names that several exchanges share.

    A pool's *surface* has the pool's temperature, and the chemical potential of the saturated steam
    that is one boiling point elevation colder.
    """

    def __init__(self, model: Model, snapshot: Snapshot) -> None:
        self.model = model
        self.snapshot = snapshot
        self.layout = layout = model.layout
        self.stages = [f"stage {stage}" for stage in range(1, layout.stages + 1)]
        self.gates = [f"gate {stage}" for stage in range(1, layout.stages)]

        brine = snapshot.brine
        self.volumes = brine_reservoir(brine.temperature, brine.salinity)
        self.pools = self.volumes.at(layout.pools)
        self.condensate = water_reservoir(snapshot.vapour.condensing_temperature)
        self.pressure = snapshot.air.pressure(snapshot.vapour)

        temperature = self.pools.temperature
        at_pool = {"temperature": temperature, "salinity": brine.salinity[layout.pools]}
        saturation = temperature - temperature_loss(model.plant, "boiling_point_elevation", at_pool)
        potential = steam.vapour_enthalpy(saturation) - temperature * vapour_entropy(saturation)
        self.surfaces = Reservoir(temperature, potential, salt_potential=0.0)

        condensers = snapshot.condensers
        self.tube_inlet = self.inlet(layout.bundles, snapshot.tubes.flow)
        is_flowing = np.abs(snapshot.tubes.flow) > TINY_FLOW
        self.stream_duty = np.where(is_flowing, condensers.duty - condensers.still_duty, 0.0)

    def inlet(self, volumes: slice, flow: Array) -> Stream:
        """Return the brine that enters these volumes from upstream, at this flow in kg/s."""
        inlets = self.snapshot.inlets
        return Stream(
            flow, inlets.temperature[volumes], inlets.salinity[volumes], inlets.enthalpy[volumes]
        )


def _mixing(stream: Stream, reservoir: Reservoir) -> Array:
    """Return the production as a stream takes on the state of the brine that it enters."""
    return reservoir.gain(stream.flow, stream.enthalpy, stream.salinity) - stream_entropy(stream)


def _conduction(heat: Value, source: Value, sink: Value) -> Array:
    """Return the production as this many W pass from one temperature in K to another."""
    return heat * (1.0 / sink - 1.0 / source)


def _mixers(plant: _Bodies) -> Iterator[Exchange]:
    """Yield the mixing of the recycle and of the intake with water from the rejection tubes."""
    if plant.model.plant.once_through:
        return
    feeds = plant.snapshot.feeds
    leak_flow = 0.0 if feeds.leak is None else feeds.leak.flow
    before_leak = feeds.to_recovery.with_flow(feeds.to_recovery.flow + leak_flow)
    productions = []
    for mixture, first in ((before_leak, feeds.recycle), (feeds.to_rejection, feeds.intake)):
        second = feeds.reject.with_flow(mixture.flow - first.flow)
        productions.append(stream_entropy(mixture) - stream_entropy(first) - stream_entropy(second))
    yield Exchange("mixer", ["the make-up", "the tempering water"], np.array(productions))


def _bundles(plant: _Bodies) -> Iterator[Exchange]:
    """Yield the heating of each bundle's stream, its mixing into the bundle, and still tubes.

    The duty heats the stream as it enters, so it may rightly pass while the outlet is still hotter
    than the shell. Any duty without a stream passes straight to the brine that the tubes hold.
    """
    condensers = plant.snapshot.condensers
    shell = condensers.shell_temperature
    contents = plant.volumes.at(plant.layout.bundles)
    places = plant.layout.volume_names[plant.layout.bundles]
    inlet = plant.tube_inlet
    duty = plant.stream_duty
    yield Exchange("duty", places, _warming(_at_stated_temperature(inlet), duty) - duty / shell)
    yield Exchange("mixing in tubes", places, _mixing(_heated(inlet, duty), contents))
    still = _conduction(condensers.duty - duty, shell, contents.temperature)
    yield Exchange("still tubes", places, still)


def _heated(stream: Stream, heat: Array) -> Stream:
    """Return a stream after it has taken this many W, which are none if it does not flow."""
    flow = np.where(heat == 0.0, 1.0, stream.flow)
    return replace(stream, enthalpy=stream.enthalpy + heat / flow)


def _warming(stream: Stream, heat: Array) -> Array:
    """Return the W/K that a stream gains with this many W."""
    return stream_entropy(_heated(stream, heat)) - stream_entropy(stream)


def _at_stated_temperature(stream: Stream) -> Stream:
    """Return a stream with the enthalpy of its `temperature`, which a mixture does not have."""
    return replace(stream, enthalpy=seawater.enthalpy(stream.temperature, stream.salinity))


def _steam(plant: _Bodies) -> Iterator[Exchange]:
    """Yield the throttling of any steam valve, and the steam's desuperheating and condensation."""
    snapshot = plant.snapshot
    settings = snapshot.effective_settings
    shell = snapshot.heater_shell.temperature
    flow = snapshot.steam.flow
    entering = vapour_entropy(shell)
    if "supply_enthalpy" in settings:
        enthalpy = settings["supply_enthalpy"]
        entering = supply_entropy(steam.saturation_pressure(shell), enthalpy)
        supplied = supply_entropy(settings["supply_pressure"], enthalpy)
        yield Exchange("steam valve", ["the heater"], flow * (entering - supplied))

    heat = snapshot.condensers.duty[0]
    if isinstance(snapshot.steam, FedSteamSide):
        heat = snapshot.steam.heat_supplied
    production = heat / shell + flow * (seawater.entropy(shell, 0.0) - entering)
    yield Exchange("steam in the shell", ["the heater"], production)


def _pools(plant: _Bodies) -> Iterator[Exchange]:
    """Yield the mixing of all brine that enters a pool."""
    snapshot = plant.snapshot
    pools = plant.layout.pools
    inflow = plant.inlet(pools, snapshot.flows.inflow)
    yield Exchange("mixing of inflow", plant.stages, _mixing(inflow, plant.pools))

    if snapshot.flows.backflow is not None:
        brine = snapshot.brine
        later = slice(pools.start + 1, None)
        contents = (brine.temperature[later], brine.salinity[later], brine.enthalpy[later])
        backflow = Stream(snapshot.flows.backflow, *contents)
        production = _mixing(backflow, plant.pools.at(slice(0, -1)))
        yield Exchange("mixing of backflow", plant.stages[:-1], production)
    if snapshot.feeds.spill is not None:
        production = _mixing(snapshot.feeds.spill, plant.pools.at(-1))
        yield Exchange("mixing of spill", plant.stages[-1:], production)


def _vapour(plant: _Bodies) -> Iterator[Exchange]:
    """Yield the boiling of each pool, and the vapour's way through the demister to the tubes."""
    snapshot = plant.snapshot
    enthalpy = snapshot.vapour.enthalpy
    entropy = vapour_entropy(snapshot.vapour.temperature)
    to_tubes = snapshot.trays.boiling
    to_relief = snapshot.evaporation - snapshot.trays.vapour_flow
    boiled = to_tubes + to_relief
    boiling = boiled * entropy - plant.surfaces.gain(boiled, enthalpy)
    condensation = plant.condensate.gain(to_tubes, enthalpy) - to_tubes * entropy
    yield Exchange("boiling", plant.stages, boiling)
    yield Exchange("condensation", plant.stages, condensation)


def _distillate(plant: _Bodies) -> Iterator[Exchange]:
    """Yield the three steps of the distillate that enters a stage.

    It first gives any vapour to the pool. It then joins the new condensate, and gives up the rest
    of the tubes' duty. Last, it mixes with what the tray holds.
    """
    snapshot = plant.snapshot
    trays = snapshot.trays
    vapour_enthalpy = snapshot.vapour.enthalpy
    duty = snapshot.condensers.duty[1:]
    entering = distillate_entropy(trays.inflow, trays.enthalpy_inflow)

    returned = trays.boiling - trays.vapour_flow
    flow = trays.inflow - returned
    enthalpy_flow = trays.enthalpy_inflow - returned * vapour_enthalpy
    remaining = distillate_entropy(flow, enthalpy_flow)
    to_pool = plant.surfaces.gain(returned, vapour_enthalpy)
    yield Exchange("flash that returns to the pool", plant.stages, remaining + to_pool - entering)

    flow = flow + trays.boiling
    enthalpy_flow = enthalpy_flow + trays.boiling * vapour_enthalpy - duty
    joined = distillate_entropy(flow, enthalpy_flow)
    to_tubes = duty / plant.condensate.temperature
    from_pool = plant.condensate.gain(trays.boiling, vapour_enthalpy)
    yield Exchange("flash of distillate", plant.stages, joined + to_tubes - remaining - from_pool)

    part = plant.model.trays
    held = distillate_temperature(
        snapshot.state[part.outflow], snapshot.state[part.enthalpy_outflow]
    )
    mixing = water_gain(water_reservoir(held), flow, enthalpy_flow) - joined
    yield Exchange("mixing in a tray", plant.stages, mixing)


def _gates(plant: _Bodies) -> Iterator[Exchange]:
    """Yield the brine, the heat and the gas that pass each gate, and the brine that overflows."""
    snapshot = plant.snapshot
    flows = snapshot.flows
    level = snapshot.pools.level
    temperature = plant.pools.temperature
    net_flow = flows.inflow[1:] - (0.0 if flows.backflow is None else flows.backflow)
    at_floor = plant.pressure + SPECIFIC_WEIGHT * level
    work = net_flow / HOLDUP_DENSITY * (at_floor[:-1] - at_floor[1:])
    yield Exchange("brine through a gate", plant.gates, work / temperature[1:])

    if flows.overflow is not None:
        work = flows.overflow * GRAVITY * (level - snapshot.geometry.rim)
        yield Exchange("overflow", plant.stages, work / temperature)
    if flows.blown_heat is not None:
        production = _conduction(flows.blown_heat, temperature[:-1], temperature[1:])
        yield Exchange("heat through a gate", plant.gates, production)
    if flows.blown_gas is not None:
        yield Exchange("gas through a gate", plant.gates, _throttling(plant, flows.blown_gas))


def _throttling(plant: _Bodies, volume_flow: Array) -> Array:
    """Return the production as this many m3/s of gas pass from each stage to the next."""
    fall = plant.pressure[:-1] - plant.pressure[1:]
    return volume_flow * fall / plant.snapshot.vapour.temperature[1:]


def _air(plant: _Bodies) -> Iterator[Exchange]:
    """Yield the gas through the vents, the mixing of the air, the leak and the relief valve."""
    snapshot = plant.snapshot
    air = snapshot.air
    if not isinstance(air, LeakedAir):
        return
    flows = cast(AirFlows, snapshot.part_results["vacuum"])
    blown_gas = snapshot.flows.blown_gas
    vented = flows.gas_flow - (0.0 if blown_gas is None else blown_gas)
    yield Exchange("gas through a vent", plant.stages[:-1], _throttling(plant, vented))

    # Air gains R ln(density before / density after) for each kg. The part of that which is due to
    # its fall in pressure belongs to the throttling of the gas, and the rest is mixing.
    dilution = -np.diff(np.arcsinh(air.density / TRACE_OF_AIR), axis=0)
    density_fall = -np.diff(np.hypot(air.density, TRACE_OF_AIR), axis=0)
    mixing = AIR_GAS_CONSTANT * (flows.passed * dilution - flows.gas_flow * density_fall)
    yield Exchange("mixing of air", plant.stages[:-1], mixing)

    pressure = plant.pressure[-1]
    leak = flows.leaked * AIR_GAS_CONSTANT * np.log(ATMOSPHERE / pressure)
    relief = air.relieved * (pressure - ATMOSPHERE) / snapshot.vapour.temperature[-1]
    yield Exchange("air leak", plant.stages[-1:], leak)
    yield Exchange("relief valve", plant.stages[-1:], relief)


def _heat_loss(plant: _Bodies) -> Iterator[Exchange]:
    """Yield the heat that passes to the surroundings, which are at the sea's temperature."""
    snapshot = plant.snapshot
    if snapshot.loss is not None:
        sea = snapshot.effective_settings["seawater_temperature"]
        production = _conduction(snapshot.loss.by_volume, snapshot.brine.temperature, sea)
        yield Exchange("heat loss", plant.layout.volume_names, production)
