"""The size and power of the tests of fit, at the 5% level, with a Weibull fitted to one sample."""

import numpy as np
import pandas as pd
from common import write

import bayes_ss as ss

REPLICATIONS = 1000
TRUTHS = {
    "weibull": {"strength_rate": 1, "stress_rate": 1, "shape": 2},
    "lognormal": {"strength_mu": 0, "stress_mu": 0, "sigma": 0.5},
    "inverse-weibull": {"strength_rate": 1, "stress_rate": 1, "shape": 2},
}
SCHEMES = [ss.Scheme(30), ss.Scheme(30, 15), ss.Scheme(30, 15, "first")]


def main():
    rng, rows = np.random.default_rng(1), []
    for family, params in TRUTHS.items():
        for scheme in SCHEMES:
            samples = (ss.simulate(family, params, scheme, 1, random_seed=rng).strength for _ in range(REPLICATIONS))
            models = (ss.Model(ss.Data(sample, 0.1), "weibull") for sample in samples)
            pvalues = np.array([ss.goodness_of_fit(m, resamples=199, random_seed=rng)["pvalue"] for m in models])
            gini, anderson = (pvalues <= 0.05).mean(0)
            rows.append({"truth": family, "scheme": str(scheme), "gini": gini, "anderson-darling": anderson})
    print(write("fit-tests", pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
