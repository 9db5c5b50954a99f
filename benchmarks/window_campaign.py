"""Long runs in windows, beside the native FMU in one piece at a hundredth of the tolerance.

python benchmarks/window_campaign.py [FIRST_SEED COUNT]

Each seed draws a plant from `msf design`, its options, a log and its upsets. Every run is counted.
"""

import logging
import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from harness import ROSSO  # noqa: F401, which sets up NumPy
from timing import ROOT, heading

sys.path.append(str(ROOT / "tests"))

import long_logs as logs
import numpy as np
from design_requests import random_request
from long_logs import DAY, HOUR

from msf_fmu import MsfError, design_plant

DAYS = {"simd": 12, "numpy": 3}
KINDS = ("held", "weirs", "operable")


def draw_case(seed, days):
    """Return a random plant, a noisy log with upsets for it, and options for the run."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % 3]
    plant = design_plant(**random_request(seed))
    plant = plant.operable() if kind == "operable" else plant.with_values({"options.levels": kind})
    spans = rng.exponential(60.0, int(days * 1440)).round() if seed % 2 else [60.0] * days * 1440
    log = logs.noisy_log(plant, np.append(0.0, np.cumsum(spans)), seed)
    starts = rng.uniform(0, days * DAY, 3)
    if "circulation_flow" in log:
        logs.pump_trip(log, starts[0])
        logs.shutdown(log, starts[1], rng.uniform(2, 12) * HOUR)
    else:
        heat = next(name for name in logs.HEAT if name in log)
        logs.upset(log, heat, log[heat][0] - 15, starts[0], 3 * HOUR)
    if "makeup_flow" in log and rng.random() < 0.3:  # the brine may then concentrate too far
        logs.upset(log, "makeup_flow", 0.0, starts[2], 8 * HOUR)
    options = {"step": rng.choice([60.0, 600.0, 3600.0]), "hold": bool(rng.random() < 0.2)}
    return plant, log, options


def compare_case(seed, way):
    """Return the gaps between windows and one piece, or None if they did not end alike."""
    label = f"seed {seed} {KINDS[seed % 3]:8} {way}"
    try:
        plant, log, options = draw_case(seed, DAYS[way])
        reference, expected = logs.in_one_piece(plant, log, **options)
        start = time.process_time()
        run, failure = logs.in_windows(plant, log, native=way == "simd", jobs=1, **options)
    except MsfError as error:
        print(f"{label} DID NOT START: {error}", flush=True)
        return None
    seconds = time.process_time() - start
    causes = {re.sub(r"[\d.e+]+", "", text or "") for text in (failure, expected)}
    if len(causes) > 1 or run.time.size != reference.time.size:
        print(f"{label} ENDED OTHERWISE: {failure} | {expected}", flush=True)
        return None
    total = abs(run.totals["distillate"] / reference.totals["distillate"] - 1)
    found = [*logs.gaps(run, reference), total, bool(failure)]
    print(f"{label} {seconds:5.1f} s", *(f"{gap:.1e}" for gap in found[:-1]), failure, flush=True)
    return found


def campaign(first=7000, count=12):
    """Compare both ensembles for each seed, and print the greatest gaps."""
    cases = [(seed, way) for seed in range(first, first + count) for way in DAYS]
    with ProcessPoolExecutor() as pool:
        every = list(pool.map(compare_case, *zip(*cases, strict=True)))
    alike = np.array([found for found in every if found])
    heading(f"{len(alike)} of {len(every)} runs ended alike, {alike[:, -1].sum():.0f} in a failure")
    titles = ("TBT, K", "a stage's temperature, K", "a level, m", "the distillate's total")
    for title, gap in zip(titles, alike.max(axis=0), strict=False):
        print(f"Greatest gap in {title}: {gap:.2g}")


if __name__ == "__main__":
    logging.disable()
    campaign(*map(int, sys.argv[1:]))
