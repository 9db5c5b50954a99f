"""Fits plant values to a log."""
