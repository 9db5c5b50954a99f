"""What `monitor` found. All values are SI, and times are in s from the log's first row."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ...plant.interactive import Plotted
from ...plant.plant import Plant
from ...simulation.dataframes import Tabular, frame_of

_AS_THEY_ARE = (
    *("blind", "hidden", "undetermined", "assumed", "outages", "fits_badly"),
    *("set_aside", "noise", "findings", "summary"),
)


class Band(NamedTuple):
    """A value, or one for each time, with its 95 % interval."""

    value: Any
    low: Any
    high: Any


class Bias(Band):
    """A meter's error at its largest. Its `kind` is `constant`, `drift` or `step`.

    `since` is when it began and `until` when it ended, where the log shows that.
    """

    kind: str
    since: float | None
    until: float | None


@dataclass(frozen=True)
class Cleaning:
    """It came between the steady points at `earliest` and `latest`."""

    time: float
    sections: list[str]
    earliest: float
    latest: float
    changes: dict[str, float]  # of each of those sections' fouling


@dataclass(frozen=True)
class Doubt:
    """One of these meters may be off, each by its own error. A `remedy` meter would tell which.

    The rest is as for a `Bias`, of the first and likeliest.
    """

    errors: dict[str, float]
    remedy: str | None
    kind: str = "constant"
    since: float | None = None
    until: float | None = None
    is_faint: bool = False  # it holds only if the model and all other meters are exact


@dataclass(frozen=True)
class Cause:
    """`kind` is `scale`, `air`, `biofouling`, `antiscalant`, `balls` or `tube-leak`.

    It began at `time`, or before the log did. `until` is None while it lasts.
    """

    kind: str
    time: float
    evidence: str
    remedy: str
    until: float | None = None
    is_sure: bool = True


@dataclass(frozen=True)
class Cost:
    """Of the fouling gained since each section's last cleaning, at today's TBT and flows."""

    steam: float
    steam_share: float
    water: float  # lost
    water_share: float
    steam_temperature: float  # K more
    money: float | None  # a second


@dataclass(frozen=True)
class Advice:
    """`best` is the next cleaning's time and window. If none is earned, `reason` says why."""

    best: Band | None
    reason: str = ""
    interval: float | None = None  # of running between cleanings, from then on


@dataclass(frozen=True, repr=False)
class MonitorResult(Tabular, Plotted):
    """`fouling` has a band at each `time`, by names such as `heater_fouling`.

    A bias is the reading less the truth: in K for a temperature, and else as a share. `plant` has
    the last fouling, and `growth` its change since the last cleaning, with air left out. `summary`
    says it all in sentences, under `do`, `sure`, `suspected` and `unseen`. `findings` lists those.
    """

    plant: Plant
    time: np.ndarray
    start: datetime | None
    fouling: dict[str, Band]
    cleanings: list[Cleaning]
    rises: list[Cleaning]  # sudden ones
    biases: dict[str, Bias]
    doubts: list[Doubt]
    blind: dict[str, str | None]  # meters whose error would pass for fouling, each with a remedy
    assumed: dict[str, float]  # by how much the plant's value for an unlogged input seems off
    cost: Cost | None
    advice: Advice | None
    set_aside: dict[str, int]
    noise: dict[str, float]
    point_times: np.ndarray
    residuals: dict[str, np.ndarray]  # at those times, as a bias is measured
    notes: list[str]
    findings: list[str] = field(default_factory=list)
    causes: list[Cause] = field(default_factory=list)
    growth: dict[str, Band] = field(default_factory=dict)
    hidden: dict[str, float] = field(default_factory=dict)  # constant errors that might not show
    undetermined: dict[str, str | None] = field(default_factory=dict)  # sections, with a remedy
    outages: dict[str, tuple[float, float | None]] = field(default_factory=dict)  # since, until
    fits_badly: bool = False  # the balances are off by more than a real plant's should be
    summary: dict[str, list[str]] = field(default_factory=dict)

    def __repr__(self) -> str:
        days = (self.time[-1] - self.time[0]) / 86400
        biased = ", ".join(self.biases) or "none"
        return (
            f"<MonitorResult: {days:.0f} days; cleanings: {len(self.cleanings)}; biased: {biased}>"
        )

    def to_dataframe(self) -> Any:
        """The trend, with columns such as `heater_fouling` and `heater_fouling_low`."""
        return frame_of(self.columns(), self.time, self.start)

    def columns(self) -> dict[str, np.ndarray]:
        return {
            name + suffix: values
            for name, band in self.fouling.items()
            for suffix, values in zip(("", "_low", "_high"), band, strict=True)
        }

    def to_dict(self) -> dict[str, Any]:
        """Plain values that JSON can hold: all but the plant and the residuals."""

        def plain(band: Band) -> dict[str, Any]:
            return {key: np.asarray(value).tolist() for key, value in band._asdict().items()}

        advice = self.advice
        return {
            "start": self.start and self.start.isoformat(),
            "time": self.time.tolist(),
            "fouling": {name: plain(band) for name, band in self.fouling.items()},
            "cleanings": list(map(asdict, self.cleanings)),
            "rises": list(map(asdict, self.rises)),
            "biases": {name: plain(bias) | vars(bias) for name, bias in self.biases.items()},
            "doubts": list(map(asdict, self.doubts)),
            "causes": list(map(asdict, self.causes)),
            "growth": {name: plain(band) for name, band in self.growth.items()},
            "cost": self.cost and asdict(self.cost),
            "advice": advice and vars(advice) | {"best": advice.best and plain(advice.best)},
            **{key: getattr(self, key) for key in _AS_THEY_ARE},
        }
