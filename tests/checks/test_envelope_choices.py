"""Which families an envelope keeps, and which governs, against SciPy's fits and plain fits. The data are simulated."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss

STRENGTHS = ["weibull", "normal", "lognormal"]


def even(law, units):
    return law.ppf((np.arange(units) + 0.5) / units)


def bound(data, family, level=0.95):
    return ss.fit(ss.Model(data, family)).failure.quantile(level)


def test_each_free_parameter_costs_two_in_aic():
    values = even(stats.weibull_min(1.3, scale=100), 15)
    exponential, weibull = stats.expon(scale=values.mean()), stats.weibull_min(*stats.weibull_min.fit(values, floc=0))
    aic = np.array([2 - 2 * exponential.logpdf(values).sum(), 4 - 2 * weibull.logpdf(values).sum()])
    table = ss.envelope(ss.Data(values, 2.0), ["exponential", "weibull"]).table
    assert table.behind.to_numpy() == pytest.approx(aic - aic.min(), abs=1e-4)


@pytest.mark.parametrize(("units", "least", "most", "is_kept"), [(66, 9, 10, True), (74, 10, 11, False)])
def test_a_family_is_dropped_at_ten_behind(units, least, most, is_kept):
    values = even(stats.lognorm(0.1, scale=100), units)
    gap = 2 * sum(
        sign * law.logpdf(values, *law.fit(values, floc=0)).sum()
        for sign, law in ((1, stats.lognorm), (-1, stats.weibull_min))
    )
    assert least < gap < most
    data = ss.Data(values, 60.0)
    found = ss.envelope(data, ["weibull", "lognormal"])
    assert found.failure_bound() == pytest.approx(bound(data, "weibull" if is_kept else "lognormal"))


def test_the_family_that_governs_depends_on_the_level():
    data = ss.Data(even(stats.norm(100, 10), 8), 92.7)
    found, governing = ss.envelope(data), set()
    for level in (0.05, 0.95, 0.999):
        each = {family: bound(data, family, level) for family in STRENGTHS}
        assert found.failure_bound(level) == pytest.approx(max(each.values()))
        governing.add(max(each, key=each.get))
    assert len(governing) > 1


def test_the_search_among_many_combinations_finds_the_worst():
    """Against a fixed load the parts fail independently, so the worst assembly has each part's own worst family."""
    parts = {"link": even(stats.lognorm(0.1, scale=100), 14), "pin": even(stats.lognorm(0.12, scale=108), 12)}
    families = ["weibull", "normal", "lognormal", "logistic", "loglogistic"]
    worst = {name: max(families, key=lambda x: bound(ss.Data(values, 60.0), x)) for name, values in parts.items()}
    data = ss.Data(parts, 60.0)
    found = ss.envelope(data, families)
    assert found.table.kept.all()  # 25 combinations are too many to try
    assert found.failure_bound() == pytest.approx(bound(data, worst), rel=1e-3)
