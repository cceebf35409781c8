"""The registry of method names, against the tables that dispatch on them."""

import pytest
from cases import reference

import bayes_ss as ss
from bayes_ss.bayes.fit import SAMPLERS
from bayes_ss.frequentist import inference
from bayes_ss.methods.registry import METHODS, ONE_AT_A_TIME, methods
from bayes_ss.studies import methods as studies


def test_each_table_has_the_registered_names():
    assert set(SAMPLERS) == set(methods("sampler"))
    assert set(inference.ROUTES) == set(methods("interval")) >= set(inference.PREFERRED)
    # A study calls the exact fit "posterior", and has no need of a second way to its mean.
    estimates = {"posterior", "posterior-median", "posterior-linex"}
    assert set(studies.ROUTES) == {method.name for method in METHODS} - {"hypergeometric"} | estimates
    assert set(studies._LOOPED) <= ONE_AT_A_TIME
    assert len({(method.name, method.kind) for method in METHODS}) == len(METHODS)


@pytest.mark.parametrize(
    ("function", "kinds"), [(ss.fit, ["integration", "sampler"]), (ss.confidence_interval, ["interval"])]
)
def test_a_wrong_name_gets_the_list(function, kinds):
    with pytest.raises(ss.InputError, match=", ".join(methods(*kinds))):
        function(reference("shasta-known-scale")[0], method="zzz")
