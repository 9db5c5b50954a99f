"""Where each state sits in the state vector, and what feeds each volume of brine."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ..physics.smooth import Value, magnitude
from ..plant.plant import Plant
from ..plant.quantities import Quantity
from ..plant.variables import Variable


class Layout:
    """The brine volumes are the heater, each stage's tubes, then each stage's pool."""

    def __init__(self, plant: Plant, nominal_flow: float) -> None:
        self.nominal_flow = nominal_flow
        self.stages = stages = plant.stages
        self.recovery_stages = plant.recovery.stages
        self.volumes = volumes = 2 * stages + 1
        self.bundles = slice(0, stages + 1)
        self.tubes = slice(1, stages + 1)
        self.pools = slice(stages + 1, volumes)

        # Which of heater, recovery and rejection each bundle belongs to.
        counts = [1, *(section.stages for section in plant.sections.values())]
        self.section = np.repeat(np.arange(len(counts)), counts)

        # An index into the volumes followed by the two feeds: to recovery, and to rejection.
        self.upstream = np.r_[1 : stages + 2, 0, stages + 1 : volumes - 1]
        self.upstream[stages] = volumes + 1
        self.upstream[self.recovery_stages] = volumes
        # The same for the bundles, but a bundle that takes a feed stands in for it.
        inlets = self.upstream[self.bundles]
        self.upstream_bundle = np.where(inlets < volumes, inlets, np.arange(stages + 1))

        # The only way in which a stage depends on all before it. A trace splits it up.
        self.running_total: Callable[[Value], Value] = partial(np.cumsum, axis=0)

        self.states: list[Variable] = []
        self.scales = self.reaches = np.empty(0)
        self.positive: list[int] = []  # states that a search must keep above zero
        self.integrators: list[int] = []  # states that do not decay by themselves

    @property
    def size(self) -> int:
        return len(self.states)

    def add(
        self,
        owners: list[str],
        name: str,
        quantity: Quantity,
        scale: float,
        reach: float | None = None,
    ) -> slice:
        """A state for each owner. A relative tolerance measures it against `scale`.

        A search for a steady state measures its steps against `reach`, where that differs.
        """
        meaning = name.replace("_", " ").capitalize()
        self.states += [
            Variable(f"{owner}.{name}", "local", f"{meaning} of {owner}", quantity, scale)
            for owner in owners
        ]
        self.scales = np.append(self.scales, [scale] * len(owners))
        self.reaches = np.append(self.reaches, [reach or scale] * len(owners))
        return slice(self.size - len(owners), self.size)

    @property
    def places(self) -> list[str]:
        """Each volume, as a message calls it."""
        stages = [f"stage {stage}" for stage in range(1, self.stages + 1)]
        return ["the heater", *(f"the tube bundle of {stage}" for stage in stages), *stages]

    @property
    def search_scales(self) -> np.ndarray:
        return self.reaches

    @property
    def positive_states(self) -> list[int]:
        return self.positive

    @property
    def volume_names(self) -> list[str]:
        return self.places

    def each_stage(self, owner: str) -> list[str]:
        return [f"{owner}[{stage}]" for stage in range(1, self.stages + 1)]

    def never_zero(self, flow: Value) -> Value:
        return magnitude(flow, 1e-4 * self.nominal_flow)
