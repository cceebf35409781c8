"""Measure the coverage of a mixture's 95% bound, under the default priors and under some others.

Each simulated data set has a small group of at least five units, which is weak or, for the Gumbel, an overload. The
bound is on the share beyond a level that truly has 10%, 1% or 0.1% beyond it. So the first two are also the coverage of
the B-basis and the A-basis value. The other priors reweight the same points, so they are judged on the same data sets.
"""

import argparse
from itertools import product

import numpy as np
import pandas as pd
from common import write
from scipy import optimize, special, stats

import bayes_ss as ss
from bayes_ss.bayes.exact.population import Population
from bayes_ss.bayes.exact.sobol import weighted_points
from bayes_ss.doubts.examination import model_doubts, reliability_doubts, residual_doubts
from bayes_ss.doubts.second_group import unseen_groups
from bayes_ss.numerics.arrays import quiet
from bayes_ss.numerics.marginal import Draws

# The main group on the scale of the gap, with the harmful side below. The Gumbel's loads are these values negated.
STANDARD = {"weibull": stats.gumbel_l, "normal": stats.norm, "lognormal": stats.norm, "gumbel": stats.gumbel_l}
UNITS = {0.02: 300, 0.05: 120, 0.10: 60, 0.20: 30}  # for each share
TAILS = (0.1, 0.01, 0.001)
# The log density of each candidate, given the share and the gap in standard deviations of the whole sample.
CANDIDATES = {
    "gap Gamma(2), mean 3": lambda share, gap: np.log(gap) - 2 * gap / 3,
    "gap Gamma(1), mean 3": lambda share, gap: -gap / 3,
    "gap Gamma(2), mean 6": lambda share, gap: np.log(gap) - gap / 3,
    "gap Gamma(4), mean 3": lambda share, gap: 3 * np.log(gap) - 4 * gap / 3,
    "gap Gamma(2), mean 3; share Beta(½, ½)": lambda share, gap: (
        np.log(gap) - 2 * gap / 3 - np.log(share * (1 - share)) / 2
    ),
}


def in_units(family, y):
    if family == "gumbel":
        return 20 - y
    return 20 + y if family == "normal" else np.exp(3 + y / 10)


def model_of(family, y, level):
    sample, level = in_units(family, y), in_units(family, level)
    return ss.Model(ss.Data(level, sample) if family == "gumbel" else ss.Data(sample, level), f"{family}-mixture")


def true_level(main, share, shift, tail):
    return optimize.brentq(lambda y: share * main.cdf(y + shift) + (1 - share) * main.cdf(y) - tail, -60, 10)


@quiet
def outcomes(family, share, gap, rng):
    """Yield a row for each prior on one data set. The gap is in standard deviations of one group."""
    main, is_lower = STANDARD[family], np.zeros(UNITS[share], dtype=bool)
    while is_lower.sum() < 5:
        is_lower = rng.random(len(is_lower)) < share
    shift = gap * main.std()
    y = main.rvs(size=len(is_lower), random_state=rng) - shift * is_lower
    models = {tail: model_of(family, y, true_level(main, share, shift, tail)) for tail in TAILS}
    model = models[0.01]
    (group,) = model._target.groups
    points, weight = weighted_points([Population(group)], 13, 0)
    log_odds = {tail: asked._target.log_odds(points) for tail, asked in models.items()}
    doubts = model_doubts(model) + residual_doubts(model)
    doubts += reliability_doubts(model, model._target.reliability, Draws(log_odds[0.01], weight))

    baseline = group.baseline(points[:3])
    spread = group.family.straighten(in_units(family, y)).std(ddof=1)
    log_default = group.log_prior(points[:3], baseline) - group.shared[2].log_prior(points[2], baseline[1:])
    log_jacobian = np.log(baseline[1] * baseline[2] * (1 - baseline[2]))
    weights = {"default": weight}
    for name, log_prior in CANDIDATES.items():
        change = log_prior(baseline[2], baseline[1] / spread) + log_jacobian - log_default
        weights[name] = special.softmax(np.log(weight) + change)
    about = {"family": family, "share": share, "gap": gap, "shown": not unseen_groups(model), "doubted": bool(doubts)}
    for name, reweighted in weights.items():
        covers = {tail: reweighted @ (z <= -special.logit(tail)) >= 0.05 for tail, z in log_odds.items()}
        yield about | {"prior": name} | {f"covers {tail:g}": covered for tail, covered in covers.items()}


def passes_for_two(family, units, rng):
    """Return whether a sample from one group is taken to show two."""
    return not unseen_groups(model_of(family, STANDARD[family].rvs(size=units, random_state=rng), -5.0))


def summary(table, by):
    columns = [column for column in table if column.startswith("covers")] + ["shown", "doubted"]
    groups = table.groupby(by, sort=False)
    return groups[columns].mean().round(3).assign(sets=groups.size()).reset_index()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=int, nargs="?", default=10, help="for each family, share and gap")
    parser.add_argument("--families", nargs="+", choices=STANDARD, default=list(STANDARD))
    parser.add_argument("--gaps", nargs="+", type=float, default=[2, 4, 8], help="in standard deviations of a group")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng, repeats = np.random.default_rng(arguments.seed), range(arguments.sets)
    cells = product(repeats, arguments.families, UNITS, arguments.gaps)
    table = pd.DataFrame(row for _, *cell in cells for row in outcomes(*cell, rng))
    default = table[table["prior"] == "default"].assign(seen=lambda rows: rows["shown"])
    parts = [summary(table, ["prior", "gap"]), *(summary(default, by) for by in ("prior", "family", "share", "seen"))]
    print(write("mixtures", *parts).to_string(index=False, na_rep=""))
    single = [passes_for_two(*cell, rng) for _, *cell in product(repeats, arguments.families, UNITS.values())]
    print(f"One group passed for two in {sum(single)} of {len(single)} data sets.")


if __name__ == "__main__":
    main()
