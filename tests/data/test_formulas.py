"""Formulas are read whole, and keep the columns and names that were released. All data here are simulated."""

import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_ss as ss
from bayes_ss.data.design import Design
from bayes_ss.data.earlier_formulas import earlier_reading
from bayes_ss.data.formula import extended, parse
from bayes_ss.data.model_matrix import ModelMatrix
from bayes_ss.errors import collecting

RNG = np.random.default_rng(0)
T, U = RNG.uniform(1, 3, (2, 48))
CONDITIONS = {"t": T, "u": U, "test temp": T + U, "lot": np.repeat(list("ABCD"), 12), "v": np.resize([1.0, 2, 10], 48)}
CONDITIONS |= {"a": np.resize(list("pqr"), 48), "b": np.resize(list("xy"), 48), "c": np.resize(list("mmnn"), 48)}
AT = {"t": 2.0, "u": 1.5, "test temp": 4.0, "a": "q", "b": "y", "c": "n", "v": 2}
VALUES = 100 - 5 * T + RNG.normal(0, 2, 48)
OLD, NEW = "strength_beta_I(1 ÷ t + 1)", "strength_beta_I(1 ÷ (t + 1))"


def design(formula, conditions=CONDITIONS, at=AT):
    return Design("strength", formula, conditions, np.ones(len(next(iter(conditions.values())))), at)


def model(formula, sample=None, at=None, **options):
    sample = ss.Sample(VALUES, conditions={"t": T}) if sample is None else sample
    return ss.Model(ss.Data(sample, 80.0), "normal", formula=formula, at=at or {"t": 2}, **options)


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("exp(-t**2)", lambda t, u: np.exp(-(t**2))),
        ("I(1 / (8.617e-5 * (t + 273.15)))", lambda t, u: 1 / (8.617e-5 * (t + 273.15))),
        ("I(u - -t**2)", lambda t, u: u + t**2),
        ("{2**-t * u**(1/3)}", lambda t, u: 2**-t * u ** (1 / 3)),
        ("np.log10(`test temp`):u", lambda t, u: np.log10(t + u) * u),
    ],
)
def test_arithmetic_means_what_it_does_in_python(formula, function):
    built = design(formula, at=AT | {"test temp": 3.5})
    assert built.matrix[:, 0] == pytest.approx(function(T, U), rel=1e-13)
    assert built.row == pytest.approx([function(2.0, 1.5)], rel=1e-13)


def test_terms_that_differ_in_brackets_stay_apart():
    built = design("I(t / (u + 1)) + I(t / u + 1)")
    assert built.names == ["I(t / (u + 1))", "I(t / u + 1)"]
    assert built.former_names == {}
    assert design("I(t * u) + I(`t * u`)", CONDITIONS | {"t * u": T**2}, AT | {"t * u": 1}).names[1] == "I(`t * u`)"


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("t, (1|lot)", "Join terms with +"),
        ("t (1|lot)", "Join terms with +"),
        ("test temp", "backticks"),
        ("t + t**2", "I(t**2)"),
        ("t + t*t", "I(t**2)"),
        ("t * (u + t)", "I(t**2)"),
        ("t + 0.0", "intercept"),
        ("t + u + (-1)", "intercept"),
        ("t - u", "I(hot - cold)"),
        ("t + 273.15", "inside I()"),
        ("1 / t", "inside I()"),
        ("t^2", "Write **"),
        ("t[low]", "not allowed"),
        ("t) + u", "did not open"),
        ("log(t # u)", "not allowed"),
        ("t - (1|lot)", "Add that with +"),
        ("(1|lot) + (1|a)", "only random effect"),
        ("poly(t, 2.5)", "whole number"),
        ("(" * 149 + "t", "cannot be used"),
    ],
)
def test_no_part_of_a_formula_is_dropped_in_silence(formula, advice):
    with pytest.raises(ss.InputError) as caught:
        design(formula)
    assert advice in str(caught.value)


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        ("strength ~ b*t + C(v)", "b[y] t b[y]:t C(v)[2.0] C(v)[10.0]"),
        ("a:b", "b[y] a[q]:b[x] a[q]:b[y] a[r]:b[x] a[r]:b[y]"),
        ("t:b + poly(u, 2)", "t:b[x] t:b[y] poly(u, 2)[0] poly(u, 2)[1]"),
        ("(t + u + b)**2 - t:u", "t u b[y] t:b[y] u:b[y]"),
        ("t/b", "t t:b[y]"),
    ],
)
def test_columns_keep_their_released_order_and_names(formula, names):
    assert " ".join(design(formula).names) == names


@pytest.mark.parametrize("formula", ["a:b:c", "a/b/c", "a*b*c", "c:a + a:b:c + b"])
def test_an_interaction_of_categories_gives_each_cell_its_own_mean(formula):
    whole = np.column_stack([np.ones(48), design(formula).matrix])
    assert whole.shape[1] == np.linalg.matrix_rank(whole) == 12


@pytest.mark.parametrize("route", ["sample", "reader", "pickle"])
def test_numbered_categories_stay_categories(route):
    frame = pd.DataFrame({"strength": VALUES, "v": pd.Categorical(CONDITIONS["v"].astype(int))})
    sample = ss.Sample(frame.strength, conditions=frame[["v"]])
    if route == "reader":
        sample = ss.read_sample(frame, value="strength", conditions="v")
    if route == "pickle":
        sample = pickle.loads(pickle.dumps(sample))
    means = frame.groupby("v", observed=True).strength.mean()
    for term in ("v", "C(v)"):
        params = ss.mle(model(term, sample, {"v": 2})).params
        assert params[f"strength_beta_{term}[10.0]"] == pytest.approx(means[10] - means[1], abs=1e-4)
    with pytest.raises(ss.InputError, match="Unknown category"):
        model("v", sample, {"v": 3})


@pytest.mark.slow
def test_a_saved_fit_keeps_its_numbered_categories(tmp_path):
    sample = ss.Sample(VALUES, conditions={"v": pd.Categorical(np.resize([2, 10], 48))})
    with collecting():
        ss.save_fit(ss.fit(model("v", sample, {"v": 2}), draws=20, random_seed=1), tmp_path / "fit.nc")
        loaded = ss.load_fit(tmp_path / "fit.nc").model
    assert loaded.data.strength == sample != ss.Sample(VALUES, conditions={"v": np.resize([2, 10], 48)})
    assert loaded._specification.designs["strength"].names == ["v[10.0]"]


def test_long_lot_numbers_stay_apart():
    frame = pd.DataFrame({"strength": VALUES, "lot": 202401010000000001 + np.arange(48) % 4})
    samples = [ss.read_sample(source, conditions="lot") for source in (frame, io.StringIO(frame.to_csv(index=False)))]
    for sample in (*samples, ss.Sample(VALUES, conditions=frame[["lot"]])):
        assert design("(1|lot)", sample.conditions).batches.tolist() == [str(lot) for lot in frame.lot[:4]]


@pytest.mark.parametrize("formula", ["scale(t)", "center(log(t))", "poly(t, 3)", "I(center(t)**2)"])
def test_centring_counts_units(formula):
    counts = np.resize([9, 0, 1, 2], 48)
    grouped = Design("strength", formula, {"t": T}, counts, AT)
    listed = design(formula, {"t": T.repeat(counts)})
    assert grouped.matrix.repeat(counts, 0) == pytest.approx(listed.matrix)
    assert grouped.row == pytest.approx(listed.row)


def test_poly_is_the_orthonormal_basis():
    q, r = np.linalg.qr(np.vander(T, 5, increasing=True))
    assert design("poly(t, 4)").matrix == pytest.approx((q * np.sign(np.diag(r)))[:, 1:], abs=1e-10)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("id", "3000 levels"),
        ("id * day", "3000 levels"),
        ("C(x)", "3000 levels"),
        ("I(day * 100000000)", "holds text"),
        ("*".join("abcdefghijklmn"), "over 256 terms"),
        (f"({'+'.join('abcdefghijklmn')})**14", "over 256 terms"),
        (":".join("abcdefghijklmn"), "16383 coefficients"),
        (":".join(f"poly(x + {i}, 8)" for i in range(9)), "lower degrees"),
    ],
)
def test_a_formula_that_explodes_is_refused_before_its_matrix_is_made(formula, cause, monkeypatch):
    monkeypatch.delattr(ModelMatrix, "_matrix")
    rows = np.arange(3000)
    conditions = {"id": rows.astype(str), "day": (rows // 2).astype(str), "x": rows / 7}
    with pytest.raises(ss.InputError, match=cause):
        design(formula, conditions | dict.fromkeys("abcdefghijklmn", (rows % 2).astype(str)))


def test_a_category_of_fifty_levels_works():
    assert (
        design("g * x", {"g": (np.arange(200) % 50).astype(str), "x": np.arange(200.0)}, {"g": "7", "x": 1}).row.sum()
        == 3
    )


def test_a_name_without_its_brackets_still_serves():
    best = ss.mle(model("I(1/(t+1))"))
    assert NEW in list(best.params)
    assert best.params[OLD] == best.params.get(OLD) == best.params[NEW]
    assert pickle.loads(pickle.dumps(best)).params_se[OLD] == best.params_se[NEW]
    assert dict(model("I(1/(t+1))", fixed={OLD.removeprefix("strength_"): 3}).fixed) == {NEW: 3}
    with collecting():
        draws = ss.fit(model("I(1/(t+1))", priors={OLD: ss.Normal(40, 9)}), draws=20, random_seed=1).idata.posterior
    assert (draws[OLD] == draws[NEW]).all()
    with pytest.raises(ss.InputError, match="same parameter"):
        model("I(1/(t+1))", fixed={OLD: 3, NEW: 3})


@pytest.mark.slow
def test_pymc_has_the_name_without_its_brackets_too():
    assert {OLD, NEW, f"{OLD}_centred"} <= set(ss.to_pymc(model("I(1/(t+1))")).named_vars)


@pytest.mark.parametrize(
    ("name", "bound", "error", "coefficient", "median"),
    [
        ("misread", 1.0403930868e-29, 7.5e-4, "strength_beta_scale(t)", -3.5313246573),
        ("brackets", 3.1294089848e-14, 6.4e-7, OLD, 34.487323839),
    ],
)
def test_a_fit_of_format_2_keeps_its_numbers_and_names(name, bound, error, coefficient, median, tmp_path):
    """The numbers, and the error in probability that it stated, are those of the release that wrote the files."""
    with collecting():
        ss.save_fit(ss.load_fit(Path(__file__).with_name(f"fit-format-2-{name}.nc")), tmp_path / "again.nc")
        post = ss.load_fit(tmp_path / "again.nc")
        assert post.failure.prob_above(bound) == pytest.approx(0.05, abs=error + post.error)
        assert post._parameters[coefficient].median() == pytest.approx(median, rel=1e-3)
    doubts = [doubt for doubt in post.warnings if doubt.code == "misread-formula"]
    assert len(doubts) == (name == "misread")
    assert all("scale(t) + exp((-t) ** 2)" in doubt and "counted rows" in doubt for doubt in doubts)


@pytest.mark.parametrize(
    ("formula", "names", "is_misread"),
    [
        ("t + u + 0.0", ["u"], True),
        ("t*u - u:t", ["t", "u", "t:u"], True),
        ("t u", ["t"], True),
        ("I(b + c)", ["I(b + c)[xn]", "I(b + c)[ym]", "I(b + c)[yn]"], True),
        ("I(-t**3) + scale(u)", ["I(-t ** 3)", "scale(u)"], False),
    ],
)
def test_the_earlier_reading(formula, names, is_misread):
    reading = earlier_reading("strength", formula, CONDITIONS, np.ones(48))
    assert ModelMatrix("strength", reading, CONDITIONS, np.ones(48)).names == names
    assert reading.is_misread == is_misread


@pytest.mark.parametrize(
    ("formula", "as_batch", "as_term"),
    [("t", "t + (1|oven no)", "t + oven no"), ("1|lot", None, "(1|lot) + oven no")],
)
def test_a_column_is_added_only_as_a_formula_allows(formula, as_batch, as_term):
    for is_batch, expected in ((True, as_batch), (False, as_term)):
        text = extended("strength", parse("strength", formula), "oven no", as_batch=is_batch)
        assert text == (expected and expected.replace("oven no", "`oven no`"))


def test_the_remedy_for_ignored_groups_parses_beside_a_batch():
    sample = ss.Sample(
        VALUES + 20 * (CONDITIONS["b"] == "x"), conditions={"lot": CONDITIONS["lot"], "b": CONDITIONS["b"]}
    )
    with collecting() as doubts:
        ss.fit(ss.Model(ss.Data(sample, 80.0), "normal", formula="(1|lot)"))
    (doubt,) = (doubt for doubt in doubts if doubt.code == "ignored-groups")
    assert [remedy.options["formula"] for remedy in doubt.remedies] == [{"strength": "(1|lot) + b"}]


def test_a_scheme_keeps_its_numbered_categories():
    scheme = ss.Scheme(30, conditions={"v": pd.Categorical([1, 2, 3])})
    truth = {"strength_mu": 0, "sigma": 1e-6, "strength_beta_v[2]": 9, "strength_beta_v[3]": 4}
    sample = ss.simulate("normal", truth, scheme, formula="v", random_seed=1).strength
    assert sample.values == pytest.approx(np.array([0, 0, 9, 4])[sample.conditions["v"].astype(int)], abs=1e-4)
    assert design("v", sample.conditions).is_category("v")
