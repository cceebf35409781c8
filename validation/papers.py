"""Rerun the simulation tables of the four papers, at their own numbers of replications."""

from functools import partial

from common import write

import bayes_ss as ss

study = partial(ss.study, random_seed=1, progressbar=False)


def kakade():
    family, sizes = "exponentiated-gumbel", [(10, 10), (10, 20), (20, 20), (20, 40), (40, 40)]
    # The paper's R is P(Y < X) with rates 2 for Y and 2, 3, 6 or 8 for X, as its interval lengths show.
    rates = {"strength_rate": [2, 3, 6, 8], "stress_rate": 2}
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
    write("li-hao-1-to-4", study("inverse-weibull", rates, range(5, 31, 5), methods, replications=1000, draws=250))


def kazemi():
    pair = ("inverted-exponential", "two-parameter-exponential")
    grid = {"stress_location": [0.5, 1.5, 2.5], "stress_rate": [1, 1 / 2.5, 1 / 10], "strength_rate": [2, 1 / 2, 1 / 5]}
    run = partial(study, pair, designs=[(12, 10)], resampling="nonparametric", replications=10_000)
    run, first = (
        partial(run, methods=["generalized", "bootstrap-p"]),
        {name: values[0] for name, values in grid.items()},
    )
    write("kazemi-1", run(grid, draws=199))
    # More pivots and resamples on the same data sets, to show what the saving costs.
    write("kazemi-draws", *(run(first, draws=draws).assign(draws=draws) for draws in (199, 999)))


def fisher():
    family = "exponentiated-inverted-rayleigh"
    point, intervals = ["umvue", "posterior-linex"], ["asymptotic", "bootstrap-p", "bootstrap-t"]
    # "exact" is what "generalized" becomes with infinitely many pivots.
    tests = ["generalized", "exact", "posterior", "asymptotic"]

    def run(system, rates, scale, methods, **options):
        designs = [(ss.Scheme(n, tests=system[1]), n) for n in (10, 15, 25, 35)]
        params = [{"strength_rate": a, "stress_rate": b, "scale": scale} for a, b in rates]
        return study(family, params, designs, methods, systems=system, fixed=["scale"], replications=10_000, **options)

    rates = [(4, 2), (4, 4), (4, 6), (4, 8)]
    for name, system in (("5.3", (1, 3)), ("5.4", (2, 4))):
        write(
            f"fisher-{name}",
            run(system, rates, 3, [*point, *intervals, "generalized", "exact", "posterior"], draws=399),
        )
    nulls = {(1, 3): (0.5, 0.7, 0.8, 0.85), (2, 4): (0.35, 0.55, 0.65, 0.75)}
    sizes, powers = [], []
    for scale in (3, 10):
        for system, values in nulls.items():
            sizes += [
                run(system, [one], scale, tests, null=r, draws=199).assign(null=r)
                for one, r in zip(rates, values, strict=True)
            ]
            powers.append(run(system, rates, scale, tests, null=0.5429, draws=199))
    write("fisher-5.7", *sizes)
    write("fisher-5.8", *powers)


if __name__ == "__main__":
    for paper in (li_hao, kazemi, fisher, kakade):
        paper()
