"""Time each steady method beside SciPy's fsolve, on the same residuals from the same start."""

from functools import partial

import numpy as np
from harness import with_stages
from scipy.optimize import fsolve
from timing import best_time, heading, machine

from msf_fmu.solver.estimate import shortcut_state
from msf_fmu.solver.sizing import sized_model
from msf_fmu.steady import METHODS
from msf_fmu.steady.profiles import linear_guess, state_from_profiles

STAGES = (16, 40, 100)
REPEATS = 9
TARGET = 5.0  # times as fast as fsolve, at 16 stages


def linear_state(model, settings):
    """Return the state vector of the linear profiles from which the papers' methods start."""
    return state_from_profiles(model, settings, linear_guess(model, settings))


# The function that gives fsolve its start, when it is compared with each method.
STARTS = {
    "stagewise": shortcut_state,
    "tridiagonal": linear_state,
    "sectionwise": linear_state,
    "shortcut": linear_state,
}


def solve_by_fsolve(model, settings, start):
    """Return the steady state that fsolve finds, and how often it evaluated the model.

    States and residuals are both divided by the model's own scales.
    """
    scales = model.layout.scales
    vector = model.settings_vector(settings)
    root, info, converged, message = fsolve(
        lambda scaled: model.rates(scaled * scales, vector) / scales,
        start(model, settings) / scales,
        full_output=True,
    )
    assert converged == 1, message
    return root * scales, info["nfev"]


def compare(stages):
    """Print a row for each method, and return its time in s and its speed over fsolve's."""
    model = sized_model(with_stages(stages))
    settings = model.variables.start_values()
    temperature_states = model.volumes.temperature
    baselines = {
        start: best_time(partial(solve_by_fsolve, model, settings, start), REPEATS)
        for start in set(STARTS.values())
    }
    results = {}
    for name, method in METHODS.items():
        seconds, solution = best_time(partial(method.solve, model, settings), REPEATS)
        baseline, (root, calls) = baselines[STARTS[name]]
        distance = np.abs(solution.snapshot.brine.temperature - root[temperature_states]).max()
        results[name] = seconds, baseline / seconds
        print(
            f"{stages:6} {name:12} {solution.iterations:10} {1e3 * seconds:8.1f} "
            f"{1e3 * baseline:10.1f} {calls:6} {baseline / seconds:7.1f} {distance:11.1e}"
        )
    return results


def main():
    """Print the timings at each number of stages, and how they grow."""
    machine()
    heading("Rosso's plant, its recovery area shared among the stages")
    print("stages method       iterations       ms  fsolve ms  calls   ratio  distance K")
    results = {stages: compare(stages) for stages in STAGES}
    few = results[STAGES[0]]
    many = results[STAGES[-1]]
    heading("Time grows with the stages to the power")
    for name in METHODS:
        power = np.log(many[name][0] / few[name][0]) / np.log(STAGES[-1] / STAGES[0])
        print(f"{name:12} {power:.2f}")
    ratio = few["tridiagonal"][1]
    print(f"\ntridiagonal is {ratio:.1f} times as fast as fsolve; the target is {TARGET:g}.")


if __name__ == "__main__":
    main()
