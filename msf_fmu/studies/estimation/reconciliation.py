"""Data reconciliation: the meters' errors from the plant's balances, and each point's fouling.

A *point* is one steady operating point of a log, and a *meter* is an input or a fitted output. The
fouling is left free at every point. What the outputs say beyond it are the mass and energy
balances, which need no law of heat transfer. So any plant and any set of meters has its own
balances, and none is written out here.

The model is not linear, so these steps are repeated, as in the Gauss-Newton method:

1. Linearise the steady model at the present estimate of the true inputs and the fouling.
2. Estimate the noise, and eliminate the fouling from each point's equations.
3. Weigh the *hypotheses*, which are sets of meter faults, by Bayesian model selection.
4. Correct the inputs and the fouling for the errors that were found.

Fouling is in `FOULING_UNIT`. A meter's error is in K for a temperature, and otherwise a fraction of
the reading. A *held* input is not logged, and keeps the plant's value.

A *section* is the brine heater, the heat recovery stages or the heat rejection stages.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ...plant.plant import Plant
from .fault_candidates import FaultCandidates
from .fault_profiles import ProfileLibrary
from .fouling_elimination import WhitenedSystem, eliminate_fouling, matrix_vector_products
from .linearisation import Linearisation
from .meters import DEFAULT_ACCURACY, ErrorLevel
from .model_selection import Hypothesis, ModelSelection, PriorScale
from .noise import NoiseModel
from .observability import Observability
from .steady_response import FOULING_UNIT
from .systematic_errors import (
    BALANCE_OUTPUTS,
    SystematicErrors,
    model_error_terms,
    operating_point_changes,
)

_ITERATIONS = 3
# The model is linearised at a running median of the points' fouling, within these limits.
_SMOOTHING_WINDOW = 15  # points
_MIN_FOULING = -3.0  # a wrong model may need less than none
_MAX_FOULING = 100.0

# Assumed prior standard deviations of the size of a fault.
_FAULT_STD = ErrorLevel(kelvin=1.5, fraction=0.07)
_MIN_FAULT_STD_CLASSES = 4  # it is at least this many times the meter's accuracy class
_HELD_INPUT_CHANGE_STD = ErrorLevel(kelvin=4.0, fraction=0.25)

# The final search for faults has the wide beam, and all others have the narrow one.
_NARROW_BEAM = 3
_WIDE_BEAM = 20

# The sizes of systematic error that are tried on a log, with the logarithms of their prior odds.
_USUAL_ERRORS = PriorScale(model=1.0, meters=1.0)
_POOR_MODEL = PriorScale(model=3.0, meters=1.0)
_EXACT_MODEL = PriorScale(model=0.04, meters=1.0)
_ALL_EXACT = PriorScale(model=0.04, meters=0.04)
_PRIOR_SCALE_LOG_ODDS = {_USUAL_ERRORS: 0.0, _POOR_MODEL: -3.0, _EXACT_MODEL: 0.0, _ALL_EXACT: 0.0}


class Measurements(NamedTuple):
    """The steady points to reconcile.

    Attributes
    ----------
    time : ndarray or None
        The sorted times of the points in s, or None if they have none.
    values : mapping
        The readings of each logged meter by name, in SI units, with NaN for no reading.
    classes : mapping
        The accuracy classes of those meters that do not have the default one.
    recalibrations : sequence of (float, str)
        The time and the meter's name of each recorded recalibration.
    """

    time: np.ndarray | None
    values: Mapping[str, np.ndarray]
    classes: Mapping[str, float]
    recalibrations: Sequence[tuple[float, str]] = ()


class Reconciliation:
    """The reconciliation of one log. Call `run` before reading its results.

    The inputs are measured too, so their true values are among the unknowns at each point.

    Parameters
    ----------
    plant : Plant
        The plant that was logged.
    start : mapping
        The plant's own value of each input and fouling factor, in SI units.
    readings : Measurements
        The steady points.

    Attributes
    ----------
    meters, names : list
        The variables and the names of all inputs, and then of the fitted outputs.
    accuracy_classes : ndarray, shape (meters,)
        The greatest error of each meter when it is sound, or 0 if it is not logged.
    plant_fouling : dict
        The plant's own fouling, by section.
    hypotheses : list of Hypothesis
        The likeliest first. They allow the model its usual error, or more if `fits_badly`.
    exact_hypotheses : list of Hypothesis
        Those that hold if the model and the sound meters are exact. The list is empty unless the
        log is likeliest so, as a simulated log is.
    fits_badly : bool
        Whether the log is likeliest with three times the model's usual error.
    meter_errors : ndarray, shape (points, meters)
        The posterior mean of the systematic errors plus the faults.
    inputs : ndarray, shape (points, inputs)
        The reconciled inputs, in SI units.
    point_estimates : PointEstimates
        The fouling at each point.
    systematic : SystematicErrors
        The linear model of the errors that a sound plant has.
    operating_changes : dict
        How far each point is from the log's mean operating point, in several measures.
    constant_error_stds : ndarray, shape (meters,)
        The standard deviation of a constant error in each meter, were it the only fault.
    """

    def __init__(self, plant: Plant, start: Mapping[str, float], readings: Measurements) -> None:
        logged = readings.values
        self.time = readings.time
        self.observability = Observability(plant, start, logged)
        used_outputs = self.observability.used_outputs
        other_outputs = [name for name in logged if name not in start and name not in used_outputs]
        self.linearisation = Linearisation(plant, used_outputs, other_outputs)
        self.response = self.linearisation.response
        self.meters = self.linearisation.meters
        self.names = [meter.name for meter in self.meters]
        self.input_count = len(self.response.inputs)

        table = self._reading_table(logged, start)
        point_count = len(table)
        self.noise = NoiseModel(self.meters, table)
        self._has_reading = np.isfinite(table)
        self._output_readings = table[:, self.input_count :]
        filled_inputs = [
            _interpolate_gaps(table[:, index], default=start[variable.name])
            for index, variable in enumerate(self.response.inputs)
        ]
        self._input_readings = np.column_stack(filled_inputs)
        self.inputs = self._input_readings

        sections = self.response.sections
        self.plant_fouling = {name: start[f"{name}_fouling"] / FOULING_UNIT for name in sections}
        self._is_observable = np.isin(sections, self.observability.observable_sections)
        # The fouling at which the model is linearised.
        self._fouling_guess = np.tile(list(self.plant_fouling.values()), (point_count, 1))

        self.accuracy_classes = self._accuracy_classes(readings)
        self._fault_stds = self._prior_fault_stds()
        self._recalibrations = [
            (time, self.names.index(name))
            for time, name in readings.recalibrations
            if name in self.names
        ]
        recalibration_times = [time for time, _meter in self._recalibrations]
        self._profiles = ProfileLibrary(self.time, point_count, recalibration_times)
        self.meter_errors = np.zeros(table.shape)
        self.hypotheses: list[Hypothesis] = []
        self.exact_hypotheses: list[Hypothesis] = []

    def run(self, progress: Callable[[float], object] | None = None) -> None:
        """Reconcile the log, and call any `progress` with the fraction that is done.

        Raises
        ------
        InputError
            If the plant has no steady state at most of the points.
        """
        for iteration in range(1, _ITERATIONS + 1):
            self._linearise()
            self._estimate_noise_and_fouling()
            self._select_faults(is_final=iteration == _ITERATIONS)
            self._smooth_fouling_guess()
            self._correct_inputs()
            if progress:
                progress(iteration / _ITERATIONS)

    def sample_meter_errors(self, rng: np.random.Generator, count: int) -> Iterator[np.ndarray]:
        """Yield `count` draws from the posterior of the meters' errors, by point and meter.

        The sampling is stratified: each hypothesis gets draws in proportion to its probability.
        """
        cumulative = np.cumsum([hypothesis.probability for hypothesis in self.hypotheses])
        quantiles = (np.arange(count) + 0.5) / count
        draw_counts = np.bincount(cumulative.searchsorted(quantiles))
        for hypothesis, draw_count in zip(self.hypotheses, draw_counts, strict=False):
            cholesky = np.linalg.cholesky(hypothesis.covariance)
            for normal in rng.standard_normal((draw_count, len(cholesky))):
                coefficients = hypothesis.coefficients + cholesky @ normal
                yield hypothesis.meter_errors(self.systematic.basis, coefficients)

    @property
    def residuals(self) -> np.ndarray:
        """The readings less the model and less the meters' errors, by point and fitted output.

        They are in SI units, and 0 where there is no reading.
        """
        linear = self.linearisation
        from_fouling = matrix_vector_products(linear.fouling_jacobian, self._fouling_guess)
        from_meters = matrix_vector_products(linear.error_jacobian, self.meter_errors)
        residuals = self._zero_fouling_residuals - (from_fouling + from_meters)
        return np.asarray(residuals * self.noise.is_read[:, self.input_count :])

    def _reading_table(
        self, logged: Mapping[str, np.ndarray], settings: Mapping[str, float]
    ) -> np.ndarray:
        """Return the readings by point and meter, with NaN where there is none.

        A held input reads the plant's value throughout, and what it really does counts as noise.
        """
        point_count = len(next(iter(logged.values())))
        table = np.full((point_count, len(self.names)), np.nan)
        for index, name in enumerate(self.names):
            if name in logged:
                table[:, index] = logged[name]
            elif name in self.observability.held_inputs:
                table[:, index] = settings[name]
        return table

    def _accuracy_classes(self, readings: Measurements) -> np.ndarray:
        """Return each meter's class: the user's, or the default, or 0 if it is not logged."""
        classes = np.zeros(len(self.meters))
        for index, meter in enumerate(self.meters):
            if meter.name in readings.values:
                default = DEFAULT_ACCURACY.for_quantity(meter.quantity)
                classes[index] = readings.classes.get(meter.name, default)
        return classes

    def _prior_fault_stds(self) -> np.ndarray:
        """Return the prior standard deviation of each meter's fault, or 0 if it is not tested."""
        stds = np.zeros(len(self.meters))
        for index, meter in enumerate(self.meters):
            accuracy = self.accuracy_classes[index]
            is_in_balances = meter.causality == "input" or meter.name in BALANCE_OUTPUTS
            if accuracy > 0 and is_in_balances:
                usual_std = _FAULT_STD.for_quantity(meter.quantity)
                stds[index] = max(usual_std, _MIN_FAULT_STD_CLASSES * accuracy)
            elif meter.name in self.observability.held_inputs and meter.name != "seawater_salinity":
                # A held input may step too. That is no fault, but it must not pass for one.
                stds[index] = _HELD_INPUT_CHANGE_STD.for_quantity(meter.quantity)
        return stds

    def _linearise(self) -> None:
        """Linearise the model at the present estimates, and store the residuals to be explained.

        Those are the readings less the linear model, at the inputs as read and at zero fouling.
        """
        linear = self.linearisation
        linear.update(self.inputs, self._fouling_guess)
        self.noise.is_read = self._has_reading & linear.is_solved[:, None]
        model_outputs = linear.outputs[:, : self._output_readings.shape[1]]
        input_errors = self._input_readings - self.inputs
        from_inputs = matrix_vector_products(linear.input_jacobian, input_errors)
        residuals = self._output_readings - model_outputs - from_inputs
        residuals = np.where(self.noise.is_read[:, self.input_count :], residuals, 0.0)
        from_fouling = matrix_vector_products(linear.fouling_jacobian, self._fouling_guess)
        self._zero_fouling_residuals = residuals + from_fouling

    def _estimate_noise_and_fouling(self) -> None:
        """Estimate the fouling, then the noise, and then the fouling again with the new weights.

        The residuals show the noise only once the fouling is about right.
        """
        self.noise.set_error_jacobian(self.linearisation.error_jacobian)
        self._eliminate_fouling()
        self._smooth_fouling_guess()
        self.noise.estimate(self.residuals)
        self._eliminate_fouling()

    def _eliminate_fouling(self) -> None:
        """Estimate each point's fouling, and store what is left as equations for the meters."""
        system = WhitenedSystem(
            fouling_jacobian=self.noise.whiten(self.linearisation.fouling_jacobian),
            error_jacobian=self.noise.whiten(self.linearisation.error_jacobian),
            residuals=self.noise.whiten(self._zero_fouling_residuals[:, :, None]),
        )
        plant_fouling = np.array(list(self.plant_fouling.values()))
        equations, self.point_estimates = eliminate_fouling(
            system, self._fouling_guess, plant_fouling, self._is_observable
        )
        self._normal_equations = equations.corrected_for_autocorrelation(self.time)

    def _select_faults(self, is_final: bool) -> None:
        """Weigh the hypotheses, and average the meters' errors over them.

        Only the final iteration asks how large the systematic errors are, and searches widely.
        """
        state = self.linearisation.anchor_state
        self.operating_changes = operating_point_changes(state)
        terms = model_error_terms(self.meters, state, self.observability.held_inputs)
        self.systematic = SystematicErrors(
            terms, self.accuracy_classes, self.operating_changes, self.time, self._recalibrations
        )
        candidates = FaultCandidates(
            equations=self._normal_equations,
            systematic=self.systematic,
            library=self._profiles,
            fault_stds=self._fault_stds,
            recalibrations=self._recalibrations,
        )

        likeliest_scale = _likeliest_prior_scale(candidates) if is_final else _USUAL_ERRORS
        if likeliest_scale == _ALL_EXACT:
            self.exact_hypotheses = ModelSelection(candidates, _ALL_EXACT, _WIDE_BEAM).hypotheses()
        self.fits_badly = likeliest_scale == _POOR_MODEL

        # To be cautious, the main hypotheses never assume less than the usual errors.
        selection = ModelSelection(
            candidates,
            prior_scale=_POOR_MODEL if self.fits_badly else _USUAL_ERRORS,
            beam_width=_WIDE_BEAM if is_final else _NARROW_BEAM,
        )
        self.hypotheses = selection.hypotheses()
        self.constant_error_stds = selection.constant_error_stds
        self.meter_errors = np.zeros_like(self.meter_errors)
        for hypothesis in self.exact_hypotheses or self.hypotheses:
            errors = hypothesis.meter_errors(self.systematic.basis)
            self.meter_errors += hypothesis.probability * errors

    def _smooth_fouling_guess(self) -> None:
        """Set the fouling guess to a running median of the points' corrected estimates.

        Points that have no order in time all get the median of the whole log.
        """
        fouling = self.point_estimates.corrected(self.meter_errors)
        if self.time is None:
            fouling = np.broadcast_to(np.median(fouling, axis=0), fouling.shape)
        smoothed = median_filter(fouling, (_SMOOTHING_WINDOW, 1), mode="mirror")
        self._fouling_guess = np.clip(smoothed, _MIN_FOULING, _MAX_FOULING)

    def _correct_inputs(self) -> None:
        """Set the inputs to their readings less their errors and noise, within their limits."""
        errors = self.meter_errors + self.noise.likeliest_errors(self.residuals)
        errors_in_si = errors * self.linearisation.error_scales
        corrected = self._input_readings - errors_in_si[:, : self.input_count]
        limits = [variable.limits for variable in self.response.inputs if variable.limits]
        minima = [limit.minimum for limit in limits]
        maxima = [limit.maximum for limit in limits]
        self.inputs = np.clip(corrected, minima, maxima)


def _likeliest_prior_scale(candidates: FaultCandidates) -> PriorScale:
    """Return the size of systematic errors that has the highest posterior probability."""
    log_posteriors = {
        scale: log_odds + ModelSelection(candidates, scale, _NARROW_BEAM).log_evidence
        for scale, log_odds in _PRIOR_SCALE_LOG_ODDS.items()
    }
    return max(log_posteriors, key=log_posteriors.__getitem__)


def _interpolate_gaps(readings: np.ndarray, default: float) -> np.ndarray:
    """Fill NaNs by linear interpolation over the index, or with `default` if all are NaN."""
    present = np.flatnonzero(np.isfinite(readings))
    if not present.size:
        return np.full(readings.size, default)
    return np.asarray(np.interp(np.arange(readings.size), present, readings[present]))
