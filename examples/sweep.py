"""How much water each steam temperature makes through the year. Writes the folder `sweep`."""

import numpy as np

from msf_fmu import load_plant, sweep

ZERO_CELSIUS = 273.15
steam = np.linspace(90, 105, 4)
seawater = np.linspace(15, 35, 5)

result = sweep(
    load_plant("rosso"),
    {"steam_temperature": steam + ZERO_CELSIUS, "seawater_temperature": seawater + ZERO_CELSIUS},
)

# The last name changes fastest, so a column folds into the grid.
distillate = result["distillate_flow"].reshape(steam.size, seawater.size)
print("Distillate [kg/s]; steam down, seawater across [degC]")
print("     " + "".join(f"{temperature:7.0f}" for temperature in seawater))
for temperature, flows in zip(steam, distillate, strict=True):
    print(f"{temperature:5.0f}" + "".join(f"{flow:7.1f}" for flow in flows))
print(f"{result.failed} of {result.cases} cases failed. The rows are in {result.path}.")
