"""Bayesian stress–strength reliability: from test data to R = P(strength > stress), and how sure we can be."""

from ._version import __version__
from .bayes.fitting import fit
from .bayes.posterior import Posterior
from .bayes.pymc_blocks import censored, joint_log_likelihood, reliability_node
from .bayes.pymc_model import to_pymc
from .common_baseline import common_baseline_test
from .data.examples import load_example
from .data.reading import read_data
from .data.samples import Data, Sample
from .errors import BayesSSError, InputError, NotApplicableError, UnreliableResultWarning
from .families.custom import Family, exponentiated_inverted
from .losses import Absolute, Linear, Linex, Percentage, Squared, WeightedSquared, ZeroOne
from .model import Model
from .priors import Gamma, Normal
from .report.posterior_plots import plot_posterior
from .simulation import Scheme, simulate

__all__ = [
    "Absolute",
    "BayesSSError",
    "Data",
    "Family",
    "Gamma",
    "InputError",
    "Linear",
    "Linex",
    "Model",
    "Normal",
    "NotApplicableError",
    "Percentage",
    "Posterior",
    "Sample",
    "Scheme",
    "Squared",
    "UnreliableResultWarning",
    "WeightedSquared",
    "ZeroOne",
    "__version__",
    "censored",
    "common_baseline_test",
    "exponentiated_inverted",
    "fit",
    "joint_log_likelihood",
    "load_example",
    "plot_posterior",
    "read_data",
    "reliability_node",
    "simulate",
    "to_pymc",
]
