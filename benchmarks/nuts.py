"""Our NUTS on new data, and our NUTS and the exact fit against nutpie called directly on a kept compiled model.

Times are CPU times, summed over threads. The rivals take turns, as a machine's speed drifts.
"""

import statistics
import time

import numpy as np
from timing import GUMBEL, PRIORS, hand_written, import_pymc

import bayes_ss as ss

ROUNDS = 30
LINKS = np.array([46.8, 52.4, 56.1, 57.0, 57.9, 60.1, 61.6, 63.2])
LOADS = np.array([19.5, 21.8, 22.2, 22.4, 22.9, 23.6, 24.3, 25.8, 26.5, 30.4])
RATES = dict.fromkeys(("strength_rate", "stress_rate"), ss.Gamma(1, 0.1))
PAIR = {
    "strength_characteristic_life": ss.LogNormal(4, 1),
    "strength_shape": ss.Gamma(2, 0.1),
    "stress_mu": ss.Normal(3, 1),
    "stress_sigma": ss.Gamma(2, 5),
}


def cpu(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start, result


def gumbel(data=GUMBEL):
    return ss.Model(data, "exponentiated-gumbel", priors=PRIORS)


def conjugate():
    return ss.Model(GUMBEL, "exponentiated-gumbel", priors=RATES, fixed={"scale": 2.0})


def pair():
    return ss.Model(ss.Data(LINKS, LOADS), ("weibull", "lognormal"), priors=PAIR)


def conjugate_by_hand(pm):
    with pm.Model() as model:
        a, b = pm.Gamma("strength_rate", 1, 0.1), pm.Gamma("stress_rate", 1, 0.1)
        pm.Gumbel("x", 2 * pm.math.log(a), 2, observed=np.array(GUMBEL.strength.values))
        pm.Gumbel("y", 2 * pm.math.log(b), 2, observed=np.array(GUMBEL.stress.values))
        pm.Deterministic("R", a / (a + b))
    return model


def pair_by_hand(pm):
    """Without R, which would cost an integral at every draw. That favours the peer."""
    with pm.Model() as model:
        life, shape = pm.LogNormal("strength_characteristic_life", 4, 1), pm.Gamma("strength_shape", 2, 0.1)
        pm.Weibull("x", shape, life, observed=LINKS)
        pm.LogNormal("y", pm.Normal("stress_mu", 3, 1), pm.Gamma("stress_sigma", 2, 5), observed=LOADS)
    return model


def new_data():
    from bayes_ss.bayes.pymc.compiled import KEPT

    def fit(data):
        return ss.fit(gumbel(data), "nuts", progressbar=False)

    first, rng = cpu(fit, GUMBEL)[0], np.random.default_rng(1)
    sizes = len(GUMBEL.strength), len(GUMBEL.stress)
    later = statistics.median(cpu(fit, ss.Data(*(rng.gumbel(1, 2, n) for n in sizes)))[0] for _ in range(10))
    again = len(KEPT) - 1
    print(f"The first NUTS fit: {first:.1f} s. On new data: {later:.3f} s, {first / later:.0f} times as fast")
    outcome = "met" if later < 1 and not again else "MISSED"
    print(f"  compiles for 10 new data sets: {again} (target: none, and under a second each): {outcome}")


def effective_draws(pm, nutpie):
    import arviz as az

    model, options = gumbel(), {"chains": 4, "progress_bar": False}
    peer = nutpie.compile_pymc_model(hand_written(pm, GUMBEL.strength.values, GUMBEL.stress.values))
    routes = {
        "ours": lambda seed: ss.fit(model, "nuts", random_seed=seed, progressbar=False),
        "its defaults": lambda seed: nutpie.sample(peer, seed=seed, **options),
        "our tune and target_accept": lambda seed: nutpie.sample(
            peer, seed=seed, tune=1000, target_accept=0.9, **options
        ),
    }
    runs = {name: [] for name in routes}
    for seed in range(1, ROUNDS + 1):
        for name, route in routes.items():
            seconds, result = cpu(route, seed)
            idata = result.idata if name == "ours" else result
            runs[name].append((seconds, float(az.ess(idata.posterior["R"].to_numpy()))))
    medians = {name: np.median(own, 0) for name, own in runs.items()}
    seconds, ess = medians.pop("ours")
    ours = ess / seconds
    print(f"Our NUTS, with its diagnostics: {ess:,.0f} effective draws of R in {seconds:.3f} s")
    for name, (seconds, ess) in medians.items():
        ratio = ours * seconds / ess
        print(f"nutpie with {name}: {ess:,.0f} in {seconds:.3f} s")
        print(f"  ours, in effective draws a second: {ratio:.2f} times as many")


def exact_fit(name, make, by_hand, shared, nutpie):
    def exact():
        post = ss.fit(make())
        return post.mean(), post.interval(0.95)

    peer, ours, theirs = nutpie.compile_pymc_model(by_hand), [], []
    for seed in range(1, 11):
        seconds, idata = cpu(nutpie.sample, peer, chains=4, seed=seed, progress_bar=False)
        theirs.append(seconds)
        ours += [cpu(exact)[0] for _ in range(5)]
    exact_time, peer_time = statistics.median(ours), statistics.median(theirs)
    print(f"{name}: Model, exact fit, mean and interval {exact_time * 1e3:.2f} ms, nutpie {peer_time * 1e3:.0f} ms")
    means = [float(run.posterior[shared].mean()) for run in (ss.fit(make(), random_seed=1).idata, idata)]
    print(f"  {peer_time / exact_time:,.1f} times as fast; the mean of {shared} is {means[0]:.3f} and {means[1]:.3f}")


def main():
    pm = import_pymc()
    import nutpie

    new_data()
    effective_draws(pm, nutpie)
    exact_fit("Conjugate", conjugate, conjugate_by_hand(pm), "R", nutpie)
    exact_fit("Weibull with lognormal", pair, pair_by_hand(pm), "strength_shape", nutpie)


if __name__ == "__main__":
    main()
