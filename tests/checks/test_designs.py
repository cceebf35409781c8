"""Designs and parts compared. The data are made up."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss.checks.joint_draws import joint_draws

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.UnreliableResultWarning")

LINK = np.array([52.6, 51.0, 54.3, 56.3, 58.4, 55.3, 53.3, 52.1, 57.2, 59.9, 55.8, 51.3])
LOADS = np.array([39.5, 41.8, 42.2, 42.4, 42.9, 43.6, 44.3, 45.8, 46.5, 50.4])
HEAT = np.tile([20.0, 60.0, 100.0], 4)


def fit(strength, stress, family="normal", **options):
    return ss.fit(ss.Model(ss.Data(strength, stress), family, **options), random_seed=1)


def chance(first, second):
    """Return the probability that the second design is the more reliable."""
    return ss.compare_designs({"a": first, "b": second}, random_seed=1).loc["b", "most_reliable"]


@pytest.mark.parametrize(
    ("written", "rewritten"),
    [
        (LINK, np.sort(LINK)),
        (np.repeat(LINK, 2), ss.Sample(LINK, counts=[2] * 12)),
        (LINK, ss.Sample([*LINK, 70], counts=[1] * 12 + [0])),
        (ss.Sample.type_ii(LINK, 14), ss.Sample([59.9, 59.9, *LINK], censored=[1, 1] + [0] * 12)),
        (LINK, ss.Sample(LINK, conditions={"heat": HEAT})),
        (LINK, LINK.reshape(4, 3)),
        (LINK, np.nextafter(LINK, 0)),
    ],
    ids=["sorted", "counts", "empty row", "removals", "unused column", "matrix", "last digit"],
)
def test_a_lower_load_on_the_same_tests_is_certainly_safer(written, rewritten):
    assert chance(fit(written, 45.0, "weibull"), fit(rewritten, 44.0, "weibull")) == 1


def test_a_part_is_safer_than_an_assembly_that_holds_it():
    assert chance(fit({"link": LINK, "pin": LINK + 2}, 45.0), fit(LINK, 45.0)) > 0.99
    assert chance(fit({"pin": LINK + 2, "link": LINK}, LOADS), fit(LINK, LOADS[::-1], ("normal", "normal"))) > 0.99


@pytest.mark.parametrize("load", [45.0, pytest.param(stats.gumbel_r(42, 3), marks=pytest.mark.slow)])
def test_errors_of_integration_do_not_favour_an_assembly(load):
    assert chance(fit({"link": LINK, "pin": 1.5 * LINK}, load), fit(LINK, load)) == 1


def test_one_design_given_twice_is_a_tie():
    assert chance(fit(LINK, 45.0), fit(LINK[::-1], 45.0)) == 0.5


def test_a_part_may_change_its_name_and_place():
    first, second = fit({"link": LINK, "pin": LINK + 2}, 45.0), fit({"bolt": LINK + 2, "eye": LINK}, 44.9)
    assert chance(first, second) == 1


def test_one_sample_of_loads_in_another_order():
    assert chance(fit(55.0, LOADS, "gumbel"), fit(55.1, LOADS[::-1], "gumbel")) == 1


def test_a_fixed_load_against_a_sampled_one():
    """With exponentials, log(1 − R) is nearly log(strength rate × load), and the rate cancels from the ratio."""
    family = ("exponential", "exponential")
    fixed, sampled = fit(1e4 * LINK[:3], 50.0, "exponential"), fit(1e4 * LINK[2::-1], LOADS, family)
    assert chance(fixed, sampled) == pytest.approx(stats.gamma.sf(LOADS.sum() / 50, len(LOADS)), abs=4 * 0.0032)


def test_a_strength_in_one_design_may_be_the_stress_in_another():
    """P(X < 55) and P(X > 55) add up to 1, so the second is the less when the mean, a t variable, is below 55."""
    t = (55 - LINK.mean()) / stats.sem(LINK)
    first, second = fit(LINK, 55.0), fit(55.0, LINK)
    table = ss.compare_designs({"a": first, "b": second}, random_seed=1)
    assert table.loc["b", "most_reliable"] == pytest.approx(stats.t.cdf(t, 11), abs=4 * 0.0035)
    least = first.failure.quantile(0.025)
    assert table.loc["b", "ratio_upper"] == pytest.approx((1 - least) / least, rel=0.04)


def test_rows_with_covariates_in_another_order():
    def at_heat(order, load):
        sample = ss.Sample(LINK[order], conditions={"heat": HEAT[order]})
        return fit(sample, load, formula="heat", at={"heat": 80})

    assert chance(at_heat(np.arange(12), 45.0), at_heat(LINK.argsort(), 44.9)) == 1


def test_the_same_tests_under_nearly_the_same_prior_are_paired():
    first, second = (fit(LINK, x, priors={"sigma": ss.LogNormal(1, sd)}) for x, sd in ((45.0, 3), (44.0, 3.1)))
    assert chance(first, second) > 0.98


def test_samples_with_a_common_spread_are_paired_with_themselves():
    assert chance(fit(LINK, LOADS), fit(np.sort(LINK), LOADS[::-1], loads=2)) == 0


def test_other_tests_stay_independent():
    changed = np.append(LINK[:-1], 51.4)
    assert chance(fit(LINK, 45.0), fit(changed, 45.0)) == pytest.approx(0.5, abs=0.03)


def test_pairing_leaves_each_design_its_own_posterior():
    """A common spread ties two samples together, and one design uses a sample twice. Neither may leak to another."""
    fits = [fit(LINK, LOADS), fit(LINK, LOADS, ("normal", "normal")), fit({"a": LINK, "b": LINK}, 45.0)]
    for post, points in zip(fits, joint_draws(fits, np.random.default_rng(1)), strict=True):
        failure = 1 / (1 + np.exp(post.model._target.log_odds(points)))
        for level in (0.05, 0.5, 0.95):
            error = np.sqrt(level * (1 - level) / len(failure))
            assert np.mean(failure < post.failure.quantile(level)) == pytest.approx(level, abs=4 * error)


@pytest.mark.parametrize(
    ("load", "options", "expected"),
    [
        (45.0, {}, stats.norm.cdf(45, 58, 4)),
        (stats.norm(42, 3), {}, stats.norm.cdf(-16 / 5)),
        (45.0, {"proof_load": 44}, 1 - stats.norm.sf(45, 58, 4) / stats.norm.sf(44, 58, 4)),
        (45.0, {"proof_load": 46}, 0.0),
    ],
)
def test_a_known_part_under_a_known_load(load, options, expected):
    table = ss.compare_parts(fit({"link": LINK, "bolt": stats.norm(58, 4)}, load, "weibull", **options))
    assert table.loc["bolt", ["failure", "failure_bound"]].tolist() == pytest.approx([expected] * 2, rel=1e-6)
    link = fit(LINK, load, "weibull", **options).failure
    assert table.loc["link", "failure_bound"] == pytest.approx(link.quantile(0.95), rel=0.01)
    if expected:
        assert table.loc["link", "governs"] == pytest.approx(link.prob_above(expected), abs=4 * 0.0036)


@pytest.mark.slow
def test_the_report_shows_a_known_part_under_a_known_load(tmp_path):
    post = fit({"link": LINK, "bolt": stats.norm(58, 4)}, 45.0, "weibull")
    page = ss.write_report(post, tmp_path / "report.html", random_seed=1).read_text(encoding="utf-8")
    assert "0.000578" in page.partition("Which part governs?")[2]


@pytest.mark.parametrize(
    ("strength", "median"),
    [
        (stats.norm(58, 4), 58),
        (stats.lognorm(0.1, scale=60), 60),
        (58.0, 58),
        ({"link": 4 * LINK, "bolt": stats.norm(58, 4)}, 58),
        ({"link": LINK, "pin": np.tile(4 * LINK, 2)}, LINK.mean()),
    ],
)
def test_proof_loads_reach_the_median_of_the_weakest_part(strength, median):
    load = 45.0 if isinstance(strength, dict) else LOADS
    table = ss.along(fit(strength, load), "proof_load")
    assert [table.index[0], table.index[-1]] == pytest.approx([median / 2, median], rel=1e-3)
    assert table["failure"].iloc[-1] <= table["failure"].iloc[0]


def test_a_doubt_keeps_its_code_under_the_name_of_its_design():
    sample = ss.Sample(LINK, conditions={"heat": HEAT})
    designs = {name: fit(sample, 45.0, formula="heat", at={"heat": x}) for name, x in (("warm", 60), ("hot", 200))}
    doubts = ss.compare_designs(designs, random_seed=1).attrs["warnings"]
    assert [doubt.partition(":")[0] for doubt in doubts if doubt.code == "extrapolation"] == ["hot"]
