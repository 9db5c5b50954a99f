"""How fouled a plant is, which of its meters lies, and when to clean it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from ...plant import quantities as q
from ...plant.errors import InputError
from ...plant.interactive import taking_units
from ...plant.plant import Plant, checked_plant
from ...plant.schema import HEAT_SOURCES, LEAKS
from ...plant.variables import VariableTable, without_stage
from ...simulation.threads import one_blas_thread
from ...steady import steady_state
from ..estimation.log import Log, LogData, read_log
from ..estimation.meters import ErrorLevel, parse_accuracies, robust_std, size
from ..estimation.reconciliation import Measurements, Reconciliation
from ..estimation.steady_response import FOULING_UNIT
from .advice import advice
from .causes import Diagnosis
from .economics import Prices, Stakes, Today
from .events import Record, read_record
from .findings import summary
from .history import History, band
from .refusals import check_fit, check_sensors
from .result import Band, Cleaning, MonitorResult
from .sifting import Points, steady_points
from .suspects import assumed, meters, tested

MIN_POINTS = 12
_TO_BE_SUSPECTED = 3.3  # standard deviations, against the odds that a meter is sound
_WORTH_A_WORD = ErrorLevel(0.8, 0.04)  # of a constant error; far above it, a meter matters little


@taking_units(
    "settings", steam_price=q.MASS_PRICE, water_price=q.MASS_PRICE, cleaning_length=q.TIME
)
@one_blas_thread()
def monitor(
    plant: Plant,
    data: LogData,
    *,
    steam_price: float | None = None,
    water_price: float | None = None,
    cleaning_cost: float | None = None,
    cleaning_length: float | None = None,
    accuracy: Mapping[str, float | str] | None = None,
    events: LogData | None = None,
    column_map: Iterable[str] = (),
    settings: Mapping[str, float] | None = None,
    progress: Callable[[float], object] | None = None,
) -> MonitorResult:
    """Fouling through time, its causes, cleanings and meters' errors, from a log with times.

    `data` is as for `calibrate`. Prices are for a kg. With both, and the cost of a cleaning and its
    length in s, the result advises a date. `accuracy` gives meters their class, the greatest error
    of a sound one: in K, as a share, or as text such as `2 %`. `events` is a table with a `time`,
    an `event` that is `cleaning` or `recalibration`, and for those a `meter`. `settings` hold
    inputs at values of their own. `progress` is called with the share that is done.
    """
    prices = Prices(steam_price, water_price, cleaning_cost, cleaning_length)
    plant, held = checked_plant(plant).sized(), dict(settings or {})
    table = VariableTable(plant)
    start = table.updated(table.start_values(), held)
    plant = plant.with_settings({name: start[name] for name in LEAKS if name in held})
    tunable = [variable.name for variable in table.settings if variable not in table.inputs]
    log = read_log(data, table, "steady", column_map, {*held, *tunable}, infers=HEAT_SOURCES)
    points = _points(plant, table, log)
    classes = parse_accuracies(accuracy or {}, log.meters(table))
    record = Record() if events is None else read_record(events, log)
    found = Reconciliation(
        plant, start, Measurements(points.time, points.values, classes, record.recalibrations)
    )
    check_sensors(found.sensors)
    found.run(progress or (lambda _: None))
    result = _result(plant.with_settings(held), log, points, found, record, prices)
    sentences = summary(result)
    return replace(
        result, summary=sentences, findings=[s for own in sentences.values() for s in own]
    )


def _points(plant: Plant, table: VariableTable, log: Log) -> Points:
    if log.clock is None or not np.isfinite(log.clock).all():
        raise InputError('A trend needs the time of each row. Name it with --map "TITLE=time".')
    order = slice(None) if (np.diff(log.clock) >= 0).all() else np.argsort(log.clock, kind="stable")
    columns = log.inputs | dict(zip(log.outputs, log.measured.T, strict=True))
    columns = {name: values[order] for name, values in columns.items()}
    points = steady_points(log.clock[order] - log.clock.min(), columns, steady_state(plant), table)
    if points.time.size < MIN_POINTS:
        counts = points.set_aside
        raise InputError(
            f"The log has too few steady stretches: {points.time.size}, where a trend needs "
            f"{MIN_POINTS} of half an hour. Of its {log.clock.size:,} rows, the plant is stopped "
            f"in {counts['stopped']:,} and in a transient in {counts['transient']:,}. Check the "
            "log's units, its outputs and its plant, or give a longer one. For one transient, "
            "use calibrate."
        )
    read = {name: values for name, values in points.values.items() if np.isfinite(values).any()}
    return points._replace(values=read)


def _result(
    plant: Plant, log: Log, points: Points, found: Reconciliation, record: Record, prices: Prices
) -> MonitorResult:
    verdict, history = tested(found, points.stops, record), History(found, points.stops, record)
    check_fit(plant, found, verdict, history)
    diagnosis = Diagnosis(history, found.linear.state["seawater_temperature"])
    sides = [history.time[jump.point - 1 : jump.point + 1] for jump in history.jumps]
    times = np.unique(np.concatenate([history.knots, *sides]))
    levels = {section: history.levels(section, times) for section in history.curves}
    cleanings, rises = (_events(history, kinds) for kinds in (["cleaning"], ["rise", "doubt"]))
    fresh = {s: max([times[0], *(e.latest for e in cleanings if s in e.sections)]) for s in levels}
    today = {section: max(float(own[0, -1]), 0.0) for section, own in levels.items()}

    next_cleaning = None
    if prices.cleaning is not None:
        dates = [*(at for at in record.cleanings if at <= times[0]), *(e.latest for e in cleanings)]
        next_cleaning = advice(history, diagnosis, Stakes(found, prices), prices, dates)
    sections, sensors = found.response.sections, found.sensors
    now, then = (
        np.array([levels[s][0, at(s)] if s in levels else found.given[s] for s in sections])
        for at in (lambda _: -1, lambda section: times.searchsorted(fresh[section]))
    )
    operation = Today(plant, np.median(found.inputs[history.lately], axis=0), now)
    biases, doubts, leaks = meters(found, verdict, history)
    residuals, noise = _residuals(found, points)
    return MonitorResult(
        plant=plant.with_settings({f"{s}_fouling": FOULING_UNIT * v for s, v in today.items()}),
        time=times,
        start=log.start,
        fouling={f"{s}_fouling": band(FOULING_UNIT * own) for s, own in levels.items()},
        growth={
            f"{s}_fouling": _growth(history, diagnosis, s, max(fresh.values())) for s in levels
        },
        cleanings=cleanings,
        rises=rises,
        causes=sorted([*diagnosis.causes, *leaks], key=lambda cause: cause.time),
        biases=biases,
        doubts=doubts,
        blind={name: sensors.blind[name] for name in history.blind},
        hidden=_hidden(found, [*biases, *history.blind]),
        undetermined={section: sensors.for_fouling(section) for section in sensors.unknown},
        assumed=assumed(found),
        outages=points.outages(),
        fits_badly=found.fits_badly,
        cost=operation.cost(now, then, prices),
        advice=next_cleaning,
        set_aside=_set_aside(found, points),
        noise=noise,
        point_times=history.time,
        residuals=residuals,
        notes=[*log.notes, *_unused(found, points)],
    )


def _events(history: History, kinds: list[str]) -> list[Cleaning]:
    events = []
    for point, kind, changes in history.jumps:
        if kind in kinds and (kind != "doubt" or changes["heater"] > 0):
            earliest, latest = history.time[point - 1 : point + 1].tolist()
            own = {section: FOULING_UNIT * change for section, change in changes.items()}
            events.append(Cleaning((earliest + latest) / 2, list(own), earliest, latest, own))
    return events


def _growth(history: History, diagnosis: Diagnosis, section: str, since: float) -> Band:
    """The curve has the mean of what balls take off and comes back, so that widens it."""
    deposits = diagnosis.deposits[section]
    grown = deposits[:, -1] - deposits[:, diagnosis.days.searchsorted(since)]
    return band(FOULING_UNIT * (grown + 0.4 * history.passes.size * history.chances(1)[0]))


def _hidden(found: Reconciliation, known: list[str]) -> dict[str, float]:
    pairs = zip(
        found.meters,
        _TO_BE_SUSPECTED * found.constant_deviations,
        found.classes,
        strict=True,
    )
    return {
        meter.name: float(error)
        for meter, error, is_read in pairs
        if is_read
        and meter.name not in known
        and 1 < error / _WORTH_A_WORD.for_quantity(meter.quantity) < 4
    }


def _residuals(
    found: Reconciliation, points: Points
) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """Of each output, and the noise of each meter."""
    noise, linear, split = found.noise, found.linear, len(found.response.inputs)
    errors = np.where(noise.is_used[:, split:], found.residuals / linear.sizes[:, split:], np.nan)
    residuals = dict(zip(found.sensors.used, errors.T, strict=True))
    levels = dict(zip(found.names, noise.levels.tolist(), strict=True))
    for place, meter in enumerate(found.response.meters(found.response.outputs)[split:]):
        if meter.name in points.values.keys() - residuals.keys():
            value = np.where(linear.is_solved, linear.values[:, place], np.nan)
            residuals[meter.name] = own = (points.values[meter.name] - value) / size(meter, value)
            levels[meter.name] = robust_std(np.diff(own[np.isfinite(own)], prepend=0)) / np.sqrt(2)
    return (
        {name: residuals[name] for name in points.values if name in residuals},
        {name: level for name, level in levels.items() if name in points.values},
    )


def _set_aside(found: Reconciliation, points: Points) -> dict[str, int]:
    odd, counts = int((found.noise.is_odd | ~found.linear.is_solved).sum()), points.set_aside
    return counts | {
        "transient": counts["transient"] + points.rows * odd,
        "spikes": counts["spikes"] + int(found.noise.is_spike.sum()),
    }


def _unused(found: Reconciliation, points: Points) -> list[str]:
    names = dict.fromkeys(without_stage(name) for name in points.values if name not in found.names)
    text = "Compared but not fitted, as they follow from others or from where the fouling lies"
    return [f"{text}: {', '.join(names)}."] if names else []
