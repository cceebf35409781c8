import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss.checks.rounding import rounding_of
from bayes_ss.errors import collecting

KSI = 6.894757


def figures(x, digits=2):
    return np.array([float(f"{value:.{digits}g}") for value in x])


RECORDS = {
    "whole": (70, 1.5, np.round),
    "converted": (70, 1.5, lambda x: x.round() * KSI),
    "converted and rounded": (70, 1.5, lambda x: (x.round() * KSI).round()),
    "converted to tenths": (70, 1.5, lambda x: (x.round() * KSI).round(1)),
    "with an offset": (70, 2, lambda x: (x.round() * 1.8 + 32).round()),
    "figures": (100, 8, figures),
    "three figures converted": (100, 1.2, lambda x: (figures(x, 3) * KSI).round(2)),
    "figures converted": (100, 8, lambda x: (figures(x) * KSI).round(1)),
}


@pytest.mark.parametrize("name", RECORDS)
def test_the_rounding_is_recovered(name):
    (mean, sd, record), rng = RECORDS[name], np.random.default_rng(1)
    found = rounding_of(*np.unique(record(rng.normal(mean, sd, 200)), return_counts=True))
    fresh = record(rng.normal(mean, sd, 500))
    assert np.isclose(found(fresh), fresh).mean() > 0.95
    cells = len(np.unique(found(np.linspace(fresh.min(), fresh.max(), 5000))))
    assert len(np.unique(fresh)) <= cells <= 1.3 * len(np.unique(fresh))


def alarms(draw, record, total):
    rng = np.random.default_rng(1)
    models = (ss.Model(ss.Data(record(draw(rng)), 1.0), "normal") for _ in range(total))
    with collecting():
        return sum(bool(ss.goodness_of_fit(m, resamples=199, random_seed=rng).attrs["warnings"]) for m in models)


@pytest.mark.parametrize("name", ["converted and rounded", "figures", "figures converted"])
def test_right_models_pass(name):
    mean, sd, record = RECORDS[name]
    assert alarms(lambda rng: rng.normal(mean, sd, 40), record, 40) <= stats.binom.isf(1e-3, 40, 0.05)


def test_a_wrong_model_still_fails():
    assert alarms(lambda rng: 70 + rng.exponential(3, 60), RECORDS["converted and rounded"][2], 20) >= 18
