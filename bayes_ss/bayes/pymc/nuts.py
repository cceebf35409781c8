"""The No-U-Turn sampler (Hoffman and Gelman, 2014): nutpie's if it is installed, and else PyMC's own.

Either samples the priors and the likelihood that `to_pymc` gives. Only the coordinates and any batch effects are
recorded. R and the parameters are found from those afterwards, as for every other sampler.
"""

from __future__ import annotations

import importlib.util
import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

import numpy as np

from ...errors import count, probability
from ...model.model import Model
from ...model.regression.likelihood import with_batches
from ...model.variables import batch_names
from ...output.progress import aside, is_watched, waiting
from ..mcmc import compat
from ..mcmc.chains import Chains, Settings
from .model import build
from .numbers import as_data

COORDINATES = "all coordinates"  # the name of the recorded variable; no parameter's can be the same
RENAMED = {"logp": "lp", "mean_tree_accept": "acceptance_rate", "depth": "tree_depth"}  # from nutpie's names to PyMC's
WORTH_SPAWNING = 100_000  # iterations of all chains, which take longer than new processes need to import PyMC


class _Pressed(BaseException):
    """Ctrl-C, in a form that the samplers do not catch."""


@contextmanager
def _interruptible() -> Iterator[None]:
    """Let Ctrl-C stop a sampler, which would catch KeyboardInterrupt and go on to the next chain or return early."""
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def disguise(number: int, frame: Any) -> None:
        try:
            usual(number, frame)
        except KeyboardInterrupt:
            raise _Pressed from None

    signal.signal(signal.SIGINT, disguise)
    try:
        yield
    except _Pressed:
        raise KeyboardInterrupt from None
    finally:
        signal.signal(signal.SIGINT, usual)


@contextmanager
def _hushed() -> Iterator[None]:
    """Silence PyMC's notes, since `fit` makes its own checks, and its warning of BLAS, which is not needed here."""
    logger = logging.getLogger("pymc")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
            yield
    finally:
        logger.setLevel(level)


@contextmanager
def _room_for_bar(progressbar: bool | None) -> Iterator[None]:
    """Give way to the sampler's own bar. PyMC draws it on standard output, which may be a pipe, so that is diverted."""
    if not progressbar:
        yield
        return
    with aside(), redirect_stdout(sys.stderr):
        yield


def default_cores(settings: Settings) -> int:
    """Return how many processes PyMC's own sampler should use.

    A forked process starts at once. One that is spawned, as on Windows and macOS, must import PyMC and load the model
    again, which takes far longer than a run of the usual length.
    """
    method = multiprocessing.get_start_method(allow_none=True) or multiprocessing.get_all_start_methods()[0]
    if method != "fork" and settings.chains * (settings.tune + settings.draws) < WORTH_SPAWNING:
        return 1
    return min(settings.chains, os.cpu_count() or 1)


def _nutpie(pymc_model: Any, recorded: list[str], settings: Settings, target_accept: float, cores: int | None) -> Any:
    import nutpie

    from .compiled import for_nutpie

    with for_nutpie(pymc_model, recorded, settings.progressbar) as compiled, _room_for_bar(settings.progressbar):
        return nutpie.sample(
            compiled,
            draws=settings.draws,
            tune=max(settings.tune, 1),
            chains=settings.chains,
            cores=cores,
            seed=settings.seed,
            save_warmup=settings.keep_warmup,
            progress_bar=bool(settings.progressbar),
            target_accept=target_accept,
        )


def _pymc(pymc_model: Any, recorded: list[str], settings: Settings, target_accept: float, cores: int | None) -> Any:
    import pymc as pm

    seeds = np.random.default_rng(settings.seed).integers(2**30, size=settings.chains).tolist()
    with pymc_model, _hushed():
        with waiting("Compiling the sampler", settings.progressbar):
            starts, step = pm.init_nuts(
                init="jitter+adapt_diag", chains=settings.chains, random_seed=seeds, target_accept=target_accept
            )
        with _room_for_bar(settings.progressbar):
            return pm.sample(
                settings.draws,
                tune=settings.tune,
                chains=settings.chains,
                cores=cores or default_cores(settings),
                random_seed=settings.seed,
                step=step,
                initvals=starts,
                var_names=recorded,
                nuts_sampler="pymc",
                discard_tuned_samples=not settings.keep_warmup,
                progressbar=bool(settings.progressbar),
                compute_convergence_checks=False,
            )


def _is_whole(groups: dict[str, Any], settings: Settings) -> bool:
    """Return whether the run ended. An interrupt that came by no signal leaves chains missing, short or NaN."""
    if COORDINATES not in groups.get("posterior", ()):
        return False
    points = groups["posterior"][COORDINATES].to_numpy()
    return points.shape[:2] == (settings.chains, settings.draws) and not np.isnan(points[:, -1]).all(-1).any()


def _chains(draws: Any, statistics: Any, effect_names: dict[str, str]) -> Chains:
    """Return a sampler's xarray Datasets as plain arrays. Only statistics with one number for each draw are kept."""
    stats = {
        RENAMED.get(name, name): values.to_numpy()
        for name, values in statistics.data_vars.items()
        if values.ndim == 2 and values.dtype.kind in "bifu"
    }
    effects = {role: draws[name].to_numpy() for role, name in effect_names.items()}
    return Chains(np.moveaxis(draws[COORDINATES].to_numpy(), -1, 0), stats, effects=effects)


def model_to_sample(model: Model) -> tuple[Any, dict[str, str]]:
    """Return the PyMC model with its coordinates as a Deterministic, and the name of each role's batch effects."""
    import pymc as pm

    pymc_model, _, coordinates = build(model, as_data)
    pm.Deterministic(COORDINATES, pm.math.stack(coordinates), model=pymc_model)
    return pymc_model, {sample.role: batch_names(sample.role).effect for sample in with_batches(model._target)}


def sample(model: Model, settings: Settings, target_accept: float = 0.9, cores: int | None = None) -> Chains:
    """Run NUTS on the model, and return its chains."""
    target_accept = probability("target_accept", target_accept)
    if cores is not None:
        cores = count("cores", cores)
    if settings.progressbar is None:
        settings = settings._replace(progressbar=is_watched())
    compat.arviz()  # before PyMC imports it, and lets it announce its successor
    run = _nutpie if importlib.util.find_spec("nutpie") else _pymc
    pymc_model, effect_names = model_to_sample(model)
    with _interruptible():
        idata = run(pymc_model, [COORDINATES, *effect_names.values()], settings, target_accept, cores)
    groups = compat.groups(idata)
    if not _is_whole(groups, settings):
        raise KeyboardInterrupt
    chains = _chains(groups["posterior"], groups["sample_stats"], effect_names)
    if settings.keep_warmup and settings.tune:
        chains.warmup = _chains(groups["warmup_posterior"], groups["warmup_sample_stats"], effect_names)
    return chains
