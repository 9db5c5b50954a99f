"""The PythonFMU build under FMPy, beside `solve_ivp` restarted at every step."""

import tempfile
import tracemalloc
from pathlib import Path

from harness import ACCURACY, DISTURBANCES, ROSSO, temperature_error, with_stages
from scipy.integrate import solve_ivp
from timing import best_time, heading, machine

from msf_fmu import build_fmu
from msf_fmu.model.outputs import outputs
from msf_fmu.simulation.experiment import Experiment
from msf_fmu.simulation.fmu_simulator import FmuSimulator
from msf_fmu.simulation.run import run_on
from msf_fmu.simulation.schedule import Schedule
from msf_fmu.solver.jacobian import jacobian
from msf_fmu.solver.sizing import sized_model
from msf_fmu.solver.startup import solve_stagewise

STOP = 7200.0


class Restarted:
    """The same equations, with a new `solve_ivp` call for each communication step."""

    status = 0

    def __init__(self, method, tolerance, **settings):
        model = sized_model(ROSSO)
        self.model = model
        self.variables = model.variables
        self.settings = self.variables.start_values() | settings
        self.state = solve_stagewise(model, self.settings).state
        self.options = {"method": method, "rtol": 1e-13, "atol": tolerance * model.layout.scales}
        if not method.startswith(("RK", "DOP")):
            self.options["jac"] = lambda _, state: jacobian(model, state, self.vector)
        self.set()
        self.outputs = outputs(model, model.evaluate(self.state, self.vector))

    def set(self, **settings):
        self.settings |= settings
        self.vector = self.model.settings_vector(self.settings)

    def ramp(self, duration):
        def rates(_, state):
            return self.model.rates(state, self.vector)

        self.state = solve_ivp(rates, (0, duration), self.state, **self.options).y[:, -1]
        self.outputs = outputs(self.model, self.model.evaluate(self.state, self.vector))


def run_restarted(method, tolerance):
    results = []
    for schedule in DISTURBANCES:
        plant = Restarted(method, tolerance, **schedule.first())
        results.append(run_on(plant, Experiment(schedule, STOP)).collect())
    return results


def run_fmu(fmu, step=20.0):
    results = []
    for schedule in DISTURBANCES:
        with FmuSimulator(fmu, **schedule.first()) as plant:
            results.append(run_on(plant, Experiment(schedule, STOP, step)).collect())
    return results


def compare(fmu):
    heading("Four runs of 7200 s at 20 s steps, start-up included")
    reference = run_restarted("Radau", 1e-9)
    ours, results = best_time(lambda: run_fmu(fmu))
    print(f"FMU     {ours:6.2f} s  error {temperature_error(results, reference):.4f} K")
    times = {}
    for method in ("RK23", "RK45", "DOP853", "LSODA", "BDF", "Radau"):
        for tolerance in (1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6):  # the loosest that will do
            seconds, results = best_time(lambda m=method, t=tolerance: run_restarted(m, t), 1)
            error = temperature_error(results, reference)
            if error < ACCURACY:
                times[method] = seconds
                print(f"{method:7} {seconds:6.2f} s  error {error:.4f} K at {tolerance:g}")
                break
    best = min(times, key=times.get)
    print(f"The FMU is {times[best] / ours:.1f} times as fast as {best} (target: 4).")
    print(f"Real-time factor: {len(DISTURBANCES) * STOP / ours:,.0f}")
    print(f"1 s steps cost {best_time(lambda: run_fmu(fmu, 1.0), 1)[0] / ours:.1f} times as much.")


def repeated_steps(fmu, periods):
    """A steam step every hour, with no results kept."""
    hours = range(2 * periods + 1)
    times = [3600.0 * hour for hour in hours for _ in range(2)][1:]
    steam = [370.15 + 2 * (hour % 2) for hour in hours for _ in range(2)][:-1]
    experiment = Experiment(Schedule(times, {"steam_temperature": steam}))
    with FmuSimulator(fmu) as plant:
        for _ in run_on(plant, experiment).blocks():
            pass


def scale(folder):
    heading("Duration and stages, with a steam step every hour")
    for stages, periods in ((16, 1), (16, 10), (40, 1), (100, 1)):
        fmu = build_fmu(with_stages(stages), folder / f"{stages}.fmu")
        seconds = best_time(lambda f=fmu, p=periods: repeated_steps(f, p), 2)[0]
        tracemalloc.start()
        repeated_steps(fmu, periods)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{stages:3} stages {periods * STOP:6.0f} s: {seconds:5.2f} s, {peak / 1e6:5.1f} MB")


if __name__ == "__main__":
    machine()
    with tempfile.TemporaryDirectory() as scratch:
        compare(build_fmu(ROSSO, Path(scratch, "rosso.fmu")))
        scale(Path(scratch))
