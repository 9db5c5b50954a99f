"""Results, indexed by variable name. All values are SI."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..model.equations import Model, Snapshot
from ..plant import quantities as q
from ..plant.errors import InputError, suggestion
from ..plant.interactive import Plotted, taking_units
from ..plant.tariff import BOTH_PRICES, PRICES, Tariff
from ..plant.variables import PLANT_OUTPUTS, STAGE_OUTPUTS, Variable, slopes_place, stage_name
from ..solver.stability import Stability, stability
from ..units.dates import shown_date
from .dataframes import Tabular, frame_of
from .per_water import TURBINE_EFFICIENCY, Figures, cost_of, energy_of

Item = TypeVar("Item")


class NamedValues(Tabular, Plotted, Mapping[str, Item]):
    """A read-only mapping from variable names, with help for a misspelt one."""

    def __init__(self, values: Mapping[str, Item]) -> None:
        self._values = dict(values)

    def __getitem__(self, name: str) -> Item:
        if name not in self._values:
            raise KeyError(f"There is no variable {name}. {suggestion(str(name), self._values)}")
        return self._values[name]

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    @property
    def stages(self) -> int:
        return sum(name.endswith("].brine_temperature") for name in self._values)

    def profile(self, name: str) -> NDArray[np.float64]:
        """A stage variable along the plant, hot end first. The stage is the last axis."""
        if name not in STAGE_OUTPUTS:
            raise KeyError(f"Stages have no variable {name}. {suggestion(name, STAGE_OUTPUTS)}")
        columns: list[Any] = [self[stage_name(j, name)] for j in range(1, self.stages + 1)]
        return np.stack(columns, axis=-1)


class SteadyState(NamedValues[float]):
    """Inputs, tunable parameters and outputs at a steady state, and how it was found.

    `stable` says whether the plant would stay there. If not, `instability` says how fast it would
    leave, and what may help. `damping` is the least damping ratio of its slow modes, and below 0.2
    `ringing` says so. `stable` and `damping` are also its last items.
    """

    def __init__(
        self,
        values: Mapping[str, float],
        method: str,
        iterations: int,
        residual: float,
        model: Model,
        snapshot: Snapshot,
    ) -> None:
        super().__init__({**values, "stable": True, "damping": 1.0})
        self.method = method
        self.iterations = iterations
        self.residual = residual
        self.model, self.snapshot = model, snapshot  # for the studies, and no part of the interface

    def __getitem__(self, name: str) -> float:
        is_lazy = name in ("stable", "damping")
        return getattr(self, name) if is_lazy else super().__getitem__(name)

    def __repr__(self) -> str:
        return f"<SteadyState: {_headline(self)}>"

    def to_dataframe(self) -> Any:
        """One row, in SI units."""
        return frame_of({name: [value] for name, value in self.items()})

    @taking_units(turbine_efficiency=q.RATIO, condenser_temperature=q.TEMPERATURE)
    def energy(
        self,
        turbine_efficiency: float = TURBINE_EFFICIENCY,
        condenser_temperature: float | None = None,
    ) -> Figures:
        """`equivalent_power`, which the steam would have made in a turbine, and `specific_energy`.

        That is with the pumps' power, for a kg of water. The condenser is 10 K above the sea by
        default.
        """
        return energy_of(self, turbine_efficiency, condenser_temperature)

    @taking_units(**PRICES)
    def cost(
        self, steam_price: float, power_price: float, makeup_price: float | None = None
    ) -> Figures:
        """`cost_of_water` for a kg, and its parts. Prices are for a kg, a J and a kg."""
        if not (tariff := Tariff.of(steam_price, power_price, makeup_price)):
            raise InputError(BOTH_PRICES)
        return cost_of(self, tariff, self.model.plant.once_through)

    @cached_property
    def _stability(self) -> Stability:  # costs more than a steady state does
        return stability(self.model, self.snapshot.state, self.snapshot.settings)

    @property
    def instability(self) -> str | None:
        return self._stability.instability

    @property
    def ringing(self) -> str | None:
        return self._stability.ringing

    @property
    def damping(self) -> float:
        return self._stability.damping

    @property
    def stable(self) -> bool:
        return self.instability is None


class SimulationResult(NamedValues[NDArray[np.float64]]):
    """One array a variable: `time`, then the inputs, the outputs and `status`.

    `slopes` has the inputs that ramp: their mean change a second, from each row to the next.
    `start` is the date of time 0, if the inputs had dates. `totals` are integrals over the run.
    """

    def __init__(
        self,
        values: Mapping[str, NDArray[np.float64]],
        slopes: Mapping[str, NDArray[np.float64]] | None = None,
        start: datetime | None = None,
        totals: Mapping[str, float] | None = None,
        _columns: Sequence[Variable] = (),
    ) -> None:
        super().__init__(values)
        self.slopes, self.start, self.totals = dict(slopes or {}), start, dict(totals or {})
        self._columns = _columns  # for its plots

    def __repr__(self) -> str:
        if not self.time.size:
            return "<SimulationResult: no rows>"
        last = _headline({name: column[-1] for name, column in self.items()})
        since = f" from {shown_date(self.start, 0)}" if self.start else ""
        span = f"{self.time.size} rows over {self.time[-1]:g} s{since}"
        return f"<SimulationResult: {span}; at the end {last}>"

    def to_dataframe(self) -> Any:
        """In SI units, by date or by time in s. Like a results file, it replays its run."""
        columns = [(name, column) for name, column in self.items() if name != "time"]
        place = slopes_place([name for name, _ in columns])
        columns[place:place] = [(f"der({name})", own) for name, own in self.slopes.items()]
        return frame_of(dict(columns), self.time, self.start)

    @property
    def time(self) -> NDArray[np.float64]:
        return self["time"]


def _headline(values: Mapping[str, Any]) -> str:
    names = ("TBT", "BBT", "distillate_flow", "GOR")
    return ", ".join(f"{n} {PLANT_OUTPUTS[n].quantity.format(values[n], 4)}" for n in names)
