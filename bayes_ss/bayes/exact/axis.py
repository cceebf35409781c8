"""The integral and the quantiles of a density of one coordinate, which is known only up to a constant.

The nodes are x = mode + scale · sinh(a) for evenly spaced a, so they are even near the mode and spread out in the
tails. The trapezoid rule in a gives the integral. The nodes are doubled until every second one predicts those between.
For the quantiles, the log density is interpolated, summed by Simpson's rule, and inverted on the scale of normal
scores.

`transport.py` nests these integrals, one for each coordinate.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, leading
from ...numerics.interpolate import invert, subdivide
from ...numerics.marginal import ROOT_TWO_PI, score_of
from ...numerics.search import Curve, Peak, reach_down


class Resolution(NamedTuple):
    """The settings that decide how far and how finely a density is tabulated."""

    reach: float  # the largest normal score in the tables
    step: float  # between their scores
    nodes: int  # of each integral, at first
    panels: int  # of the distribution function, between two nodes
    tolerance: float  # on the relative error of each integral
    doublings: int = 4  # of the nodes, at most

    @property
    def depth(self) -> float:
        """Return how far below its peak a log density is followed."""
        return self.reach**2 / 2 + 6

    def finer(self) -> Resolution:
        """Return the settings for tables that can follow a sudden turn, as where a peak gives way to a plateau."""
        return self._replace(step=self.step / 4, nodes=2 * self.nodes - 1, doublings=min(self.doublings, 2))

    @property
    def scores(self) -> Array:
        """Return the normal scores at which quantiles are tabulated."""
        return np.arange(-self.reach, self.reach + self.step / 2, self.step)


class Axis:
    """A table of one density for each entry of `peak`, with the log of its integral and that integral's relative error.

    `log_density` returns its values and their relative error. `guide` is a quick approximation to it, which is used to
    find how far the nodes must reach. `relevance`, from 0 to 1, says how much each density's error matters.
    """

    def __init__(
        self,
        log_density: Callable[[Array], tuple[Array, Array | float]],
        guide: Curve,
        peak: Peak,
        relevance: Array | float,
        resolution: Resolution,
        limit: float = np.inf,
    ) -> None:
        self.resolution, depth = resolution, resolution.depth
        distance = reach_down(guide, peak, depth, limit)
        self.mode, self.scale = peak.x, 3 * distance.min(0) / np.sqrt(2 * depth)
        self.low, high = -np.arcsinh(distance[0] / self.scale), np.arcsinh(distance[1] / self.scale)
        for doubling in range(resolution.doublings + 1):
            self.nodes = (resolution.nodes - 1) * 2**doubling + 1
            self.step = (high - self.low) / (self.nodes - 1)
            angle = self.low + self.step * leading(np.arange(self.nodes), self.mode)
            values, inner_error = log_density(self.mode + self.scale * np.sinh(angle))
            values = np.where(np.isfinite(values), values + np.log(np.cosh(angle)), -np.inf)
            top = values.max(0)
            self.values = np.fmax(values - top, -3 * depth)
            weight = np.exp(self.values)
            total = weight.sum(0)
            misprediction = np.abs(np.expm1(np.minimum(subdivide(self.values[::2], 2)[1::2] - self.values[1::2], 1)))
            # Halving the step gains 256 on a smooth curve and 4 on a kink, where the miss is also local.
            error = (misprediction * weight[1::2]).sum(0) / total / 30
            if not np.max(error * relevance) > resolution.tolerance:
                break
        # The density left at the two ends, and the errors of any inner integrals, count too.
        other_errors = weight[0] + weight[-1] + np.where(weight > 1e-30, weight * inner_error, 0.0).sum(0)
        self.error = np.where(np.isfinite(top), error + other_errors / total, 1.0)
        self.log_total = top + np.log(total * self.step * self.scale)

    def at(self, position: Array) -> Array:
        """Return the coordinate at a position that is counted in nodes, and may lie between two."""
        return self.mode + self.scale * np.sinh(self.low + self.step * position)

    def positions(self) -> Array:
        """Return the position, counted in nodes, of the quantile at each of the resolution's scores."""
        panels = self.resolution.panels
        values = self.values.reshape(self.nodes, -1)
        # Beside a cliff a polynomial can overshoot without limit, and would make a peak where there is none.
        ceiling = np.repeat(np.maximum(values[:-1], values[1:]) + 1, 2 * panels, 0)
        density = np.exp(np.minimum(subdivide(values, 2 * panels), np.concatenate([ceiling, ceiling[-1:]])))
        mass = (density[:-2:2] + 4 * density[1::2] + density[2::2]) / (6 * panels)  # Simpson's rule
        total, edge = mass.sum(0), np.full((1, mass.shape[1]), 1e-200)
        below = np.concatenate([edge, mass]).cumsum(0)
        above = np.concatenate([edge, mass[::-1]]).cumsum(0)[::-1]
        score = score_of(below / total, above / total)
        slope = np.exp(-(score**2) / 2) / ROOT_TWO_PI * total / density[::2]  # d position / d score
        position = invert(score, np.arange(len(score)) / panels, slope, self.resolution.scores)
        return position.reshape(-1, *self.values.shape[1:])
