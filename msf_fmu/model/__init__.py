"""The plant: its data, its variables, its equations and their solution in time."""
