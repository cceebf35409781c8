"""Studies against the loops that they replace, each on one core."""

import time

import numpy as np
from timing import PRIORS, hand_written, import_pymc, pymc_routes, scipy_refit, timed, verdict

import bayes_ss as ss

FAMILY, TRUTH = "exponentiated-gumbel", {"strength_rate": 2, "stress_rate": 3, "scale": 4}
SIZES = [(10, 10), (10, 20), (20, 20), (20, 40), (40, 40)]
ONE_CORE = {"workers": 1, "random_seed": 1, "progressbar": False}


def kakade():
    """Table 1 has 20 cells of 1,000 replications with 1,000 refits each. Both sides are timed on a part."""
    grid = TRUTH | {"stress_rate": [2, 3, 6, 8]}
    ours = (
        timed(lambda: ss.study(FAMILY, grid, SIZES, ["bootstrap-p"], replications=50, draws=1000, **ONE_CORE), 1)[0]
        / 1e6
    )
    rng, seconds = np.random.default_rng(1), []
    for beta in grid["stress_rate"]:
        for n, m in SIZES * 50:
            x, y, start = rng.gumbel(4 * np.log(2), 4, n), rng.gumbel(4 * np.log(beta), 4, m), time.perf_counter()
            scipy_refit(x, y, np.log([2, beta, 4]))
            seconds.append(time.perf_counter() - start)
    print(f"A refit in Kakade's Table 1: {ours * 1e6:.1f} µs, SciPy {np.mean(seconds) * 1e3:.2f} ms")
    verdict("Kakade's Table 1", np.mean(seconds) / ours, 200)


def coverage():
    ours = timed(lambda: ss.study(FAMILY, TRUTH, [25], priors=PRIORS, replications=10_000, **ONE_CORE), 3)[0] / 10_000
    print(f"A replication of a Bayesian coverage study: {ours * 1e6:.0f} µs")
    pm, data = import_pymc(), ss.simulate(FAMILY, TRUTH, 25, 25, random_seed=1)
    for name, route in pymc_routes(pm, hand_written(pm, data.strength.values, data.stress.values)).items():
        seconds = timed(route)[0]
        verdict(f"  {name}, {seconds:.3f} s", seconds / ours, 5000)


if __name__ == "__main__":
    kakade()
    coverage()
