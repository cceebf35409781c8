import os
import sys
import warnings
from collections import Counter
from types import SimpleNamespace

import pytest

pytest.register_assert_rewrite("cases", "scenarios")

os.environ.setdefault("MPLBACKEND", "agg")
# The tests run in two processes; more threads than cores only slow them down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption(
        "--one-in", type=int, default=1, metavar="N", help="run every Nth case of each slow test in tests/bayes"
    )


def pytest_collection_modifyitems(config, items):
    """Thin the slow tests of the samplers, nearly every case of which compiles a model of its own."""
    cases, kept, dropped = Counter(), [], []
    for item in items:
        test = item.nodeid.partition("[")[0]
        is_thinned = test.startswith("tests/bayes/") and item.get_closest_marker("slow")
        (dropped if is_thinned and cases[test] % config.getoption("--one-in") else kept).append(item)
        cases[test] += 1
    items[:] = kept
    config.hook.pytest_deselected(items=dropped)


@pytest.fixture(autouse=True)
def _doubts_that_are_beside_the_point(request, monkeypatch):
    """Any doubt fails a test, but for those whose codes it marks with `doubts`."""
    if codes := {code for mark in request.node.iter_markers("doubts") for code in mark.args}:
        from bayes_ss import errors

        def warn(warning, stacklevel):
            if warning.doubt.code not in codes:
                warnings.warn(warning, stacklevel=stacklevel + 1)

        monkeypatch.setattr(errors, "warnings", SimpleNamespace(warn=warn))


@pytest.fixture(autouse=True)
def _close_figures():
    """Matplotlib warns once twenty figures are open, which would fail whichever test came next."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
