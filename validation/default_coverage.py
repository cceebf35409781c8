"""Coverage of the default 95% posterior bound on R, in settings drawn at random. `--smoke` takes seconds."""

import argparse
import time
import zlib

import numpy as np
import pandas as pd
from common import write
from scipy import special

import bayes_ss as ss
from bayes_ss.bayes.exact import replicates as integration
from bayes_ss.doubts.examination import model_doubts
from bayes_ss.errors import collecting
from bayes_ss.families import BUILT_IN
from bayes_ss.studies.cells import Cell, stated_truth
from bayes_ss.studies.methods import ROUTES, Replicates
from bayes_ss.studies.study import ask

FLOOR = 0.935
TOLERANCE = 0.02  # on the change between two rules of integration; a study's own is slow on thin data
UNITS = (5, 5, 7, 10, 15, 30)
CENSORING = ("complete", "type-II", "progressive", "time", "hybrid", "inspections")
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


def truth(family, values, failure, load):
    """A cell with no design yet, in which 1 − R is `failure`. `values` has the parameters of each family named."""
    if len(values) == 2:
        stated = {
            f"{role}_{k}": x for role, side in zip(("strength", "stress"), values, strict=True) for k, x in side.items()
        }
        return Cell(*stated_truth(tuple(family.split(",")), stated, (1, 1), (), None, None), {}).at(
            -special.logit(failure)
        )
    (own, first), *rest = values[0].items()
    stated = {f"strength_{own}": first, **dict(rest)}
    if load:
        strength = stated_truth(family, stated, (1, 1), (), None, {"stress": 1.0})[1]["strength"]
        return Cell(*stated_truth(family, stated, (1, 1), (), None, {"stress": quantiles(strength, failure)[0]}), {})
    # A strength's rate near 0 can give values beyond the floats, so where it can the stress moves instead.
    ratio = (1 - failure) / failure if BUILT_IN[family].kind == "survival" else 1.0
    cell = Cell(*stated_truth(family, stated | {f"stress_{own}": first * ratio}, (1, 1), (), None, None), {})
    return cell if BUILT_IN[family].kind == "survival" else cell.at(-special.logit(failure))


def scheme(censoring, units, share, distribution):
    """A test in which about `share` of the units fail."""
    failures, stop = min(max(round(share * units), 3), units - 1), quantiles(distribution, share)[0]
    options = {
        "complete": {},
        "type-II": {"failures": failures},
        "progressive": {"failures": failures, "removed": "random"},
        "time": {"stop": stop},
        "hybrid": {"failures": failures, "stop": stop, "until": "later" if failures % 2 else "sooner"},
        "inspections": {"inspections": quantiles(distribution, np.linspace(0, (1 + share) / 2, 7)[1:])},
    }
    return ss.Scheme(units, **options[censoring])


def setting(family, index, seed, sizes=UNITS, always_load=False):
    """A cell and its labels. The kinds of censoring take turns, so that a few cells meet them all."""
    rng = np.random.default_rng([seed, zlib.crc32(family.encode()), index])
    values = [parameters(rng, name) for name in family.split(",")]
    units, share, failure = int(rng.choice(sizes)), rng.uniform(0.4, 0.9), log_uniform(rng, 1e-6, 0.5)
    load, censoring = len(values) == 1 and (bool(rng.integers(2)) or always_load), CENSORING[index % len(CENSORING)]
    bare = truth(family, values, failure, load)
    schemes = {role: scheme(censoring, units, share, side) for role, side in bare.truth.items()}
    shapes = " ".join(f"{name}={x:.2g}" for side in values for name, x in side.items() if x not in (0, 1))
    labels = {"family": family, "index": index, "load": load, "units": units, "censoring": censoring}
    return Cell(bare.specification, bare.truth, schemes), labels | {"share": share, "1-R": failure, "truth": shapes}


def warns(replicates, i):
    try:
        return bool(model_doubts(replicates.model(i)))
    except ss.InputError:
        return True


def outcomes(experiment, true):
    """For each data set with an answer: its failures, whether interval and bound cover, and whether it warns."""
    replicates = Replicates(experiment, ask(0.95))
    limits = ROUTES["posterior"](replicates, None).limits
    failures = sum(terms.failures for terms in experiment.data.values()) + np.zeros(replicates.size)
    for i in [] if limits is None else np.flatnonzero(~np.isnan(limits).any(0)):
        low, high, bound = limits[:, i]
        # Asking for doubts costs more than the fit, so only the misses and a few others are asked.
        asked = i < 5
        warned = (asked or bound > true) and warns(replicates, i)
        yield failures[i], low <= true <= high, bound <= true, warned if asked else np.nan, bound > true and not warned


def measure(cell, replications, seconds, seed):
    """Shares of the data sets that get an answer. A slow cell stops early, at the first of its seeded data sets."""
    rows, done, start = [], 0, time.process_time()
    with np.errstate(all="ignore"), collecting():
        experiment, true = cell.draw(np.random.default_rng(seed), replications)
        while done < replications and time.process_time() - start < seconds:
            batch = np.arange(done, min(done + np.clip(done // 2, 8, 500), replications))
            rows += outcomes(experiment.part(batch), true[0])
            done += len(batch)
    table = pd.DataFrame(rows, columns=["failures", "interval", "bound", "warns", "silent"], dtype=float)
    return {"drawn": done, "fitted": len(table), **table.mean()}


def run(family, index, options):
    cell, labels = setting(family, index, options.seed, options.units, options.load)
    seed = [options.seed, zlib.crc32(family.encode()), index]
    found = measure(cell, options.replications, options.seconds, [*seed, 1])
    # The lowest of many noisy figures is too low, so a suspect is measured afresh, and that figure stands.
    if again := found["silent"] > 1 - FLOOR and options.again > 0:
        found = measure(cell, options.again * options.replications, options.again * options.seconds, [*seed, 2])
    row = labels | found | {"again": again}
    if options.verbose:
        print(*(f"{x:.3g}" if isinstance(x, float) else x for x in row.values()), sep="|", flush=True)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=[*BUILT_IN, *PAIRS], help="a pair is written a,b")
    parser.add_argument("--cells", type=int, default=12, help="for each family")
    parser.add_argument("--replications", type=int, default=2000, help="for each cell, at most")
    parser.add_argument("--seconds", type=float, default=5.0, help="of CPU, after which a cell stops")
    parser.add_argument("--again", type=int, default=3, help="a suspect is rerun with this many times as many")
    parser.add_argument("--units", type=int, nargs="+", default=UNITS, help="the sizes to draw from")
    parser.add_argument("--load", action="store_true", help="only against a fixed load")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--verbose", action="store_true", help="print each cell as it ends")
    parser.add_argument("--smoke", action="store_true", help="one tiny cell for each family")
    options = parser.parse_args()
    integration.TOLERANCE = TOLERANCE
    if options.smoke:
        options.cells, options.replications, options.again = 1, 4, 0
    rows = [run(family, index, options) for family in options.families for index in range(options.cells)]
    table = write("coverage", pd.DataFrame(rows))
    spans = {"interval": ["min", "max"], "bound": ["min", "max"], "warns": "mean", "silent": "max"}
    print(table.groupby("family", sort=False).agg(spans).round(3).to_string())
    error = np.sqrt(FLOOR * (1 - FLOOR) / table["fitted"])
    short = table["silent"] > 1 - FLOOR + 2 * error
    print(
        f"{short.sum()} of {len(table)} cells miss in silence more often than {1 - FLOOR:.3f}, by two standard errors"
    )
    if short.any():
        print(table[short].to_string())


if __name__ == "__main__":
    main()
