"""Seeded random models, and their posteriors by brute force, against which the exact fit's stated error is tested.

The brute force shares the posterior density and the families' formulas with the fit, and none of its integration. Each
two-parameter sample gets a dense grid, and R is a Gauss–Legendre sum over several hundred loads.
All data are simulated.
"""

from dataclasses import replace

import numpy as np
from scipy import interpolate, special, stats

import bayes_ss as ss
from bayes_ss.bayes.fit import unexamined_fit

KINDS = ("censored", "truncated", "pair", "truncated pair", "system", "proof load", "large")
LEVELS = np.array([0.025, 0.5, 0.95, 0.975])  # of 1 − R
SOURCES = {
    "weibull": lambda mean, spread: stats.weibull_min(1.2 / spread, scale=mean),
    "lognormal": lambda mean, spread: stats.lognorm(spread, scale=mean),
    "normal": lambda mean, spread: stats.norm(mean, spread * mean),
    "gumbel": lambda mean, spread: stats.gumbel_r(mean, 0.8 * spread * mean),
    "loglogistic": lambda mean, spread: stats.fisk(1.8 / spread, scale=mean),
}


def _sample(rng, mean, size, how):
    """Return a family and a sample from it, which is complete, censored or truncated."""
    family = str(rng.choice(list(SOURCES)))
    source = SOURCES[family](mean, rng.uniform(0.06, 0.16))
    if how == "truncated":
        unseen = rng.uniform(0.05, 0.6)
        if rng.random() < 0.7:
            return family, ss.Sample(source.ppf(rng.uniform(unseen, 1, size)), truncated_below=source.ppf(unseen))
        return family, ss.Sample(source.isf(rng.uniform(unseen, 1, size)), truncated_above=source.isf(unseen))
    x = source.rvs(size, random_state=rng)
    stop = np.quantile(x, rng.uniform(0.5, 0.9)) if how == "censored" else np.inf
    return family, ss.Sample(np.minimum(x, stop), censored=x > stop)


def random_model(kind, seed):
    """Return a model of this kind, and the options of its system and service."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    sizes, load = rng.integers(8, 31, 2), rng.uniform(34, 50)
    how = "truncated" if "truncated" in kind else str(rng.choice(["complete", "censored"]))
    if kind in ("censored", "truncated", "large"):
        size = rng.integers(500, 900) if kind == "large" else sizes[0]
        family, strength = _sample(rng, 60, size, "censored" if kind == "censored" else how)
        return ss.Model(ss.Data(strength, load), family), {}
    options = {}
    if kind == "system":
        parts = int(rng.integers(2, 9))
        options = {"system": (int(rng.integers(1, parts + 1)), parts), "loads": int(rng.choice([1, 10, 100]))}
    if kind == "proof load":
        options = {"proof_load": load * rng.uniform(0.9, 1.15)}
    hows = rng.permutation([how, "complete"])
    families, samples = zip(_sample(rng, 60, sizes[0], hows[0]), _sample(rng, load, sizes[1], hows[1]), strict=True)
    return ss.Model(ss.Data(*samples), families, **options), options


def _nodes(log_density, size):
    """Return nodes, spaced like sinh, that cover the peak of each row of a function, and their widths."""
    x = np.sinh(np.linspace(-12, 12, 121))[None] / 20
    for _ in range(4):
        values = log_density(x)
        x, rows, top = np.broadcast_to(x, values.shape), np.arange(len(values)), values.max(1, keepdims=True)

        def ends(depth, x=x, values=values, top=top, rows=rows):
            inside = values >= top - depth
            first, last = inside.argmax(1), x.shape[1] - 1 - inside[:, ::-1].argmax(1)
            return x[rows, np.maximum(first - 1, 0)], x[rows, np.minimum(last + 1, x.shape[1] - 1)]

        peak = x[rows, values.argmax(1)]
        low, high = ends(1.0)
        scale = 1.5 * np.maximum(np.minimum(peak - low, high - peak), 1e-9)
        angles = np.arcsinh((np.array(ends(19.0)) - peak) / scale)
        angle = np.linspace(*angles, size, axis=1)
        x = peak[:, None] + scale[:, None] * np.sinh(angle)
    return x, scale[:, None] * np.cosh(angle) * (angle[:, 1:2] - angle[:, :1])


def _grid(group, rows, columns):
    """Return a sample's distributions on a grid of its spread by its location, and the probability of each node."""

    def given(spread):
        own, width = _nodes(lambda own: group.log_density([spread[:, None] + 0 * own, own]), columns)
        return own, group.log_density([spread[:, None] + 0 * own, own]) + np.log(width)

    def marginal(spread):
        allowed = np.clip(spread[0], -30, 30)
        return np.where(allowed == spread, np.fmax(special.logsumexp(given(allowed)[1], 1), -np.inf), -np.inf)

    spread, width = _nodes(marginal, rows)
    own, log_mass = given(spread[0])
    (distribution,) = group.distributions([spread.T + 0 * own, own]).values()
    return distribution.by_row(), special.softmax(log_mass + np.log(width.T))


def _loads(proof_load, panels):
    """Return Gauss–Legendre nodes, which crowd towards 0 or a proof load, their weights, and the last edge."""
    edges = 48 + 20 * np.sinh(np.linspace(-1, 1, panels) * 2 + np.linspace(-1, 1, panels) ** 7 * 8)
    edges = np.union1d(edges, (proof_load or 0) + np.append(0, 3.0 ** np.arange(-5, 2)))
    edges = edges[edges >= (proof_load or -np.inf)]
    nodes, weights = special.roots_legendre(6)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel(), edges[-1]


def _failure(strength, stress, panels, system=(1, 1), loads=1, proof_load=None):
    """Return 1 − R for every strength and every stress."""
    y, width, last = _loads(proof_load, panels)
    fails = np.exp(strength.log_tail(y, False))
    if proof_load:
        fails = -np.expm1(strength.log_tail(y, True) - strength.log_tail(proof_load, True))
    if system != (1, 1):
        fails = stats.binom.sf(system[1] - system[0], system[1], fails)
    density = loads * np.exp(stress.log_pdf(y)) * np.exp(stress.log_tail(y, False)) ** (loads - 1)
    beyond = -np.expm1(loads * stress.log_tail(last, False))
    fails, mass = np.nan_to_num(fails, nan=1.0), np.nan_to_num(density * width)
    # Numbers near underflow make the product very slow.
    return np.where(fails > 1e-150, fails, 0) @ np.where(mass > 1e-150, mass, 0).T + fails[:, -1:] * beyond.T


def _share_below(z, mass, level):
    """Return the probability of z ≤ level for each stress. z has the axes (spread, location, stress)."""
    columns = mass.shape[1]
    up_to = interpolate.make_interp_spline(np.arange(columns), mass.T, 5).antiderivative()
    cumulative = up_to(np.arange(0, columns - 0.999, 1 / 64)).T
    under = z <= level
    row, left, stress = np.nonzero(under[:, 1:] != under[:, :-1])
    first = np.clip(left - 2, 0, columns - 6)
    polynomial = np.linalg.solve(np.vander(np.arange(6.0)), z[row, first + np.arange(6)[:, None], stress] - level)
    rises, place = under[row, left, stress], left + 0.5
    for step in 0.5 ** np.arange(2, 24):
        place = place + np.where((np.polyval(polynomial, place - first) <= 0) == rises, step, -step)
    index, fraction = np.divmod(64 * place, 1)
    reached = (1 - fraction) * cumulative[row, index.astype(int)] + fraction * cumulative[row, index.astype(int) + 1]
    crossed = np.bincount(stress, np.where(rises, reached, -reached), z.shape[2])
    return (cumulative[:, -1] @ under[:, -1] + crossed) / cumulative[:, -1].sum()


@np.errstate(all="ignore")
def brute_force(model, options, values, fineness=1.0):
    """Return the posterior probability that 1 − R is below each of the values, and then the mean of 1 − R."""
    groups = [replace(group, samples=(replace(group.samples[0], compressed=False),)) for group in model._target.groups]
    if len(groups) == 1:
        strength, mass = _grid(groups[0], int(160 * fineness), int(100 * fineness))
        failure, stress_mass = np.exp(strength.log_tail(float(model.data.stress), False)), np.ones(1)
    else:
        strength, mass = _grid(groups[0], int(40 * fineness), int(60 * fineness))
        stress, stress_mass = _grid(groups[1], int(36 * fineness), int(36 * fineness))
        likely = np.flatnonzero(stress_mass > 1e-10)
        stress_mass = stress_mass.ravel()[likely]
        failure = _failure(strength, stress.take(likely), int(90 * fineness), **options)
    z = np.arcsinh(special.logit(np.clip(failure, 1e-300, 1 - 1e-16)) / 5).reshape(*mass.shape, -1)
    below = [_share_below(z, mass, level) @ stress_mass for level in np.arcsinh(special.logit(values) / 5)]
    return np.array([*below, mass.ravel() @ failure @ stress_mass])


def errors(kind, seed):
    """Return the stated error, the true one, the true error of the mean, and the brute force's own error."""
    model, options = random_model(kind, seed)
    failure = unexamined_fit(model, "exact").failure
    values = failure.quantile(LEVELS)
    usable = (values > 1e-80) & (values < 1 - 1e-9)
    least = 0.4 if kind == "large" else 1.0  # a large sample is slow to sum, but its posterior is nearly normal
    coarse, fine = (brute_force(model, options, values[usable], fineness) for fineness in (least, 1.4 * least))
    # As in the stated error, a miss at another level is scaled to what it would be at the end of a 95% interval.
    scale = np.exp((special.ndtri(LEVELS[usable]) ** 2 - 1.96**2) / 2)
    return {
        "stated": failure.error,
        "true": np.max(np.abs(fine[:-1] - LEVELS[usable]) * scale, initial=0),
        "true_of_mean": abs(fine[-1] - failure.mean()),
        "of_brute_force": np.max(np.abs(fine - coarse) * np.append(scale, 1)),
    }
