"""The two to five sentences that open each page. Each is left out where it would not be true."""

from ..format import count_of, value_with_unit

amount = value_with_unit  # TRANSITIONAL: amount -> fmt.value_with_unit
counted = count_of  # TRANSITIONAL: counted -> fmt.count_of
