"""Units: how people spell them, their conversion to SI, and the systems that results use."""
