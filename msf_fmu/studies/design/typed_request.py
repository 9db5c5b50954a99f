# TRANSITIONAL: typed_request -> parsing
from .parsing import parse_overrides, parse_requirements

typed_numbers = parse_requirements
typed_settings = parse_overrides
