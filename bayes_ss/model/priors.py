"""The priors under the name by which older pickles know them. They are defined in `families/priors.py`."""

from ..families.priors import PRIORS, BoxTiao, Gamma, InverseGamma, LogNormal, Normal, Prior, Uniform

__all__ = ["PRIORS", "BoxTiao", "Gamma", "InverseGamma", "LogNormal", "Normal", "Prior", "Uniform"]
