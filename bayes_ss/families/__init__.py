"""The distribution families, by name."""

from __future__ import annotations

from ..errors import one_of
from .base import BUILT_IN, BaseFamily
from .burr_xii import BurrXII
from .derived.two_groups import TwoGroups
from .exponential import Exponential
from .exponentiated_gumbel import ExponentiatedGumbel
from .exponentiated_inverted import MEMBERS
from .gamma import GammaFamily
from .generalized_extreme_value import GeneralizedExtremeValue
from .gumbel import Gumbel
from .inverse_weibull import InverseWeibull
from .inverted_exponential import InvertedExponential
from .logistic import Logistic
from .loglogistic import Loglogistic
from .lognormal import Lognormal
from .normal import NormalFamily
from .smallest_extreme_value import SmallestExtremeValue
from .three_parameter_weibull import ThreeParameterWeibull
from .two_parameter_exponential import TwoParameterExponential
from .weibull import Weibull

FamilyLike = str | BaseFamily

BUILT_IN.update(
    (family.name, family)
    for family in (
        Weibull(),
        Exponential(),
        TwoParameterExponential(),
        InverseWeibull(),
        InvertedExponential(),
        ExponentiatedGumbel(),
        *MEMBERS,
        NormalFamily(),
        Lognormal(),
        GammaFamily(),
        Gumbel(),
        SmallestExtremeValue(),
        Logistic(),
        Loglogistic(),
        ThreeParameterWeibull(),
        BurrXII(),
        GeneralizedExtremeValue(),
    )
)
# The mixture of each family that has one, by that family's name.
MIXTURES = {name: TwoGroups(BUILT_IN[name]) for name in ("weibull", "normal", "lognormal", "gumbel")}
BUILT_IN.update((family.name, family) for family in MIXTURES.values())


def get_family(family: FamilyLike) -> BaseFamily:
    if isinstance(family, BaseFamily):
        return family
    name = family.lower() if isinstance(family, str) and family.lower() in BUILT_IN else family
    return BUILT_IN[one_of("family", name, BUILT_IN)]
