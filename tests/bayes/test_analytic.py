import numpy as np
import pytest
from cases import FAMILIES, cases_with, censored_data, reference, unwarned
from scipy import special, stats

import bayes_ss as ss


@cases_with("hypergeometric")
@pytest.mark.filterwarnings("ignore:The prior .* overwhelms")  # as Fisher's does
def test_reference_answers(name):
    model, want = reference(name)
    assert ss.hypergeometric_mean(model) == pytest.approx(want["hypergeometric"], abs=1e-8)
    assert ss.lindley(model) == pytest.approx(want["lindley"], abs=1e-6)


@pytest.mark.parametrize(
    ("family", "system", "sizes", "rho"),
    [
        ("exponential", (150, 300), (3000, 2000), 1.0),
        ("exponential", (1, 200), (1000, 1000), 0.2),
        ("exponential", (1, 1), (1000, 1000), 51.0),
        ("inverted-exponential", (100, 250), (2000, 5), 2.0),
        ("inverted-exponential", (3, 5), (3, 3), 1e-20),
    ],
)
def test_the_closed_form_at_large_sizes(family, system, sizes, rho):
    data = ss.simulate(family, {"strength_rate": 1, "stress_rate": rho}, *sizes, random_seed=1)
    model = ss.Model(data, family, system, priors=dict.fromkeys(("strength_rate", "stress_rate"), ss.Gamma(1, 0.1)))
    with unwarned():  # at these ratios the priors are far from the data
        mean, exact = ss.hypergeometric_mean(model), ss.fit(model).mean()
    assert mean == pytest.approx(exact, abs=1e-9)
    assert mean == pytest.approx(exact, rel=1e-6, abs=0)  # in one case R is about 1e-20, and 0 is within 1e-9 of it


@pytest.mark.parametrize("loss", [ss.Squared(), ss.Linex(2)])
@pytest.mark.parametrize(("family", "fixed"), [("weibull", {"shape": 2}), ("weibull", {}), ("inverse-weibull", {})])
def test_lindleys_error_falls_like_one_over_n_squared(family, fixed, loss):
    base, errors = censored_data(family), []
    for copies in (32, 128):  # copies keep the likelihood's shape, so that only n changes
        data = ss.Data(*(ss.Sample(np.tile(s.values, copies), np.tile(s.removed, copies)) for s in vars(base).values()))
        model = ss.Model(data, family, (2, 3), fixed)
        with unwarned():  # so many copies contradict a common shape
            errors.append(ss.lindley(model, loss=loss) - ss.fit(model).estimate(loss))
    assert np.log(errors[0] / errors[1]) / np.log(4) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("family", [name for name in FAMILIES if name.startswith("exponentiated")])
def test_lindley_is_close_for_the_other_baselines(family):
    model = ss.Model(censored_data(family), family)
    assert ss.lindley(model) == pytest.approx(ss.fit(model).mean(), abs=0.01)


def test_refusals_and_warnings():
    for method, name, reason in [
        (ss.hypergeometric_mean, "gumbel-free-scale", "known baseline"),
        (ss.hypergeometric_mean, "mixed-pair", "one family"),
        (ss.lindley, "mixed-pair", "no interior mode"),
    ]:
        with pytest.raises(ss.NotApplicableError, match=reason):
            method(reference(name)[0])
    with pytest.raises(ss.NotApplicableError, match="not conjugate"):
        ss.hypergeometric_mean(ss.Model(censored_data("inverted-exponential"), "inverted-exponential"))
    proof = ss.Data(ss.Sample([5.0], censored=[True]), [1.0, 2.0])
    for shape in (0.5, 1):
        with pytest.raises(ss.NotApplicableError, match="interior mode"):
            ss.lindley(ss.Model(proof, "exponential", priors={"strength_rate": ss.Gamma(shape, 1)}))
    with pytest.warns(ss.UnreliableResultWarning, match="outside"):
        assert ss.lindley(ss.Model(ss.Data([1.0, 2.0, 3.0], [0.01]), "exponential")) > 1


@pytest.mark.parametrize("method", ["exact", "gibbs"])
def test_every_loss_on_a_beta_posterior(method):
    # With equal totals, R is Beta(4 + 2, 2 + 1) exactly.
    priors = {"strength_rate": ss.Gamma(1, 1), "stress_rate": ss.Gamma(2, 1)}
    model = ss.Model(ss.Data([4, 6], [1, 2, 3, 4]), "exponential", priors=priors)
    post, law = ss.fit(model, method, draws=25_000, random_seed=1), stats.beta(6, 3)
    tolerance = 1e-7 if method == "exact" else 4.5 * 2 * law.std() / np.sqrt(100_000)
    for loss, expected in [
        (ss.Squared(), 2 / 3),
        (ss.WeightedSquared(lambda r: r**2), 8 / 11),
        (ss.Linear(under=1, over=3), law.ppf(0.25)),
        (ss.Absolute(), law.median()),
        (ss.Linex(-3), np.log(special.hyp1f1(6, 9, 3)) / 3),
        (ss.Percentage(), 5 / 8),
    ]:
        assert post.estimate(loss) == pytest.approx(expected, abs=tolerance)
    assert post.estimate(ss.ZeroOne()) == pytest.approx(5 / 7, abs=1e-5 if method == "exact" else 0.03)
    assert post.failure.estimate(ss.Percentage()) == pytest.approx(2 / 8, abs=tolerance)
    low, high = post.interval(0.9, kind="hdi")
    assert law.pdf(low) == pytest.approx(law.pdf(high), rel=1e-6 if method == "exact" else 0.15)


@pytest.mark.doubts("prior-decides")
def test_a_loss_without_an_expectation_warns():
    model = ss.Model(
        ss.Data([4, 6], ss.Sample([1], censored=[1])), "exponential", priors={"stress_rate": ss.Gamma(0.8, 1)}
    )
    with pytest.warns(ss.UnreliableResultWarning, match="may not exist"):
        ss.fit(model).estimate(ss.Percentage())
