"""Checks of the computation, and of the model against the data."""
