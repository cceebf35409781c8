import json
from itertools import product

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss.cli import main

RNG = np.random.default_rng(1)
X, Y = 100 * RNG.weibull(12, 20), RNG.gumbel(45, 4, 40)
STRENGTHS = ["weibull", "normal", "lognormal"]


def bound(data, family, **options):
    return ss.fit(ss.Model(data, family, **options)).failure.quantile(0.95)


def test_it_is_the_worst_bound_of_the_kept_families():
    data = ss.Data(X, Y)
    found = ss.envelope(data, system=(2, 3))
    kept = [list(found.table.loc[role].query("kept").index) for role in ("strength", "stress")]
    bounds = {pair: bound(data, pair, system=(2, 3)) for pair in product(*kept)}
    assert found.failure_bound() == pytest.approx(max(bounds.values()), rel=1e-9)
    assert tuple(name for _, name in found.table.query("governs").index) == max(bounds, key=bounds.get)
    assert "weibull" not in kept[1]


def test_the_gaps_are_scipys():
    laws = [stats.weibull_min(*stats.weibull_min.fit(X, floc=0)), stats.norm(*stats.norm.fit(X))]
    aic = -2 * np.array([law.logpdf(X).sum() for law in [*laws, stats.lognorm(*stats.lognorm.fit(X, floc=0))]])
    assert ss.envelope(ss.Data(X, 50.0)).table.behind.to_numpy() == pytest.approx(aic - aic.min(), abs=1e-4)


def test_the_percentile_is_the_lowest_of_the_kept_families():
    data = ss.Data(X, 50.0)
    each = [ss.fit(ss.Model(data, family)).strength_quantile(0.01).quantile(0.05) for family in STRENGTHS]
    assert ss.envelope(data).strength_bound(0.01, 0.95) == pytest.approx(min(each))


def test_families_that_cannot_hold_the_data_drop_out_in_silence():
    data = ss.Data(X - 90, -30.0)
    found = ss.envelope(data)
    assert list(found.table.kept) == [False, True, False]
    assert found.failure_bound() == pytest.approx(bound(data, "normal"))


def test_a_parameter_is_given_only_to_the_families_that_have_it():
    data = ss.Data(ss.Sample.between(np.floor(X / 4) * 4, np.floor(X / 4) * 4 + 4), 50.0)
    table = ss.envelope(data, ["weibull", "normal"], fixed={"shape": 11}).table.loc["strength"]
    assert table.failure_bound["weibull"] == pytest.approx(bound(data, "weibull", fixed={"shape": 11}))
    assert table.failure_bound["normal"] == pytest.approx(bound(data, "normal"))


def test_a_value_that_means_two_things_warns():
    with pytest.warns(ss.UnreliableResultWarning, match="went to normal and lognormal"):
        ss.envelope(ss.Data(X, 50.0), fixed={"sigma": 9})


def test_one_family_that_fails_is_reported_and_the_rest_go_on():
    proof = ss.Data(ss.Sample([80.0], removed=[9], censored=[True]), 75.0)
    with pytest.warns(ss.UnreliableResultWarning) as caught:
        found = ss.envelope(proof, fixed={"shape": 4})
    assert "normal strength could not be fitted" in str(caught[0].message)
    assert found.failure_bound() == pytest.approx(1 - 0.05 ** ((75 / 80) ** 4 / 10), rel=1e-4)


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"families": ["wiebull"]}, "Did you mean"),
        ({"families": {"stress": ["normal"]}}, "Unknown sample"),
        ({"families": []}, "give a list"),
        ({"fixed": {"shap": 2}}, "Unknown parameter"),
        ({"sytem": (1, 2)}, "Did you mean"),
        ({"system": (3, 2)}, "s ≤ k"),
    ],
)
def test_mistakes_are_named(options, word):
    with pytest.raises(ss.InputError, match=word):
        ss.envelope(ss.Data(X, 50.0), **options)


@pytest.mark.slow
@pytest.mark.doubts("poor-fit")  # one true sample in 200 raises it
def test_it_covers_where_the_best_family_does_not():
    truth, rng, hits = stats.weibull_min(12, scale=100), np.random.default_rng(2), []
    for _ in range(120):
        rows = ss.envelope(ss.Data(truth.rvs(10, random_state=rng), truth.ppf(1e-4)))._rows(0.95).values()
        hits.append([next(x["failure_bound"] for x in rows if chosen(x)) >= 1e-4 for chosen in (governs, is_best)])
    envelope, best = np.mean(hits, 0)
    assert best < 0.95 - 3 * 0.02 < envelope


def governs(row):
    return row["governs"]


def is_best(row):
    return row["behind"] == 0


def test_the_plot_has_a_tail_for_each_kept_family():
    found = ss.envelope(ss.Data(X, Y))
    labels = [line.get_label() for line in found.plot().lines]
    assert sum(":" in label for label in labels) == found.table.kept.sum()
    assert sum("governs" in label for label in labels) == 2


def test_the_command_gives_it_without_a_family(tmp_path, capsys):
    (tmp_path / "x.csv").write_text("strength\n" + "\n".join(map(str, X)))
    assert main(["fit", str(tmp_path / "x.csv"), "--load", "50", "--json"]) == 0
    content = json.loads(capsys.readouterr().out)
    assert content["failure_probability"]["upper_bound"] == pytest.approx(ss.envelope(ss.Data(X, 50.0)).failure_bound())
    assert [row["family"] for row in content["families"]] == STRENGTHS
