"""Frequentist estimates, intervals and tests."""
