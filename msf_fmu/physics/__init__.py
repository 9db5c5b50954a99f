"""Properties and correlations as pure functions of SI values."""
