"""Parallel lines through the space of normal scores, laid along the direction in which a function rises.

Independent standard normal scores stay so when they are rotated. `frames` finds a rotation whose first axis follows the
function's rise. The lines run along that axis with evenly spaced nodes, and pass through the points of a Gauss–Hermite
rule on the other axes.

`straight` lays the lines for one group. `diagonal` lays them for two, so that many nodes share each distribution.
`scattered` lays them through any given points, where there are too many axes for a product rule.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ...numerics.arrays import Array

Function = Callable[[Array], Array]  # from scores of shape (dimension, point, replicate) to values (point, replicate)
NEGLIGIBLE = 1e-8  # the weight of a line


class Lattice(NamedTuple):
    """Weighted parallel lines. The point at t on a line is its start + t · direction."""

    starts: Array  # (dimension, line, replicate): where each line is nearest the origin
    direction: Array  # (dimension, replicate)
    along: Array  # the nodes on every line, evenly spaced
    weight: Array  # of each line

    def evaluate(self, function: Function, along: Array | None = None) -> Array:
        """Return the function at the nodes, or at other places of shape (place, line, replicate) along the lines."""
        along = self.along[:, None, None] if along is None else along
        rows = max(1, 30_000 // self.starts[0].size)  # taken at once, to limit the memory
        values = []
        for part in np.split(along, range(rows, len(along), rows)):
            scores = self.starts[:, None] + self.direction[:, None, None] * part
            values.append(function(scores.reshape(len(scores), -1, scores.shape[-1])).reshape(scores.shape[1:]))
        return np.concatenate(values)


@cache
def across(dimension: int, order: int) -> tuple[Array, Array]:
    """Return the points and weights of the Gauss–Hermite product rule on all axes but the first.

    The first coordinate of every point is 0. Corners of negligible weight are left out.
    """
    nodes, node_weights = special.roots_hermitenorm(order)
    points, weights = np.zeros((1, 1)), np.ones(1)
    for _ in range(dimension - 1):
        points = np.vstack([np.repeat(points, order, 1), np.tile(nodes, len(weights))])
        weights = np.outer(weights, node_weights / node_weights.sum()).ravel()
    keep = weights > NEGLIGIBLE / 100
    return points[:, keep], weights[keep] / weights[keep].sum()


def _reflection(gradient: Array) -> Array:
    """Return an orthogonal (Householder) matrix for each replicate, whose first column lies along the gradient."""
    identity, length = np.eye(len(gradient)), np.sqrt((gradient**2).sum(0))
    direction = np.where(length > 0, gradient / length, identity[:, :1])
    sign = np.where(direction[0] < 0, -1.0, 1.0)
    mirror = direction + sign * identity[:, :1]
    return sign * (2 * mirror[:, None] * mirror / (mirror**2).sum(0) - identity[..., None])


def frames(function: Function, sizes: list[int], replicates: int) -> list[Array]:
    """Return an orthogonal matrix for each group, whose first column follows the function's rise in that group's
    scores.

    `sizes` has the number of scores in each group.
    """
    dimension = sum(sizes)
    unit = np.eye(dimension)

    def rise(radius: float) -> Array:
        """Return a robust gradient, from the function at ± radius on each axis."""
        probes = radius * np.hstack([unit, -unit])
        values = np.nan_to_num(function(np.broadcast_to(probes[..., None], (*probes.shape, replicates)))) / 4
        gaps = values - np.sort(values, 0)[dimension]
        # In units of a typical gap, and damped, so that a huge or infinite value does not decide the direction alone.
        typical = np.sort(np.abs(gaps), 0)[min(3 * dimension // 2, 2 * dimension - 2)]
        damped = np.clip(np.nan_to_num(np.arcsinh(gaps / (2 * typical))), -2, 2)
        return damped[:dimension] - damped[dimension:]

    gradient = rise(1.0)
    for radius in (2.5, 5.0):  # within an atom the function is flat, so look further
        is_flat = ~gradient.any(0)
        if is_flat.any():
            gradient = np.where(is_flat, rise(radius), gradient)
    return [_reflection(part) for part in np.split(gradient, np.cumsum(sizes)[:-1])]


def _steps(span: tuple[float, float], step: float) -> Array:
    """Return the whole numbers i for which the nodes i · step about cover the span."""
    return np.arange(np.floor(span[0] / step + 0.3), np.ceil(span[1] / step - 0.3) + 1).astype(int)


def straight(frame: Array, order: int, step: float, span: tuple[float, float]) -> Lattice:
    """Return the lattice of lines along the first axis of one frame."""
    points, weight = across(len(frame), order)
    return Lattice(np.einsum("ijr,jl->ilr", frame, points), frame[:, 0], step * _steps(span, step), weight)


def scattered(direction: Array, points: Array, weight: Array, step: float, span: tuple[float, float]) -> Lattice:
    """Return lines in one direction, through weighted points of shape (axis, line) on the other axes."""
    frame = _reflection(direction[:, None])
    return Lattice((frame[:, 1:, 0] @ points)[..., None], frame[:, 0], step * _steps(span, step), weight / weight.sum())


class Paired(NamedTuple):
    """A lattice whose every node pairs a *member* of one group, a point in its scores, with a member of another."""

    lattice: Lattice
    members: list[Array]  # for each group, scores of shape (dimension, member, replicate); the first is the origin
    pairs: tuple[Array, Array]  # their indices, of shape (node, line)


def diagonal(two_frames: list[Array], order: int, step: float, span: tuple[float, float]) -> Paired:
    """Return the lattice of lines along the diagonal between the first axes of two frames.

    The function rises along them whichever group governs it. Node i of the line that lies j steps to the side is i + j
    strides of step / √2 along one first axis, and i − j along the other. So thousands of nodes share a few hundred
    members. Sideways the rule is the trapezoid rule, which keeps that spacing even.
    """
    along, sideways = _steps(span, step), _steps((-5.2, 5.2), step)
    (points, weights) = zip(*(across(len(frame), order) for frame in two_frames), strict=True)
    side_weight = np.exp(-((step * sideways) ** 2) / 2)
    weight = (side_weight / side_weight.sum())[:, None, None] * weights[0][:, None] * weights[1]
    side, *others = np.nonzero(weight > NEGLIGIBLE)
    multiples = np.arange(along[0] + sideways[0], along[-1] + sideways[-1] + 1)
    members, starts, pairs = [], [], []
    for frame, nodes, other, sign in zip(two_frames, points, others, (1, -1), strict=True):
        turned, stride = np.einsum("ijr,jl->ilr", frame, nodes), frame[:, 0] * step / 2**0.5
        grid = turned[:, None] + stride[:, None, None] * multiples[:, None, None]
        members.append(np.concatenate([0 * turned[:, :1], grid.reshape(len(frame), -1, frame.shape[-1])], 1))
        starts.append(turned[:, other] + stride[:, None] * sign * sideways[side, None])
        pairs.append(1 + (along[:, None] + sign * sideways[side] - multiples[0]) * nodes.shape[1] + other)
    direction = np.concatenate([frame[:, 0] for frame in two_frames]) / 2**0.5
    kept = weight[weight > NEGLIGIBLE]
    lattice = Lattice(np.concatenate(starts), direction, step * along, kept / kept.sum())
    return Paired(lattice, members, (pairs[0], pairs[1]))
