"""Simulation studies and test planning."""
