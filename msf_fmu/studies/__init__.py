"""What engineers do with the model."""
