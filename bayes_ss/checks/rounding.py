"""How tied values were rounded, as far as the values themselves show it.

The last rounding, to a step or to significant figures, can be read off them. An earlier one, made in another unit,
shows as values that keep to a coarser grid.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, quiet

MIN_EVIDENCE = 5.0  # the log of the likelihood ratio that an earlier rounding must have in its favour
# ksi, lbf, in, kgf, lb, ft, mile, ft·lbf and minutes, in SI units. Powers of ten do not change significant figures.
_FACTORS = (6.894757293, 4.448221615, 2.54, 9.80665, 4.5359237, 3.048, 1.609344, 1.355817948, 6.0, 3.6, 2.4)
MAX_DISTINCT = 500  # beyond this the steps are too fine for an earlier rounding to matter


class Rounding(NamedTuple):
    """A rounding to the nearest multiple of a step, counted from an origin. The step may depend on the value."""

    step: Callable[[Array], Array]
    origin: float = 0.0

    def __call__(self, x: Array) -> Array:
        step = self.step(x)
        return self.origin + step * np.round((x - self.origin) / step)

    def holds(self, x: Array) -> bool:
        """Return whether this rounding leaves every value as it is."""
        return bool((np.abs(self(x) - x) <= 1e-4 * self.step(x)).all())


def _to_step(step: float, origin: float = 0.0) -> Rounding:
    return Rounding(partial(np.full_like, fill_value=step), origin)


def _to_figures(figures: int, factor: float = 1.0) -> Rounding:
    """Return the rounding of value / factor to this many significant figures."""

    def step(x: Array) -> Array:
        return factor * 10 ** (np.floor(np.log10(np.maximum(np.abs(x) / factor, 1e-290)) + 1e-9) + 1 - figures)

    return Rounding(step)


def _last(x: Array, counts: Array) -> Rounding | None:
    """Return the coarsest rounding that leaves every value as it is, or None."""
    gap = np.diff(x).min()
    decimal = np.outer(10 ** (np.floor(np.log10(gap)) - np.arange(-1, 7)), [1, 2, 2.5, 5]).ravel()
    choices = [_to_step(gap, x[0]), *map(_to_step, decimal[decimal < 1.01 * gap]), *map(_to_figures, range(1, 8))]
    return max(
        (rounding for rounding in choices if rounding.holds(x)),
        key=lambda rounding: counts @ np.log(rounding.step(x)),
        default=None,
    )


def _earlier_steps(x: Array, counts: Array, last: Rounding) -> Iterator[tuple[float, Rounding]]:
    """Yield even grids from which the last rounding gives these values, each after its log likelihood ratio."""
    gap, fine = np.diff(x).min(), last.step(x)
    blur = fine.max()
    for parts in (1, 2, 3):  # no two values need be neighbours on the grid
        trials = int(min(40 * parts * np.ptp(x) / gap, 4000))
        steps = np.linspace(gap - blur, gap + blur, trials + 1)[:, None] / parts
        steps = steps[steps[:, 0] > 1.05 * fine.min()]
        # On a circle as long as the step, the values must gather within one arc as long as the blur.
        phases = np.sort((x - x[0]) % steps, -1)
        gaps = np.diff(phases, append=phases[:, :1] + steps)
        arcs = steps - gaps.max(-1, keepdims=True)
        origins = x[0] + np.take_along_axis(phases, gaps.argmax(-1)[:, None], -1) - arcs / 2
        nearest = origins + steps * np.round((x - origins) / steps)
        miss = np.where((np.diff(nearest) > 0).all(-1), (np.abs(nearest - x) / fine).max(-1), np.inf)
        # Many values leave so little play that every trial may just miss.
        fits = miss < (0.499 if (miss < 0.499).any() else 0.55)
        if fits.any():
            room = (last(nearest[fits] + steps[fits]) - last(nearest[fits] - steps[fits])) / 2
            evidence = np.log(np.maximum(room / fine, 1)) @ counts
            best = evidence.argmax()
            yield evidence[best], _to_step(steps[fits][best, 0], origins[fits][best, 0])


def _earlier_figures(x: Array, counts: Array, last: Rounding) -> Iterator[tuple[float, Rounding]]:
    """Yield roundings to significant figures in another usual unit, each after its log likelihood ratio."""
    fine = last.step(x)
    for factor in (*_FACTORS, *np.reciprocal(_FACTORS)):
        for first in (_to_figures(figures, factor) for figures in (1, 2, 3)):
            # The user's factor may have had only four figures.
            if (np.abs(first(x) - x) <= 0.5 * fine + 2e-4 * np.abs(x)).all():
                yield float(np.log(np.maximum(first.step(x) / fine, 1)) @ counts), first


@quiet
def rounding_of(x: Array, counts: Array) -> Callable[[Array], Array] | None:
    """Return a function that rounds as these values were rounded, or None if they keep to no grid.

    `x` holds the distinct values in order, and `counts` says how many units had each.
    """
    evident = _last(x, counts)
    last = evident or _to_step(1e-3 * np.diff(x).min(), x[0])
    if len(x) <= MAX_DISTINCT:
        earlier = [*_earlier_steps(x, counts, last), *_earlier_figures(x, counts, last)]
        evidence, first = max(earlier, key=lambda pair: pair[0], default=(0.0, last))
        if evidence > MIN_EVIDENCE:
            return lambda values: last(first(values))
    return evident.__call__ if evident else None
