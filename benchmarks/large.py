"""One exact fit with a million observations a side, and how its time and memory grow from a tenth of that."""

import resource
import sys
import tracemalloc

from timing import timed

import bayes_ss as ss

TRUTH = {"strength_rate": 1, "stress_rate": 9, "shape": 3}
FAMILIES = ["weibull", "exponentiated-inverted-rayleigh", "inverse-weibull", "gamma", ("weibull", "lognormal")]


def measure(family, size):
    data = ss.simulate("weibull", TRUTH, ss.Scheme(3 * size // 2, size, "even"), size, random_seed=1)

    def work():
        post = ss.fit(ss.Model(data, family), "exact")
        return post.mean(), post.interval()

    seconds = timed(work, 3)[0]
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def main():
    for family in FAMILIES:
        (t0, m0), (t1, m1) = (measure(family, size) for size in (100_000, 1_000_000))
        met = t1 <= 10 and m1 <= 1000 and t1 / t0 <= 10 and m1 / m0 <= 10
        growth = f"grew {t1 / t0:.1f} and {m1 / m0:.1f} times"
        print(f"{family}: {t1:.2f} s, {m1:.0f} MB; {growth}: {'met' if met else 'MISSED'}")
    unit = 1e6 if sys.platform == "darwin" else 1e3
    print(f"Peak memory of the whole process: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit:.0f} MB")


if __name__ == "__main__":
    main()
