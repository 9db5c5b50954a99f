"""Fits plant keys to a log of inputs and measured outputs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from ...plant import quantities as q
from ...plant.errors import InputError, SimulationError, SteadyStateError, suggestion
from ...plant.interactive import taking_units
from ...plant.plant import Plant
from ...plant.quantities import RATIO
from ...plant.variables import VariableTable
from ...simulation.builds import chosen_build
from ...simulation.run import DEFAULT_STEP
from ...simulation.threads import one_blas_thread
from ...units.parsing import parse_difference, parse_value
from ..estimation.log import Data, Log, read_log
from ..estimation.meters import Level, given_classes
from ..estimation.robust_fit import MIN_SAMPLES, OUTLIER, Fit, Problem
from .free_keys import FreeKey, applied, free_keys
from .misfits import biased_meters, drift_warning, offset_warning
from .replay import Replay
from .result import CalibrationResult, Comparison, Estimate, Misfit

ASSUMED_NOISE = Level(1.0, 0.02)  # with the model's own error, where too few rows tell it
# Of a key's scale. A transient needs a step that stands clear of the integrator's error.
STEADY_DIFFERENCE, TRANSIENT_DIFFERENCE = 1e-3, 1e-2
NEAR_BOUND = 1e-3
_A_POINT, _A_STEP = 1000, 200  # the work of each, over all the trials of a fit


@taking_units("settings", holdout=RATIO)
@one_blas_thread()
def calibrate(
    plant: Plant,
    data: Data,
    fit: Sequence[str] = (),
    *,
    mode: str | None = None,
    noise: Mapping[str, float | str] | None = None,
    accuracy: Mapping[str, float | str] | None = None,
    holdout: float = 0.2,
    robust: bool = True,
    native: bool | None = None,
    column_map: Iterable[str] = (),
    settings: Mapping[str, float] | None = None,
    progress: Callable[[float], object] | None = None,
) -> CalibrationResult:
    """Fit the keys named in `fit`, or else the fouling factors, to a log.

    `data` is a file, or columns of SI values by name with NaN in the gaps. `mode` is `steady` or
    `transient`; by default the times decide. `noise` gives outputs a standard deviation, in SI
    units or as text such as `2 %`. `accuracy` gives meters their class, as for `monitor`. The
    last `holdout` share of the rows only tests the fit.
    `native` defaults to the native build where it is installed and saves time. `settings` hold
    inputs or fouling at values of their own, or start them there if they are fitted. `progress` is
    called with the number of runs through the log so far.
    """
    if not 0 <= holdout <= 0.9:
        raise InputError(f"holdout = {holdout:g} is outside its range, 0 to 0.9.")
    plant, held = plant.sized(), dict(settings or {})  # trials must not resize gates or valve
    variables = VariableTable(plant)
    start = variables.updated(variables.start_values(), held)
    keys = free_keys(plant, [fit] if isinstance(fit, str) else fit, start)
    log = read_log(data, variables, mode, column_map, {*held, *(key.name for key in keys)})
    classes = given_classes(accuracy or {}, log.meters(variables))

    with chosen_build(plant, native, _work(log), varied=[key.name for key in keys]) as build:
        replay, runs = Replay(log, variables, build), itertools.count(1)

        def predict(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
            if progress:
                progress(next(runs))
            try:
                trial, moved = applied(plant, keys, _values(keys, x))
            except InputError:  # such as a bore wider than its tube
                return np.full(log.measured[rows].shape, np.nan)
            return replay.outputs(trial, start | moved, rows)

        rows, before, notes = _usable_rows(log, replay, plant, start)
        fitted, held_out = np.split(rows, [rows.size - math.floor(holdout * rows.size + 1e-9)])
        levels, sources = _noise_levels(log, fitted, variables, noise or {})
        unknown = np.array(sources) == "estimated"
        found = _solve(predict, keys, log, fitted, levels, unknown, robust)
        after = np.full(before.shape, np.nan)
        after[rows] = predict(found.x, rows)
        outputs = {
            name: _comparison(
                variables.by_name[name].quantity,
                (log.measured[:, i], before[:, i], after[:, i]),
                (fitted, held_out),
                float(found.noise[i]),
                sources[i],
            )
            for i, name in enumerate(log.outputs)
        }

    values = _values(keys, found.x)
    estimates = {
        key.name: _estimate(key, float(value), float(half_width))
        for key, value, half_width in zip(keys, values, found.half_widths, strict=True)
    }
    confounded = [[keys[i].name for i in group] for group in found.confounded]
    calibrated, moved = applied(plant, keys, values)
    misfit = drift_warning(log, outputs) or offset_warning(
        outputs, fitted, biased_meters(calibrated, start | moved, log, after, fitted, classes)
    )
    warnings = [*_warnings(estimates, confounded), *filter(None, [misfit])]
    if not found.converged:
        warnings.insert(0, "The fit did not converge. Fit fewer keys, or start nearer with --set.")
    if replay.failures:
        warnings.append(f"The fitted plant fails on held-out data. {_first_failure(replay)}")
    return CalibrationResult(
        clock=log.clock,
        start=log.start,
        plant=calibrated.with_settings(held | moved),
        parameters=estimates,
        correlation=found.correlation,
        confounded=confounded,
        outputs=outputs,
        time=log.time,
        fitted_rows=fitted,
        held_out_rows=held_out,
        skipped_rows=len(log.measured) - rows.size,
        gaps=log.gaps,
        converged=found.converged,
        native=build.is_native,
        notes=[*log.notes, *notes],
        warnings=warnings,
    )


def _work(log: Log) -> float:
    if log.time is None:
        return _A_POINT * len(log.measured)
    return _A_STEP * max(log.time.size, log.time[-1] / DEFAULT_STEP)


def _usable_rows(
    log: Log, replay: Replay, plant: Plant, settings: dict[str, float]
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The rows that can be compared, the model's outputs before the fit, and notes."""
    rows = np.flatnonzero(
        np.isfinite([*log.inputs.values(), np.fmax.reduce(log.measured, 1)]).all(0)
    )
    if not rows.size:
        raise InputError("No row has all its inputs and an output. Leave out the sparse columns.")
    before = np.full(log.measured.shape, np.nan)
    before[rows] = replay.outputs(plant, settings, rows)
    if not replay.failures:
        return rows, before, []
    cause = _first_failure(replay)
    if log.time is not None:
        raise SimulationError(f"The plant cannot follow the log. {cause} Cut the log there.")
    if len(replay.failures) == rows.size:
        raise SteadyStateError(f"No row has a steady state. {cause} Check the log's units.")
    note = f"Skipped rows with no steady state: {len(replay.failures)}. {cause}"
    return np.setdiff1d(rows, list(replay.failures)), before, [note]


def _first_failure(replay: Replay) -> str:
    row, cause = next(iter(replay.failures.items()))
    return f"Data row {row + 1}: {cause}"


def _noise_levels(
    log: Log, rows: np.ndarray, variables: VariableTable, given: Mapping[str, float | str]
) -> tuple[np.ndarray, list[str]]:
    """Each output's noise and its source. One that is to be estimated starts as assumed."""
    for name in given.keys() - log.outputs:
        raise InputError(f"Noise: the log has no output {name!r}. {suggestion(name, log.outputs)}")
    levels, sources = [], []
    for name, column in zip(log.outputs, log.measured.T, strict=True):
        variable = variables.by_name[name]
        size = float(np.nanmedian(np.abs(column))) or variable.nominal
        if name in given:
            levels.append(_given_noise(name, given[name], variable.quantity, size))
            sources.append("given")
            continue
        scale = 1.0 if variable.quantity == q.TEMPERATURE else size
        levels.append(ASSUMED_NOISE.of(variable.quantity) * scale)
        sources.append("estimated" if np.isfinite(column[rows]).sum() >= MIN_SAMPLES else "assumed")
    return np.array(levels), sources


def _given_noise(name: str, level: float | str, quantity: q.Quantity, size: float) -> float:
    place = f"The noise of {name}"
    if isinstance(level, str) and level.strip().endswith("%"):
        if quantity in (q.TEMPERATURE, q.SALINITY):
            raise InputError(f"{place} is ambiguous in %. Give it in {quantity.display_unit}.")
        level = size * parse_value(level, q.RATIO, place)
    elif isinstance(level, str):
        level = parse_difference(level, quantity, place)
    if not 1e-12 * size < level < math.inf:
        raise InputError(f"{place} must be more than zero, and finite.")
    return level


def _solve(
    predict: Callable[[np.ndarray, np.ndarray], np.ndarray],
    keys: Sequence[FreeKey],
    log: Log,
    rows: np.ndarray,
    noise: np.ndarray,
    unknown: np.ndarray,
    robust: bool,
) -> Fit:
    if (samples := np.isfinite(log.measured[rows]).sum()) < len(keys):
        raise InputError(
            f"{len(keys)} keys need at least as many measurements, and the fit has {samples}. "
            "Add rows or outputs, or name fewer keys with --fit."
        )
    lower = np.array([1 + (key.minimum - key.start) / key.scale for key in keys])
    upper = np.array([1 + (key.maximum - key.start) / key.scale for key in keys])
    step = STEADY_DIFFERENCE if log.time is None else TRANSIENT_DIFFERENCE
    problem = Problem(lambda x: predict(x, rows), log.measured[rows], (lower, upper), step)
    return problem.solve(np.clip(1.0, lower, upper), noise, unknown, robust)


def _values(keys: Sequence[FreeKey], x: np.ndarray) -> np.ndarray:
    """Each key starts at x = 1, which gives the solver a first step of about one scale."""
    pairs = zip(keys, x, strict=True)
    return np.array([np.clip(k.start + (v - 1) * k.scale, k.minimum, k.maximum) for k, v in pairs])


def _estimate(key: FreeKey, value: float, half_width: float) -> Estimate:
    return Estimate(
        start=key.start,
        value=value,
        low=max(value - half_width * key.scale, key.minimum),
        high=min(value + half_width * key.scale, key.maximum),
        at_bound=min(value - key.minimum, key.maximum - value) < NEAR_BOUND * key.scale,
        determined=math.isfinite(half_width),
        quantity=key.quantity,
    )


def _comparison(
    quantity: q.Quantity,
    series: tuple[np.ndarray, np.ndarray, np.ndarray],
    parts: tuple[np.ndarray, np.ndarray],
    noise: float,
    source: str,
) -> Comparison:
    measured, before, after = series
    errors = np.abs([before - measured, after - measured])

    def misfit(rows: np.ndarray) -> Misfit | None:
        known = errors[:, rows[np.isfinite(errors[1, rows])]]
        if not known.size:
            return None
        rms = np.sqrt(np.mean(known**2, axis=1))
        return Misfit(known.shape[1], *np.median(known, axis=1).tolist(), *rms.tolist())

    is_outlier = errors[1] > OUTLIER * noise
    return Comparison(
        noise, source, misfit(parts[0]), misfit(parts[1]), quantity, *series, is_outlier
    )


def _warnings(estimates: Mapping[str, Estimate], confounded: list[list[str]]) -> list[str]:
    texts = [
        f"The data cannot tell {' and '.join(group)} apart. Fit fewer, or log more outputs."
        for group in confounded
    ]
    for name, estimate in estimates.items():
        alone = not any(name in group for group in confounded)
        if alone and not estimate.determined:
            texts.append(f"{name} has no effect that the log can show. Leave it out of the fit.")
        elif estimate.at_bound:
            texts.append(f"{name} ends at a bound: another value of the plant may be wrong.")
        elif alone and estimate.high > 2 * estimate.value:
            texts.append(f"{name} is poorly determined. Log more rows, or other outputs.")
    return texts
