"""The distribution families, by name."""

from __future__ import annotations

from ..errors import one_of
from .base import BaseFamily
from .extreme import ExponentiatedGumbel, Power, TwoParameterExponential
from .gamma import GammaFamily
from .inverted import MEMBERS
from .normal import Normal

FamilyLike = str | BaseFamily

FAMILIES: dict[str, BaseFamily] = {
    family.name: family
    for family in (
        Power("weibull", "survival", "shape"),
        Power("exponential", "survival", None),
        TwoParameterExponential(),
        Power("inverse-weibull", "cdf", "shape"),
        Power("inverted-exponential", "cdf", None),
        ExponentiatedGumbel(),
        *MEMBERS,
        Normal("normal", logarithmic=False),
        Normal("lognormal", logarithmic=True),
        GammaFamily(),
    )
}


def get_family(family: FamilyLike) -> BaseFamily:
    return family if isinstance(family, BaseFamily) else FAMILIES[one_of("family", family, FAMILIES)]
