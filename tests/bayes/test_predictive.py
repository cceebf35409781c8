"""Posterior predictive draws, against distributions that are known."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss.bayes import predictive
from bayes_ss.bayes.mcmc import compat

X = np.array([0.4, 0.9, 1.3, 2.2, 3.1, 4.0])


def exponential(sample, method=None):
    model = ss.Model(ss.Data(sample, 0.1), "exponential", priors={"strength_rate": ss.Gamma(4, 8)})
    return ss.fit(model, method, random_seed=1)


def predicted(post, **options):
    return ss.posterior_predictive(post, random_seed=2, **options).posterior_predictive["strength"].to_numpy()


def column(post, name):
    return post.idata.posterior[name].to_numpy()[..., None]


def follows(values, distribution):
    return stats.kstest(values.ravel(), distribution.cdf).pvalue > 1e-4


@pytest.mark.parametrize("method", ["exact", "gibbs"])
def test_a_complete_sample_follows_the_lomax_distribution(method):
    assert follows(predicted(exponential(X, method))[..., 0], stats.lomax(4 + len(X), scale=8 + X.sum()))


def test_a_progressive_test_is_run_again():
    post = exponential(ss.Sample(X, removed=[3, 0, 0, 1, 0, 2]))
    spacings = np.diff(predicted(post), prepend=0) * column(post, "strength_rate")
    assert follows(spacings * [12, 8, 7, 6, 4, 3], stats.expon)


@pytest.mark.doubts("prior-decides")
def test_truncation_is_kept():
    post = exponential(ss.Sample(X, truncated_below=0.3))
    assert follows((predicted(post) - 0.3) * column(post, "strength_rate"), stats.expon)


@pytest.mark.parametrize(
    ("sample", "reason"),
    [
        (ss.Sample(X, censored=X > 3), "censored or grouped"),
        (ss.Sample.between(X, X + 1), "censored or grouped"),
        (ss.Sample(X, counts=[1, 2, 1, 3, 1, 1]), "however many units"),
    ],
)
def test_other_rows_are_uncensored_and_warn(sample, reason):
    post = exponential(sample)
    with pytest.warns(ss.UnreliableResultWarning, match=reason):
        values = predicted(post)
    assert follows(values * column(post, "strength_rate"), stats.expon)


def test_a_summary_warns():
    post = ss.fit(ss.Model(ss.Data(ss.Sample.from_summary(n=12, mean=60, sd=4), 40.0), "normal"))
    with pytest.warns(ss.UnreliableResultWarning, match="only a summary"):
        predicted(post, draws=5)


def test_each_row_has_its_own_conditions_and_batch():
    rng, lot, heat = np.random.default_rng(1), np.repeat(np.arange(4), 5), np.tile(np.arange(5.0), 4)
    x = 50 - 2 * heat + np.array([-6, -1, 2, 5])[lot] + rng.normal(size=20)
    data = ss.Data(ss.Sample(x, conditions={"lot": lot, "heat": heat}), 30.0)
    post = ss.fit(ss.Model(data, "normal", formula="heat + (1|lot)", at={"heat": 2}), draws=200, random_seed=1)
    values = predicted(post, draws=100)
    at = compat.groups(post.idata)["posterior"].sel(draw=post.idata.posterior_predictive["draw"].to_numpy())
    mu, slope, sigma = (at[name].to_numpy()[..., None] for name in ("strength_mu", "strength_beta_heat", "sigma"))
    assert follows((values - mu - slope * heat - at["strength_batch_effect"].to_numpy()[..., lot]) / sigma, stats.norm)


@pytest.mark.parametrize("is_mixed", [False, True])
def test_a_progressive_test_is_run_again_only_if_its_units_are_alike(is_mixed):
    heat = np.repeat([0.0, 1.0], 3)
    sample = ss.Sample(X, removed=[0, 0, 2, 0, 0, 2], test=None if is_mixed else heat, conditions={"heat": heat})
    post = ss.fit(ss.Model(ss.Data(sample, 0.1), "exponential", formula="heat", at={"heat": 0}), draws=50)
    if is_mixed:
        with pytest.warns(ss.UnreliableResultWarning, match="withdrawn intact"):
            values = predicted(post)
    else:
        values = predicted(post)
    assert (np.diff(values[..., :3]) > 0).all() != is_mixed


def test_the_group_is_added_in_place_and_replaced():
    post = exponential(X)
    idata, first = post.idata, predicted(post, draws=10)
    assert np.array_equal(first, predicted(post, draws=10))
    assert ss.posterior_predictive(post, draws=4) is idata
    assert idata.posterior_predictive["draw"].to_numpy().tolist() == [0, 250, 500, 750]
    assert idata.posterior.sizes["draw"] == 1000


def test_arviz_plots_it():
    import matplotlib.pyplot as plt

    post = ss.fit(ss.Model(ss.load_example("insulating-fluid"), "weibull"), random_seed=1)
    az, idata = compat.arviz(), ss.posterior_predictive(post, draws=15, random_seed=1)
    (az.plot_ppc_dist if hasattr(az, "plot_ppc_dist") else az.plot_ppc)(idata)
    assert sum(bool(ax.lines) for ax in plt.gcf().axes) == 2
    plt.close("all")


def test_a_fit_with_predictions_can_be_saved(tmp_path):
    post = exponential(X, "gibbs")
    before = predicted(post, draws=10)
    ss.save_fit(post, tmp_path / "fit.nc")
    assert np.array_equal(before, predicted(ss.load_fit(tmp_path / "fit.nc"), draws=10))


def test_bad_input(monkeypatch):
    post = exponential(X)
    with pytest.raises(ss.InputError, match="Expected a Posterior"):
        ss.posterior_predictive(post.model)
    for draws, message in [(0, "at least 1"), (1001, "only 1000")]:
        with pytest.raises(ss.InputError, match=message):
            ss.posterior_predictive(post, draws)
    monkeypatch.setattr(predictive, "MAX_VALUES", 100)
    with pytest.raises(ss.InputError, match="Lower draws"):
        ss.posterior_predictive(post)
