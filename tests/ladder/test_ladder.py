"""The three rungs, each against a direct calculation. All data here are simulated."""

import json

import numpy as np
import pytest
from cases import ROOT, unwarned
from scipy import special, stats

import bayes_ss as ss
from bayes_ss.cli import main
from bayes_ss.ladder.counting import counted_failure_bound
from bayes_ss.ladder.extremes import tail_of

RNG = np.random.default_rng(0)
HUNDRED, THIRTY = RNG.normal(100, 5, 100), 100 * RNG.weibull(12, 30)
LOADS = RNG.gumbel(40, 4, 30)


def weibull_tail(values, size):
    """The posterior for a Type-II sample under the default priors, on a grid of shapes. It gives the chance that the
    cumulative hazard at a value exceeds a level."""
    logs = np.log(np.minimum(np.sort(values), np.sort(values)[size - 1]))
    centre, spread, shape = logs[:size].mean(), logs[:size].std(ddof=1), np.geomspace(0.05, 2000, 4000)
    log_total = np.logaddexp(np.log(0.01), special.logsumexp(shape[:, None] * (logs - centre), 1))
    weight = special.softmax((size - 1) * np.log(shape) - 0.01 / spread / shape - (size + 0.01) * log_total)

    def exceeds(x, hazard):
        ratio = np.exp(np.minimum(log_total - shape * (np.log(x) - centre), 600))
        return weight @ special.gammaincc(size + 0.01, hazard * ratio)

    return exceeds


@pytest.mark.parametrize(("values", "size"), [(THIRTY, 5), (HUNDRED, 10)])
def test_the_tail_is_a_weibull_fitted_to_the_least_values(values, size):
    found = ss.envelope(ss.Data(values), ["normal"])
    bound = found.strength_bound(0.001, assume="tail")
    assert bound < found.strength_bound(0.001)
    assert weibull_tail(values, size)(bound, -np.log1p(-0.001)) == pytest.approx(0.05, abs=1e-5)


def test_the_tail_of_the_loads_is_that_of_their_reciprocals():
    bound = ss.envelope(ss.Data(80.0, LOADS), ["normal"]).failure_bound(assume="tail")
    assert weibull_tail(1 / LOADS, 5)(1 / 80, -np.log1p(-bound)) == pytest.approx(0.05, abs=1e-5)


def test_a_system_and_repeated_loads_act_on_the_tail_too():
    single, series, repeated, once = (
        ss.envelope(data, ["normal"], **options).failure_bound(assume="tail")
        for data, options in [
            (ss.Data(THIRTY, 50.0), {}),
            (ss.Data(THIRTY, 50.0), {"system": (4, 4)}),
            (ss.Data(90.0, LOADS), {"loads": 7}),
            (ss.Data(90.0, LOADS), {}),
        ]
    )
    assert (series, repeated) == pytest.approx((1 - (1 - single) ** 4, 1 - (1 - once) ** 7), rel=1e-3)


def test_the_tail_does_not_act_where_failures_arise_in_the_body():
    for data in (ss.Data(HUNDRED, 101.0), ss.Data(HUNDRED, HUNDRED[::-1] - 1), ss.Data(100.0, HUNDRED)):
        found = ss.envelope(data, ["normal"])
        assert found.failure_bound(assume="tail") == found.failure_bound()
    assert found.failure_bound() > 0.4
    found = ss.envelope(ss.Data(HUNDRED), ["normal"])
    assert found.strength_bound(0.5, assume="tail") == found.strength_bound(0.5)


def test_the_tail_does_not_depend_on_how_the_body_was_recorded():
    cut = np.sort(THIRTY)[12]
    forms = (
        THIRTY,
        ss.Sample(np.minimum(THIRTY, cut), censored=cut < THIRTY),
        np.where(cut < THIRTY, THIRTY + 1, THIRTY),
    )
    with unwarned():
        bounds = [ss.envelope(ss.Data(x, 55.0), ["normal"]).failure_bound(assume="tail") for x in forms]
    assert bounds == pytest.approx([bounds[0]] * 3, rel=1e-6)


def tail_bound(strength, stress, **options):
    with unwarned():
        return ss.envelope(ss.Data(strength, stress), ["normal"], **options).failure_bound(assume="tail")


def test_ties_do_not_pull_the_body_into_the_tail():
    tied = np.repeat([38, 44, 48, 51, 55, 60, 65.0], [1, 1, 1, 1, 14, 9, 3])
    apart = tied + np.linspace(0, 1e-7, 30)
    assert tail_bound(tied, 25.0) == pytest.approx(tail_bound(apart, 25.0), rel=1e-4)
    assert tail_bound(75.0, 100 - tied) == pytest.approx(tail_bound(75.0, 100 - apart), rel=1e-4)
    assert tail_bound(ss.Sample.between(tied - 0.5, tied + 0.5), 25.0) > tail_bound(apart, 25.0) / 2


def test_units_withdrawn_before_any_failure_do_not_lengthen_the_tail():
    withdrawn = ss.Sample([*THIRTY, 1], censored=[0] * 30 + [1], counts=[1] * 30 + [70])
    assert tail_of(ss.Model(ss.Data(withdrawn), "normal"), "strength").start == np.sort(THIRTY)[4]


def test_failures_in_a_range_that_spans_the_start_still_count():
    start = np.sort(HUNDRED)[9]
    within, spanning = (
        tail_bound(ss.Sample.between([*HUNDRED, -np.inf], [*HUNDRED, top], counts=[1] * 100 + [10]), 70.0)
        for top in (start, start + 1e-6)
    )
    assert spanning == pytest.approx(within, rel=1e-4)


def test_a_stronger_part_never_gets_a_worse_bound_as_the_tail_comes_to_act():
    found = [ss.envelope(ss.Data(stats.norm(mean, 12), LOADS), ["normal"]) for mean in np.arange(55, 100, 2.5)]
    family, tail = (np.array([x.failure_bound(assume=rung) for x in found]) for rung in ("family", "tail"))
    assert (np.diff(tail) < 0).all()
    assert tail[0] < 1.2 * family[0]
    assert tail[-1] > 2 * family[-1]


def test_only_units_tested_at_the_very_conditions_are_counted():
    sample = ss.Sample(HUNDRED[:90], conditions={"t": np.repeat([-20.0, 20, 60], 30)})
    found = ss.envelope(ss.Data(sample, 60.0), ["normal"], formula="I(t**2)", at={"t": 20})
    assert found.failure_bound(assume="nothing") == pytest.approx(1 - 0.05 ** (1 / 30))


def test_values_of_either_sign_have_a_tail_that_moves_with_them():
    low, high = (ss.envelope(ss.Data(THIRTY - shift)).strength_bound(0.01, assume="tail") for shift in (200, 300))
    assert low - high == pytest.approx(100, abs=1e-3)


def test_with_covariates_the_tail_is_that_of_the_residuals():
    heat = np.resize([0.0, 1.0], 30)
    sample = ss.Sample(THIRTY - 20 * heat, conditions={"heat": heat})
    moved = THIRTY - 20 * heat + (1 - heat) * np.polyfit(heat, sample.values, 1)[0]
    with_formula = ss.envelope(ss.Data(sample), ["normal"], formula="heat", at={"heat": 1})
    plain = ss.envelope(ss.Data(moved), ["normal"])
    assert with_formula.strength_bound(0.01, assume="tail") == pytest.approx(
        plain.strength_bound(0.01, assume="tail"), rel=2e-3
    )


def test_with_no_assumption_an_allowable_is_an_order_statistic():
    found = ss.envelope(ss.Data(HUNDRED))
    for share, level in ((0.1, 0.95), (0.5, 0.99), (0.03, 0.95)):
        rank = int(np.sum(stats.binom.sf(np.arange(100), 100, share) >= level))
        assert found.strength_bound(share, level, assume="nothing") == np.sort(HUNDRED)[rank - 1]
    with pytest.raises(ss.NotApplicableError, match="takes 299 units, and there are 100"):
        found.strength_bound(0.01, assume="nothing")


THREE_OF_100, NONE_OF_30 = stats.beta.ppf(0.95, 4, 97), 1 - 0.05 ** (1 / 30)
BETWEEN = np.sort(HUNDRED)[2:4].mean()


@pytest.mark.parametrize(
    ("strength", "stress", "options", "expected"),
    [
        (HUNDRED, BETWEEN, {}, THREE_OF_100),
        (HUNDRED, BETWEEN, {"system": (1, 2)}, THREE_OF_100**2),
        (HUNDRED, BETWEEN, {"proof_load": np.sort(HUNDRED)[:2].mean()}, stats.beta.ppf(0.95, 3, 97)),
        (HUNDRED, 80.0, {"proof_load": 85.0}, 0.0),
        (90.0, LOADS, {"loads": 3}, 1 - (1 - NONE_OF_30) ** 3),
        (ss.Sample([*THIRTY, 20], censored=[0] * 30 + [1]), 40.0, {}, stats.beta.ppf(0.95, 2, 30)),
        (ss.Sample(np.minimum(HUNDRED, 100), censored=HUNDRED > 100), 100.0, {}, None),
    ],
)
def test_with_no_assumption_the_bound_is_clopper_and_pearsons(strength, stress, options, expected):
    if expected is None:  # units that held the very load count as having held
        expected = stats.beta.ppf(0.95, np.sum(HUNDRED < 100) + 1, np.sum(HUNDRED > 100))
    found = ss.envelope(ss.Data(strength, stress), ["normal"], **options)
    assert found.failure_bound(assume="nothing") == pytest.approx(expected, rel=1e-9)


def test_the_counts_of_two_samples_bound_any_pair_of_distributions():
    rng, bounds = np.random.default_rng(1), []
    for _ in range(100):  # a weak group of 6% that always fails, among parts that never do
        strength = np.where(rng.random(60) < 0.06, 1.0, 10.0) + rng.random(60)
        bounds.append(counted_failure_bound(ss.Model(ss.Data(strength, 5 + rng.random(200)), "normal"), 0.95))
    assert np.mean(np.array(bounds) >= 0.06) >= 0.95
    assert np.median(bounds) < 0.3


@pytest.mark.parametrize(
    ("sample", "options", "rung", "reason"),
    [
        (ss.Sample.pass_fail([50, 55, 60, 65], [2, 8, 14, 19], 20), {}, "tail", "shows no tail"),
        (
            ss.Sample.between([0, 0, 0, 50, 55, 60], [50, 55, 60, *[np.inf] * 3], counts=[2, 8, 14, 18, 12, 6]),
            {},
            "tail",
            "shows no tail",
        ),
        (
            ss.Sample(THIRTY, conditions={"lot": np.arange(30) % 3}),
            {"formula": "(1|lot)", "system": (1, 3)},
            "tail",
            "fail together",
        ),
        (ss.Sample.from_summary(60, 3, 20), {}, "tail", "mean and a standard deviation"),
        (ss.Sample(THIRTY, truncated_below=50), {}, "nothing", "Truncation"),
        (
            ss.Sample(THIRTY, conditions={"lot": np.arange(30) % 3}),
            {"formula": "(1|lot)"},
            "nothing",
            "not independent",
        ),
        (
            ss.Sample(THIRTY, conditions={"t": np.arange(30) % 3}),
            {"formula": "t", "at": {"t": 0.5}},
            "nothing",
            "these",
        ),
    ],
)
def test_a_rung_that_does_not_apply_says_why(sample, options, rung, reason):
    found = ss.envelope(ss.Data(sample, 45.0), ["normal"], **options)
    assert np.isnan(found.ladder.loc[rung, "failure_bound"])
    assert reason in found.ladder.loc[rung, "note"]
    assert reason in repr(found)
    with pytest.raises(ss.NotApplicableError, match=reason):
        found.failure_bound(assume=rung)


def test_an_unknown_assumption_is_refused():
    with pytest.raises(ss.InputError, match="Did you mean 'tail'"):
        ss.envelope(ss.Data(THIRTY)).strength_bound(assume="tails")


def test_the_verdict_is_graded(capsys):
    verdicts = []
    for target in (0.99, 0.999, 0.9999):
        assert main(["fit", str(ROOT / "examples/links.csv"), "--target", str(target), "--json"]) == 0
        verdicts.append(json.loads(capsys.readouterr().out))
    assert [found["verdict"] for found in verdicts] == ["met", "met only if the families hold", "not shown"]
    assert "would remove the condition" in verdicts[1]["condition"]
    assert 1e-3 < verdicts[0]["ladder"]["tail"]["failure_bound"] < 1e-2


@pytest.mark.slow
def test_the_tail_holds_where_a_second_flaw_takes_over():
    rng = np.random.default_rng(1)
    population = np.minimum(100 * rng.weibull(25, 10**6), 180 * rng.weibull(4, 10**6))
    truth = np.quantile(population, 0.01)
    with unwarned():
        found = [ss.envelope(ss.Data(rng.choice(population, 100))) for _ in range(150)]
        family, tail = ([x.strength_bound(0.01, assume=rung) <= truth for x in found] for rung in ("family", "tail"))
    assert np.mean(family) < 0.3
    assert np.mean(tail) >= 0.85 - 2 * np.sqrt(0.85 * 0.15 / 150)
