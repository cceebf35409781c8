"""The one registry of method names. `fit`, the intervals, the checks, the studies and the command all read it."""

from __future__ import annotations

from typing import NamedTuple


class Method(NamedTuple):
    """A method of inference, with what its callers need to know of it."""

    name: str
    kind: str  # what it gives: see below
    label: str = ""  # in a sentence
    simulated: bool = False  # it draws thousands of pivots or resamples
    one_at_a_time: bool = False  # it has no form for many data sets at once


# "integration" and "sampler" give a posterior; "formula" a Bayes estimate without one; "interval" confidence limits.
# A "variant" is a paper's own form of an interval method. It runs when named, and comparisons leave it out.
METHODS = (
    Method("exact", "integration", "exact integration"),
    Method("nuts", "sampler", "NUTS", one_at_a_time=True),
    Method("gibbs", "sampler", "Gibbs", one_at_a_time=True),
    Method("metropolis", "sampler", "Metropolis–Hastings", one_at_a_time=True),
    Method("hypergeometric", "formula", one_at_a_time=True),
    Method("lindley", "formula", one_at_a_time=True),
    Method("lindley-linex", "formula", one_at_a_time=True),
    Method("exact", "interval"),
    Method("generalized", "interval", simulated=True),
    Method("higher-order", "interval", one_at_a_time=True),
    Method("profile", "interval", one_at_a_time=True),
    Method("logit", "interval"),
    Method("asymptotic", "interval"),
    Method("score", "interval"),
    Method("bootstrap-p", "interval", simulated=True),
    Method("bootstrap-t", "interval", simulated=True),
    Method("bootstrap-bca", "interval", simulated=True),
    Method("bootstrap-t-plain", "variant", simulated=True),
    Method("posterior-hdi", "credible interval"),
    Method("mle", "estimate"),
    Method("bootstrap-mean", "estimate", simulated=True),
    Method("umvue", "estimate"),
    Method("mann-whitney", "distribution-free", one_at_a_time=True),
)


def methods(*kinds: str) -> dict[str, Method]:
    """Return the methods of these kinds, by name."""
    return {method.name: method for kind in kinds for method in METHODS if method.kind == kind}


SIMULATED = frozenset(method.name for method in METHODS if method.simulated)
ONE_AT_A_TIME = frozenset(method.name for method in METHODS if method.one_at_a_time)
