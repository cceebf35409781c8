"""Rerun the simulation tables of the four papers, at their own numbers of replications."""

from functools import partial

import numpy as np
from common import write
from scipy.optimize import brentq

import bayes_ss as ss

study = partial(ss.study, random_seed=1, progressbar=False)


def kakade():
    family, sizes = "exponentiated-gumbel", [(10, 10), (10, 20), (20, 20), (20, 40), (40, 40)]
    rates = {"strength_rate": 2, "stress_rate": [2, 3, 6, 8]}
    write("kakade-1", study(family, rates | {"scale": 4}, sizes, ["bootstrap-p"], replications=1000, draws=1000))
    known = partial(study, family, designs=sizes, methods=["exact", "asymptotic"], fixed=["scale"], replications=10_000)
    write("kakade-2", known(rates | {"scale": 1}))
    rising = {"strength_rate": 1, "stress_rate": [i / 10 for i in range(10, 0, -1)], "scale": 1}
    for number, level in ((3, 0.99), (4, 0.95)):
        write(f"kakade-{number}", known(rising, null=0.5, level=level))


def li_hao():
    # The paper's R is P(X < Y), so its Y is the strength. The shape does not affect any figure.
    rates, methods = (
        {"strength_rate": [0.5, 1.0, 1.5], "stress_rate": 0.5, "shape": 1},
        ["asymptotic", "posterior", "bootstrap-p"],
    )
    write("li-hao-1-to-4", study("inverse-weibull", rates, range(5, 31, 5), methods, replications=1000, draws=199))


def kazemi():
    pair = ("inverted-exponential", "two-parameter-exponential")
    grid = {"stress_location": [0.5, 1.5, 2.5], "stress_rate": [1, 1 / 2.5, 1 / 10], "strength_rate": [2, 1 / 2, 1 / 5]}
    run = partial(study, pair, designs=[(12, 10)], resampling="nonparametric", replications=10_000)
    run, first = (
        partial(run, methods=["generalized", "bootstrap-p"]),
        {name: values[0] for name, values in grid.items()},
    )
    write("kazemi-1", run(grid, draws=99))
    # More pivots and resamples on the same data sets, to show what the saving costs.
    write("kazemi-draws", *(run(first, draws=draws).assign(draws=draws) for draws in (99, 499)))


def _above(rho, s, k, null):
    return 1 - np.prod([i / (i + rho) for i in range(s, k + 1)]) - null


def fisher():
    def run(system, params, methods, **options):
        designs = [(ss.Scheme(n, tests=system[1]), n) for n in (10, 15, 25, 35)]
        options |= {"systems": system, "fixed": ["scale"], "replications": 10_000}
        return study("exponentiated-inverted-rayleigh", params, designs, methods, **options)

    # "exact" is what "generalized" becomes with infinitely many pivots.
    tests = ["generalized", "exact", "posterior", "asymptotic"]
    rates = {"strength_rate": 4, "stress_rate": [2, 4, 6, 8], "scale": 3}
    for name, system in (("5.3", (1, 3)), ("5.4", (2, 4))):
        methods = ["umvue", "posterior-linex", "bootstrap-p", "bootstrap-t", *tests]
        write(f"fisher-{name}", run(system, rates, methods, draws=199))
    sizes, powers = [], []
    for scale in (3, 10):
        for (s, k), nulls in {(1, 3): (0.5, 0.7, 0.8, 0.85), (2, 4): (0.35, 0.55, 0.65, 0.75)}.items():
            for null in nulls:  # a size is the rate of rejection where R equals its null value
                rho = brentq(_above, 0.01, 100, (s, k, null), 1e-14)
                params = {"strength_rate": 4, "stress_rate": 4 * rho, "scale": scale}
                sizes.append(run((s, k), params, tests, null=null, draws=99))
            # Only the ratio of the rates matters, and with one stress rate the cells share their null.
            params = {"strength_rate": [2, 1, 2 / 3, 1 / 2], "stress_rate": 1, "scale": scale}
            powers.append(run((s, k), params, tests, null=0.5429, draws=99))
    write("fisher-5.7", *sizes)
    write("fisher-5.8", *powers)


if __name__ == "__main__":
    for paper in (li_hao, kazemi, fisher, kakade):
        paper()
