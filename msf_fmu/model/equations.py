"""The plant equations, after Huang et al. (2021). docs/model.md derives them.

Nothing here branches on a state or a setting, so the same code runs on one state, on a batch
(one state a column) and on symbols.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..physics.smooth import Value
from ..plant.plant import Plant, checked_plant
from ..plant.variables import VariableTable
from .assembly import flowsheet_for, part_for
from .balances import Balances, Gains
from .blowdown import Surplus
from .brine import Brine, Volumes
from .bundles import Bundles, Condensers, Tubes
from .declarations import group
from .flowsheet import Feeds, Inlets
from .geometry import Geometry
from .heat_loss import Loss, Walls
from .heater import SteamSide, SteamTemperature
from .hydraulics import BrineFlows, Held
from .part import Part, Start
from .pools import Pools
from .pumps import PumpLines
from .purity import Mist, Pure
from .state_layout import Layout
from .trays import Cascade, Condensation
from .vacuum import Air, NoAir
from .vapour_space import Vapour, VapourSpace
from .vents import Gas, NoGas


@dataclass
class Snapshot:
    """Everything about the plant at one instant."""

    state: Value
    settings: dict[str, Value]
    rates: Value  # the time derivative of the state
    inlets: Inlets
    pools: Pools = group("Pools")
    brine: Brine = group("Brine")
    feeds: Feeds = group("Flowsheet")
    gas: Gas = group("Vents")
    vapour: Vapour = group("Vapour space")
    air: Air = group("Air")
    tubes: Tubes = group("Tubes")
    condensers: Condensers = group("Heat transfer")
    steam: SteamSide = group("Heater")
    trays: Condensation = group("Distillate trays")
    mist: Mist | None = group("Carry-over")
    flows: BrineFlows = group("Hydraulics")
    loss: Loss | None = group("Heat loss")
    gains: Gains = group("Balances")


class Model:
    """The equations of one plant. It holds no state, so instances can share it."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant = checked_plant(plant).sized()
        self.variables = VariableTable(plant)
        self.geometry = Geometry(plant)
        self._batch_geometry = self.geometry.as_columns()
        self._setting_names = [variable.name for variable in self.variables.settings]
        # The flow at 2 m/s in the heater's tubes: the scale on which flows are smoothed.
        self.layout = at = Layout(plant, float(2000.0 * self.geometry.flow_area[0]))

        # The parts with states. Their order is that of the state, and so is released.
        self.volumes = Volumes(plant, at)
        self.trays: Cascade = part_for(plant, "distillate")(plant, at)
        self.heater: SteamTemperature = part_for(plant, "heater")(plant, at)
        self.hydraulics: Held = part_for(plant, "levels")(plant, at)
        self.blowdown: Surplus = part_for(plant, "blowdown")(plant, at)
        self.vacuum: NoAir = part_for(plant, "vacuum")(plant, at)

        self.flowsheet = flowsheet_for(plant)(plant, at)
        self.vents: NoGas = part_for(plant, "gases")(plant, at)
        self.vapour_space = VapourSpace(plant, at)
        self.bundles: Bundles = part_for(plant, "heat_transfer")(plant, at)
        self.purity: Pure = part_for(plant, "purity")(plant, at)
        self.walls = Walls(plant, at)
        self.balances = Balances(plant, at)
        self.pumps: PumpLines = part_for(plant, "pressure_drops")(plant, at)

    def redesign(self, design: Plant) -> None:
        """Take the sizes and the tuning of a copy of the plant, in which they may be symbols."""
        self.geometry = Geometry(design)
        self._batch_geometry = self.geometry.as_columns()
        for part in self.parts:
            part.plant = design

    def evaluate(self, state: Value, settings: Value) -> Snapshot:
        """Balance every volume and tray. For a batch, `settings` may have columns too."""
        size, given = self.sizes_for(state), self._settings(state, settings)
        pools = self.hydraulics.pools(size, state)
        brine = self.volumes.brine(size, state, pools)
        feeds = self.purity.leaking(given, self.flowsheet.feeds(given, brine, pools))
        inlets = self.flowsheet.inlets(brine, feeds)

        gas = self.vents.gas(size, feeds)
        vapour = self.vapour_space.vapour(size, brine, inlets, feeds, pools, gas)
        air = self.vacuum.air(size, state, given, vapour, gas)
        shell = self.heater.shell(state, given, feeds)
        tubes = self.bundles.tubes(size, brine, inlets, feeds)
        condensers = self.bundles.condensers(size, given, tubes, (shell, vapour, gas, air), pools)

        top, duty = brine.temperature[0], condensers.duty
        steam = self.heater.steam_side(state, given, shell, top, duty[0])
        trays = self.trays.condensation(size, state, vapour, duty[1:])
        released = trays.vapour_flow
        mist = self.purity.mist(size, pools, vapour, released)
        rising = released + mist.droplets if mist else released
        drain = partial(self.blowdown.drain, size, state, given)
        flows = self.hydraulics.flows(size, feeds, pools, (vapour, air), rising, drain)

        loss = self.walls.loss(size, given, brine)
        carried = self.balances.carried(brine, feeds, inlets, tubes, flows)
        gains = self.balances.gains(brine, carried, duty, vapour, released, loss)
        rates = np.concatenate((*gains.rates, *trays.rates, steam.rates, flows.rates, air.rates))
        stages = (pools, brine, feeds, gas, vapour, air, tubes, condensers)
        return Snapshot(
            state, given, rates, inlets, *stages, steam, trays, mist, flows, loss, gains
        )

    @property
    def parts(self) -> list[Part]:
        return [part for part in vars(self).values() if isinstance(part, Part)]

    def rates(self, state: Value, settings: Value) -> Value:
        return self.evaluate(state, settings).rates

    def weights(self, now: Snapshot) -> Value:
        """One over the scale on which a change in each state matters here."""
        weights = np.empty_like(now.state)
        weights.T[:] = 1.0 / self.layout.scales
        self.hydraulics.loosen(weights, now.pools, (now.vapour, now.air))
        return weights

    def settings_vector(self, settings: dict[str, float]) -> np.ndarray:
        return np.array([settings[name] for name in self._setting_names], dtype=float)

    def state_from(self, start: Start) -> Value:
        """Like the equations, this can be traced."""
        like = np.asarray(start.distillate)
        state = np.empty((self.layout.size, *like.shape[1:]), like.dtype)
        for part in self.parts:
            part.start(state, self.geometry, start)
        return state

    def sizes_for(self, state: Value) -> Geometry:
        """Shaped for one state, or for a batch."""
        return self._batch_geometry if state.ndim == 2 else self.geometry

    @property
    def batch_geometry(self) -> Geometry:
        return self._batch_geometry

    error_weights = weights
    initial_state = state_from

    def with_approximation(
        self, snapshot: Snapshot, vapour: Vapour, condensers: Condensers, vapour_flow: Value
    ) -> Snapshot:
        """Return a snapshot whose brine flows and steam follow from an approximate solution."""
        size, state, given = self.geometry, snapshot.state, snapshot.settings
        drain = partial(self.blowdown.drain, size, state, given)
        above = vapour, snapshot.air
        feeds = snapshot.feeds
        flows = self.hydraulics.flows(size, feeds, snapshot.pools, above, vapour_flow, drain)
        shell, top = self.heater.shell(state, given, feeds), snapshot.brine.temperature[0]
        steam = self.heater.steam_side(state, given, shell, top, condensers.duty[0])
        return replace(snapshot, condensers=condensers, steam=steam, vapour=vapour, flows=flows)

    def _settings(self, state: Value, values: Value) -> dict[str, Value]:
        if state.ndim == 2:
            shape = len(values), state.shape[1]
            values = np.broadcast_to(values.reshape(len(values), -1), shape)
        return dict(zip(self._setting_names, values, strict=True))
