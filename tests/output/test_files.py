"""A write that fails leaves the old file, and one that succeeds keeps its mode."""

import json
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Barrier

import pandas as pd
import pytest

import bayes_ss as ss
from bayes_ss.cli import main
from bayes_ss.output.files import replacing
from bayes_ss.studies import checkpoint
from bayes_ss.studies.checkpoint import Checkpoint

resource = pytest.importorskip("resource")
FIT = ["fit", "--example", "gumbel", "--family", "normal"]


@contextmanager
def room_for(size):
    """Make writes fail beyond this many bytes of a file, as they do on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def old_file(path):
    path.write_text("old")
    return path


def contents(folder):
    return [path.read_text() for path in folder.iterdir()]


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.slow
def test_a_fit_on_a_full_disk_does_not_crash_python(tmp_path):
    script = """
import resource, bayes_ss as ss
post = ss.fit(ss.Model(ss.load_example("gumbel"), "normal"), random_seed=1)
post.idata
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
try:
    ss.save_fit(post, "fit.nc")
except ss.InputError as error:
    print(error)
"""
    old_file(tmp_path / "fit.nc")
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Cannot write fit.nc" in run.stdout
    assert contents(tmp_path) == ["old"]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "tex"])
def test_a_table_on_a_full_disk(tmp_path, ending):
    path = old_file(tmp_path / f"table.{ending}")
    with pytest.raises(ss.InputError, match="Cannot write"), room_for(100):
        ss.export_table(pd.DataFrame({"x": range(60)}), path)
    assert contents(tmp_path) == ["old"]


@pytest.mark.slow
def test_a_report_on_a_full_disk(tmp_path):
    model, path = ss.Model(ss.load_example("gumbel"), "normal"), old_file(tmp_path / "report.html")
    with pytest.raises(ss.InputError, match="Cannot write"), room_for(20_000):
        ss.write_report(model, path, random_seed=1)
    assert contents(tmp_path) == ["old"]


@pytest.mark.parametrize("flag", ["--plot", "--plots"])
def test_a_plot_on_a_full_disk(tmp_path, capsys, flag):
    path = old_file(tmp_path / "posterior.png")
    with room_for(5000):
        status = main([*FIT, flag, str(path if flag == "--plot" else tmp_path)])
    assert status != 0
    assert "Cannot write" in capsys.readouterr().err
    assert contents(tmp_path) == ["old"]


def test_a_plot_with_no_ending_is_a_png(tmp_path):
    assert main([*FIT, "--plot", str(tmp_path / "tails")]) == 0
    assert (tmp_path / "tails.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("old_mode", [0o600, 0o640, 0o664, 0o755])
def test_a_file_keeps_its_mode(tmp_path, old_mode):
    path = old_file(tmp_path / "file")
    path.chmod(old_mode)
    with replacing(path) as scratch:
        scratch.write_text("new")
        assert mode(scratch) & ~old_mode == 0
    assert (mode(path), contents(tmp_path)) == (old_mode, ["new"])


def test_a_new_file_has_the_usual_mode(tmp_path):
    with replacing(tmp_path / "new") as scratch:
        scratch.write_text("new")
    assert mode(tmp_path / "new") == mode(old_file(tmp_path / "usual"))


@pytest.mark.parametrize("exists_empty", [False, True])
def test_studies_that_start_one_checkpoint_together_agree(tmp_path, monkeypatch, recwarn, exists_empty):
    path, barrier, writable = tmp_path / "work.jsonl", Barrier(4), checkpoint.writable
    if exists_empty:
        path.touch()

    def once_all_found_it_empty(given):
        barrier.wait(30)
        return writable(given)

    def work(seed):
        store = Checkpoint(path, seed, seed_given=False)
        store.record(str(seed), store.seed)
        return store

    monkeypatch.setattr(checkpoint, "writable", once_all_found_it_empty)
    with ThreadPoolExecutor(4) as pool:
        stores = list(pool.map(work, range(4)))
    seed = json.loads(path.read_text().splitlines()[0])["seed"]
    assert dict(stores[0].finished()) == dict.fromkeys("0123", seed)
    assert not recwarn


def test_a_checkpoint_that_another_study_restarted_is_left_alone(tmp_path):
    path = tmp_path / "work.jsonl"
    first = Checkpoint(path, 1, seed_given=True)
    os.remove(path)
    second = Checkpoint(path, 2, seed_given=True)
    with pytest.raises(ss.InputError, match="seed is now 2"):
        first.record("piece", 0)
    assert not list(second.finished())


def test_a_checkpoint_on_a_full_disk_can_be_resumed(tmp_path):
    path = tmp_path / "work.jsonl"
    with pytest.raises(ss.InputError, match="Cannot write"), room_for(10):
        Checkpoint(path, 1, seed_given=True)
    store = Checkpoint(path, 1, seed_given=True)
    store.record("first", 1)
    with pytest.raises(ss.InputError, match="work already in it is kept"), room_for(path.stat().st_size + 12):
        store.record("second", 2)
    store.record("third", 3)
    assert dict(store.finished()) == {"first": 1, "third": 3}


def test_damage_to_a_checkpoint_is_only_a_note(tmp_path):
    store = Checkpoint(tmp_path / "work.jsonl", 1, seed_given=True)
    store.path.write_text(store.path.read_text() + "torn\nlines\n")
    with pytest.warns(ss.UnreliableResultWarning, match="2 lines") as caught:
        list(store.finished())
    assert (caught[0].message.doubt.code, caught[0].message.doubt.weight) == ("checkpoint-damaged", "note")
