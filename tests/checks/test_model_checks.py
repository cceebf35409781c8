import numpy as np
import pytest
from cases import assert_share, censored_data, truth, unwarned
from matplotlib import pyplot as plt
from scipy import stats

import bayes_ss as ss

PAIR = ("weibull", "weibull")


def weibulls(shapes, sizes, seed=1, life=1.0):
    params = {
        "strength_characteristic_life": life,
        "stress_rate": 1,
        "strength_shape": shapes[0],
        "stress_shape": shapes[1],
    }
    return ss.simulate(PAIR, params, *sizes, random_seed=seed)


def test_the_statistics_against_their_definitions():
    data = weibulls((2, 2), (12, ss.Scheme(7, 4, (2, 0, 0, 1))))
    table = ss.goodness_of_fit(ss.Model(data, "exponential"), random_seed=1)
    theirs = stats.goodness_of_fit(stats.expon, data.strength.values, known_params={"loc": 0}, random_state=1)
    assert table.loc[("strength", "anderson-darling"), "statistic"] == pytest.approx(theirs.statistic)
    assert table.loc[("strength", "anderson-darling"), "pvalue"] == pytest.approx(theirs.pvalue, abs=4.5 * 0.005)
    spacings = np.diff(data.stress.values, prepend=0) * [7, 4, 3, 2]
    gini = np.arange(4) @ spacings / (3 * spacings.sum())
    pvalue = 2 * stats.irwinhall.cdf(3 * min(gini, 1 - gini), 3)
    assert table.loc[("stress", "gini"), ["statistic", "pvalue"]].tolist() == pytest.approx([gini, pvalue])


@pytest.mark.parametrize("family", ["weibull", "two-parameter-exponential", "right-censored", "rounded"])
@pytest.mark.slow
def test_the_size_of_the_fit_tests(family):
    rng, pvalues = np.random.default_rng(1), []
    for _ in range(300):
        if family == "right-censored":
            life, limit = rng.weibull(2, 25), rng.uniform(0.5, 2, 25)
            model = ss.Model(ss.Data(ss.Sample(np.minimum(life, limit), censored=life > limit), 0.1), "weibull")
        elif family == "rounded":
            model = ss.Model(ss.Data(rng.normal(50, 2, 60).round(), 30), "normal")
        else:
            model = ss.Model(censored_data(family, rng), family)
        with unwarned():  # one right model in a hundred seems to contradict its common baseline
            pvalues.append(ss.goodness_of_fit(model, resamples=39, random_seed=rng)["pvalue"])
    for column in np.array(pvalues).T:
        assert_share(column <= 0.2, 0.2)


def test_a_wrong_family_is_found_out():
    model = ss.Model(weibulls((3, 1), (ss.Scheme(40, 25, "even"), 20)), "exponential")
    with pytest.warns(ss.UnreliableResultWarning, match="poorly"):
        table = ss.goodness_of_fit(model, random_seed=1)
    assert (table.loc["strength", "pvalue"] < 0.01).all()
    assert "fits the strength sample poorly" in repr(table)
    assert "stress sample" not in repr(table)


@pytest.mark.parametrize("method", [ss.fit, ss.mle])
def test_a_load_filled_down_a_column_is_reported(method):
    with pytest.warns(ss.UnreliableResultWarning, match="Every stress value is 30.*as one number"):
        method(ss.Model(ss.Data([46.8, 52.4, 56.1, 57.0], [30] * 4), "weibull"))


@pytest.mark.slow
def test_the_common_baseline():
    rng = np.random.default_rng(1)
    null = (ss.Model(weibulls((2, 2), (5, ss.Scheme(12, 6)), rng), "weibull") for _ in range(300))
    assert_share([ss.common_baseline_test(m, resamples=39, random_seed=rng).pvalue <= 0.2 for m in null], 0.2)
    with pytest.warns(ss.UnreliableResultWarning, match="contradict a common shape"):
        ss.fit(ss.Model(weibulls((8, 2), (20, 20)), "weibull")).summary()


def test_a_vague_prior_in_the_wrong_units_is_reported():
    data = ss.Data(*(s.values * 0.002 for s in vars(weibulls((4, 4), (10, 10), life=1.5)).values()))
    model = ss.Model(data, "weibull", priors=dict.fromkeys(("strength_rate", "stress_rate"), ss.Gamma(0.001, 0.001)))
    with pytest.warns(ss.UnreliableResultWarning, match="overwhelms the data"):
        ss.fit(model)
    with pytest.warns(ss.UnreliableResultWarning):
        assert "rests on the priors" in repr(ss.prior_sensitivity(model))
    assert not ss.prior_sensitivity(ss.Model(data, "weibull")).attrs["warnings"]


def test_sensitivity_rows_are_refits():
    data, rate = censored_data("exponential"), ss.Gamma(3, 2)
    table = ss.prior_sensitivity(ss.Model(data, "exponential", priors={"stress_rate": rate}), [4])
    for label, priors in (("stress_rate × 4", {"stress_rate": ss.Gamma(12, 8)}), ("default priors", {})):
        post = ss.fit(ss.Model(data, "exponential", priors=priors))
        assert table.loc[label, ["estimate", "bound"]].tolist() == pytest.approx([post.median(), post.quantile(0.05)])


def test_ranking_and_its_failures():
    data = ss.simulate("normal", {"strength_mu": 9, "stress_mu": 0, "sigma": 1}, 60, 60, random_seed=1)
    with pytest.warns(ss.UnreliableResultWarning, match="cannot choose"):
        table = ss.compare_families(data, ["weibull", "exponentiated-gumbel", "normal"], random_seed=1)
    assert list(table.index) == ["normal", "exponentiated-gumbel", "weibull"]
    assert "needs values above 0" in table.loc["weibull", "note"]
    assert table.loc["normal", "aic"] == pytest.approx(ss.mle(ss.Model(data, "normal")).aic)
    with pytest.raises(ss.InputError, match="Did you mean 'weibull'"):
        ss.compare_families(data, ["normal", "wiebull"])
    data = ss.Data(weibulls((9, 9), (10, 1)).strength, 0.3)
    with pytest.warns(ss.UnreliableResultWarning, match="cannot choose"):
        alike = ss.compare_families(data, ["weibull", "lognormal"], random_seed=1)
    assert "The data cannot choose" in repr(alike)


@pytest.mark.parametrize("family", ["normal", "two-parameter-exponential"])
def test_loo_against_its_closed_form(family):
    x, wanted = ss.simulate(family, truth(family), 15, 1, random_seed=1).strength.values, 0
    for i in range(15):
        rest = np.delete(x, i)
        if family == "normal":
            wanted += stats.t.logpdf(x[i], 13, rest.mean(), rest.std(ddof=1) * (15 / 14) ** 0.5)
        else:  # the predictive density under a flat location and a prior of 1/rate
            totals = [(v - v.min()).sum() for v in (rest, x)]
            wanted += np.log(14 / 15 * 13) + 13 * np.log(totals[0]) - 14 * np.log(totals[1])
    table = ss.compare_families(ss.Data(x, 0.0), [family], random_seed=1)
    assert table["elpd_loo"].iloc[0] == pytest.approx(wanted, abs=0.2)


@pytest.mark.parametrize(
    "plot", [ss.plot_posterior, ss.plot_densities, ss.plot_probability, ss.plot_predictive, ss.plot_systems]
)
def test_plots_draw_on_the_axes_given(plot):
    proof = ss.Data(ss.Sample([5.0], [4], [True]), [1.0, 2.0, 3.0])
    for model in (
        ss.Model(ss.load_example("gumbel"), "exponentiated-gumbel"),
        ss.Model(ss.Data(censored_data("weibull").strength, stats.lognorm(0.2, scale=0.2)), "weibull"),
        ss.Model(ss.Data(2.0, censored_data("weibull").stress), "gamma"),
        ss.Model(proof, "exponential", priors={"strength_rate": ss.Gamma(1, 10)}),
    ):
        figure, ax = plt.subplots()
        with unwarned():
            assert plot(ss.fit(model, random_seed=1), ax=ax) is ax
        figure.canvas.draw()
        assert ax.get_xlabel()
        assert ax.get_ylabel()
        assert any(np.isfinite(line.get_ydata(orig=False)).any() for line in ax.lines)
        plt.close(figure)


def test_plotted_numbers():
    sample = ss.Sample([3.0, 1.0, 2.0, 4.0, 5.0], removed=[0, 2, 0, 0, 0], censored=[0, 0, 1, 0, 0])
    post = ss.fit(ss.Model(ss.Data(sample, 0.5), "weibull"), random_seed=1)
    km = stats.ecdf(stats.CensoredData([1, 3, 4, 5], right=[1, 1, 2])).sf
    x, y = ss.plot_predictive(post).lines[0].get_data()
    np.testing.assert_allclose(y, km.evaluate(x))
    x, y = ss.plot_probability(post).lines[1].get_data()
    np.testing.assert_allclose(np.exp(-np.exp(y)), np.cumprod([7 / 8, 3 / 4, 2 / 3, 1 / 2]))
    shown = ss.plot_systems(post, [1]).lines[0].get_ydata()[0]
    assert post.prob_above(float(shown)) == pytest.approx(0.5, abs=4.5 * 0.5 / 2000**0.5)
    plt.close("all")


def test_loo_leaves_out_a_unit_and_not_a_row():
    x = np.array([41, 45.5, 48, 50.2, 51.9, 53, 54.4, 55.1, 56.3, 57])
    with unwarned():
        table = ss.compare_families(ss.Data(ss.Sample.type_ii(x, 200), 30.0), ["weibull", "exponential"], random_seed=1)
    exposure = x.sum() + 190 * 57  # given the other units, a life is Lomax
    wanted = stats.lomax.logpdf(x, 9, scale=exposure - x).sum() + 190 * stats.lomax.logsf(57, 10, scale=exposure - 57)
    assert table["elpd_loo"]["exponential"] == pytest.approx(wanted, rel=0.01)
    assert table.index[0] == "weibull"
