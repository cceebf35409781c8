"""What some methods need of a model, and the refusal when it is missing."""

from __future__ import annotations

from collections.abc import Iterable

from ..data.samples import Sample
from ..data.terms import Terms
from ..errors import NotApplicableError
from ..interference.system import RatioCurve
from ..messages.advice import USE_FIT
from ..messages.remedy import Remedy
from ..model.target import Group, Target

MAX_UNITS = 1_000_000  # that are simulated or ranked one by one


def require_free_first(groups: Iterable[Group], what: str, instead: str) -> None:
    """Refuse a model in which some sample's own parameter is fixed."""
    for group in groups:
        for sample in group.samples:
            if sample.own.is_fixed:
                raise NotApplicableError(f"{what} needs {sample.own.name} to be free.", Remedy(python=instead))


def require_known_baseline(target: Target, what: str, instead: str) -> RatioCurve:
    """Return R as a function of the ratio of the rates, or refuse with the reason.

    Each rate must have a gamma likelihood, and R must depend on their ratio alone.
    """
    require_free_first(target.groups, what, instead)
    group = target.groups[0]
    if target.reliability.curve is None:
        reason = "one family, whose baseline both samples share and which has a rate that multiplies it"
    elif group.shared:
        reason = f"a known baseline, as in fixed={{'{group.shared[-1].name}': ...}}"
    elif not all(sample.is_gamma_in_rate for sample in target.samples):
        rows = "complete or right-censored" if group.family.kind == "survival" else "complete"
        reason = f"{rows} samples for {group.family.name}, whose rate is not conjugate under other censoring"
    else:
        return target.reliability.curve
    raise NotApplicableError(f"{what} needs {reason}.", Remedy(python=instead))


def require_right_censored(samples: Iterable[Terms], what: str, instead: str) -> None:
    if not all(terms.is_right_censored for terms in samples):
        raise NotApplicableError(
            f"{what} needs exact or right-censored values, with no truncation.", Remedy(python=instead)
        )


def require_few_units(units: float) -> None:
    if units > MAX_UNITS:
        raise NotApplicableError(f"{units:,.0f} units are too many to take one by one.", USE_FIT)


def require_units(samples: Iterable[Sample], what: str, instead: Remedy | str) -> None:
    if any(sample._is_summary for sample in samples):
        raise NotApplicableError(f"{what} needs the values themselves, not a mean and a standard deviation.", instead)
