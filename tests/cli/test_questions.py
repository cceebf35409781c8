import json
import shlex
import shutil

import numpy as np
import pytest
from cases import ROOT
from scipy import stats

import bayes_ss as ss
from bayes_ss.cli import main, values

LINK, PIN = [52.0, 57.5, 61.0, 55.2, 63.1, 58.8], [44.0, 47.5, 51.0, 45.2, 49.9]
LOADS = [30.0, 33.5, 28.2, 36.1, 31.7, 29.4]
PARTS = "--parts link,pin --family link=weibull,pin=lognormal,stress=normal"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    samples = {"link": LINK, "pin": PIN, "stress": LOADS}
    tidy = [f"{role},{x},{int(x == 51)}" for role, some in samples.items() for x in some]
    wide = [f"{x},{y},{'' if y == '' else int(y == 51)}" for x, y in zip(LINK, [*PIN, ""], strict=True)]
    texts = {
        "tidy": ["role,value,censored", *tidy],
        "wide": ["link,pin,pin_censored,stress", *(f"{row},{y}" for row, y in zip(wide, LOADS, strict=True))],
        "parts": ["link,pin,stopped", *wide],
        "unowned": ["link,pin,censored", *wide],
        "loads": ["stress", *map(str, LOADS)],
        "strengths": ["role,value", *(f"strength,{x}" for x in LINK)],
    }
    for name, lines in texts.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(lines))


@pytest.fixture
def run(capsys):
    def run(line):
        assert main([*shlex.split(line), "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return run


def test_allowables_are_the_normal_tolerance_bounds(run):
    found = run("allowable strengths.csv --family normal --share 0.001 --share 0.1")["allowables"]
    assert [row["name"] for row in found] == ["B-basis", "A-basis", "0.1% quantile"]
    for row in found:
        k = stats.nct.ppf(0.95, 5, stats.norm.isf(row["share"]) * 6**0.5) / 6**0.5
        assert row["lower_bound"] == pytest.approx(np.mean(LINK) - k * np.std(LINK, ddof=1), rel=1e-3)


def test_allowables_of_censored_strengths_by_the_envelope(run):
    want = ss.envelope(ss.Data(ss.read_data("links.csv").strength)).strength_bound(0.01)
    assert run("allowable links.csv")["allowables"][1]["lower_bound"] == pytest.approx(want)


@pytest.mark.parametrize("source", ["tidy.csv", "wide.csv", "parts.csv loads.csv --censored pin=stopped"])
def test_unlike_parts_in_each_layout(source, run):
    data = ss.Data({"link": LINK, "pin": ss.Sample(PIN, censored=np.equal(PIN, 51))}, LOADS)
    post = ss.fit(ss.Model(data, {"link": "weibull", "pin": "lognormal", "stress": "normal"}))
    found = run(f"fit {source} {PARTS}")
    assert found["R"]["lower_bound"] == pytest.approx(post.quantile(0.05))
    assert found["parts"]["pin"]["governs"] > 0.5
    assert not found["data"]["doubts"]


def test_allowables_for_each_part(run):
    found = run("allowable wide.csv --parts link,pin --family normal")["allowables"]
    assert [row["part"] for row in found] == ["link", "link", "pin", "pin"]


@pytest.mark.slow
def test_loads_and_a_proof_load(run):
    post = ss.fit(ss.Model(ss.Data(LINK, LOADS), "normal", loads=1000, proof_load=45))
    found = run("fit strengths.csv loads.csv --family normal --loads 1e3 --proof-load 45 --along loads=1,1000")
    once, often = (row["failure_bound"] for row in found["along"]["rows"])
    assert once < often == pytest.approx(post.failure.quantile(0.95))
    assert found["failure_probability"]["upper_bound"] == pytest.approx(often)
    assert found["proof_loss"]["strength"]["median"] == pytest.approx(post.proof_loss().median())


@pytest.mark.slow
def test_the_envelope_along_a_covariate_is_the_envelope_at_each_value(run, tmp_path):
    line = "coupons.csv --where batch=A --formula temperature"
    rows = run(f"fit {line} --load 380 --at temperature=20 --along temperature=20,120 --plot t.png")["along"]["rows"]
    hot = run(f"fit {line} --load 380 --at temperature=120")["failure_probability"]["upper_bound"]
    basis = run(f"allowable {line} --at temperature=120")["allowables"][0]["lower_bound"]
    assert [rows[1]["failure_bound"], rows[1]["strength_bound"]] == pytest.approx([hot, basis], rel=0.02)
    assert (tmp_path / "t.png").exists()


def test_a_category_and_a_batch(run):
    line = "allowable coupons.csv --where temperature=20 --family normal --formula"
    rows = run(f"{line} strength=batch --at batch=B --along batch")["along"]["rows"]
    assert [row["value"] for row in rows] == list("ABCDE")
    assert "strength_batch_sd" in run(f"{line} (1|batch)")["parameters"]


@pytest.mark.parametrize("stress", ["--load 35", "--stress-file loads.csv"])
def test_designs(stress, run):
    load = 35 if "--load" in stress else ss.Sample(LOADS)
    fits = {x: ss.fit(ss.Model(ss.Data(ss.read_sample(f"design-{x}.csv"), load), "normal")) for x in "ab"}
    found = run(f"designs design-a.csv design-b.csv {stress} --family normal")["designs"]
    want = ss.compare_designs(fits, random_seed=1).loc["b", "most_reliable"]
    assert found["design-b"]["most_reliable"] == pytest.approx(want, abs=0.025)


@pytest.mark.parametrize(
    ("text", "prior"),
    [
        ("shape=2,1", ss.Gamma(2, 1)),
        ("stress_mu=-2,1", ss.Normal(-2, 1)),
        ("strength_characteristic_life=400..600", ss.LogNormal.between(400, 600)),
        ("strength_beta_log(length)=-0.5..0", ss.Normal.between(-0.5, 0)),
        ("shape=uniform:5,25", ss.Uniform(5, 25)),
        ("shape=uniform:5..25", ss.Uniform(5, 25)),
        ("shape=Gamma:5..25", ss.Gamma.between(5, 25)),
        ("shape=lognormal:2,0.5", ss.LogNormal(2, 0.5)),
    ],
)
def test_each_way_to_write_a_prior(text, prior):
    assert values.prior(text) == (text.partition("=")[0], prior)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit design-a.csv", "bayes-ss allowable"),
        ("fit strengths.csv", "bayes-ss allowable"),
        ("fit wide.csv", "--parts"),
        ("fit tidy.csv", "--parts"),
        ("fit wide.csv --parts link,weld", "'weld'"),
        ("fit tidy.csv --parts link,weld", "'weld'"),
        ("fit parts.csv --parts link,pin", "--load"),
        ("fit unowned.csv --parts link,pin --load 30", "any part"),
        ("fit wide.csv --parts link,stress", "only the strengths"),
        ("fit wide.csv --parts link,pin --family link=weibull,stress=normal", "--family pin="),
        ("fit links.csv --loads 2.5", "whole number"),
        ("fit links.csv --family weibull,lognormal --along loads=1,many", "not numbers"),
        ("fit links.csv --family weibull,lognormal --along heat", "heat"),
        ("fit links.csv --prior shape=25..5", "lower limit first"),
        ("fit links.csv --prior shape=beta:1,2", "gamma"),
        ("fit links.csv --prior shape=5", "shape=5..25"),
        ("allowable links.csv --share 10", "--share"),
        ("allowable links.csv --formula heat", "no column 'heat'"),
        ("allowable links.csv --formula open(x)", "may call only"),
        ("allowable coupons.csv --formula temperature+(1|batch)", "--at temperature="),
        ("allowable coupons.csv --formula temperature+(1|batch) --at temperature=hot", "hot"),
        ("designs design-a.csv --load 30 --family normal", "two files"),
        ("designs design-a.csv design-b.csv --load 30 --family normal --plot design-b.csv", "would be lost"),
    ],
)
def test_a_mistake_gives_one_line(line, message, capsys):
    assert main(line.split()) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err


def test_the_help_says_that_the_load_comes_once(capsys):
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    assert " ".join(capsys.readouterr().out.split()).count("one application") == 2
