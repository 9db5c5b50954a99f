"""Raise the set point of Rosso's plant under TBT control, and watch the brine levels follow."""

from msf_fmu import load_plant, simulate


def run():
    options = {"options.heater": "tbt-control", "options.levels": "gates"}
    plant = load_plant("rosso").with_values(options)
    inputs = {"time": [0, 600, 600], "TBT_setpoint": [362.5, 362.5, 364.5]}
    return simulate(plant, inputs, stop=3600, step=300)


if __name__ == "__main__":
    result = run()
    print("time, s   TBT, degC   steam, kg/s   first level, m")
    columns = (result[name] for name in ("time", "TBT", "steam_flow", "stage[1].brine_level"))
    for time, top, steam, level in zip(*columns, strict=True):
        print(f"{time:7.0f} {top - 273.15:11.2f} {steam:13.2f} {level:16.3f}")
