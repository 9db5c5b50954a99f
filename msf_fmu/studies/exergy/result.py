"""What an exergy analysis returns. All values are SI."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

from ...physics.dead_state import DeadState
from ...plant.errors import suggestion
from ...plant.interactive import Plotted
from ...simulation.dataframes import Tabular

_NAMES = ("supplied", "minimum_work", "efficiency", "destroyed", "lost", "streams", "stages")


class StreamExergy(TypedDict):
    location: int | None  # in Almerri et al., Table 4
    flow: float
    temperature: float
    salinity: float
    pressure: float
    physical: float  # J/kg
    chemical: float  # J/kg
    total: float  # W


class StageExergy(TypedDict):
    stage: int
    section: str
    destroyed: float  # W
    efficiency: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ExergyResult(Tabular, Plotted, Mapping[str, Any]):
    """supplied = minimum_work + all destroyed + all lost, in W.

    As a mapping it holds the fields up to `stages`, which is the JSON of `msf exergy`.
    """

    supplied: float
    minimum_work: float
    efficiency: float
    destroyed: dict[str, float]
    lost: dict[str, float]
    streams: dict[str, StreamExergy]
    stages: list[StageExergy]
    sources: dict[str, float]  # the parts of `supplied`
    dead_state: DeadState
    status: int  # the steady state's warning bits

    def __getitem__(self, name: str) -> Any:
        if name not in _NAMES:
            raise KeyError(f"There is no result {name}. {suggestion(str(name), _NAMES)}")
        return getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)

    def __repr__(self) -> str:
        return f"<ExergyResult: {self.supplied:.4g} W supplied, efficiency {self.efficiency:.2%}>"

    @property
    def uses(self) -> dict[str, float]:
        """Where the supply goes, by labels for people."""
        return (
            {"minimum work": self.minimum_work}
            | {f"destroyed in {unit}": power for unit, power in self.destroyed.items()}
            | {f"lost with {stream}": power for stream, power in self.lost.items()}
        )
