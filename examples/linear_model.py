"""A linear model of Rosso's plant against the full one: the steam gets 1 K hotter.

python examples/linear_model.py
"""

import numpy as np
from scipy import signal

from msf_fmu import linearize, load_plant, simulate

STEP = 1.0  # K


def main() -> None:
    plant = load_plant("rosso")
    model = linearize(plant, inputs=["steam_temperature"], outputs=["distillate_flow"])
    start = model.operating_point
    time, response = signal.step(model.to_scipy(), T=np.linspace(0.0, 1800.0, 16))
    linear = start["distillate_flow"] + STEP * response

    steam = start["steam_temperature"] + np.array([0.0, STEP])  # a repeated time makes a step
    full = simulate(plant, {"time": [0.0, 0.0], "steam_temperature": steam}, time[-1], time[1])

    print("time [s]  linear [kg/s]  full [kg/s]")
    for row in zip(time, linear, full["distillate_flow"], strict=True):
        print("{:8.0f}{:15.3f}{:13.3f}".format(*row))


if __name__ == "__main__":
    main()
