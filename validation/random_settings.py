"""Settings drawn at random for `default_coverage.py`: a truth, what is sampled, and how it is tested."""

import zlib
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

import bayes_ss as ss
from bayes_ss.data.data import data_from
from bayes_ss.data.samples import rows_of
from bayes_ss.data.terms import Terms, terms_of
from bayes_ss.families import BUILT_IN
from bayes_ss.model.model import assemble
from bayes_ss.simulation.scheme import designs_for
from bayes_ss.simulation.simulate import as_sample
from bayes_ss.studies.cells import Cell, stated_truth

UNITS = (5, 5, 7, 10, 15, 30)
CENSORING = ("complete", "type-II", "progressive", "time", "hybrid", "inspections")
TRUNCATION = ("truncated-below", "truncated-above")
DESIGNS = (*CENSORING, *TRUNCATION, "pass-fail", "covariate")
MORE_UNITS = {"truncated-below": 3, "truncated-above": 3, "pass-fail": 5}  # factors: each of these units says less
SAMPLED = ("strength", "stress", "both")
PAIRS = ("weibull,lognormal", "normal,gumbel", "lognormal,gamma")
# The range of each parameter, which is drawn evenly in its log. A rate is 1 unless it changes the shape.
INVERTED = {"rate": (0.2, 50), "scale": (0.3, 3)}
RANGES = {
    "weibull": {"shape": (0.4, 40)},
    "inverse-weibull": {"shape": (0.4, 40)},
    "gamma": {"shape": (0.15, 50)},
    "exponentiated-inverted-exponential": INVERTED,
    "exponentiated-inverted-rayleigh": INVERTED,
    "exponentiated-inverted-pareto": INVERTED | {"scale": (1, 10)},
    "three-parameter-weibull": {"shape": (0.8, 8)},
    "burr-xii": {"rate": (0.3, 10), "shape": (1, 20)},
}
OTHERS = {"sigma": (0.05, 1.5), "scale": (0.3, 3), "location": (0.3, 3), "rate": (1, 1)}


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def parameters(rng, family):
    ranges, found = OTHERS | RANGES.get(family, {}), {}
    for name in (one.name for one in BUILT_IN[family].parameters):
        found[name] = (
            0.0 if name == "mu" else rng.uniform(-0.4, 0.4) if name == "xi" else log_uniform(rng, *ranges[name])
        )
    return found


def quantiles(distribution, shares):
    shares = np.atleast_1d(shares)
    return np.ravel(distribution.family.quantile(np.log(shares), np.log1p(-shares), distribution.theta)).tolist()


def both_sampled(family, values, failure):
    """Return a cell with no design yet, in which 1 − R is `failure`. `values` has the parameters of each family."""
    if len(values) == 2:
        sides = zip(("strength", "stress"), values, strict=True)
        stated = {f"{role}_{name}": x for role, side in sides for name, x in side.items()}
        cell = Cell(*stated_truth(tuple(family.split(",")), stated, (1, 1), (), None, None), {})
        return cell.at(-special.logit(failure))
    (own, first), *rest = values[0].items()
    # A strength's rate near 0 can give values beyond the floats, so where it can the stress moves instead.
    ratio = (1 - failure) / failure if BUILT_IN[family].kind == "survival" else 1.0
    stated = {f"strength_{own}": first, f"stress_{own}": first * ratio, **dict(rest)}
    cell = Cell(*stated_truth(family, stated, (1, 1), (), None, None), {})
    return cell if BUILT_IN[family].kind == "survival" else cell.at(-special.logit(failure))


def one_sampled(family, values, failure, role, designs=None):
    """Return the same for one sampled side. The other side is a fixed value."""
    (own, first), *rest = values.items()
    stated, other = {f"{role}_{own}": first, **dict(rest)}, "stress" if role == "strength" else "strength"

    def against(level):
        return Cell(*stated_truth(family, stated, (1, 1), (), None, {other: level}, designs=designs), {})

    return against(quantiles(against(1.0).truth[role], failure if role == "strength" else 1 - failure)[0])


def with_covariate(rng, family, values, failure, role, units):
    """Return a complete test along a covariate, whose effect is up to an interquartile range on either side."""
    low, high = BUILT_IN[family].straighten(
        np.array(quantiles(one_sampled(family, values, failure, role).truth[role], [0.25, 0.75]))
    )
    schemes = {role: ss.Scheme(units, conditions={"x": np.linspace(-1, 1, units)})}
    designs = designs_for(schemes, {role: "x"}, {"x": rng.uniform(-1, 1)})
    values = values | {f"{role}_beta_x": rng.uniform(-1, 1) * min(abs(high - low), 2)}
    return replace(one_sampled(family, values, failure, role, designs), schemes=schemes)


def scheme(design, units, share, distribution):
    """Return a test in which about `share` of the units fail. A truncated test is complete within its window."""
    failures, stop = min(max(round(share * units), 3), units - 1), quantiles(distribution, share)[0]
    options = {
        "type-II": {"failures": failures},
        "progressive": {"failures": failures, "removed": "random"},
        "time": {"stop": stop},
        "hybrid": {"failures": failures, "stop": stop, "until": "later" if failures % 2 else "sooner"},
        "inspections": {"inspections": quantiles(distribution, np.linspace(0, (1 + share) / 2, 7)[1:])},
        "pass-fail": {"pass_fail": quantiles(distribution, np.linspace(0.1, share, 5))},
    }
    return ss.Scheme(units, **options.get(design, {}))


@dataclass
class Setting:
    """A cell of a study. A `Scheme` cannot truncate, so `window` has the quantiles between which units are seen."""

    cell: Cell
    labels: dict
    window: tuple[float, float] = (0.0, 1.0)

    def _truncated(self, role, sample):
        low, high = self.window
        truth = self.cell.truth[role]
        floor, ceiling = (
            quantiles(truth, low)[0] if low > 0 else -np.inf,
            quantiles(truth, high)[0] if high < 1 else np.inf,
        )
        limits = {"truncated_below": np.full(len(sample), floor), "truncated_above": np.full(len(sample), ceiling)}
        return rows_of(sample, **limits)

    def draw(self, rng, size):
        """Return the terms of this many data sets, by role."""
        if self.window == (0.0, 1.0):
            return self.cell.draw(rng, size)[0].data
        data = {}
        for role, truth in self.cell.truth.items():
            shares = np.sort(rng.uniform(*self.window, (size, self.cell.schemes[role].units)))
            values = truth.quantile(np.log(shares), np.log1p(-shares))
            first = terms_of(self._truncated(role, ss.Sample(values[0])), truth.family.lowest)
            data[role] = Terms(
                (first.seen[0]._replace(limits=(values,), weight=np.ones(len(values[0]))),), first.windows
            )
        return data

    def model(self, data, i):
        """Return the model of one of those data sets, as a user would have it."""
        stated, sides = self.cell.specification, dict(self.cell.specification.known)
        for role, terms in data.items():
            sample = as_sample(terms, i, 1, stated.designs[role].conditions if role in stated.designs else None)
            sides[role] = self._truncated(role, sample) if terms.windows else sample
        return assemble(data_from({role: sides[role] for role in stated.roles}), stated.family, stated)


def setting(family, index, seed, sizes=UNITS, designs=DESIGNS, sides=SAMPLED):
    """Return a setting. The designs take turns, so that a few cells meet them all."""
    rng = np.random.default_rng([seed, zlib.crc32(family.encode()), index])
    values, design = [parameters(rng, name) for name in family.split(",")], designs[index % len(designs)]
    units, share = int(rng.choice(sizes)) * MORE_UNITS.get(design, 1), rng.uniform(0.4, 0.9)
    failure, unseen = log_uniform(rng, 1e-6, 0.5), rng.uniform(0.05, 0.8)
    sampled = "both" if len(values) == 2 else str(rng.choice(sides))
    if design == "covariate":  # of one side alone; a pair lends its first family
        sampled = "strength" if sampled == "both" else sampled
        cell = with_covariate(rng, family.split(",")[0], values[0], failure, sampled, units)
    else:
        cell = (
            both_sampled(family, values, failure)
            if sampled == "both"
            else one_sampled(family, values[0], failure, sampled)
        )
        cell = replace(cell, schemes={role: scheme(design, units, share, side) for role, side in cell.truth.items()})
    window = {"truncated-below": (unseen, 1.0), "truncated-above": (0.0, 1 - unseen)}.get(design, (0.0, 1.0))
    shapes = " ".join(f"{name}={x:.2g}" for side in values for name, x in side.items() if x not in (0, 1))
    labels = {"family": family, "index": index, "sampled": sampled, "units": units, "design": design}
    labels |= {"share": 1 - unseen if design in TRUNCATION else share, "1-R": failure, "truth": shapes}
    return Setting(cell, labels, window)
