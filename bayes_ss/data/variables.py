"""SciPy's newer distributions, such as ``stats.Normal``, and recipes from which they can be made again."""

from __future__ import annotations

import pickle
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

Recipe = dict[str, Any]
_PLAIN = ("Normal", "Uniform", "Logistic")
# For each of SciPy's classes, this has our name for the step and the defaults of its numbers.
_TRANSFORMS: dict[str, tuple[str, dict[str, float]]] = {
    "ShiftedScaledDistribution": ("affine", {"loc": 0.0, "scale": 1.0}),
    "TruncatedDistribution": ("truncate", {"lb": -np.inf, "ub": np.inf}),
    "OrderStatisticDistribution": ("order_statistic", {"r": 1, "n": 1}),
    "FoldedDistribution": ("abs", {}),
}
_MONOTONIC = {"exp(***)": "exp", "log(***)": "log", "1/(***)": "reciprocal"}  # by how SciPy prints them


def scipy_family(name: str) -> Any:
    """Return the continuous family of this name in scipy.stats, or None."""
    from scipy import stats

    family = getattr(stats, name, None)
    return family if isinstance(family, stats.rv_continuous) else None


def is_scipys_own(family: Any) -> bool:
    """Return whether a family of SciPy's older kind can be found again by its name alone."""
    own = scipy_family(str(getattr(family, "name", "")))
    return own is not None and type(own) is type(family) and (own.a, own.b) == (family.a, family.b)


def _recipe(given: Any, unnamed: Callable[[Any], Recipe]) -> Recipe:
    """Return the steps that build a distribution. `unnamed` is called for any part that no step describes."""
    # SciPy offers no public way to take a distribution apart, so what is made from a recipe is checked.
    kind = type(given).__name__ if type(given).__module__.startswith("scipy.") else ""
    stated: Any = getattr(given, "_original_parameters", {})
    numbers = {name: float(x) for name, x in stated.items()}
    if kind == "Mixture":
        parts = [_recipe(component, unnamed) for component in given.components]
        return {"step": "mixture", "of": parts, "numbers": {"weights": given.weights.tolist()}}
    if (plain := kind.removeprefix("Standard")) in _PLAIN:
        return {"step": plain, "numbers": numbers}
    if is_scipys_own(family := getattr(getattr(given, "_pdf_formula", None), "__self__", None)):
        return {"step": "make_distribution", "family": getattr(family, "name", ""), "numbers": numbers}
    pattern = str(getattr(given, "_str_pattern", ""))
    if kind in _TRANSFORMS:
        step, usual = _TRANSFORMS[kind]
        numbers = {name: float(getattr(given, name, default)) for name, default in usual.items()}
    elif pattern in _MONOTONIC:
        step, numbers = _MONOTONIC[pattern], {}
    elif power := re.fullmatch(r"\(.*\)\*\*(\d+)(\.0)?", pattern):
        step, numbers = "power", {"exponent": int(power[1])}
    else:
        return unnamed(given)
    return {"step": step, "of": [_recipe(given._dist, unnamed)], "numbers": numbers}


def _made(recipe: Recipe) -> Any:
    """Return the distribution that a recipe describes. Only the steps listed here can run, whatever a file says."""
    from scipy import stats

    if "whole" in recipe:
        return recipe["whole"]
    step, numbers, parts = recipe["step"], recipe["numbers"], [_made(part) for part in recipe.get("of", ())]
    if step in _PLAIN:
        return getattr(stats, step)(**numbers)
    steps: dict[str, Callable[[], Any]] = {
        "mixture": lambda: stats.Mixture(parts, **numbers),
        "make_distribution": lambda: stats.make_distribution(scipy_family(recipe["family"]))(**numbers),
        "affine": lambda: parts[0] * numbers["scale"] + numbers["loc"],
        "truncate": lambda: stats.truncate(parts[0], **numbers),
        "order_statistic": lambda: stats.order_statistic(parts[0], **numbers),
        "abs": lambda: abs(parts[0]),
        "exp": lambda: stats.exp(parts[0]),
        "log": lambda: stats.log(parts[0]),
        "reciprocal": lambda: 1 / parts[0],
        "power": lambda: parts[0] ** numbers["exponent"],
    }
    return steps[step]()


def from_recipe(recipe: Recipe) -> Variable:
    return Variable(_made(recipe))


class Variable:
    """This wraps one of SciPy's newer distributions, with all its methods, in a form that survives pickling.

    Bare, some cannot be pickled, and in some releases a `Normal` comes back as the standard one.
    """

    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "distribution":
            raise AttributeError(name)
        return getattr(self.distribution, name)

    def __repr__(self) -> str:
        return re.sub(r"\s+", " ", re.sub(r",?\n\s*(?=[])])|(?<=[\[(])\n\s*", "", str(self.distribution)))

    def __eq__(self, other: object) -> bool:
        return self.distribution is getattr(other, "distribution", other)

    def __hash__(self) -> int:
        return id(self.distribution)

    def __deepcopy__(self, memo: Any) -> Variable:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return from_recipe, (self._portable,)

    def ppf(self, p: Any) -> Any:
        return self.distribution.icdf(np.asarray(p))

    def _matches(self, recipe: Recipe) -> bool:
        """Return whether the recipe gives this distribution, judged at three quantiles."""
        x = self.ppf([0.01, 0.37, 0.99])
        return bool(np.allclose(_made(recipe).cdf(x), self.distribution.cdf(x), rtol=1e-9, atol=0))

    @cached_property
    def recipe(self) -> Recipe | None:
        """Return a recipe of names and numbers alone, or None if the distribution cannot be made without code."""
        unnamed: list[Any] = []

        def note(part: Any) -> Recipe:
            unnamed.append(part)
            return {}

        recipe = _recipe(self.distribution, note)
        return recipe if not unnamed and self._matches(recipe) else None

    @cached_property
    def _portable(self) -> Recipe:
        """Return a recipe to pickle, which holds any part that has no name as a whole object."""
        from joblib import wrap_non_picklable_objects

        if self.recipe:
            return self.recipe
        recipe = _recipe(self.distribution, lambda part: {"whole": wrap_non_picklable_objects(part, False)})
        if not self._matches(pickle.loads(pickle.dumps(recipe))):
            raise pickle.PicklingError(f"SciPy cannot pickle {self!r} faithfully. Use a frozen distribution instead.")
        return recipe
