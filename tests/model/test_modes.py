"""Competing modes of failure and the size of a part, against SciPy and plain simulation. All data are simulated."""

import io
import json
import pickle

import numpy as np
import pytest
from cases import ROOT
from scipy import integrate, optimize, stats

import bayes_ss as ss
from bayes_ss.cli import main
from bayes_ss.doubts.counts import failures_counted
from bayes_ss.families import get_family
from bayes_ss.families.base import Distribution
from bayes_ss.families.derived.size import sized
from bayes_ss.frequentist.experiment import experiment_of
from bayes_ss.ladder.ladder import Ladder
from bayes_ss.model.maxima import at_mode
from bayes_ss.numerics.marginal import Draws

RNG = np.random.default_rng(3)
LATENT = np.array([560 * RNG.weibull(14, 50), 620 * RNG.weibull(6, 50)])
X, LABELS = LATENT.min(0), np.array(["surface", "volume"])[LATENT.argmin(0)]
SAMPLE, SIZE = ss.Sample(X, modes=LABELS), {"surface": 7.5, "volume": 30}


def scipy_fits(family=stats.weibull_min, labels=LABELS, **fixed):
    """Each mode's maximum-likelihood fit, with the others' failures censored."""
    censored = {mode: stats.CensoredData.right_censored(X, ~np.isin(labels, [mode, ""])) for mode in SIZE}

    def search(cost, start, args=(), disp=0):
        return optimize.fmin(cost, start, args, xtol=1e-8, ftol=1e-11, maxfun=5000, disp=disp)

    return {mode: family(*family.fit(data, optimizer=search, **fixed)) for mode, data in censored.items()}


def survival(fits, x):
    return np.exp(sum(SIZE[mode] * fit.logsf(x) for mode, fit in fits.items()))


@pytest.fixture(scope="module")
def post():
    return ss.fit(ss.Model(ss.Data(SAMPLE, 150.0), "weibull", size=SIZE), random_seed=1)


def test_the_part_is_the_product_of_its_modes_in_any_service():
    fits, load = scipy_fits(stats.norm), stats.gumbel_r(200, 15)

    def failure(stress, **options):
        return ss.mle(ss.Model(ss.Data(SAMPLE, stress), "normal", size=SIZE, **options)).failure_probability

    fails = 1 - survival(fits, 280)
    assert failure(280.0) == pytest.approx(fails, rel=1e-4)
    assert failure(280.0, system=(2, 3)) == pytest.approx(stats.binom.sf(1, 3, fails), rel=1e-4)
    assert failure(280.0, proof_load=250) == pytest.approx(1 - (1 - fails) / survival(fits, 250), rel=1e-4)
    greatest = stats.gumbel_r(200 + 15 * np.log(20), 15)
    wanted = integrate.quad(lambda x: greatest.pdf(x) * (1 - survival(fits, x)), 150, 700)[0]
    assert failure(load, loads=20) == pytest.approx(wanted, rel=1e-4)


@pytest.mark.doubts("unknown-mode")
def test_a_break_of_unknown_origin_is_a_failure_of_every_mode():
    labels = np.where(np.arange(50) % 10 == 0, "", LABELS)
    sample = ss.Sample(X, modes=[label or None for label in labels])
    model = ss.Model(ss.Data(sample, 250.0), "weibull", size=SIZE)
    best = ss.mle(model)
    assert any("5 of the 50 failures" in doubt for doubt in ss.fit(model).warnings)
    assert best.failure_probability == pytest.approx(1 - survival(scipy_fits(labels=labels, floc=0), 250), rel=1e-4)


@pytest.mark.parametrize("size", [0.2, 40])
def test_a_size_is_a_power_of_the_survival(size):
    part, law = sized(Distribution(get_family("normal"), (10.0, 2.0)), size), stats.norm(10, 2)
    x = np.array([-20.0, 3, 9, 14])
    log_sf = size * law.logsf(x)
    assert part.log_tail(x, False) == pytest.approx(np.log(-np.expm1(log_sf)))
    assert part.log_pdf(x) == pytest.approx(np.log(size) + law.logpdf(x) + (size - 1) * law.logsf(x))
    with np.errstate(divide="ignore"):  # F rounds to 1 at the last value
        assert part.quantile(np.log(-np.expm1(log_sf)), log_sf) == pytest.approx(x)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_a_whole_size_is_a_series_system(family):
    data = ss.Data(560 * np.random.default_rng(1).weibull(9, 15), 300 * np.random.default_rng(2).weibull(9, 15))
    chain, large = (ss.mle(ss.Model(data, family, **option)) for option in ({"system": (4, 4)}, {"size": 4}))
    assert large.failure_probability == pytest.approx(chain.failure_probability, rel=1e-6)


def test_the_percentile_is_of_the_whole_part_at_its_size(post):
    """P(percentile < load) = P(1 − R > share), and the two come by different routes."""
    share = post.failure.quantile(0.95)
    assert post.strength_quantile(share).quantile(0.05) == pytest.approx(150, rel=3e-3)
    assert post.strength_quantile(0.1).median() < post.strength_quantile(0.1, "surface").median()


def test_units_are_counted_once(post):
    assert repr(post.model).count("50 failures of 50 units") == 1
    assert f"surface {np.sum(LABELS == 'surface')}, volume {np.sum(LABELS == 'volume')}" in repr(SAMPLE)


@pytest.mark.slow
def test_a_fit_is_saved_and_pickled_whole(post, tmp_path):
    assert post.idata.log_likelihood["joint"].shape[-1] == 50
    ss.save_fit(post, tmp_path / "fit.nc")
    for model in (ss.load_fit(tmp_path / "fit.nc").model, pickle.loads(pickle.dumps(post.model))):
        assert model.data == post.model.data
        assert model.data.strength != ss.Sample(X)
        assert (dict(model.size), model.system) == (SIZE, (1, 1))


def test_simulation_runs_one_test_with_competing_modes(post):
    again = next(experiment_of(post.model).resamples(400, np.random.default_rng(0), 1e-3)).data
    assert (again["surface"].failures + again["volume"].failures == 50).all()
    fits = scipy_fits(floc=0)
    share = integrate.quad(lambda x: fits["volume"].pdf(x) * fits["surface"].sf(x), 0, 900)[0]
    counts = again["volume"].failures
    assert counts.mean() / 50 == pytest.approx(share, abs=4 * np.sqrt(0.25 / 50 / len(counts)))


@pytest.mark.slow
def test_predictions_are_of_one_test(post):
    predicted = ss.posterior_predictive(post, 20, 0).posterior_predictive
    assert np.array_equal(predicted["surface"], predicted["volume"])
    assert np.median(predicted["volume"]) == pytest.approx(np.median(X), rel=0.03)


@pytest.mark.doubts("thin-data", "prior-decides")
def test_a_mode_with_one_failure_is_doubted_or_refused():
    def model(row):
        return ss.Model(ss.Data(ss.Sample(X, modes=np.where(np.sort(X)[row] == X, "pore", "edge")), 250.0), "weibull")

    assert any(doubt.code == "thin-data" and "pore" in doubt for doubt in ss.fit(model(20)).warnings)
    with pytest.raises(ss.InputError, match=r"the mode 'pore'.*blank that label"):
        model(-1)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ss.Sample([1, 2], modes=["a"]), "one for each"),
        (lambda: ss.Sample([1, 2], modes=["", None]), "no failure"),
        (lambda: ss.Sample([1, 2], modes=[0, 1]), "mark them as censored"),
        (lambda: ss.Sample([1, 2], modes=["a/b", "c"]), "slash"),
        (lambda: ss.Sample([1, 2], modes=["a", "b"], truncated_above=3), "ties the modes"),
        (lambda: ss.read_sample(io.StringIO("strength,how\n<3,a\n4,b\n"), modes="how"), "exact value"),
        (lambda: ss.Data(X, SAMPLE), "only a strength"),
        (lambda: ss.Data({"link": SAMPLE, "pin": X}), "unlike parts"),
        (lambda: ss.Model(ss.Data(SAMPLE), "weibull", size={"surface": 2}), "No size is given for 'volume'"),
        (lambda: ss.Model(ss.Data(SAMPLE), "weibull", size=0), "size"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(ss.InputError, match=words):
        make()


def table(title, labels):
    return io.StringIO(
        f"strength,{title}\n" + "".join(f"{x:.17g},{label}\n" for x, label in zip(X, labels, strict=True))
    )


@pytest.mark.parametrize("title", ["Fracture origin", "failure_mode", "mode", "Type of failure", "Bruchursprung"])
def test_the_reader_advises_modes(title):
    with pytest.warns(ss.UnreliableResultWarning, match=f"modes='{title}'") as caught:
        ss.read_sample(table(title, LABELS))
    assert "where" not in str(caught[0].message)
    assert ss.read_sample(table(title, LABELS), modes=title) == SAMPLE


def test_the_reader_takes_runouts_and_spellings_and_can_be_told_of_no_modes():
    labels = ["runout", LABELS[1], f"{LABELS[2]}.", "ｖｏｌｕｍｅ", *np.char.upper(LABELS[4:])]
    sample = ss.read_sample(table("origin", labels), modes="origin")
    assert (sample.failures, len(set(sample.modes) - {""})) == (49, 2)
    assert ss.read_sample(table("mode", ["A", "B"] * 25), modes="").modes is None


def test_the_ladder_counts_each_unit_once():
    model = ss.Model(ss.Data(SAMPLE, 150.0), "weibull", system=(2, 2), size={"surface": 1.2, "volume": 1.5})
    ladder = Ladder.of(ss.fit(model))
    # None of the 50 broke below the load, and the system is at most three specimens.
    assert ladder.failure_bound(0.95, "nothing") == pytest.approx(1 - 0.05 ** (3 / 50))
    assert ladder.strength_bound(0.10, 0.95, None, "nothing") == X.min()
    (tails,) = ladder.tails(0.95).of_failure()
    fits = {mode: side.log_tail(150.0, True).item() for mode, side in at_mode(tails.model._target).items()}
    log_odds = tails.model._target.reliability.log_odds(at_mode(tails.model._target)).item()
    assert -np.logaddexp(0, -log_odds) == pytest.approx(2 * (1.2 * fits["surface"] + 1.5 * fits["volume"]))


def test_the_counts_do_not_take_one_break_for_two():
    """A break of unknown origin is in both modes' samples, but is one failure below the load."""
    sample = ss.Sample(X, modes=np.where(np.sort(X)[5] > X, "", LABELS))
    model = ss.Model(ss.Data(sample, np.sort(X)[4:6].mean()), "weibull")
    (doubt,) = failures_counted(model, model._target.reliability, Draws(np.linspace(8, 9, 400).reshape(4, 100)))
    assert "5 of 50 units of the strength" in doubt
    assert doubt.check.statistic == pytest.approx(stats.beta.ppf(0.05, 5, 46))


@pytest.mark.slow
@pytest.mark.doubts("unknown-mode", "origins-decide")
def test_the_command_answers_for_the_whole_part(capsys):
    file, size = ROOT / "examples" / "ceramic.csv", ["--size", "surface=7.5", "--size", "volume=30"]
    main(["allowable", str(file), "--modes", "Fracture origin", *size, "--family", "weibull", "--json"])
    b_basis = json.loads(capsys.readouterr().out)["allowables"][0]
    post = ss.fit(ss.Model(ss.Data(ss.read_sample(file, modes="Fracture origin"), 100.0), "weibull", size=SIZE))
    assert b_basis["part"] == "whole part"
    assert b_basis["lower_bound"] == pytest.approx(post.strength_quantile(0.1).quantile(0.05), rel=2e-3)


def two_flaws(seed, hidden):
    """Sixty simulated bars with a common narrow flaw and a rare wide one. Some origins are not known."""
    rng = np.random.default_rng(seed)
    surface, volume = 500 * rng.weibull(20, 60), 800 * rng.weibull(4, 60)
    labels = np.where(np.arange(60) < hidden, "", np.where(surface < volume, "surface", "volume"))
    return np.minimum(surface, volume), labels


@pytest.mark.doubts("unknown-mode", "origins-decide")
def test_unknown_origins_that_thin_the_tail_raise_a_doubt_whose_advice_works():
    (x, labels), truth = two_flaws(24, 15), (150 / 800) ** 4
    counted, set_aside = (
        ss.fit(ss.Model(ss.Data(ss.Sample(x, modes=labels, censored=flags), 150.0), "weibull"))
        for flags in (None, labels == "")
    )
    assert counted.failure.quantile(0.95) < truth < set_aside.failure.quantile(0.95)
    assert "origins-decide" in [doubt.code for doubt in counted.warnings]
    assert "origins-decide" in [doubt.code for doubt in counted.strength_quantile(0.01).warnings]
    within_the_data = ss.fit(ss.Model(ss.Data(ss.Sample(x, modes=labels), 490.0), "weibull"))
    assert "origins-decide" not in [doubt.code for doubt in within_the_data.warnings]


@pytest.mark.parametrize(("title", "options"), [("Fracture origin", {}), ("origin", {}), ("kind", {"modes": "kind"})])
def test_picking_one_mode_raises_a_doubt(tmp_path, title, options):
    path = tmp_path / "bars.csv"
    path.write_text(
        f"strength,{title}\n" + "".join(f"{x:.1f},{label}\n" for x, label in zip(*two_flaws(24, 0), strict=True))
    )
    with pytest.warns(UserWarning, match="leaves out the failures in other modes .volume."):
        ss.read_sample(path, where={title: "surface"}, **options)
    assert ss.read_sample(path, where={title: "surface"}, modes="").units < 60
