"""A monitor's result in sentences: what to do, what is sure, suspected, and cannot be shown."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._typed import listed
from ...plant import quantities as q
from ...plant.variables import VariableTable
from ...units.dates import moment
from ..estimation.gross_errors import is_like_loss
from ..estimation.meters import describe_error
from ..estimation.usual_errors import DAY
from .result import Bias, Cause, Cleaning, Cost, Doubt, MonitorResult

HEADINGS = {
    "do": "What to do",
    "sure": "What is sure",
    "suspected": "What is suspected",
    "unseen": "What these meters cannot show",
}
_CAUSES = {
    "scale": "Scale",
    "air": "Air",
    "biofouling": "Biofouling",
    "antiscalant": "Lost antiscalant",
    "balls": "Ball cleaning",
    "tube-leak": "A leaking heater tube",
}


def summary(result: MonitorResult) -> dict[str, list[str]]:
    own = _Sentences(result)
    return {
        "do": list(dict.fromkeys(own.actions())) or ["Nothing in this log calls for action."],
        "sure": list(own.sure()),
        "suspected": list(own.suspected()) or ["Nothing."],
        "unseen": list(own.unseen()),
    }


def format_date(result: MonitorResult, time: float) -> str:
    return f"{moment(result.start, time):%Y-%m-%d}" if result.start else f"day {time / DAY:.0f}"


class _Sentences:
    def __init__(self, result: MonitorResult) -> None:
        self.result, self._meters = result, VariableTable(result.plant).by_name
        self._kinds = {cause.kind for cause in result.causes}
        # The sentence on a leak has that on the steam's meter in it.
        has_leak = "tube-leak" in self._kinds
        self._doubts = [
            d for d in result.doubts if not (has_leak and [*d.errors] == ["steam_flow"])
        ]

    def actions(self) -> Iterator[str]:
        result = self.result
        causes = [cause for cause in result.causes if cause.kind not in ("scale", "balls")]
        yield from (self._remedy(cause) for cause in causes if cause.until is None)
        for name in (name for name, (_, until) in result.outages.items() if until is None):
            yield f"Mend {name}, which has no usable reading."
        if wrong := [name for name, bias in result.biases.items() if bias.until is None]:
            yield f"Recalibrate {listed(wrong)}."
        doubts = [doubt for doubt in self._doubts if doubt.until is None and not doubt.is_faint]
        if doubted := list(dict.fromkeys(name for doubt in doubts for name in doubt.errors)):
            order = ", in that order" if doubted[1:] else ""
            yield f"Check {listed(doubted)} against a reference{order}."
        yield from self._advice()
        may_return = (c for c in causes if c.until and c.kind in ("biofouling", "antiscalant"))
        yield from map(self._remedy, may_return)

    def _remedy(self, cause: Cause) -> str:
        when = f" around {format_date(self.result, cause.time)}" * (cause.kind == "antiscalant")
        return f"{_CAUSES[cause.kind]}{when}{'' if cause.is_sure else ', perhaps'}: {cause.remedy}"

    def _advice(self) -> Iterator[str]:
        result, advice = self.result, self.result.advice
        if advice is None:
            if "scale" in self._kinds:
                yield "Scale grows. For a date to clean it off, give prices and a cleaning's cost."
            return
        cycle = ""
        if advice.interval:
            cycle = f" It pays to clean after each {advice.interval / DAY:.0f} days of running."
        if advice.best is None:
            yield f"There is no best date for an acid cleaning. {advice.reason}{cycle}"
            return
        date, low, high = (format_date(result, time) for time in advice.best)
        text = f"Clean with acid between {low} and {high}. The best date is {date}."
        if advice.best.value <= result.time[-1]:
            text = f"Clean with acid now. The best date was {date}, within {low} to {high}."
        yield text + cycle

    def sure(self) -> Iterator[str]:
        result = self.result
        yield self._state()
        cleaned = [
            f"{self._when(e)} ({listed(e.sections or ['to no effect'])})" for e in result.cleanings
        ]
        if cleaned:
            yield f"It was cleaned with acid {listed(cleaned)}."
        elif result.advice and result.advice.best:
            yield "The log shows no acid cleaning. The date counts from the last in the record."
        else:
            yield "The log shows no acid cleaning."
        yield from (self._cause(cause) for cause in result.causes if cause.is_sure)
        for name, bias in result.biases.items():
            value, low, high = (describe_error(self._meters[name], error) for error in bias)
            verb = "reads" if bias.until is None else "read"
            yield (
                f"{name} {verb} {value}{self._course(bias)} (95 % interval: {low} to {high}). "
                "The fouling allows for that."
            )
        for name, (since, until) in result.outages.items():
            end = "on" if until is None else f"to {format_date(result, until)}"
            yield f"{name} is blank, frozen or dead from {format_date(result, since)} {end}."
        has_changed = any(not band.low <= 0 <= band.high for band in result.growth.values())
        if result.cost and (has_changed or "air" in self._kinds):
            yield self._cost(result.cost)

    def suspected(self) -> Iterator[str]:
        result = self.result
        yield from (self._cause(cause) for cause in result.causes if not cause.is_sure)
        yield from map(self._doubt, self._doubts)
        explained = [c.time for c in result.causes] + [d.since for d in result.doubts if d.since]
        for event in result.rises:
            if not any(abs(event.time - time) < 21 * DAY for time in explained):
                yield (
                    f"The {listed(event.sections)} fouling rose at once {self._when(event)}. "
                    "Look for an upset, or a meter that changed."
                )
        for name, error in result.assumed.items():
            yield (
                f"{name} is not logged, and the plant's value seems "
                f"{describe_error(self._meters[name], error)}. Log it, or set it."
            )
        if result.fits_badly:
            yield "The balances close badly. Check the plant file, and each column's name and unit."
        if below := [name for name, band in result.fouling.items() if band.high.min() < 0]:
            yield f"The log puts {listed(below)} below zero. Check the plant's areas and tubes."

    def unseen(self) -> Iterator[str]:
        result = self.result
        for section, remedy in result.undetermined.items():
            how = f"Logging {remedy} would tell." if remedy else "It needs several more sensors."
            if section == "heater" and "steam_temperature" not in self._meters:
                how += " So would the steam's temperature, mapped to condensate_temperature."
            yield f"The {section} fouling, which keeps the plant file's value. {how}"
        for other in dict.fromkeys(result.blind.values()):
            names = [name for name in result.blind if result.blind[name] == other]
            yield f"An error in {listed(names, 'or')} would pass for fouling. {_settled_by(other)}"
        if result.hidden:
            sizes = [
                f"{describe_error(self._meters[name], error).removesuffix(' high')} in {name}"
                for name, error in result.hidden.items()
            ]
            yield (
                f"A constant error of up to {listed(sizes, 'or')} can hide within the other "
                "meters' classes. Better meters, given with --accuracy, would narrow that."
            )
        yield "The fouling's level takes up the model's error in heat transfer. Trust its changes."

    def _doubt(self, doubt: Doubt) -> str:
        options = [f"{n} {describe_error(self._meters[n], e)}" for n, e in doubt.errors.items()]
        lead = "If all else is exact, a meter is" if doubt.is_faint else "A meter may be"
        text = f"{lead} off{self._course(doubt)}: {listed(options, 'or')}."
        meter, error = next(iter(doubt.errors.items()))
        if doubt.kind == "constant" and is_like_loss(meter, np.array([error])):
            text += " Heat loss would look the same."
        return f"{text} {_settled_by(doubt.remedy)}"

    def _state(self) -> str:
        result, unit, parts = self.result, q.FOULING.shown, []
        for name, band in result.growth.items():
            value, low, high = map(unit.to_display, band)
            within = max(high - value, value - low)
            parts.append(
                f"{value:.1e} (within {within:.0e}) in the {name.removesuffix('_fouling')}"
            )
        since = "the last cleaning" if result.cleanings else "the log began"
        air = ", with air left out" if "air" in self._kinds else ""
        return (
            f"By {format_date(result, result.time[-1])}, the fouling had changed since {since} by "
            f"{listed(parts)} tubes, in {unit.display_unit}{air}."
        )

    def _cause(self, cause: Cause) -> str:
        result = self.result
        since = (
            ""
            if cause.kind in ("scale", "balls")
            else f", from about {format_date(result, cause.time)}"
        )
        until = "" if cause.until is None else f" to {format_date(result, cause.until)}"
        return f"{_CAUSES[cause.kind]}{since}{until}. {cause.evidence}"

    def _course(self, error: Bias | Doubt) -> str:
        text = ", after a drift" if error.kind == "drift" else ""
        if error.since is not None:
            text += f" from about {format_date(self.result, error.since)}"
        return (
            text if error.until is None else f"{text} until {format_date(self.result, error.until)}"
        )

    def _when(self, event: Cleaning) -> str:
        first, last = (
            format_date(self.result, event.earliest),
            format_date(self.result, event.latest),
        )
        is_vague = event.latest - event.earliest > 2 * DAY
        return f"between {first} and {last}" if is_vague else f"on {last}"

    def _cost(self, cost: Cost) -> str:
        since = "after the last cleaning" if self.result.cleanings else "at the start of the log"
        heat = "hotter" if cost.steam_temperature >= 0 else "colder"
        hotter = f"{abs(cost.steam_temperature):.1f} K {heat}, "
        hotter *= "heater" not in self.result.undetermined
        steam, water = q.MASS_FLOW.shown.format(abs(cost.steam), 3), q.PRODUCT_FLOW.shown
        text = (
            f"Against its state {since}, at the same TBT, the plant takes about {steam} "
            f"({100 * abs(cost.steam_share):.1f} %) {'more' if cost.steam >= 0 else 'less'} steam, "
            f"{hotter}"
            f"and makes {water.format(abs(cost.water), 3)} ({100 * abs(cost.water_share):.1f} %) "
            f"{'less' if cost.water >= 0 else 'more'} water."
        )
        if cost.money is None:
            return text
        verb = "costs" if cost.money >= 0 else "saves"
        return f"{text} That {verb} {abs(cost.money) * DAY:,.0f} a day."


def _settled_by(name: str | None) -> str:
    return f"Logging {name} would tell." if name else "Only a check against a reference would tell."


day = format_date  # TRANSITIONAL: day -> format_date
