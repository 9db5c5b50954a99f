"""Seeded requests over the range of built units, and what a design must meet."""

import random

from msf_fmu import steady_state

MIGD = 4546.09 / 86400 * 993  # kg/s


def random_request(seed):
    """Return keyword arguments for `design_plant`, in SI units."""
    rng = random.Random(seed)
    return {
        "capacity": rng.uniform(2, 20) * MIGD,
        "TBT": 273.15 + rng.uniform(88, 112),
        "performance_ratio": rng.uniform(6, 10.5),
        "seawater_temperature": 273.15 + rng.uniform(15, 35),
        "seawater_salinity": rng.uniform(0.035, 0.048),
        "once_through": rng.random() < 0.5,
    }


def relative_misses(plant, request):
    """Return each error of the designed plant over its tolerance, so that 1 or less passes."""
    state = steady_state(plant, method="stagewise")
    velocity = state.snapshot.tubes.velocity
    return {
        "capacity": abs(state["distillate_flow"] / request["capacity"] - 1) / 0.005,
        "TBT": abs(state["TBT"] - request["TBT"]) / 0.1,
        "ratio": abs(state["performance_ratio"] / request["performance_ratio"] - 1) / 0.01,
        "velocity": abs(velocity - 1.9).max() / 0.4,
        "status": 2 * abs(state["status"]),
    }
