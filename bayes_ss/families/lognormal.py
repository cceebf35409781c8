"""The lognormal family: log X ~ Normal(mu, sigma)."""

from __future__ import annotations


class Lognormal(Normal):
    name, lowest = "lognormal", 0.0
