"""Bayesian methods, one to a file."""
