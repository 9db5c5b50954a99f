"""Where each state sits in the state vector, and what feeds each volume of brine."""

from __future__ import annotations

import numpy as np

from .plant import Plant


class Layout:
    """The brine volumes are the heater, each stage's tubes, then each stage's pool.

    The state is their temperatures, their salinities, then the mass and the enthalpy that flow
    out of each distillate tray (a tray's contents divided by its residence time).
    """

    def __init__(self, plant: Plant) -> None:
        self.stages = stages = plant.stages
        self.recovery_stages = plant.recovery.stages
        self.volumes = volumes = 2 * stages + 1
        self.bundles = slice(0, stages + 1)
        self.tubes = slice(1, stages + 1)
        self.pools = slice(stages + 1, volumes)

        self.size = 0
        self.temperature = self._add(volumes)
        self.salinity = self._add(volumes)
        self.tray_flow = self._add(stages)
        self.tray_enthalpy_flow = self._add(stages)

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

    def _add(self, count: int) -> slice:
        self.size += count
        return slice(self.size - count, self.size)
