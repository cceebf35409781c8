"""The lognormal family: log X ~ Normal(mu, sigma)."""

from __future__ import annotations

from .normal import NormalFamily


class Lognormal(NormalFamily):
    name, lowest = "lognormal", 0.0
