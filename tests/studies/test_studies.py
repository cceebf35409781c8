import os
import shutil
import signal
import threading
import time
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from cases import BURR, MIXED, ROOT, truth, unwarned
from scipy import integrate, special, stats

import bayes_ss as ss
from bayes_ss.studies import methods, running
from bayes_ss.studies.cells import Cell, stated_truth
from bayes_ss.studies.study import ask

RATES = {"strength_rate": 1, "stress_rate": [1, 3]}
SMALL = {"family": "exponential", "params": RATES, "designs": [(6, 9)], "methods": ["posterior", "bootstrap-p"]}
SMALL |= {"replications": 1200, "draws": 39, "null": 0.6, "random_seed": 5}


def within_error(row, name, wanted):
    assert row[name] == pytest.approx(wanted, abs=4.5 * row[f"{name}_se"])


def test_every_measure_against_the_f_distribution():
    designs = [(ss.Scheme(10, 6, "random"), ss.Scheme(5, 3, "first", tests=3))]
    chosen = ["exact", "asymptotic", "umvue"]
    table = ss.study("exponential", RATES, designs, chosen, null=0.5, replications=6000, random_seed=1, workers=1)
    exact, wald, umvue = (row for _, row in table[table["R"] > 0.6].iterrows())
    law = stats.f(12, 18)  # of the estimated ratio of rates over the true one

    def mean(function):
        return integrate.quad(lambda f: function(3 * f) * law.pdf(f), 0, np.inf)[0]

    def holds(rho):
        return rho / (1 + rho)

    within_error(exact, "bias", mean(holds) - 0.75)
    within_error(exact, "mse", mean(lambda rho: (holds(rho) - 0.75) ** 2))
    within_error(exact, "length", mean(lambda rho: holds(rho / law.ppf(0.025)) - holds(rho / law.ppf(0.975))))
    within_error(exact, "bound", mean(lambda rho: holds(rho / law.ppf(0.95))))
    power = law.sf(law.ppf(0.95) / 3)
    for name, wanted in {"coverage": 0.95, "bound_coverage": 0.95, "size": 0.05, "power": power}.items():
        within_error(exact, name, wanted)
    assert exact["coverage_se"] == pytest.approx(np.sqrt(0.95 * 0.05 / 6000), rel=0.15)
    # Both tests reject for a large estimate, so they have one power once their sizes are equal.
    assert wald["size"] > 0.05 + 4.5 * wald["size_se"]
    within_error(wald, "adjusted_power", power)
    within_error(umvue, "bias", 0)


@pytest.mark.parametrize(
    ("family", "params", "scheme"),
    [
        ("weibull", truth("weibull", 1, 1e4), ss.Scheme(8)),
        ("inverse-weibull", truth("inverse-weibull"), ss.Scheme(14, 7, "random")),
        (MIXED, {"strength_rate": 9, "stress_rate": 1, "stress_location": 1}, ss.Scheme(8)),
        ("gamma", truth("gamma"), ss.Scheme(12, 8)),
    ],
)
@pytest.mark.slow
def test_a_batch_answers_as_single_fits_do(family, params, scheme):
    cell = Cell(*stated_truth(family, params, (2, 3), (), None, None), {"strength": scheme, "stress": scheme})
    rng = np.random.default_rng(1)
    batch = methods.Replicates(cell.draw(rng, 300)[0], ask(0.95))
    bayes, logit = (methods.ROUTES[name](batch, rng) for name in ("posterior", "logit"))
    for i in range(3):
        post = ss.fit(batch.model(i))
        assert bayes.estimate[i] == pytest.approx(post.mean(), abs=1e-3)
        shares = [post.failure.prob_above(x) for x in special.expit(-bayes.limits[:, i])]
        assert shares == pytest.approx([0.025, 0.975, 0.05], abs=2e-3)
        ends = ss.confidence_interval(post.model, method="logit").failure
        assert special.expit(-logit.limits[1::-1, i]) == pytest.approx(ends, rel=1e-4)


@pytest.mark.parametrize("family", ["weibull", "exponentiated-gumbel"])
def test_default_intervals_cover(family):
    params = truth(family, 1, [1, 1e5 if family == "weibull" else 1e-5])
    table = ss.study(family, params, [5], ["posterior", "generalized"], replications=3000, draws=399, random_seed=1)
    for _, row in table.iterrows():
        within_error(row, "coverage", 0.95)


def test_methods_taken_one_at_a_time_and_refusals():
    chosen = ["posterior", "gibbs", "lindley", "mann-whitney", "profile", "logit", "exact"]
    with pytest.warns(ss.UnreliableResultWarning, match="20 of 20 replications had no answer"):
        table = ss.study("weibull", truth("weibull"), [25], chosen, replications=20, draws=500, random_seed=1)
    rows = table.set_index("method")
    assert rows.loc[["gibbs", "lindley"], "bias"].tolist() == pytest.approx(
        [rows.loc["posterior", "bias"]] * 2, abs=2e-3
    )
    assert rows.loc["profile", "length"] == pytest.approx(rows.loc["logit", "length"], abs=0.01)
    assert rows.loc["posterior", "length"] < rows.loc["mann-whitney", "length"] < 0.35
    assert rows["failed"].tolist() == [0] * 6 + [20]
    assert "needs a known baseline" in rows.loc["exact", "note"]


def test_a_known_side():
    params = {"strength_mu": 3, "sigma": 1}
    row = ss.study("normal", params, [6], known={"stress": 0}, replications=1500, random_seed=1).iloc[0]
    assert row["R"] == pytest.approx(special.ndtr(3))
    within_error(row, "bound_coverage", 0.95)


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers():
    options = SMALL | {
        "family": BURR,
        "params": truth("weibull"),
        "replications": 600,
        "methods": ["posterior", "logit"],
    }
    with unwarned():
        pd.testing.assert_frame_equal(ss.study(**options, workers=1), ss.study(**options, workers=2), check_exact=True)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client, LocalCluster

    path, options, killed = tmp_path / "work.jsonl", SMALL | {"replications": 20_000}, []

    def kill_one(pid):
        while not path.exists() or path.read_bytes().count(b"\n") < 5:
            time.sleep(0.01)
        os.kill(pid, signal.SIGKILL)
        killed.append(path.read_bytes().count(b"\n"))

    quiet = {"dashboard_address": None, "silence_logs": 60, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster,
        Client(cluster) as client,
    ):
        threading.Thread(target=kill_one, args=[min(client.run(os.getpid).values())], daemon=True).start()
        table = ss.study(**options, client=client, checkpoint=path)
    assert killed[0] < path.read_bytes().count(b"\n")
    pd.testing.assert_frame_equal(table, ss.study(**options, workers=1), check_exact=True)


def test_an_interrupted_study_resumes(tmp_path, monkeypatch):
    path, whole, calls, run = tmp_path / "work.jsonl", ss.study(**SMALL, workers=1), [], running._run

    def counted(piece):
        if len(calls) == 5 and not path.with_suffix(".again").exists():
            raise KeyboardInterrupt
        calls.append(piece.key)
        return run(piece)

    monkeypatch.setattr(running, "_run", counted)
    with pytest.raises(KeyboardInterrupt):
        ss.study(**SMALL, workers=1, checkpoint=path)
    path.with_suffix(".again").touch()
    path.write_bytes(path.read_bytes()[:-30])  # as if the power had failed in the last write
    resumed = ss.study(**SMALL | {"random_seed": None}, workers=1, checkpoint=path)
    pd.testing.assert_frame_equal(resumed, whole, check_exact=True)
    assert (len(calls), len(set(calls))) == (13, 12)


def test_checkpoint_format_1_opens_whole(tmp_path, monkeypatch):
    path = shutil.copy(ROOT / "tests/data/checkpoint-format-1.jsonl", tmp_path)
    monkeypatch.setattr(running, "_run", None)  # nothing may be run again
    table = ss.study("exponential", RATES, [(6, 9)], ["exact"], replications=600, null=0.5, checkpoint=path)
    assert (600 * table["coverage"]).tolist() == pytest.approx([569, 570])


def test_wrong_checkpoints_are_left_alone(tmp_path):
    path = tmp_path / "work.jsonl"
    for text, message in [
        ("role,value\n", "not a study's checkpoint"),
        ('{"bayes_ss_checkpoint": 2}\n', "version 2"),
        ('{"bayes_ss_checkpoint": 1, "seed": 4}\n', "random_seed=4"),
    ]:
        path.write_text(text)
        with pytest.raises(ss.InputError, match=message):
            ss.study(**SMALL, checkpoint=path)
        assert path.read_text() == text


@pytest.mark.slow
def test_memory_is_bounded():
    peaks = []
    for replications in (5000, 5000, 200_000):
        tracemalloc.start()
        ss.study("exponential", RATES, [10], ["mle"], replications=replications, workers=1, progressbar=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 2 * peaks[1]


def test_plots_and_exports(tmp_path):
    table = ss.study(**SMALL | {"designs": [5, 10], "replications": 50})
    assert len(ss.plot_study(table).containers) == 4
    line = ss.plot_study(table[(table["n"] == 5) & (table["method"] == "posterior")], "power").lines[0]
    assert list(line.get_xdata()) == pytest.approx([0.5, 0.75])
    table["note"] = "=cmd|' /c x'!A1 & 100% \\input{a_b}"
    ss.export_table(table, tmp_path / "t.csv")
    ss.export_table(table, tmp_path / "t.tex")
    back, latex = pd.read_csv(tmp_path / "t.csv"), (tmp_path / "t.tex").read_text()
    assert (back["bias"].tolist(), back["note"][0][:2]) == (pytest.approx(table["bias"].tolist(), rel=1e-12), "'=")
    assert r"\& 100\% \textbackslash{}input\{a\_b\}" in latex
    assert f"${table['coverage'][0]:.4g}$ (${table['coverage_se'][0]:.2g}$)" in latex


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"methods": ["bayes"]}, "Unknown method"),
        ({"designs": []}, "empty"),
        ({"designs": [(1, 2, 3)]}, "A design is"),
        ({"params": {"strength_rate": 1}}, "stress_rate is missing"),
        ({"fixed": {"shape": 2}}, "only the names"),
        ({"client": "tcp://somewhere"}, "Client"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ss.InputError, match=message):
        ss.study(**SMALL | change)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "params", "units", "load"),
    [
        ("two-parameter-exponential", {"strength_rate": 1, "location": 10}, 10, 10.01),
        ("exponentiated-gumbel", {"strength_rate": 1, "scale": 1}, 5, stats.gumbel_r.ppf(1e-3)),
    ],
)
def test_bounds_cover_where_the_integral_is_hard(family, params, units, load):
    with unwarned():
        table = ss.study(
            family,
            params,
            [units],
            known={"stress": load},
            replications=3000,
            random_seed=2,
            workers=1,
            progressbar=False,
        )
    assert table["bound_coverage"][0] == pytest.approx(0.95, abs=3.5 * np.sqrt(0.95 * 0.05 / 3000))
