"""The envelope along a covariate, on simulated coupons that weaken with age."""

import json

import numpy as np
import pandas as pd
import pytest

import bayes_ss as ss
from bayes_ss.cli import main
from bayes_ss.cli.along import _worst_of, along_text
from bayes_ss.output.tables import table

AGE = np.repeat([0.0, 5.0, 10.0], 6)
STRENGTH = (100 - 2 * AGE + np.random.default_rng(2).normal(0, 5, len(AGE))).round(1)


def ageing(medians, bounds):
    medians, bounds = np.array(medians), np.array(bounds)
    failure = {"failure": medians, "failure_lower": medians / 2, "failure_upper": 2 * bounds, "failure_bound": bounds}
    rows = table(pd.DataFrame({"estimate": 1 - medians, "lower": 1 - 2 * bounds, "upper": 1 - medians / 2} | failure))
    rows.attrs |= {"level": 0.95, "share": 0.1}
    return rows.rename_axis("age")


def test_a_change_of_family_shows_no_gain_and_is_marked():
    """The family that takes over has the worse bound, but a median below the other's of the year before."""
    tables = [ageing([1e-3, 2e-3], [1e-2, 2e-2]), ageing([1e-5, 1e-4], [5e-3, 5e-2])]
    worst = _worst_of(tables, [{"strength": "weibull"}, {"strength": "normal"}])
    assert worst[["failure", "estimate", "failure_bound", "family"]].to_numpy().tolist() == [
        [1e-3, 0.999, 1e-2, "weibull"],
        [2e-3, 0.998, 5e-2, "normal"],
    ]
    assert [line.split()[-1] for line in along_text(worst, True).splitlines()[-2:]] == ["weibull", "normal"]
    marked = {line.get_label(): list(line.get_xdata()) for line in ss.plot_along(worst).lines}
    assert (marked["bound by weibull"], marked["bound by normal"]) == ([0], [1])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_ss.UnreliableResultWarning")
@pytest.mark.parametrize(("command", "bound"), [("fit --load 70", "failure_bound"), ("allowable", "strength_bound")])
def test_the_named_family_gives_the_bound(tmp_path, capsys, command, bound):
    pd.DataFrame({"strength": STRENGTH, "age": AGE}).to_csv(path := tmp_path / "aged.csv", index=False)
    options = ["--formula", "age", "--at", "age=5", "--along", "age=0,5,10", "--json"]
    assert main([*command.split(), str(path), *options]) == 0
    rows = json.loads(capsys.readouterr().out)["along"]["rows"]
    assert rows[0]["strength"] > rows[1]["strength"] > rows[2]["strength"]
    data = ss.Data(ss.Sample(STRENGTH, conditions={"age": AGE}), 70.0)
    for row in rows:
        post = ss.fit(ss.Model(data, row["family"], formula="age", at={"age": row["value"]}))
        own = {
            "failure_bound": post.failure.quantile(0.95),
            "strength_bound": post.strength_quantile(0.1).quantile(0.05),
        }
        assert row[bound] == pytest.approx(own[bound], rel=0.01)
