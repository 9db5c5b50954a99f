"""What a run made and cost, what changed and when it settled, and which limits it passed."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

import numpy as np

from ..._typed import listed
from ...plant import quantities as q
from ...plant.status import WARNING_NAMES
from ...simulation.cuts import FLASH_RANGE
from ...simulation.totals import Tally, Warned
from .. import format as fmt
from ..recording import Recording
from ..tables.run_tables import cost_for_a_volume
from . import amount
from .watch import WATCHED

_LEAST_SCALES = {"product_salinity": 5e-5}  # what spoils a product
_NOTICEABLE = 1e-3
_NEAR = 0.02  # of the largest departure
_QUIET_SHARE, _QUIET_TIME = 0.2, 3600.0  # either shows that it has settled


def of_run(rows: Recording, watched: Recording, tally: Tally, failure: str | None) -> list[str]:
    totals, sentences = tally.totals, []
    if failure is not None:
        cause = re.sub(r"^At [^,]*, ", "", failure).split(". ")[0].rstrip(".")
        cause = re.sub(r"^(The|Interrupted)\b", lambda word: word[0].lower(), cause)
        sentences.append(f"The run stopped early, after {fmt.clock(totals['duration'])}: {cause}.")
    if not totals["duration"]:
        return [*sentences, "It has no totals."]
    sentences += [*_made(rows, totals), _changed(rows, watched)]
    if tally.warned:
        sentences.append(_limits(tally.warned))
    if failure is None:
        sentences.append(_where_to_look(rows, tally.warned))
    return sentences


def _made(rows: Recording, totals: Mapping[str, float]) -> Iterator[str]:
    water, steam = (fmt.whole(q.MASS, totals[name]) for name in ("distillate", "steam"))
    ratio = totals.get("performance_ratio")
    end = "" if ratio is None else f", at a performance ratio of {ratio:.2f}"
    span, unit = fmt.clock(totals["duration"]), fmt.unit(q.MASS)
    yield f"In {span} the plant made {water} {unit} of water from {steam} {unit} of steam{end}."
    if "cost" in totals:
        each = cost_for_a_volume(rows, totals)
        end = "" if each is None else f", or {fmt.number(each, 3)} per m³ of water"
        yield f"That cost {fmt.number(totals['cost'], 4)}{end}."


def _changed(rows: Recording, watched: Recording) -> str:
    sizes = {}
    for variable in watched.columns[:-1]:
        values = watched.series(variable.name)[1]
        scale = max(np.abs(values).max(), _LEAST_SCALES.get(variable.name, 1e-3))
        scale = FLASH_RANGE if variable.quantity == q.TEMPERATURE else scale
        sizes[variable] = np.abs(values - values[0]).max() / scale
    changed = [own for own in sorted(sizes, key=lambda v: -sizes[v]) if sizes[own] > _NOTICEABLE]
    if not changed:
        top = amount(q.TEMPERATURE, watched.series("TBT")[1][0])
        return f"Nothing changed: TBT stayed at {top}, and the water and the steam held steady."
    told = [
        _course(rows, own.quantity, WATCHED[own.name], *watched.series(own.name))
        for own in changed[:2]
    ]
    return f"{'The largest changes' if told[1:] else 'The one change'}: {'; '.join(told)}."


def _course(
    rows: Recording, quantity: q.Quantity, title: str, times: np.ndarray, values: np.ndarray
) -> str:
    peak = values[np.argmax(np.abs(values - values[0]))]
    band, unit = _NEAR * abs(peak - values[0]), fmt.unit(quantity)
    first, most, last = fmt.figures(quantity, (values[0], peak, values[-1]), 4)
    verb, extreme = ("rose", "high") if peak > values[0] else ("fell", "low")
    settled = float(times[np.flatnonzero(np.abs(values - values[-1]) > band)[-1] + 1])
    by = _has_settled(rows, settled) and f"by {_minute(rows, settled)}"
    text = f"{title} {verb} from {first} to"
    if abs(peak - values[-1]) <= band:
        return f"{text} {last} {unit}" + (f", and had settled {by}" if by else "")
    reached = _minute(rows, times[np.argmax(np.abs(values - peak) <= band)])
    end = f"had settled at {last} {unit} {by}" if by else f"ended at {last} {unit}"
    return f"{text} a {extreme} of {most} {unit} by {reached}, and {end}"


def _minute(rows: Recording, time: float) -> str:
    """The next whole one, unless the run is short."""
    return fmt.when(60.0 * np.ceil(time / 60.0) if rows.span[1] > 1800 else time, rows.start)


def _has_settled(rows: Recording, since: float) -> bool:
    start, stop = rows.span
    if stop - since >= _QUIET_SHARE * (stop - start) > 0:
        return True
    series = (rows.series(v.name) for v in rows.columns if v.causality != "output")
    tails = (values[times.searchsorted(since, "right") - 1 :] for times, values in series)
    return stop - since >= _QUIET_TIME and not any(map(np.ptp, tails))


def _limits(warned: Mapping[int, Warned]) -> str:
    longest = sorted(warned.items(), key=lambda item: -item[1].seconds)
    spans = [f"“{WARNING_NAMES[bit]}” for {fmt.about(own.seconds)}" for bit, own in longest]
    return f"Limits were passed, with a warning of {listed(spans)}."


def _where_to_look(rows: Recording, warned: Mapping[int, Warned]) -> str:
    if not warned:
        return "No limit of the plant or of the model was passed."
    bit, (first, _) = min(warned.items(), key=lambda item: item[1].first)
    when = fmt.when(first, rows.start) if first else "the start"
    return f"Look first at “{WARNING_NAMES[bit]}”, which was on from {when}."
