"""One compile serves every model of a structure, and no number passes from one model to the next. Data are made up."""

import gc
import importlib.util
import multiprocessing
import weakref

import cloudpickle
import numpy as np
import pymc as pm
import pytensor
import pytest
from cases import FAMILIES, MIXED, assert_draws_match, censored_data, quick_only, unwarned
from pytensor.compile import Mode
from pytensor.tensor.random.op import RandomVariable
from scenarios import every_scenario
from scipy import stats

import bayes_ss as ss
from bayes_ss.bayes.mcmc.chains import Settings
from bayes_ss.bayes.pymc import compiled, nuts

PYTHON = Mode(linker="py", optimizer=None)  # evaluates a graph without waiting for a compiler


def weibull(seed, unit=1.0, stopped=(3,), prior=(2, 0.5), gap=1.3):
    rng = np.random.default_rng(seed)
    strength = ss.Sample(unit * gap * rng.weibull(4, 12), censored=np.isin(np.arange(12), stopped))
    return ss.Model(ss.Data(strength, unit * rng.weibull(4, 12)), "weibull", priors={"shape": ss.Gamma(*prior)})


def alike():
    return [
        weibull(1),
        weibull(2, gap=0.8),
        weibull(3, unit=1e9, stopped=(0, 1, 2, 5, 8, 11), gap=2),
        weibull(4, unit=1e-6, prior=(1, 1)),
        weibull(5, prior=(400, 200)),
    ]


def in_batches(seed, family, unit=1.0, design=0):
    layout = np.random.default_rng(design)
    conditions = {"heat": layout.normal(size=12), "batch": layout.permutation([*"ABC" * 4])}
    sample = ss.Sample(unit * np.random.default_rng(seed).lognormal(4, 0.1, 12), conditions=conditions)
    return ss.Model(ss.Data(sample, unit * 40.0), family, formula="heat + (1|batch)", at={"heat": seed / 4})


def computation(model):
    pymc_model, effect_names = nuts.model_to_sample(model)
    return compiled.Computation.of(pymc_model, [nuts.COORDINATES, *effect_names.values()])


def assert_same_density(model, other=None):
    """What `fit` samples, built for any other model and given this one's data, has the density of `to_pymc`."""
    sampled, public = nuts.model_to_sample(other or model)[0], ss.to_pymc(model)
    pm.set_data({x.name: x.get_value() for x in nuts.model_to_sample(model)[0].data_vars}, model=sampled)
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        start = public.initial_point()
        assert sampled.initial_point().keys() == start.keys()
        for name, value in sampled.initial_point().items():
            assert value == pytest.approx(start[name], rel=1e-9, abs=1e-12)
    rng = np.random.default_rng(1)
    point = {name: value + rng.uniform(-0.1, 0.1, value.shape) for name, value in start.items()}
    ours, wanted = (x.compile_logp(mode=PYTHON)(point) for x in (sampled, public))
    assert np.isfinite(ours)
    assert ours == pytest.approx(wanted, rel=1e-12)


def assert_one_structure(models):
    first = computation(models[0])
    for model in models[1:]:
        assert first.is_same_as(computation(model))
        assert_same_density(model, models[0])


def test_data_censoring_priors_and_units_leave_the_structure_alone():
    assert_one_structure(alike())


@pytest.mark.parametrize("family", quick_only(["normal", "gamma"], [*FAMILIES, MIXED]))
def test_every_family_has_one_structure_for_new_data(family):
    source = family if isinstance(family, str) else "gamma"
    assert_one_structure([ss.Model(censored_data(source, seed), family) for seed in (1, 2)])


def test_round_numbers_have_the_structure_of_any_others():
    samples = [([2.0, 3, 4, 8], [1.0, 2, 4, 5]), ([2.31, 3.7, 4.1, 9.3], [1.13, 2.2, 4.9, 5.3])]
    assert_one_structure([ss.Model(ss.Data(*both), ("two-parameter-exponential", "normal")) for both in samples])


@pytest.mark.parametrize("family", ["normal", "weibull"])
@pytest.mark.slow
def test_new_values_at_the_same_conditions_have_one_structure(family):
    assert_one_structure([in_batches(1, family), in_batches(2, family, unit=1e3)])


@every_scenario("between", "truncated-each-row")
def test_fit_samples_the_density_of_to_pymc_for_any_rows_priors_and_family(case):
    assert_same_density(case.model)


def test_another_kind_of_model_has_another_structure():
    model = weibull(1)
    others = [
        weibull(1, stopped=()),
        ss.Model(model.data, "weibull", priors={"shape": ss.LogNormal(2, 0.5)}),
        ss.Model(model.data, "inverse-weibull", priors={"shape": ss.Gamma(2, 0.5)}),
    ]
    assert not any(computation(model).is_same_as(computation(other)) for other in others)


def test_a_constant_that_differs_is_another_structure():
    fixed = [ss.Model(weibull(1).data, "weibull", fixed={"shape": shape}) for shape in (3.0, 3.0 + 1e-9)]
    designs = [in_batches(1, "normal", design=design) for design in (0, 1)]
    for first, second in (fixed, designs):
        assert not computation(first).is_same_as(computation(second))


def test_a_model_leaves_no_class_and_no_data_behind():
    def built(seed):
        model = weibull(seed)
        for pymc_model in (ss.to_pymc(model), nuts.model_to_sample(model)[0]):
            pymc_model.logp()
        return weakref.ref(model.data.strength)

    def descendants(kind):
        return {kind}.union(*map(descendants, kind.__subclasses__()))

    built(1)
    before, sample = descendants(RandomVariable), built(2)
    gc.collect()
    assert descendants(RandomVariable) <= before
    assert sample() is None


def test_a_pickled_model_outlives_its_original():
    pymc_model = ss.to_pymc(weibull(1))
    point = {value.name: 0.5 for value in pymc_model.value_vars}
    wanted, pickled = pymc_model.compile_logp(mode=PYTHON)(point), cloudpickle.dumps(pymc_model)
    del pymc_model
    gc.collect()
    assert cloudpickle.loads(pickled).compile_logp(mode=PYTHON)(point) == wanted


@pytest.mark.parametrize("prior", [ss.Gamma(3, 0.5), ss.LogNormal(1, 0.5), ss.Uniform(2, 9)])
def test_pymc_draws_from_the_stated_priors(prior):
    priors = {"shape": prior, "strength_characteristic_life": prior}
    pymc_model = ss.to_pymc(ss.Model(weibull(1, unit=3.0).data, "weibull", priors=priors))
    law = {ss.Gamma: stats.gamma(3, scale=2), ss.LogNormal: stats.lognorm(0.5, scale=np.e)}.get(type(prior))
    for draws in pm.draw([pymc_model[name] for name in priors], 500, random_seed=1, mode=PYTHON):
        assert stats.kstest(draws, (law or stats.uniform(2, 7)).cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("method", "draws", "cores"), [("fork", 1000, 4), ("spawn", 1000, 1), ("forkserver", 1000, 1), ("spawn", 10**5, 4)]
)
def test_processes_are_spawned_only_for_a_long_run(monkeypatch, method, draws, cores):
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none: method)
    monkeypatch.setattr("os.cpu_count", lambda: 8)
    assert nuts.default_cores(Settings(draws, 1000, 4, 1)) == cores


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["nutpie", "pymc"])
def test_each_model_gets_its_own_answer_and_nutpie_compiles_once(monkeypatch, sampler):
    if not importlib.util.find_spec(sampler):
        pytest.skip("needs that sampler")
    if sampler == "pymc":
        monkeypatch.setattr(nuts, "_nutpie", nuts._pymc)

    def fit(model):
        with unwarned():
            return ss.fit(model, "nuts", draws=600, tune=300, chains=2, cores=1, random_seed=1, progressbar=False)

    models = alike()
    first = fit(models[0])
    if sampler == "nutpie":
        monkeypatch.setattr("nutpie.compile_pymc_model", lambda *_, **__: pytest.fail("It compiled again."))
    later = [fit(model) for model in models[1:]]
    assert fit(models[0]).mean() == first.mean()
    for model, post in zip(models, [first, *later], strict=True):
        with unwarned():  # one prior is meant to overwhelm the data
            assert_draws_match(post.idata, ss.fit(model, "exact"))
