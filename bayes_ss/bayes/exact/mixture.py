"""The exact posterior of R for conjugate rates on a common baseline.

Given the baseline, the rates of the strength and the stress are independent, Gamma(a₁, b₁) and Gamma(a₂, b₂). So

    t = log(stress rate / strength rate) = logit(B) + log(b₁ / b₂),   where B ~ Beta(a₂, a₁),

and R is a monotone function of t, its `curve`. The last term is the *shift*, and only it depends on the baseline. With
one baseline parameter unknown, the posterior of t is a mixture of such *components*, one for each node of a trapezoid
rule. The nodes are doubled until every second one gives the same density as all of them.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import special

from ...model.conjugacy import gamma_update, is_conjugate
from ...model.target import Target
from ...numerics.arrays import Array, leading, quiet
from ...numerics.marginal import Marginal, find_quantile
from ...numerics.search import enclose

DEPTH = 22.0  # how far below its peak the log density is followed
ROUGH_DEPTH = 12.0
MAX_NODES, ROUGH_NODES = 1100, 50  # past which the general rule is the quicker
T_LIMIT = 800.0  # beyond this t, R is 0 or 1 in floating point
_PROBES = np.arange(-3.0, 3.1, 0.75)[:, None]  # where the error is measured, in standard deviations of t


def applies(target: Target) -> bool:
    """Return whether R has a closed form, every rate is conjugate, and at most one baseline parameter is free."""
    return (
        bool(target.reliability.curve) and len(target.groups[0].shared) <= 1 and all(map(is_conjugate, target.samples))
    )


class Mixture(Marginal):
    """The posterior of the log odds of R. `settled` says, for each replicate, whether the rule converged."""

    tolerance = 1e-5

    @quiet
    def __init__(self, target: Target, rough: bool = False) -> None:
        assert target.reliability.curve
        self.target, self.curve, self.rough = target, target.reliability.curve, rough
        # A rough answer is good to 1e-5 or so, which is ample for counting coverage.
        self.aliasing_limit = 3e-3 if rough else 1e-6
        self._integrate(ROUGH_DEPTH if rough else DEPTH)
        # A tiny 1 − R has its mean, and more so its variance, far out in the tail of the posterior.
        extreme = np.abs(self.centre).max()
        if not rough and extreme > 4:
            self._integrate(DEPTH + 2 * min(extreme, 80))

    def _condition(self, *shared: Array) -> Array:
        """Set the components for these nodes, and return the log posterior of each."""
        group = self.target.groups[0]
        baseline = group.baseline(shared)
        strength, stress = (gamma_update(sample, baseline) for sample in self.target.samples)
        self.a1, self.a2, self.shift = strength.shape, stress.shape, strength.log_rate - stress.log_rate
        return strength.log_evidence + stress.log_evidence + group.log_prior(shared, baseline)

    def _integrate(self, depth: float) -> None:
        """Set the components and their weights, wherever the log posterior is within `depth` of its peak."""
        group, self.depth = self.target.groups[0], depth
        if not group.shared:
            self._condition()
            self.shift = np.broadcast_to(self.shift, (1, self.target.replicates))
            self.weight, self.settled = np.ones(self.shift.shape), np.ones(self.target.replicates, dtype=bool)
            self._summarise()
            return
        failures = group.failures + np.ones(self.target.replicates)
        reach = np.sqrt(1.5 * depth / failures) + 0.5 * depth / failures
        start = group.shared[0].start
        low, high, nodes = start - reach, start + reach, 2 * int(4.3 * depth**0.5) + 1
        while True:
            grid, values, enclosed = enclose(self._condition, low, high, depth, nodes)
            weight = np.exp(values - values.max(0))
            self.weight = weight / weight.sum(0)
            self.shift = np.where(self.weight > 0, self.shift, 0.0)
            self._summarise()
            self.error = self._aliasing()
            self.settled = enclosed & (self.error < self.aliasing_limit)
            low, high, nodes = grid[0], grid[-1], 2 * nodes - 1
            if (self.settled | ~enclosed).all() or nodes > (ROUGH_NODES if self.rough else MAX_NODES):
                return

    def _summarise(self) -> None:
        """Set the mode and rough spread of an unshifted component, and the mean and standard deviation of t."""
        a1, a2 = self.a1, self.a2
        self.log_beta, self.mode = special.betaln(a1, a2), np.log(a2 / a1)
        self.sd = np.sqrt(1 / a1 + 1 / a2)
        mean = (self.weight * self.shift).sum(0)
        self.t_centre = mean + special.digamma(a2) - special.digamma(a1)
        self.t_width = np.sqrt(
            (self.weight * (self.shift - mean) ** 2).sum(0) + special.zeta(2, a1) + special.zeta(2, a2)
        )
        self.centre = self.curve(self.t_centre)

    def _density(self, x: Array) -> Array:
        """Return a component's density at x = t − shift: exp(a₂ x) / ((1 + exp x)^(a₁ + a₂) B(a₁, a₂))."""
        # The plain form is several times faster, and loses nothing that a rough answer needs.
        softplus = np.log(1 + np.exp(x)) if self.rough and x.max() < 700 else np.logaddexp(0.0, x)
        return np.exp(self.a2 * x - (self.a1 + self.a2) * softplus - self.log_beta)

    def _aliasing(self) -> Array:
        """Return how far the density from every second node departs from that of all, which bounds the error."""
        signed = self.weight.copy()
        signed[1::2] *= -1
        probes = self.t_centre + self.t_width * _PROBES
        departure = np.abs((self._density(probes[:, None] - self.shift) * signed).sum(1)).max(0) * self.t_width
        # Components much narrower than their spacing could slip between the probes.
        far_apart = np.abs(self.shift[1:] - self.shift[:-1]) > 2 * np.minimum(self.sd, 1)
        gaps = np.where(far_apart, self.weight[1:], 0.0)
        return departure + np.abs(signed.sum(0)) + gaps.sum(0)

    def _nearer_tail(self, x: Array) -> Array:
        """Return a component's probability beyond x, on the side away from its mode."""
        left = x < self.mode
        near, far, y = np.where(left, self.a2, self.a1), np.where(left, self.a1, self.a2), np.where(left, x, -x)
        tail = special.betainc(near, far, special.expit(y))
        if y.min() < -600:  # a shape near 0 leaves mass where the logistic underflows
            tail = np.where(y < -600, np.exp(near * y - self.log_beta) / near, tail)
        return tail

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Return a table of `_nearer_tail`, good to 1e-6, for many replicates whose components all have one shape."""
        away = self.sd * np.sinh(np.linspace(1e-9, 6, 3000))
        grid = self.mode + np.concatenate([-away[::-1], away])
        return grid, self._nearer_tail(grid)

    def _tails_in_t(self, t: Array) -> tuple[Array, Array, Array]:
        """Return the mixture's probabilities below and above t, and its density there."""
        x = t[:, None] - self.shift
        left = x < self.mode
        use_table = self.rough and x.size > 12_000 and np.ndim(self.mode) == 0
        tail = np.interp(x, *self._table) if use_table else self._nearer_tail(x)
        signed = (np.where(left, tail, -tail) * self.weight).sum(1)
        below = np.where(left, 0.0, self.weight).sum(1) + signed
        above = np.where(left, self.weight, 0.0).sum(1) - signed
        return below, above, (self._density(x) * self.weight).sum(1)

    @quiet
    def tails(self, z: Array) -> tuple[Array, Array, Array]:
        t = self.curve.inverse(np.clip(z, -1e9, 1e9))
        below, above, density = self._tails_in_t(t)
        if self.curve.sign < 0:
            below, above = above, below
        return below, above, density / self.curve.slope(t)

    @quiet
    def at_score(self, score: Array) -> Array:
        score = self.curve.sign * np.asarray(score)[:, None]
        start = self.t_centre + self.t_width * score
        return self.curve(find_quantile(self._tails_in_t, score, start, self.t_width, self.tolerance))

    @quiet
    def masses(self, fine: bool = False, steep: bool = True) -> tuple[Array, Array]:
        depth = self.depth + 40 if fine else self.depth
        reach = np.sqrt(2 * depth) * np.minimum(self.sd, 2)
        modes = np.where(self.weight > np.exp(-self.depth - 9), self.shift, self.t_centre - self.mode) + self.mode
        low, high = modes.min(0) - reach - depth / self.a2, modes.max(0) + reach + depth / self.a1
        clipped = low.min() < -T_LIMIT or high.max() > T_LIMIT
        if clipped:
            low, high = np.clip(low, -T_LIMIT, T_LIMIT - 1), np.clip(high, 1 - T_LIMIT, T_LIMIT)
        size = int(((high - low) * np.sqrt(5 + 1.8 / self.sd**2)).max() * (8 if fine else 1)) + 2
        step = (high - low) / (size - 1)
        t = low + step * leading(np.arange(size), low)
        pieces = np.array_split(t, size * self.shift.size // 500_000 + 1) if size * self.shift.size > 500_000 else [t]
        mass = np.concatenate([(self._density(part[:, None] - self.shift) * self.weight).sum(1) for part in pieces])
        mass *= step
        if clipped:  # R is 0 or 1 out there, so the mass beyond may as well sit at the ends
            below, above, _ = self._tails_in_t(np.array([low - step / 2, high + step / 2]))
            mass[0], mass[-1] = mass[0] + below[0], mass[-1] + above[1]
        return self.curve(t), mass / mass.sum(0)
