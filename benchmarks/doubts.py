"""What the witnesses cost: a fit and an envelope to their bounds, against the last commit without them."""

import numpy as np
from timing import against, both_times

import bayes_ss as ss

WITHOUT_WITNESSES = "ed952d1"
FITS = {
    "Weibull, fixed load": lambda x, y: ss.Model(ss.Data(x, 35.0), "weibull"),
    "Weibull, common shape": lambda x, y: ss.Model(ss.Data(x, y), "weibull"),
    "the same, with a prior": lambda x, y: ss.Model(ss.Data(x, y), "weibull", priors={"shape": ss.Gamma(1, 0.1)}),
    "Weibull and lognormal": lambda x, y: ss.Model(ss.Data(x, y), ("weibull", "lognormal")),
    "stopped by time": lambda x, y: ss.Model(ss.Data(ss.Sample(x.clip(0, 62), censored=x > 62), 35.0), "weibull"),
}


def bounds(name, units):
    rng = np.random.default_rng(1)
    data = [(60 * rng.weibull(9, units), 38 * rng.weibull(9, units)) for _ in range(2 if name == "envelope" else 10)]
    if name == "envelope":
        return lambda: [ss.envelope(ss.Data(x, y)).failure_bound() for x, y in data]
    return lambda: [ss.fit(FITS[name](x, y)).failure.quantile(0.95) for x, y in data]


if __name__ == "__main__":
    with against(WITHOUT_WITNESSES) as compare:
        for name in (*FITS, "envelope"):
            for units in (8, 150):
                then, now = compare(bounds, name, units)
                ratio, limit = now.seconds / then.seconds, 2 if name == "envelope" else 1.5
                outcome = "met" if ratio <= limit else "MISSED"
                print(f"{name}, {units} units: {both_times(then, now)}; {ratio:.2f} times (limit {limit}): {outcome}")
