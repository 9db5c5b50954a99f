"""Run the FMU in plain FMPy: the steam gets 3 K hotter after ten minutes.

    msf build rosso -o rosso.fmu
    python examples/fmpy_only.py rosso.fmu

This needs only FMPy, NumPy and SciPy.
"""

import sys

import numpy as np
from fmpy import read_model_description, simulate_fmu

ZERO_CELSIUS = 273.15
STOP = 3600.0  # s


def main(fmu_path: str) -> None:
    variables = read_model_description(fmu_path).modelVariables
    start = {v.name: float(v.start) for v in variables if v.causality == "input"}
    inputs = np.array(  # a repeated time makes a step
        [(time, *start.values()) for time in (0.0, 600.0, 600.0, STOP)],
        dtype=[(name, float) for name in ("time", *start)],
    )
    inputs["steam_temperature"][2:] += 3.0
    rows = simulate_fmu(
        fmu_path,
        stop_time=STOP,
        output_interval=300.0,
        input=inputs,
        output=["TBT", "distillate_flow", "status"],
    )

    print("time [s]  TBT [degC]  distillate [kg/s]")
    for row in rows:
        print(f"{row['time']:8.0f}{row['TBT'] - ZERO_CELSIUS:12.3f}{row['distillate_flow']:19.2f}")
    # FMPy ends a run at a failed step without raising an error.
    if rows["status"][-1] < 0 or rows["time"][-1] < STOP:
        sys.exit(f"The run failed at {rows['time'][-1]:g} s.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python fmpy_only.py FILE.fmu")
    main(sys.argv[1])
