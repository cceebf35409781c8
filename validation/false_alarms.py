"""How often a fit, or an envelope, raises a doubt about sound data. An argument gives the data sets for each cell."""

import sys
from collections import Counter

import numpy as np
from scipy import stats

import bayes_ss as ss
from bayes_ss.errors import collecting

WEIBULL, NORMAL, LOGNORMAL = stats.weibull_min(9, scale=60), stats.norm(60, 5), stats.lognorm(0.12, scale=60)
LOAD = stats.gumbel_r(38, 3)
UNITS = (8, 30, 150)


def fit(strength, stress, family, **options):
    return ss.fit(ss.Model(ss.Data(strength, stress), family, **options))


def rounded_against_a_load(rng, n):
    return fit(NORMAL.rvs(n, random_state=rng).round(), 48.0, "normal")


def common_shape(rng, n):
    return fit(WEIBULL.rvs(n, random_state=rng), 0.6 * WEIBULL.rvs(n, random_state=rng), "weibull")


def lifetimes(rng, n):
    return fit(rng.exponential(1e5, n), rng.exponential(10, n), "exponential")


def stopped_by_time(rng, n):
    life = WEIBULL.rvs(n, random_state=rng)
    return fit(ss.Sample(np.minimum(life, 63), censored=life > 63), 40.0, "weibull")


def in_bins(rng, n):
    lower = 3 * np.floor(WEIBULL.rvs(n, random_state=rng) / 3)
    return fit(ss.Sample.between(lower, lower + 3), 40.0, "weibull")


def pass_or_fail(rng, n):
    loads = np.resize([52.0, 56, 60, 64, 68], 50 + n)  # fewer than 50 such units are rightly doubted
    return fit(ss.Sample.pass_fail(loads, NORMAL.rvs(len(loads), random_state=rng) < loads), 50.0, "normal")


def with_a_covariate(rng, n):
    heat = np.resize([20.0, 60, 100], n)
    sample = ss.Sample(LOGNORMAL.rvs(n, random_state=rng) * np.exp(-0.002 * heat), conditions={"heat": heat})
    return fit(sample, 35.0, "lognormal", formula="heat", at={"heat": 100})


def envelope_of_two_samples(rng, n):
    law = (WEIBULL, NORMAL, LOGNORMAL)[rng.integers(3)]
    return ss.envelope(ss.Data(law.rvs(n, random_state=rng).round(1), LOAD.rvs(n, random_state=rng).round(1)))


def truth_drawn_from_the_priors(rng, n):
    priors = {"strength_mu": ss.Normal(100, 5), "sigma": ss.Uniform(4, 12)}
    return fit(rng.normal(rng.normal(100, 5), rng.uniform(4, 12), n), 70.0, "normal", priors=priors)


# The share of the data sets that each setting takes: the slow ones take fewer.
SETTINGS = dict.fromkeys((rounded_against_a_load, common_shape, lifetimes, stopped_by_time, in_bins), 1.0)
SETTINGS |= dict.fromkeys((pass_or_fail, with_a_covariate, envelope_of_two_samples, truth_drawn_from_the_priors), 0.25)


def main(replications):
    rng = np.random.default_rng(1)
    for setting, share in SETTINGS.items():
        sets, rates, codes = max(round(share * replications), 1), [], Counter()
        for n in UNITS:
            with collecting():
                raised = [{doubt.code for doubt in setting(rng, n).warnings} for _ in range(sets)]
            rates.append(np.mean([bool(own) for own in raised]))
            codes.update(code for own in raised for code in own)
        print(f"{setting.__name__}, {sets} sets of {UNITS} units: {np.round(rates, 3)} {dict(codes)}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
