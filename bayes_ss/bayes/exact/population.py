"""Importance sampling of a posterior with several peaks or ridges, as a mixture of two groups has.

A proposal that is built on one peak misses the others. This one is a weighted sum of Student t densities, fitted by
population Monte Carlo (Cappé and others, 2008):

1. Put a component on each peak that a search finds, and a wide one on each point from which a search started.
2. Draw points, and weight each by posterior density / proposal density.
3. Fit new components to the weighted points by the EM algorithm, and go back to step 2.

A part of every proposal is *defensive* (Hesterberg, 1995): it keeps the components of step 1, and wider copies of the
fitted ones. A region that the fit has overlooked then still gets points, whose large weights show in the stated error.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ...model.maxima import local_maxima, restarts
from ...model.target import Group
from ...numerics.arrays import Array, quiet
from .sobol import PIECE, SCRAMBLES, normal_scores

FREEDOM = 10  # the degrees of freedom of each t density
COMPONENTS = 16  # that are fitted
FITTED, WIDENED, INITIAL = 0.87, 0.1, 0.03  # the shares of the proposal
WIDENING = 2.0
ENOUGH = 30 * COMPONENTS  # effective points, to which the components can be fitted
MOST_ROUNDS = 12


class Components(NamedTuple):
    """A weighted sum of t densities. Component k is means[k] + roots[k] · (a standard t vector)."""

    shares: Array
    means: Array
    roots: Array

    def log_terms(self, points: Array) -> tuple[Array, Array]:
        """Return log(share · density) up to a constant, and the squared distance, for each component and point."""
        standard = np.linalg.inv(self.roots) @ (points - self.means[..., None])
        squares = np.einsum("kip,kip->kp", standard, standard)
        log_heights = np.log(self.shares) - np.linalg.slogdet(self.roots)[1]
        return log_heights[:, None] - (FREEDOM + len(points)) / 2 * np.log1p(squares / FREEDOM), squares

    def log_density(self, points: Array) -> Array:
        terms = self.log_terms(points)[0]
        top = terms.max(0)
        return top + np.log(np.exp(terms - top).sum(0))

    def at(self, scores: Array) -> Array:
        """Return points from normal scores. The first score picks the component, and the last stretches its tails."""
        chosen = np.searchsorted(self.shares.cumsum()[:-1], special.ndtr(scores[0]))
        standard = scores[1:-1] * np.sqrt(FREEDOM / special.chdtri(FREEDOM, special.ndtr(scores[-1])))
        return self.means[chosen].T + np.einsum("pij,jp->ip", self.roots[chosen], standard)


def _joined(*parts: tuple[float, Components]) -> Components:
    """Return one sum of all these components, in which each part has the stated share."""
    scaled = [part._replace(shares=share * part.shares) for share, part in parts]
    return Components(*(np.concatenate(field) for field in zip(*scaled, strict=True)))


def _equal(means: Array, roots: Array) -> Components:
    return Components(np.full(len(means), 1 / len(means)), means, roots)


def _initial(group: Group) -> Components:
    """Return the normal approximation at each peak, and a wide component at each start of the search for peaks."""
    starts, peaks = restarts(group)[..., 0].T, local_maxima(group)
    widths = np.array([3 * np.ravel(coordinate.width)[0] for coordinate in group.coordinates])
    wide = np.tile(np.diag(widths), (len(starts), 1, 1))
    # Where a search found no peak, its curvature means nothing.
    roots = np.where(peaks.found[:, 0, None, None], 1.3 * np.moveaxis(peaks.axes[..., 0], -1, 0), wide)
    return _joined((0.7, _equal(peaks.x[..., 0].T, roots)), (0.3, _equal(starts, wide)))


def _seeded(points: Array, weight: Array, rng: np.random.Generator) -> Components:
    """Return components from which EM can start, centred on points that are drawn by weight."""
    root = np.linalg.cholesky(np.atleast_2d(np.cov(points, aweights=weight)))
    means = points[:, rng.choice(len(weight), COMPONENTS, replace=False, p=weight)].T
    return _equal(means, np.tile(0.6 * root, (COMPONENTS, 1, 1)))


def _em_step(components: Components, points: Array, weight: Array) -> Components:
    """Return the components after one step of EM for t densities (Peel and McLachlan, 2000)."""
    terms, squares = components.log_terms(points)
    belonging = special.softmax(terms, 0) * weight
    pull = belonging * (FREEDOM + len(points)) / (FREEDOM + squares)
    # Each component keeps a few points' worth of its old self, so that none collapses onto one heavy point.
    kept = 3 * (weight @ weight)
    shares = belonging.sum(1) + kept
    means = (pull @ points.T + kept * components.means) / (pull.sum(1) + kept)[:, None]
    offsets = points - means[..., None]
    old = components.roots @ components.roots.transpose(0, 2, 1)
    covariances = ((offsets * pull[:, None]) @ offsets.transpose(0, 2, 1) + kept * old) / shares[:, None, None]
    return Components(shares / shares.sum(), means, np.linalg.cholesky(covariances))


def _flattened(log_weight: Array) -> tuple[Array, bool]:
    """Return the weights to the greatest power, up to 1, that leaves enough effective points, and whether that is 1."""
    for power in 0.7 ** np.arange(60):
        weight = special.softmax(power * log_weight)
        if 1 / (weight @ weight) > ENOUGH:
            break
    return weight, bool(power == 1)


class Population:
    """A map from normal scores to weighted points of a group's posterior. It takes two more scores than coordinates."""

    error = 0.0  # it shows in the weights instead

    @quiet
    def __init__(self, group: Group) -> None:
        self.group, self.dimension = group, len(group.coordinates) + 2
        self.components = initial = _initial(group)
        rng, fitted, good_rounds = np.random.default_rng(0), None, 0
        for turn in range(MOST_ROUNDS):
            points, log_weight = self.weighted(normal_scores(self.dimension, 13, SCRAMBLES + turn))
            weight, is_whole = _flattened(log_weight)
            counts = weight > 1e-7
            if counts.sum() < ENOUGH:  # the weights of the final points will show the failure
                return
            points, weight = points[:, counts], weight[counts] / weight[counts].sum()
            if fitted is None or not good_rounds:
                fitted = _seeded(points, weight, rng)
            for _ in range(5):
                fitted = _em_step(fitted, points, weight)
            widened = fitted._replace(roots=WIDENING * fitted.roots)
            self.components = _joined((FITTED, fitted), (WIDENED, widened), (INITIAL, initial))
            good_rounds = good_rounds + 1 if is_whole else 0
            is_efficient = 1 / (weight @ weight) > 0.65 * len(log_weight)
            if good_rounds >= 3 and is_efficient:
                return

    def weighted(self, scores: Array) -> tuple[Array, Array]:
        """Return the coordinates at these scores, and log(posterior density / proposal density) up to a constant."""
        points = self.components.at(scores[..., 0])
        pieces = (points[:, start : start + PIECE] for start in range(0, points.shape[1], PIECE))
        log_weights = [self.group.log_density(x[..., None])[:, 0] - self.components.log_density(x) for x in pieces]
        return points, np.concatenate(log_weights)
