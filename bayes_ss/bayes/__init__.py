"""The Bayesian methods and their results. `fit.py` is the entry, and `posterior.py` is what it returns."""
