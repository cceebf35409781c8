import os
import sys
import warnings
from types import SimpleNamespace

import pytest

pytest.register_assert_rewrite("cases", "scenarios")

os.environ.setdefault("MPLBACKEND", "agg")
# The tests run in two processes; more threads than cores only slow them down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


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
