import json
import subprocess
import sys

import pytest
from cases import RAYLEIGH, reference

import bayes_ss as ss
from bayes_ss.cli import main

SHASTA = ["--example", "shasta", "--family", RAYLEIGH, "--system", "3/5", "--fix", "scale=1.4"]


def test_json_alone_goes_to_standard_output(capsys):
    assert main(["fit", *SHASTA, "--prior", "strength_rate=1,1", "--prior", "stress_rate=1,1", "--json"]) == 0
    printed, want = capsys.readouterr(), reference("shasta-known-scale")[1]
    result = json.loads(printed.out)
    assert [result["R"]["mean"], *result["R"]["interval"]] == pytest.approx([want["mean"], *want["eti95"]], abs=1e-6)
    assert "overwhelms" in printed.err


def test_a_file_is_fitted_and_plotted(tmp_path, capsys):
    file, image = tmp_path / "tests.csv", tmp_path / "r.png"
    file.write_text("role,value,removed\nstrength,3,0\nstrength,5,2\nstrength,4,0\nstress,1,0\nstress,2,0\n")
    assert main(["fit", str(file), "--family", "weibull", "--plot", str(image)]) == 0
    assert "3 failures of 5 units" in capsys.readouterr().out
    assert image.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "COMMAND"),
        (["fit", "--family", "weibull"], "FILE or --example"),
        (["fit", "absent.csv", "--family", "weibull"], "absent.csv"),
        (["fit", "--example", "gumbel", "--family", "weibull"], "row 8"),
        (["fit", "--example", "gumbel", "--family", "gumbell"], "Did you mean 'gumbel'"),
        (["fit", *SHASTA, "--system", "three"], "3/5"),
        (["fit", *SHASTA, "--fix", "scale"], "scale=1.4"),
        (["fit", *SHASTA, "--level", "95"], "0.95"),
    ],
)
def test_a_mistake_gives_one_line(arguments, message, capsys):
    assert main(arguments) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err


def test_an_exact_fit_imports_nothing_heavy():
    code = f"import sys; from bayes_ss.cli import main; main(['fit', *{SHASTA}]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "bayes_ss.bayes.exact" in loaded
    assert not {"pymc", "pytensor", "arviz", "matplotlib"} & set(loaded)


@pytest.mark.slow
def test_from_a_file_to_a_ranking_a_bound_and_plots(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = ss.load_example("insulating-fluid")
    rows = [f"{kv};{x:.2f};1".replace(".", ",") for kv, s in ((30, data.strength), (34, data.stress)) for x in s.values]
    (tmp_path / "t.csv").write_text("\n".join(["kV;minutes;status", *rows]))
    file = "t.csv --role kV --value minutes --strength 30 --stress 34 --failed status --json"

    def run(line):
        assert main(line.split()) == 0
        return json.loads(capsys.readouterr().out)

    ranking = run(f"families {file} --family normal --family weibull --plot r.png")["families"]
    assert list(ranking) == ["weibull", "normal"]
    post = ss.fit(ss.Model(data, "weibull"))
    assert run(f"fit {file} --family weibull --plots p --save f.nc")["R"]["lower_bound"] == pytest.approx(
        post.quantile(0.05)
    )
    assert (len(list(tmp_path.glob("**/*.png"))), ss.load_fit("f.nc").mean()) == (6, post.mean())
    assert run(f"compare {file} --family weibull")["methods"]["logit"]["estimate"] == ss.mle(post.model).R
    loaded = run("fit --example insulating-fluid --load 1 --family weibull --json")
    assert loaded["R"]["mean"] == pytest.approx(ss.fit(ss.Model(ss.Data(data.strength, 1.0), "weibull")).mean())
