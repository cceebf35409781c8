"""Coverage of the default B-basis value from a few batches. An argument gives the data sets for each cell.

The B-basis lies below the true tenth percentile exactly when, at a load there, the posterior gives at least 5% to
R < 0.9. To afford thousands of data sets, that probability comes from importance sampling of the library's own
posterior density. The first data sets of each cell are also fitted exactly, and the table has the greatest difference.
"""

import sys

import numpy as np
import pandas as pd
from common import write
from scipy import optimize, special, stats

import bayes_ss as ss
from bayes_ss.bayes.exact.replicates import integrate_replicates
from bayes_ss.bayes.percentiles import Percentile
from bayes_ss.model.maxima import joint_maximum
from bayes_ss.simulation.scheme import designs_for
from bayes_ss.studies.cells import Cell, stated_truth

SCORES = np.linspace(-9, 9, 3601)
AT_ONCE, FITTED_EXACTLY = 100, 3
PROPOSAL = stats.t(4)


def normal(share):
    return {"strength_mu": 100, "sigma": (1 - share) ** 0.5, "strength_batch_sd": share**0.5}, stats.norm.ppf(0.1, 100)


def weibull(share):
    """The standard deviation of the logarithm is 0.1 in all."""
    shape, batch_sd = np.pi / 6**0.5 / (0.1 * (1 - share) ** 0.5), 0.1 * share**0.5

    def below(x):
        within = stats.weibull_min.cdf(x, shape, scale=100 * np.exp(batch_sd * SCORES))
        return np.average(within, weights=stats.norm.pdf(SCORES))

    truth = {"strength_characteristic_life": 100, "shape": shape, "strength_batch_sd": batch_sd}
    return truth, optimize.brentq(lambda x: below(x) - 0.1, 50, 100)


# Batches, units in each, and the share of the variance that lies between batches.
CELLS = {
    weibull: ((3, 6, 0.9), (3, 6, 0.99), (3, 6, 0.5), (3, 6, 0.0), (3, 20, 0.9), (5, 3, 0.9), (5, 6, 0.5)),
    normal: ((3, 6, 0.9), (3, 6, 0.5), (3, 6, 0.0), (5, 6, 0.9)),
}


def sampled_share_below(target, tenth, rng):
    """Return P(tenth percentile < `tenth` | data) for each data set, by Student's t about the mode."""
    mode = joint_maximum(target.groups[0])
    t = PROPOSAL.ppf(stats.qmc.Sobol(len(mode.x), seed=rng).random(1024)).T[..., None]
    points = mode.x[:, None] + 1.3 * np.einsum("car,ap->cpr", mode.axes, t[..., 0])
    weights = special.softmax(target.log_density(points) - PROPOSAL.logpdf(t).sum(0), 0)
    percentile = Percentile(target.reliability, "strength", 0.1)(target.distributions(points))
    return (weights * (percentile < target.samples[0].family.link.to_line(tenth))).sum(0)


def exact_share_below(specification, data, z, size):
    shares = np.empty(size)
    first = {role: terms.take(np.arange(size)) for role, terms in data.items()}
    for index, _, marginal in integrate_replicates(specification, first):
        shares[index] = marginal.tails(np.full((1, len(index)), z))[0][0]
    return shares


def cell(setting, batches, units, share, replications):
    (truth, tenth), rng = setting(share), np.random.default_rng([batches, units, round(100 * share)])
    schemes = {"strength": ss.Scheme(batches * units, conditions={"batch": range(batches)})}
    designs = designs_for(schemes, "(1|batch)", None)
    specification, true = stated_truth(setting.__name__, truth, (1, 1), (), None, {"stress": tenth}, designs=designs)
    shares, z = [], special.logit(0.9)
    for start in range(0, replications, AT_ONCE):
        data = Cell(specification, true, schemes).draw(rng, min(AT_ONCE, replications - start))[0].data
        shares.extend(sampled_share_below(specification.target(data), tenth, rng))
        if start == 0:
            exact = exact_share_below(specification, data, z, min(FITTED_EXACTLY, replications))
    coverage = np.mean(np.array(shares) >= 0.05)
    row = {"family": setting.__name__, "batches": batches, "units": units, "share": share, "coverage": coverage}
    row |= {"se": np.sqrt(coverage * (1 - coverage) / replications), "failed": np.isnan(shares).sum()}
    row["from_exact"] = np.abs(exact - shares[: len(exact)]).max()
    print(*(f"{value:.4g}" if isinstance(value, float) else value for value in row.values()), flush=True)
    return row


@np.errstate(all="ignore")
def main(replications):
    rows = [cell(setting, *sizes, replications) for setting, cells in CELLS.items() for sizes in cells]
    write("batches", pd.DataFrame(rows))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
