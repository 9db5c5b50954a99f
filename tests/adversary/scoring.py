"""Scores what the monitor says of a simulated year against that year's truth."""

from dataclasses import dataclass, field

from msf_fmu import InputError, monitor

from .instruments import is_temperature
from .year import DAY, PRICES, ROWS_A_DAY

CAUSE_KINDS = ("scale", "air", "biofouling", "antiscalant", "balls", "tube-leak")


@dataclass
class Score:
    """Each dict has, for each question, a yes or a no for each case of it in the year.

    In `errors` and `false_causes` a yes is a wrong claim. In `detections` a no is something that
    the monitor should have found. `statistics` are only counted.
    """

    errors: dict[str, list[bool]] = field(default_factory=dict)
    false_causes: dict[str, list[bool]] = field(default_factory=dict)
    detections: dict[str, list[bool]] = field(default_factory=dict)
    statistics: dict[str, list[bool]] = field(default_factory=dict)

    def errors_made(self):
        return [question for question, answers in self.errors.items() if any(answers)]

    def all_answers(self):
        """Return the answers to every question, by the label that a campaign prints."""
        answers = {f"wrong: {question}": cases for question, cases in self.errors.items()}
        if self.errors:
            answers["wrong: any claim"] = [bool(self.errors_made())]
        for kind, cases in self.false_causes.items():
            answers[f"{kind} claimed where there is none"] = cases
        return answers | self.detections | self.statistics


def score_year(year):
    """Run the monitor on a year's log, and score its result."""
    try:
        result = monitor(
            year.plant, year.log, **PRICES, cleaning_cost=year.cleaning_cost, events=year.events
        )
    except InputError:
        return Score(errors={"refused": [True]})
    score = Score(errors={"refused": [False]})
    _score_meters(score, year, result)
    _score_cleanings(score, year, result)
    _score_causes(score, year, result)
    _score_date(score, year, result)
    _score_growth(score, year, result)
    return score


def _score_meters(score, year, result):
    named = result.biases
    suspected = {name for doubt in result.doubts for name in doubt.errors} | named.keys()
    score.errors["a sound meter named"] = [bool(named.keys() - year.faults.keys())]
    score.detections["all faulty meters: named or suspected"] = [
        name in suspected for name in year.faults
    ]

    moving = [
        name
        for name, fault in year.faults.items()
        if not is_temperature(name) and fault.kind != "constant" and abs(fault.size) >= 0.04
    ]
    subject = "flow meters that move by 4 %"
    score.detections[f"{subject}: named or suspected"] = [name in suspected for name in moving]
    score.statistics[f"{subject}: named"] = [name in named for name in moving]
    for name in moving:
        score.statistics[f"{subject}: named, {name}"] = [name in named]
    score.statistics[f"{subject}: named, but for steam that rose as under a leak"] = [
        name in named for name in moving if not _rose_like_a_leak(year, name)
    ]

    rightly_named = [name for name in named if name in year.faults]
    score.statistics["named meters: the right kind"] = [
        named[name].kind == year.faults[name].kind for name in rightly_named
    ]
    score.statistics["named meters: the interval covers"] = [
        named[name].low <= max(year.meters.errors[name], key=abs) <= named[name].high
        for name in rightly_named
    ]

    has_leak = "tube-leak" in year.causes
    if has_leak and "steam_flow" not in year.faults:
        score.statistics["tube leaks blamed on the meter"] = ["steam_flow" in named]
    if not (year.faults or has_leak):
        score.statistics["logs with sound meters and a doubt"] = [bool(result.doubts)]


def _rose_like_a_leak(year, name):
    """Tell whether the steam's reading rose by 3 % within four months, and became too high."""
    error = year.meters.errors[name]
    span = 120 * ROWS_A_DAY
    rises = (error[span:] - error[:-span]) * (error[span:] > 0.02)
    return name == "steam_flow" and ("tube-leak" in year.causes or rises.max() > 0.03)


def _score_cleanings(score, year, result):
    true_dates = [DAY * (day + length / 2) for day, length in year.cleanings]
    found_dates = [cleaning.time for cleaning in result.cleanings]

    def is_near(time, others):
        return any(abs(time - other) <= 7 * DAY for other in others)

    score.detections["cleanings found within a week"] = [
        is_near(date, found_dates) for date in true_dates
    ]
    score.errors["a false cleaning"] = [not all(is_near(date, true_dates) for date in found_dates)]


def _score_causes(score, year, result):
    reported = {cause.kind for cause in result.causes}
    for kind in CAUSE_KINDS:
        if kind in year.causes:
            score.detections[f"{kind} found"] = [kind in reported]
        else:
            score.false_causes[kind] = [kind in reported]


def _score_date(score, year, result):
    best = year.best_date()
    window = result.advice.best
    score.errors["a date where no scale grows"] = [bool(window) and "scale" not in year.causes]
    if best is not None and best < year.log["time"][-1]:
        score.statistics["dates given, where the best lies within the log"] = [bool(window)]
    if best is not None and window:
        width = window.high - window.low
        score.detections["dates within 30 days"] = [abs(window.value - best) <= 30 * DAY]
        score.statistics["dates whose window holds the best"] = [window.low <= best <= window.high]
        score.statistics["dates whose window is under 120 days"] = [width < 120 * DAY]


def _score_growth(score, year, result):
    """Score the growth since the true last cleaning, whether or not that was found."""
    start = DAY * (sum(year.cleanings[-1]) + 0.25) if year.cleanings else 0.0
    covered = []
    for name, band in result.growth.items():
        section = name.removesuffix("_fouling")
        true_growth = year.fouling(section, result.time[-1]) - year.fouling(section, start)
        is_covered = band.low <= true_growth <= band.high
        score.statistics[f"change in fouling covered, {section}"] = [is_covered]
        covered.append(is_covered)
    score.statistics["change in fouling covered"] = covered
