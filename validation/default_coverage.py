"""Coverage of the default 95% posterior bound on R, in settings drawn at random. `--smoke` takes seconds.

Every data set whose bound misses is fitted again with `ss.fit`. It is a silent miss if no doubt undermines that fit.
"""

import argparse
import time
import zlib

import numpy as np
import pandas as pd
from common import write
from random_settings import DESIGNS, PAIRS, SAMPLED, UNITS, setting
from scipy import special

import bayes_ss as ss
from bayes_ss.bayes.exact import replicates as integration
from bayes_ss.errors import collecting
from bayes_ss.families import BUILT_IN

TARGET = 0.06  # the greatest share of bounds that may miss with no doubt
TOLERANCE = 0.02  # on the change between two rules of integration; a study's own is slow on thin data
SCORES = special.ndtri([0.025, 0.975, 0.05])  # of the interval, and of the bound
OUTCOMES = ["interval", "bound", "silent"]
SINGLE = [name for name, family in BUILT_IN.items() if not family.is_mixture]  # mixtures.py measures the others
ENOUGH = 200  # data sets, for a cell's own figure to be worth quoting


def is_doubted(chosen, data, i):
    """Return whether a user's fit of this data set has a doubt that undermines it. A refusal misleads nobody."""
    try:
        return any(doubt.undermines for doubt in ss.fit(chosen.model(data, i), "exact").warnings)
    except ss.BayesSSError:
        return True


def outcomes(chosen, data):
    """Yield, for each data set with an answer, whether interval and bound cover, and whether the miss is silent."""
    true = chosen.cell.log_odds[0]
    for index, settled, marginal in integration.integrate_replicates(chosen.cell.specification, data):
        if settled.any():
            for i, (low, high, bound) in zip(index[settled], marginal.at_score(SCORES).T[settled], strict=True):
                yield low <= true <= high, bound <= true, not (bound <= true or is_doubted(chosen, data, i))


def measure(chosen, replications, seconds, seed):
    """Return shares of the data sets that get an answer. A slow cell stops early, at the first of its data sets."""
    rows, done, start = [], 0, time.process_time()
    with np.errstate(all="ignore"), collecting():
        data = chosen.draw(np.random.default_rng(seed), replications)
        while done < replications and time.process_time() - start < seconds:
            batch = np.arange(done, min(done + np.clip(done // 2, 4, 500), replications))
            rows += outcomes(chosen, {role: terms.take(batch) for role, terms in data.items()})
            done += len(batch)
    table = pd.DataFrame(rows, columns=OUTCOMES, dtype=float)
    return {"drawn": done, "fitted": len(table), **table.mean()}


def run(family, index, options):
    chosen = setting(family, index, options.seed, options.units, options.designs, options.sampled)
    seed = [options.seed, zlib.crc32(family.encode()), index, 1]
    row = chosen.labels | measure(chosen, options.replications, options.seconds, seed)
    if options.verbose:
        print(*(f"{x:.3g}" if isinstance(x, float) else x for x in row.values()), sep="|", flush=True)
    return row


def summary(cells):
    """Return shares of all the data sets of some cells.

    Quick cells weigh most in those, and the hard ones are slow. So the means in which each cell counts equally stand
    beside them, though they are noisier.
    """
    cells = cells[cells["fitted"] > 0]
    large = cells[cells["fitted"] >= ENOUGH]
    counts = {"cells": len(cells), "data sets": cells["fitted"].sum()}
    extremes = {"large cells": len(large), "least bound": large["bound"].min(), "most silent": large["silent"].max()}
    shares = {name: (cells[name] * cells["fitted"]).sum() / counts["data sets"] for name in OUTCOMES}
    equally = {f"{name} by cell": cells[name].mean() for name in ("bound", "silent")}
    return pd.Series(counts | shares | equally | extremes)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=[*SINGLE, *PAIRS], help="a pair is written a,b")
    parser.add_argument("--cells", type=int, default=2 * len(DESIGNS), help="for each family")
    parser.add_argument("--replications", type=int, default=2000, help="for each cell, at most")
    parser.add_argument("--seconds", type=float, default=5.0, help="of CPU, after which a cell stops")
    parser.add_argument("--units", type=int, nargs="+", default=UNITS, help="the sizes to draw from")
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=DESIGNS, help="these take turns")
    parser.add_argument("--sampled", nargs="+", choices=SAMPLED, default=SAMPLED, help="the sides to draw from")
    parser.add_argument("--load", dest="sampled", action="store_const", const=["strength"], help="--sampled strength")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--verbose", action="store_true", help="print each cell as it ends")
    parser.add_argument("--smoke", action="store_true", help="one tiny cell for each family, and each design")
    options = parser.parse_args()
    integration.TOLERANCE = TOLERANCE
    cells = [(family, index) for family in options.families for index in range(options.cells)]
    if options.smoke:
        options.replications = 4
        cells = [(family, 0) for family in options.families] + [("weibull", i) for i in range(1, len(DESIGNS))]
    table = write("coverage", pd.DataFrame([run(family, index, options) for family, index in cells]))
    for column in ("family", "design", "sampled"):
        rows = {name: summary(part) for name, part in table.groupby(column, sort=False)}
        print(pd.DataFrame(rows).T.round(3).to_string(float_format="{:g}".format), end="\n\n")
    print(summary(table).round(3).to_string(float_format="{:g}".format))
    short = table["silent"] > TARGET + 2 * np.sqrt(TARGET * (1 - TARGET) / table["fitted"])
    print(f"{short.sum()} of {len(table)} cells miss with no doubt more often than {TARGET}, by two standard errors")
    if short.any():
        print(table[short].to_string())


if __name__ == "__main__":
    main()
