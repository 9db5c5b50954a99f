"""Step the FMU by hand, with a PI controller that holds the top brine temperature (TBT).

    msf build rosso -o rosso.fmu
    python examples/hand_stepping.py rosso.fmu

The controller moves the steam temperature. It first brings TBT up to its setpoint, and then
holds it there when the recycle flow rises by a tenth.
"""

import sys
import tempfile

import fmpy
from fmpy.fmi2 import FMU2Slave

ZERO_CELSIUS = 273.15
SETPOINT = ZERO_CELSIUS + 92.0
STEAM_LIMITS = (ZERO_CELSIUS + 80.0, ZERO_CELSIUS + 110.0)
GAIN = 0.8  # K of steam for each K of error
INTEGRAL_TIME = 30.0  # s
STEP, DISTURBANCE_TIME, STOP = 10, 1800, 3600  # s


def control(plant: FMU2Slave, references: dict[str, int]) -> None:
    def read(name: str) -> float:
        return plant.getReal([references[name]])[0]

    def write(name: str, value: float) -> None:
        plant.setReal([references[name]], [value])

    print("time [s]  setpoint [degC]  TBT [degC]  steam [degC]  recycle [kg/s]")
    steam, last_error = read("steam_temperature"), 0.0
    for time in range(0, STOP + STEP, STEP):
        if time == DISTURBANCE_TIME:
            write("recycle_flow", 1.1 * read("recycle_flow"))

        # In this incremental form the limits cannot wind the integral up.
        error = SETPOINT - read("TBT")
        steam += GAIN * (error - last_error + error * STEP / INTEGRAL_TIME)
        steam, last_error = min(max(steam, STEAM_LIMITS[0]), STEAM_LIMITS[1]), error
        write("steam_temperature", steam)

        if time % 300 == 0:
            print(
                f"{time:8}{SETPOINT - ZERO_CELSIUS:17.3f}{read('TBT') - ZERO_CELSIUS:12.3f}"
                f"{steam - ZERO_CELSIUS:14.3f}{read('recycle_flow'):16.1f}"
            )
        if time < STOP:
            plant.doStep(time, STEP)  # raises if the step fails


def main(fmu_path: str) -> None:
    description = fmpy.read_model_description(fmu_path)
    with tempfile.TemporaryDirectory() as folder:
        plant = fmpy.instantiate_fmu(fmpy.extract(fmu_path, folder), description)
        try:
            plant.setupExperiment(startTime=0.0)
            plant.enterInitializationMode()
            plant.exitInitializationMode()
            control(plant, {v.name: v.valueReference for v in description.modelVariables})
            plant.terminate()
        finally:
            plant.freeInstance()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python hand_stepping.py FILE.fmu")
    main(sys.argv[1])
