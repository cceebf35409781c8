"""Coverage of the default 95% bound from pass/fail or wholly truncated data, and how often it is doubted.

An argument gives the replications of each cell.
"""

import sys

import numpy as np
from scipy import stats

import bayes_ss as ss
from bayes_ss.errors import collecting

TRUTHS = {
    "normal": stats.norm(100, 10),
    "weibull": stats.weibull_min(8, scale=100),
    "lognormal": stats.lognorm(0.3, scale=100),
}
FAILURE = 1e-3


def pass_fail(*shares):
    """50 units, taken in turn at the loads that fail these shares."""

    def draw(truth, rng):
        load = np.resize(truth.ppf(shares), 50)
        return ss.Sample.pass_fail(load, failed=truth.rvs(50, random_state=rng) < load)

    return draw


def truncated(share):
    """50 units from above the value that cuts off this share."""
    return lambda truth, rng: ss.Sample(truth.ppf(rng.uniform(share, 1, 50)), truncated_below=truth.ppf(share))


DESIGNS = {
    "Five loads that fail 10% to 90%": pass_fail(0.1, 0.3, 0.5, 0.7, 0.9),
    "Five loads that fail 2% to 35%": pass_fail(0.02, 0.05, 0.1, 0.2, 0.35),
    "Five loads that fail 45% to 55%": pass_fail(0.45, 0.475, 0.5, 0.525, 0.55),
    "Four loads that fail 0.5%, 20%, 80% and 99.5%": pass_fail(0.005, 0.2, 0.8, 0.995),
    "The weakest 5% never seen": truncated(0.05),
    "The weakest 50% never seen": truncated(0.5),
}


def outcome(family, design, rng):
    """Whether the bound covered, and whether a doubt undermined it. A refusal misleads nobody, so counts as one."""
    truth = TRUTHS[family]
    with collecting():
        try:
            post = ss.fit(ss.Model(ss.Data(design(truth, rng), truth.ppf(FAILURE)), family), "exact")
        except ss.BayesSSError:
            return False, True
        return post.failure.quantile(0.95) >= FAILURE, any(doubt.undermines for doubt in post.warnings)


def main(replications):
    print("| Design | Covers | Doubted | Misses with no doubt |\n|---|---|---|---|")
    for name, design in DESIGNS.items():
        rng = np.random.default_rng(1)
        covered, warned = np.transpose([outcome(x, design, rng) for x in TRUTHS for _ in range(replications)])
        print(
            f"| {name} | {covered.mean():.3f} | {warned.mean():.3f} | {(~covered & ~warned).mean():.3f} |", flush=True
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
