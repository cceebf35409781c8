"""What the benchmarks share: timing, the peers, and how a result is printed."""

import logging
import platform
import statistics
import time
import warnings

import numpy as np
from scipy import optimize

import bayes_ss as ss

GUMBEL = ss.load_example("gumbel")
PRIORS = dict.fromkeys(("strength_rate", "stress_rate", "scale"), ss.Gamma(1, 0.1))


def timed(function, repeats=5):
    """The median time after one call to warm up, and the last result."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def verdict(what, ratio, target):
    print(f"{what}: {ratio:,.1f} times (target {target:,}): {'met' if ratio >= target else 'MISSED'}")


def scipy_refit(x, y, start):
    """The MLE of R for the exponentiated Gumbel, by SciPy's default optimiser on the logs of the parameters."""

    def cost(p):
        a, b, scale = np.exp(p)
        return sum(
            len(v) * np.log(scale / r) + v.sum() / scale + r * np.exp(-v / scale).sum() for v, r in ((x, a), (y, b))
        )

    a, b, _ = np.exp(optimize.minimize(cost, start).x)
    return a / (a + b)


def import_pymc():
    warnings.simplefilter("ignore")
    import pymc as pm

    logging.getLogger("pymc").setLevel(logging.ERROR)
    print(f"Python {platform.python_version()}, PyMC {pm.__version__}")
    return pm


def hand_written(pm, x, y):
    """The exponentiated Gumbel model, as a PyMC user would write it without this library."""
    with pm.Model() as model:
        scale = pm.Gamma("scale", 1, 0.1)
        a, b = pm.Gamma("strength_rate", 1, 0.1), pm.Gamma("stress_rate", 1, 0.1)
        pm.Gumbel("x", scale * pm.math.log(a), scale, observed=np.array(x))
        pm.Gumbel("y", scale * pm.math.log(b), scale, observed=np.array(y))
        pm.Deterministic("R", a / (a + b))
    return model


def pymc_routes(pm, model):
    """Each way to draw 4 × 1000 from a model that has been compiled before."""
    options = {"model": model, "chains": 4, "cores": 2, "progressbar": False, "compute_convergence_checks": False}
    routes = {"pm.sample, PyMC's NUTS": lambda: pm.sample(nuts_sampler="pymc", **options)}
    try:
        import nutpie
    except ImportError:
        return routes
    compiled = nutpie.compile_pymc_model(model)
    routes["pm.sample, nutpie"] = lambda: pm.sample(nuts_sampler="nutpie", **options)
    routes["nutpie on a kept compiled model"] = lambda: nutpie.sample(compiled, chains=4, progress_bar=False)
    return routes
