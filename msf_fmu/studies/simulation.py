"""A run from Python."""

from __future__ import annotations

import logging

from ..files.schedules import Inputs, schedule_of
from ..plant import quantities as q
from ..plant.interactive import taking_units
from ..plant.plant import Plant
from ..plant.tariff import PRICES
from ..plant.variables import VariableTable
from ..simulation.results import SimulationResult
from ..simulation.run import DEFAULT_STEP, Run
from ..simulation.runs import started_run
from ..simulation.totals import Tally, split_prices
from ..solver.stepper import DEFAULT_TOLERANCE

_log = logging.getLogger("msf_fmu")


@taking_units("inputs", stop=q.TIME, step=q.TIME, tolerance=q.RATIO, **PRICES)
def simulate(
    plant: Plant,
    inputs: Inputs = None,
    stop: float | None = None,
    step: float = DEFAULT_STEP,
    *,
    cold_start: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    native: bool = False,
    hold: bool = False,
    steam_price: float | None = None,
    power_price: float | None = None,
    makeup_price: float | None = None,
    jobs: int | None = None,
) -> SimulationResult:
    """Run the plant from time 0, with a row of results every `step` seconds.

    Inputs are linear between their rows, whatever the step. With `hold` they are sampled at each
    step and at each of their rows, and hold in between.

    `inputs` is an input file, or SI values by name with a `time` column in s. `stop` defaults
    to its last time, or to two hours. If the run fails, the error's `result` has the rows so far.
    `native` runs the compiled FMU, which takes seconds to build the first time.
    A long run is cut into windows, shared by up to `jobs` workers: by default, one a core.

    The result's `totals` have a cost if there are prices, here or as columns of `inputs`: for a kg
    of steam, a J of pumping and perhaps a kg of make-up.
    """
    given = dict(zip(PRICES, (steam_price, power_price, makeup_price), strict=True))
    schedule, prices, notes = split_prices(schedule_of(plant, inputs, with_prices=True), given)
    run = Run(schedule, stop, step, hold)
    for note in notes + run.coarse_ramps(VariableTable(plant)):
        _log.warning(note)
    with started_run(
        plant, run, {}, cold_start=cold_start, tolerance=tolerance, native=bool(native), jobs=jobs
    ) as started:
        if started.instability:
            _log.warning(started.instability)
        tally = Tally(started.plant.variables, prices, cold_start)
        return run.collect(started.plant, tally, started.follow())
