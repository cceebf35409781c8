"""Numerical checks that a user's tails make a distribution, and that each parameter is of its stated kind.

Each check compares quantiles at trial values of the parameters. A location must shift them all alike, a scale must
multiply them, and a spread must stretch them about the location. The default priors rest on this.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ..errors import InputError
from ..numerics.arrays import Array
from .parameters import Spread
from .tail_formulas import TailFormulas, Values
from .user_input import FUNCTIONS

SCORES = np.array([-3.0, -1.0, 0.0, 1.0, 3.0])  # the normal scores of the quantiles that are compared
POWERS = np.array([-2.0, -1.0, -0.5, 0.5, 1.0, 2.0])  # a spread may be one of these powers of the width
NEAR = 30.0  # widths: how far the median may lie from the location


def on_line(tails: TailFormulas, values: Values, scores: Array = SCORES) -> Array:
    """Return the quantiles at these normal scores, in logs for a positive family."""
    return tails.link.to_line(tails.quantile(special.log_ndtr(scores), special.log_ndtr(-scores), values))


def width(quantiles: Array) -> float:
    """Return half the distance between the quantiles at −1 and 1, which for a normal is its standard deviation."""
    return float(quantiles[3] - quantiles[1]) / 2


def agree(quantiles: Array, expected: Array) -> bool:
    return bool(np.abs(quantiles - expected).max() < 1e-6 * width(expected))


def is_positive(tails: TailFormulas, trial: Values) -> bool:
    """Return whether no probability lies below 0. On the whole line, F is continuous and above 0 there."""
    log_cdf = tails.log_tail(np.array([-1e-100, 1e-100]), trial, False)
    log_sf = tails.log_tail(np.array([-1e-100, 1e-100]), trial, True)
    return not (np.isclose(log_cdf[0], log_cdf[1], rtol=1e-9) and (log_cdf > -50).all() and (log_sf > -50).all())


def check_functions(name: str, tails: TailFormulas, trial: Values) -> None:
    """Refuse formulas that use anything but operators and the functions of `xp`."""
    try:
        tails.log_pdf(np.array([0.5, 2.0]), trial)
    except (TypeError, AttributeError) as error:
        raise InputError(
            f"The tails of {name!r} could not be differentiated ({error}). Write them with operators and the functions "
            f"of their `xp` argument, not of NumPy, SciPy or math: {FUNCTIONS}."
        ) from error


def check_distribution(name: str, tails: TailFormulas, trial: Values) -> None:
    """Refuse tails that do not add to 1, run the wrong way, or have an end other than 0."""
    x = np.logspace(-2, 2, 41) if tails.is_positive else np.sinh(np.linspace(-4, 4, 41))
    x = np.sort(np.concatenate([x, tails.link.from_line(on_line(tails, trial)).clip(-1e6, 1e6)]))
    x = x[x > 1e-6] if tails.is_positive else x
    cdf, sf = (np.exp(tails.log_tail(x, trial, upper)) for upper in (False, True))
    at = ", ".join(f"{parameter} = {value:g}" for parameter, value in trial.items())
    is_wrong = ~(np.abs(cdf + sf - 1) < 1e-8)
    if is_wrong.any():
        i = is_wrong.argmax()
        raise InputError(
            f"The tails of {name!r} add to {cdf[i] + sf[i]:.9g}, not 1, at x = {x[i]:g} with {at}. "
            "Give log P(X ≤ x) and log P(X > x), both as logarithms, for all positive x or all real x."
        )
    falls = np.diff(cdf) < -1e-12
    if falls.any():
        raise InputError(
            f"The tails of {name!r} run the wrong way: log_cdf falls after x = {x[falls.argmax()]:g} with {at}. "
            "Check the signs, and that log_cdf and log_sf are not swapped."
        )
    quantiles, far = on_line(tails, trial), on_line(tails, trial, np.array([-7.0, -5.0, 5.0, 7.0]))
    if np.abs(quantiles).max() > (700 if tails.is_positive else 1e300):
        raise InputError(f"The cdf of {name!r} does not run from 0 to 1 with {at}. Check the formulas.")
    is_within_floats = np.abs(far[::3]) < 700
    if (is_within_floats & (np.diff(far)[::2] < 1e-3 * width(quantiles))).any():
        raise InputError(
            f"The values of {name!r} have an end other than 0 with {at}, and from_tails needs all positive or all "
            "real values. For a threshold, use three-parameter-weibull or two-parameter-exponential."
        )


def false_kind(name: str, parameter: str, kind: str, reason: str) -> InputError:
    return InputError(f"In {name!r}, {parameter} is not a {kind}: {reason}. Correct its kind, or the formulas.")


def check_location(name: str, tails: TailFormulas, trial: Values, parameter: str) -> None:
    if not agree(on_line(tails, {**trial, parameter: trial[parameter] + 0.7}), on_line(tails, trial) + 0.7):
        moved = "log x" if tails.is_positive else "x"
        raise false_kind(name, parameter, "location", f"adding to it does not add the same to {moved}")


def check_scale(name: str, tails: TailFormulas, trial: Values, parameter: str) -> None:
    quantiles = on_line(tails, trial)
    expected = quantiles + np.log(2) if tails.is_positive else 2 * quantiles
    if not agree(on_line(tails, {**trial, parameter: 2 * trial[parameter]}), expected):
        reason = "doubling it does not double x (a rate is 1 / scale, and no other parameter may have x's units)"
        raise false_kind(name, parameter, "scale", reason)


def check_shape(name: str, tails: TailFormulas, trial: Values, parameter: str, other_value: float) -> None:
    """Refuse a shape that only shifts or multiplies the values."""
    before, after = on_line(tails, trial), on_line(tails, {**trial, parameter: other_value})
    is_stretched = not tails.is_positive and agree(after, before * width(after) / width(before))
    if is_stretched or agree(after - after[2], before - before[2]):
        raise false_kind(name, parameter, "shape", "it leaves the shape as it is, as a location or a scale would")


def as_spread(tails: TailFormulas, trial: Values, parameter: str) -> tuple[Spread, bool] | None:
    """Return the parameter as a spread, and whether it stretches the distribution exactly. None if it is no spread.

    A spread is a power of the width, at least where the distribution is narrow, and the distribution closes in on its
    location as the width falls. So are a Weibull's shape (power −1) and a Birnbaum–Saunders' alpha (power 1).
    """

    def at(value: float) -> Array:
        return on_line(tails, {**trial, parameter: value})

    step = 0.1 if width(at(0.5)) < width(at(2.0)) else 10.0
    narrow, narrower = at(step**2), at(step**3)
    measured = np.log(step) / np.log(np.divide(width(narrower), width(narrow)))
    power = float(POWERS[np.abs(POWERS - measured).argmin()])
    if not (abs(measured / power - 1) < 0.03 and abs(narrower[2]) < NEAR * width(narrower)):
        return None
    is_exact = agree(at(2.0), at(1.0) * 2 ** (1 / power))
    factor = step ** (3 / power) / width(narrower)
    # Where the stretch is exact, so is the prior 1 / width, and the default comes as near to that as a built-in one.
    return Spread(
        parameter, power=power, factor=factor, each=1 / abs(power), weakness=1e-6 if is_exact else 0.01
    ), is_exact
