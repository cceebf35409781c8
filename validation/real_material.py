"""How often each rung of the ladder holds on your own material: small samples are drawn from a large one.

    python validation/real_material.py strengths.csv
    python validation/real_material.py peaks.csv --loads

The large sample stands for the population, so its 1% point should rest on several values: give 300 or more if you can.
With no file, the population is simulated, with two kinds of flaw.
"""

import argparse

import numpy as np
import pandas as pd

import bayes_ss as ss
from bayes_ss.errors import collecting

SHARES = (0.10, 0.01)
RUNGS = ("family", "tail")


def of_strengths(population, sample):
    """Whether each bound on a percentile lies below the population's, by share and then by rung."""
    found = ss.envelope(ss.Data(sample))
    truths = np.quantile(population, SHARES, method="inverted_cdf")
    pairs = zip(SHARES, truths, strict=True)
    return [found.strength_bound(share, assume=rung) <= truth for share, truth in pairs for rung in RUNGS]


def of_loads(population, sample):
    """Whether each bound covers the share of the loads that exceed a fixed strength."""
    envelopes = {share: ss.envelope(ss.Data(float(np.quantile(population, 1 - share)), sample)) for share in SHARES}
    return [found.failure_bound(assume=rung) >= share for share, found in envelopes.items() for rung in RUNGS]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", nargs="?", help="a CSV file with a header")
    parser.add_argument("--column", help="of the values; by default the last")
    parser.add_argument("--loads", action="store_true", help="the values are loads, and not strengths")
    parser.add_argument("--units", type=int, nargs="+", default=[10, 30, 100], help="the sizes of the small samples")
    parser.add_argument("--sets", type=int, default=400, help="of each size")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    if options.file:
        table = pd.read_csv(options.file)
        population = table[options.column or table.columns[-1]].dropna().to_numpy(float)
    else:
        population = np.minimum(100 * rng.weibull(25, 10**5), 180 * rng.weibull(4, 10**5))
    holds = of_loads if options.loads else of_strengths
    rows = {}
    for units in options.units:
        with collecting():
            outcomes = [holds(population, rng.choice(population, units)) for _ in range(options.sets)]
        rows[units] = np.mean(outcomes, 0)
    columns = [f"{share:.0%} point, {rung}" for share in SHARES for rung in RUNGS]
    print(pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("units").round(3).to_string())
    print(f"From {len(population):,} values. Standard errors are about {np.sqrt(0.05 * 0.95 / options.sets):.3f}.")


if __name__ == "__main__":
    main()
