"""What a plant is: its keys, options, variables, status values and errors. No equation is here."""
