"""The best set points within limits."""
