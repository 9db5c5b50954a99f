"""Properties of seawater and steam, and published correlations, as pure functions of SI values."""
