"""failure_probability against the `reliability` package, version 0.9.0, which must be installed."""

import warnings

from reliability.Distributions import Lognormal_Distribution, Normal_Distribution, Weibull_Distribution
from reliability.Other_functions import stress_strength
from scipy import stats
from timing import timed, verdict

import bayes_ss as ss

# Strength and stress for SciPy, then for the peer.
PAIRS = {
    "Weibull shape 0.5, scales 100 and 1 (truth 1/11)": (
        (stats.weibull_min(0.5, scale=100), stats.weibull_min(0.5)),
        (Weibull_Distribution(alpha=100, beta=0.5), Weibull_Distribution(alpha=1, beta=0.5)),
    ),
    "Weibull against lognormal": (
        (stats.weibull_min(14, scale=600), stats.lognorm(0.12, scale=221.406416)),
        (Weibull_Distribution(alpha=600, beta=14), Lognormal_Distribution(mu=5.4, sigma=0.12)),
    ),
    "Normal against Weibull": (
        (stats.norm(300, 20), stats.weibull_min(3, scale=100)),
        (Normal_Distribution(mu=300, sigma=20), Weibull_Distribution(alpha=100, beta=3)),
    ),
}


def main():
    warnings.simplefilter("ignore")
    quiet = {"show_plot": False, "print_results": False, "warn": False}
    for name, (pair, (strength, stress)) in PAIRS.items():
        ours, value = timed(lambda pair=pair: ss.failure_probability(*pair), 101)
        theirs, other = timed(lambda x=strength, y=stress: stress_strength(stress=y, strength=x, **quiet))
        print(f"{name}: {value:.9g} in {ours * 1e3:.2f} ms; theirs {other:.9g} in {theirs * 1e3:.0f} ms")
        verdict("  failure_probability", theirs / ours, 50)


if __name__ == "__main__":
    main()
