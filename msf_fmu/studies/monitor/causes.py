"""Why the fouling changed, from which sections it changed in, how fast, and in what season."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import median_filter

from ...plant.quantities import FOULING
from ..estimation.steady_response import FOULING_UNIT
from ..estimation.usual_errors import DAY
from .history import History
from .jumps import peaks
from .result import Cause

YEAR = 365 * DAY
SHORTEST_CYCLE = 45  # days that show how scale grows
# All assumed. Spans are in days, and rises are shares of a section's whole resistance.
_MONTH, _BURST, _AFTER_A_BURST, _SEASON = 28, 21, 45, 90
_AIR = {"recovery": 0.012, "rejection": 0.12}
_AIR_IN_ONE_SECTION, _LOST_ANTISCALANT, _BIOFOULING = 0.04, 0.07, 0.10
_USUAL_SHARE, _ITS_SPREAD = {"recovery": 0.4, "rejection": 0.2}, 0.3  # of the heater's scale
_FEIGNED_DRIFT, _SLOWEST_SCALE = 10.0, 0.3  # in a year: a meter's classes, and 1e-4 m2 K/W


class Diagnosis:
    """`deposits` are draws of each section's growth at each of `days`, without that of air.

    `steady` marks the days on which the heater's growth was no upset's, and `airless` is the number
    of days before any air.
    """

    def __init__(self, history: History, sea: np.ndarray) -> None:
        self._history, self._resistances, time = history, history.resistances, history.time
        self.days = np.linspace(time[0], time[-1], max(round(np.ptp(time) / DAY), 1) + 1)
        self._sea = np.interp(self.days, time, sea)
        self._grown = {section: history.grown(section, self.days) for section in history.curves}
        self.deposits = dict(self._grown)
        self.steady = np.ones(self.days.size - 1, bool)
        self.airless = self.days.size
        found = [*self._air(), *self._antiscalant(), *self._biofouling(), *self._scale()]
        self.causes = [*found, *self._balls()]

    def rate(self, days: int | None = None) -> np.ndarray:
        """The heater's daily growth in each draw, over the last so many steady days, or all."""
        steps = np.diff(self.deposits["heater"], axis=1)[:, self.steady]
        return np.asarray(steps[:, -(days or 0) :].mean(axis=1))

    def share_of(self, section: str) -> np.ndarray:
        """Its scale over the heater's, in each draw.

        Its own growth is slow, and a season can feign it. What acid took off both is free of that.
        """
        guess, of_acid = self._history.chances(2)
        shares = [_USUAL_SHARE[section] + _ITS_SPREAD * guess]
        if self.airless > SHORTEST_CYCLE:
            heater, own = (self._grown[name][:, : self.airless] for name in ("heater", section))
            heater = heater - heater.mean(axis=1, keepdims=True)
            shares.append((own * heater).sum(axis=1) / ((heater**2).sum(axis=1) + 1e-9))
        for jump in (jump for jump in self._history.jumps if jump.kind == "cleaning"):
            if not {"heater", section} <= jump.changes.keys():
                break  # from then on, their ages differ
            fall, deviation = self._history.curves[section].jump(jump.point)
            shares.append(
                (fall + np.hypot(deviation, 0.15 * fall) * of_acid) / jump.changes["heater"]
            )
        weights = np.std(shares, axis=1) ** -2.0
        return np.asarray(np.maximum(np.average(shares, axis=0, weights=weights), 0.0))

    def _rises(self, section: str, span: int) -> np.ndarray:
        """By draw and first day: over that span, beyond what is usual in the months around it."""
        rises = self.deposits[section][:, span:] - self.deposits[section][:, :-span]
        return np.asarray(rises - np.maximum(median_filter(rises[0], 5 * span, mode="mirror"), 0))

    def _air(self) -> Iterator[Cause]:
        """It blankets the tubes of the cold end, and cannot reach those of the heater."""
        if not {"heater", "recovery"} <= self.deposits.keys() or self.days.size <= _MONTH:
            return
        rises = {section: self._rises(section, _MONTH) for section in self.deposits}
        rises["recovery"] = rises["recovery"] - 0.6 * np.maximum(rises.pop("heater"), 0.0)
        least = _AIR if "rejection" in rises else {"recovery": _AIR_IN_ONE_SECTION}
        shares = [_surely(rises[s]) / (least[s] * self._resistances[s]) for s in rises]
        coldest = list(rises)[-1]
        for first in sorted(peaks(rises[coldest][0] * (np.min(shares, axis=0) > 1), _MONTH)):
            later = rises[coldest][0, first:] < -0.6 * rises[coldest][0, first]
            mended = first + int(rises[coldest][0, first:].argmin()) if later.any() else None
            self._leave_out_air(first, [first] if mended is None else [first, mended])
            sizes = " and ".join(
                f"the {s}'s by {self._share(s, rises[s][0, first])}" for s in rises
            )
            yield Cause(
                "air",
                self._onset(self._grown[coldest][0], first, _MONTH),
                f"Within a month the resistance rose at the cold end, {sizes}, and the heater's "
                "did not follow.",
                "Look for an air leak, and check the vents and the ejector. Acid would not help.",
                None if mended is None else float(self.days[mended + _MONTH // 2]),
            )

    def _leave_out_air(self, first: int, spans: list[int]) -> None:
        """It came or went in the months from `spans`. Since `first`, the heater tells the scale."""
        self.airless = min(self.airless, first)
        steps = {section: np.diff(values, axis=1) for section, values in self.deposits.items()}
        steps["recovery"][:, first:] = (
            self.share_of("recovery")[:, None] * steps["heater"][:, first:]
        )
        for start in spans if "rejection" in steps else ():
            own = steps["rejection"][:, start : start + _MONTH]
            own[:] = 0.25 * self._history.chances(1).T * own[0]
        self.deposits = {
            s: np.pad(np.cumsum(v, axis=1), ((0, 0), (1, 0))) for s, v in steps.items()
        }

    def _antiscalant(self) -> Iterator[Cause]:
        if "heater" not in self.deposits or self.days.size <= _BURST:
            return
        rises, least = (
            self._rises("heater", _BURST),
            _LOST_ANTISCALANT * self._resistances["heater"],
        )
        for first in sorted(peaks(rises[0] * (_surely(rises) > least), _BURST)):
            self.steady[first : first + _BURST + _AFTER_A_BURST] = False
            yield Cause(
                "antiscalant",
                self._onset(self.deposits["heater"][0], first, _BURST),
                f"The heater's resistance rose by {self._share('heater', rises[0, first])} more "
                "than usual within three weeks.",
                "Check the dosing of antiscalant, and the TBT, at that time.",
                None if first + _BURST >= self.days.size - 3 else float(self.days[first + _BURST]),
            )

    def _biofouling(self) -> Iterator[Cause]:
        span = min(_SEASON, self.days.size - 1)
        if not {"recovery", "rejection"} <= self.deposits.keys() or span < _MONTH:
            return
        slime = self.deposits["rejection"]
        rises, others = (v[:, span:] - v[:, :-span] for v in (slime, self.deposits["recovery"]))
        is_alone = (rises[0] > 2 * others[0]) & (self._sea[span:] > self._sea.mean())
        is_large = _surely(rises) > _BIOFOULING * self._resistances["rejection"]
        for first in sorted(peaks(rises[0] * (is_alone & is_large), 2 * _SEASON)):
            is_gone = slime[0, first + span :] < slime[0, first] + rises[0, first] / 3
            yield Cause(
                "biofouling",
                self._onset(slime[0], first, span),
                "The rejection's resistance alone rose, by "
                f"{self._share('rejection', rises[0, first])}, while the sea was warm.",
                "Check the chlorination of the intake before the warm season. It needs no acid.",
                float(self.days[first + span + is_gone.argmax()]) if is_gone.any() else None,
            )

    def _scale(self) -> Iterator[Cause]:
        if "heater" not in self.deposits or self.steady.sum() < SHORTEST_CYCLE:
            return
        yearly, jumps = self.rate() * YEAR / DAY, self._history.jumps
        feigned = _FEIGNED_DRIFT * max(self._history.blind.values(), default=0.0)
        if any(jump.kind == "cleaning" and "recovery" in jump.changes for jump in jumps):
            feigned, why = 0.0, "and acid took it off"
        else:
            why = "faster than the drift of a thermometer would feign"
        if _surely(yearly) > max(feigned, _SLOWEST_SCALE):
            unit = FOULING.shown
            yield Cause(
                "scale",
                float(self.days[0]),
                f"The heater's fouling grows by {unit.to_display(FOULING_UNIT * yearly[0]):.1e} "
                f"{unit.display_unit} a year, {why}.",
                "Acid removes it. A lower TBT or more antiscalant slows it.",
            )

    def _balls(self) -> Iterator[Cause]:
        points, size = self._history.passes
        if points:
            passes, lead = self._history.time[points], next(iter(self.deposits))
            yield Cause(
                "balls",
                float(passes[0]),
                f"The {lead}'s resistance fell by about {self._share(lead, size)} at least "
                f"{passes.size} times, and grew back each time.",
                "These are no acid cleanings, and need nothing.",
            )

    def _share(self, section: str, rise: float) -> str:
        return f"{100 * rise / self._resistances[section]:.0f} %"

    def _onset(self, values: np.ndarray, first: int, span: int) -> float:
        """Where a line through the middle of the rise leaves the level before it."""
        own = values[first : first + span + 1] - values[first]
        low, high = (int(np.argmax(own >= share * own[-1])) for share in (0.25, 0.75))
        onset, time = self.days[first + max(low - (high - low) // 2, 0)], self._history.time
        return float(time[min(time.searchsorted(onset), time.size - 1)])  # and not within a gap


def _surely(draws: np.ndarray) -> np.ndarray:
    """What nine draws in ten exceed."""
    return np.asarray(np.percentile(draws, 10, axis=0))
