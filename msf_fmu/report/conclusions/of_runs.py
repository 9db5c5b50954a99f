"""The sentences that open a run's page: what it made and cost, what changed, and its warnings.

The `Recording` holds the rows of results. The `PeakTracker` follows a few outputs more finely, so
changes are judged from it. An output's *departure* is its distance from its value at the start.
TBT is the top brine temperature.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from ..._text import join_words
from ...plant import quantities as q
from ...plant.status import WARNING_NAMES, PlantWarning
from ...plant.variables import Variable
from ...simulation.quadrature import FLASH_RANGE
from ...simulation.totals import RunTotals
from ...simulation.warning_history import WarningHistory
from .. import format as fmt
from ..peak_tracker import TRACKED_OUTPUTS, PeakTracker
from ..recording import Recording
from ..tables.run_tables import cost_per_cubic_metre
from ..thinning import Array

# A departure is compared with the output's own size, but with no less than these SI values.
_MIN_SCALES = {"product_salinity": 5e-5}  # the salinity that spoils a product
_DEFAULT_MIN_SCALE = 1e-3
_NOTICEABLE_CHANGE = 1e-3  # of that scale
_MAX_DESCRIBED_CHANGES = 2

_SETTLING_BAND = 0.02  # of the largest departure
# An output has settled if it stays in that band for this share of the run, or for this long while
# the inputs are constant.
_SETTLED_SHARE = 0.2
_SETTLED_TIME = 3600.0  # s

_SHORT_RUN = 1800.0  # s, up to which times are not rounded to minutes


def run_conclusions(
    recording: Recording, peak_tracker: PeakTracker, run_totals: RunTotals, failure: str | None
) -> list[str]:
    """Return the sentences that sum up a run. `failure` is the error that ended it, if any."""
    totals = run_totals.as_dict()
    sentences = []
    if failure is not None:
        duration = fmt.duration(totals["duration"])
        sentences.append(f"The run stopped early, after {duration}: {_as_clause(failure)}.")
    if not totals["duration"]:
        return [*sentences, "It has no totals."]
    sentences.append(_production_sentence(totals))
    if "cost" in totals:
        sentences.append(_cost_sentence(recording, totals))
    sentences.append(_changes_sentence(recording, peak_tracker))
    if run_totals.warnings:
        sentences.append(_warnings_sentence(run_totals.warnings))
    if failure is None:
        sentences.append(_first_warning_sentence(recording, run_totals.warnings))
    return sentences


def _as_clause(failure: str) -> str:
    """Shorten an error message to follow a colon: its first sentence, without `At 40 s, `."""
    without_time = re.sub(r"^At [^,]*, ", "", failure)
    first_sentence = without_time.split(". ")[0].rstrip(".")
    # Other first words keep their capital, as they may be names such as TBT.
    return re.sub(r"^(The|Interrupted)\b", lambda word: word[0].lower(), first_sentence)


def _production_sentence(totals: Mapping[str, float]) -> str:
    """Say how much water the run made, and from how much steam."""
    unit = fmt.unicode_unit(q.MASS)
    water = f"{fmt.total_value(q.MASS, totals['distillate'])} {unit} of water"
    steam = f"{fmt.total_value(q.MASS, totals['steam'])} {unit} of steam"
    sentence = f"In {fmt.duration(totals['duration'])} the plant made {water} from {steam}"
    if "performance_ratio" in totals:
        sentence += f", at a performance ratio of {totals['performance_ratio']:.2f}"
    return f"{sentence}."


def _cost_sentence(recording: Recording, totals: Mapping[str, float]) -> str:
    """Say what the run cost in all and, if it made water, for each cubic metre."""
    sentence = f"That cost {fmt.number(totals['cost'], digits=4)}"
    unit_cost = cost_per_cubic_metre(recording, totals)
    if unit_cost is not None:
        sentence += f", or {fmt.number(unit_cost, digits=3)} per m³ of water"
    return f"{sentence}."


def _changes_sentence(recording: Recording, peak_tracker: PeakTracker) -> str:
    """Describe the tracked outputs that changed most, or say that none changed."""
    changes = {}
    for variable in peak_tracker.variables:
        _, values = peak_tracker.series(variable.name)
        changes[variable] = _relative_change(variable, values)
    changed = [variable for variable, change in changes.items() if change > _NOTICEABLE_CHANGE]
    changed.sort(key=lambda variable: changes[variable], reverse=True)
    if not changed:
        _, temperatures = peak_tracker.series("TBT")
        tbt = fmt.value_with_unit(q.TEMPERATURE, temperatures[0])
        return f"Nothing changed: TBT stayed at {tbt}, and the water and the steam held steady."
    descriptions = []
    for variable in changed[:_MAX_DESCRIBED_CHANGES]:
        times, values = peak_tracker.series(variable.name)
        descriptions.append(_describe_response(recording, variable, times, values))
    opening = "The largest changes" if len(descriptions) > 1 else "The one change"
    return f"{opening}: {'; '.join(descriptions)}."


def _relative_change(variable: Variable, values: Array) -> float:
    """Return an output's largest departure as a share of its scale, so that outputs compare."""
    if variable.quantity == q.TEMPERATURE:
        scale = FLASH_RANGE  # a typical span of the plant's temperatures, in K
    else:
        min_scale = _MIN_SCALES.get(variable.name, _DEFAULT_MIN_SCALE)
        scale = max(np.abs(values).max(), min_scale)
    return float(np.abs(values - values[0]).max() / scale)


def _describe_response(
    recording: Recording, variable: Variable, times: Array, values: Array
) -> str:
    """Describe how an output moved: from where, to which peak, and whether and when it settled."""
    first = values[0]
    last = values[-1]
    peak = values[np.argmax(np.abs(values - first))]
    band = _SETTLING_BAND * abs(peak - first)
    last_outside_band = np.flatnonzero(np.abs(values - last) > band)[-1]
    settling_time = float(times[last_outside_band + 1])
    has_settled = _has_settled(recording, since=settling_time)
    settled_by = _rounded_time(recording, settling_time)

    first_text, peak_text, last_text = fmt.fixed_point_column(
        variable.quantity, (first, peak, last), digits=4
    )
    unit = fmt.unicode_unit(variable.quantity)
    verb = "rose" if peak > first else "fell"
    opening = f"{TRACKED_OUTPUTS[variable.name]} {verb} from {first_text} to"

    ends_at_peak = abs(peak - last) <= band
    if ends_at_peak and has_settled:
        return f"{opening} {last_text} {unit}, and had settled by {settled_by}"
    if ends_at_peak:
        return f"{opening} {last_text} {unit}"

    extreme = "high" if peak > first else "low"
    first_near_peak = np.argmax(np.abs(values - peak) <= band)
    peaked_by = _rounded_time(recording, times[first_near_peak])
    if has_settled:
        ending = f"had settled at {last_text} {unit} by {settled_by}"
    else:
        ending = f"ended at {last_text} {unit}"
    return f"{opening} a {extreme} of {peak_text} {unit} by {peaked_by}, and {ending}"


def _rounded_time(recording: Recording, time: float) -> str:
    """Format a time in s, rounded up to a whole minute unless the run is short."""
    _, end_time = recording.time_span
    if end_time > _SHORT_RUN:
        time = fmt.SECONDS_PER_MINUTE * np.ceil(time / fmt.SECONDS_PER_MINUTE)
    return fmt.time_or_date(time, recording.start)


def _has_settled(recording: Recording, since: float) -> bool:
    """Tell whether an output that stays in its band from the time `since` on counts as settled."""
    start_time, end_time = recording.time_span
    quiet_time = end_time - since
    if end_time > start_time and quiet_time >= _SETTLED_SHARE * (end_time - start_time):
        return True
    return quiet_time >= _SETTLED_TIME and _inputs_are_constant(recording, since)


def _inputs_are_constant(recording: Recording, since: float) -> bool:
    """Tell whether no input or parameter changes from the last row at or before `since` on."""
    for variable in recording.columns:
        if variable.causality != "output":
            times, values = recording.series(variable.name)
            first_index = times.searchsorted(since, "right") - 1
            if np.ptp(values[first_index:]):
                return False
    return True


def _warnings_sentence(warnings: Mapping[PlantWarning, WarningHistory]) -> str:
    """List the warnings with how long each was on, the longest first."""
    by_duration = sorted(warnings, key=lambda warning: warnings[warning].duration, reverse=True)
    phrases = [
        f"“{WARNING_NAMES[warning]}” for {fmt.approximate_duration(warnings[warning].duration)}"
        for warning in by_duration
    ]
    return f"Limits were passed, with a warning of {join_words(phrases)}."


def _first_warning_sentence(
    recording: Recording, warnings: Mapping[PlantWarning, WarningHistory]
) -> str:
    """Point to the warning that came on first, or say that there was none."""
    if not warnings:
        return "No limit of the plant or of the model was passed."
    earliest = min(warnings, key=lambda warning: warnings[warning].first_time)
    time = warnings[earliest].first_time
    since = fmt.time_or_date(time, recording.start) if time else "the start"
    return f"Look first at “{WARNING_NAMES[earliest]}”, which was on from {since}."
