# TRANSITIONAL: at_rest.plant_at -> operating_point.plant_from_steady_state
from .operating_point import plant_from_steady_state

plant_at = plant_from_steady_state
