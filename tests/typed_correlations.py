"""Each built-in correlation, typed as a formula from the equation in its docstring."""

CELSIUS = "(temperature - 273.15)"
FAHRENHEIT = "(1.8 * temperature - 459.67)"
_CHLORINITY = "(19.819 * salinity / (1 - salinity))"
_PERCENT = "(100 * salinity)"
_AT_TEN_FEET = f"(0.9784**{CELSIUS} * 15.7378**level * 1.3777**(3600e-6 * flow_per_width))"
_AT_INLET = f"(0.25 * (flash_drop + sqrt(flash_drop**2 + 0.05**2)) + {_AT_TEN_FEET})"
_VAPOUR = "(1.8 * condensing_temperature - 459.67)"

# By the key of the formula, and then by the choice in [options] that it equals.
TYPED = {
    "boiling_point_elevation": {
        "sharqawy": f"""
            salinity * ((17.945 + {CELSIUS} * (0.28231 - 4.5839e-4 * {CELSIUS})) * salinity
            + 6.5605 + {CELSIUS} * (5.2669e-2 + 1.5362e-4 * {CELSIUS}))""",
        "helal": f"""
            {_CHLORINITY} * temperature**2
            / (266919.6 - 379.669 * temperature + 0.334169 * temperature**2)
            * (565.757 / temperature - 9.81559 + 1.54739 * log(temperature)
            - {_CHLORINITY} * (337.178 / temperature - 6.41981 + 0.922753 * log(temperature))
            + {_CHLORINITY}**2 * (32.681 / temperature - 0.55368 + 0.079022 * log(temperature)))""",
        "el-dessouky": f"""
            {_PERCENT} * (8.325e-2 + 1.883e-4 * {CELSIUS} + 4.02e-6 * {CELSIUS}**2)
            + {_PERCENT}**2 * (-7.625e-4 + 9.02e-5 * {CELSIUS} - 5.2e-7 * {CELSIUS}**2)
            + {_PERCENT}**3 * (1.522e-4 - 3e-6 * {CELSIUS} - 3e-8 * {CELSIUS}**2)""",
    },
    "non_equilibrium": {
        "burns-roe": f"""
            195.556 * (level / 0.0254)**1.1 * sqrt(flow_per_width * (3.6 * 0.3048 / 0.45359237))
            / ((1.8**2 * (flash_drop**2 + 0.25))**0.125 * {FAHRENHEIT}**2.5)""",
        "lior": f"{_AT_INLET} * ({_AT_TEN_FEET} / {_AT_INLET})**(0.3281 * length)",
        "none": "0",
    },
    "demister_loss": {None: f"exp(1.885 - 0.02063 * {FAHRENHEIT}) / 1.8"},
    "heat_transfer": {
        "griffin": f"""
            4.8857 * 1.163 / ((inner_diameter / 0.0254)**0.2
            / ((160 + 1.92 * {FAHRENHEIT}) * (velocity / 0.3048)**0.8)
            + 0.1024768e-2 + {_VAPOUR} * (-0.7473939e-5 + {_VAPOUR} * (0.999077e-7
            + {_VAPOUR} * (-0.430046e-9 + {_VAPOUR} * 0.6206744e-12))))""",
        "resistances": """
            1 / (outer_diameter / (0.023 * conductivity
            * (density * velocity * inner_diameter / viscosity)**0.8
            * (heat_capacity * viscosity / conductivity)**0.4)
            + wall_resistance
            + (heat_flux * condensate_viscosity * outer_diameter
            / ((0.725 * (0.564 * sqrt(tubes))**(-1 / 6))**4 * 9.80665 * condensate_density**2
            * condensate_conductivity**3 * latent_heat))**(1 / 3))""",
    },
}

# Together, these sets of options make every choice. The first is the default.
_KEYS = ("boiling_point_elevation", "non_equilibrium", "heat_transfer")
OPTION_SETS = [
    dict(zip(_KEYS, choices, strict=True))
    for choices in [
        ("sharqawy", "burns-roe", "griffin"),
        ("helal", "lior", "resistances"),
        ("el-dessouky", "none", "griffin"),
    ]
]


def builtin_and_typed(plant, options):
    """Return a plant with these options, and one with the default options and four formulas."""
    builtin = {f"options.{key}": choice for key, choice in options.items()}
    typed = {f"correlations.{key}": laws[options.get(key)] for key, laws in TYPED.items()}
    return plant.with_values(builtin), plant.with_values(typed)
