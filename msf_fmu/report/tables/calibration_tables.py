"""A calibration as text: its fitted values, the model's errors, and how much of the log it used.

*Held-out* rows are the last rows of the log, which only test the fit. Two parameters are
*confounded* if the log cannot tell them apart.
"""

from __future__ import annotations

from ...plant.quantities import Quantity
from ...studies.calibration.result import CalibrationResult, Estimate
from .. import format as fmt
from . import TextTable


def parameter_table(result: CalibrationResult) -> TextTable:
    """Tabulate each fitted key: its start, its fitted value, its 95 % interval and any doubts."""
    rows = [["key", "unit", "start", "fitted", "95 % interval", ""]]
    for name, estimate in result.parameters.items():
        rows.append(
            [
                name,
                fmt.ascii_unit(estimate.quantity),
                fmt.fixed_point(estimate.quantity, estimate.start),
                fmt.fixed_point(estimate.quantity, estimate.value),
                _interval_text(estimate),
                "; ".join(_doubts(result, name)),
            ]
        )
    return TextTable(rows, numeric=range(2, 5), unit_column=1)


def _interval_text(estimate: Estimate) -> str:
    """Format the 95 % confidence interval, or say that the log does not determine the value."""
    if not estimate.determined:
        return "undetermined"
    low = fmt.fixed_point(estimate.quantity, estimate.low, digits=4)
    high = fmt.fixed_point(estimate.quantity, estimate.high, digits=4)
    return f"{low} to {high}"


def _doubts(result: CalibrationResult, name: str) -> list[str]:
    """Return the reasons to distrust the fitted value of a key."""
    doubts = []
    if result.parameters[name].at_bound:
        doubts.append("at a bound")
    if any(name in group for group in result.confounded):
        doubts.append("confounded")
    if not result.converged:
        doubts.append("not converged")
    return doubts


def error_table(result: CalibrationResult) -> TextTable:
    """Tabulate each measured output's noise, and the median absolute error before and after."""
    header = ["output", "unit", "noise is", "noise", "before", "after"]
    header += ["held out, before", "held out, after", "outliers"]
    rows = [header]
    for name, output in result.outputs.items():
        unit = fmt.ascii_unit(output.quantity).replace("degC", "K")  # these are differences
        row = [name, unit, output.noise_source, _difference_text(output.quantity, output.noise)]
        for misfit in (output.fitted, output.held_out):
            if misfit:
                row.append(_difference_text(output.quantity, misfit.median_before))
                row.append(_difference_text(output.quantity, misfit.median_after))
            else:
                row += ["-", "-"]
        row.append(str(output.is_outlier.sum()))
        rows.append(row)
    return TextTable(rows, numeric=range(3, 9), unit_column=1)


def _difference_text(quantity: Quantity, difference: float) -> str:
    """Format an SI difference in the display unit, whose offset does not apply to it."""
    return f"{difference * quantity.shown.factor:.3g}"


def data_lines(result: CalibrationResult) -> list[str]:
    """Return two lines: how the log's rows were used, and how many samples were missing."""
    rows = (
        f"Rows: {result.fitted_rows.size} fitted, {result.held_out_rows.size} held out, "
        f"{result.skipped_rows} skipped. Outliers: {result.outliers}."
    )
    if not result.gaps:
        return [rows, "Gaps: none."]
    by_column = ", ".join(f"{count} in {name}" for name, count in result.gaps.items())
    return [rows, f"Gaps: {sum(result.gaps.values())} ({by_column})."]


def fitted_comments(result: CalibrationResult, log_name: str) -> dict[str, str]:
    """Return, for each fitted key, the comment for its line in the calibrated plant file."""
    comments = {}
    for name, estimate in result.parameters.items():
        interval = "95 % interval"
        # If a bundle's heat transfer coefficient is fixed, a fitted fouling changes that key. The
        # comment then stands on the coefficient's line, so it must say what it is about.
        bundle = result.plant.bundles.get(name.removesuffix("_fouling"))
        if bundle and bundle.heat_transfer_coefficient:
            interval += " of the added fouling"
        interval += f" {_interval_text(estimate)}"
        if estimate.determined:
            interval += f" {fmt.ascii_unit(estimate.quantity)}"
        parts = [f"fitted to {log_name}", interval.rstrip(), *_doubts(result, name)]
        comments[name] = "; ".join(parts)
    return comments
