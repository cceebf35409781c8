"""The evaluator of arithmetic, against Python itself."""

import math

import numpy as np
import pytest

from bayes_ss import InputError
from bayes_ss.numerics.arithmetic import Arithmetic, written

STRESS = "1000 * force / (pi * diameter**2 / 4)"


def random_text(rng, depth):
    if depth == 0:
        return str(rng.choice(["a", "b", "2", "0.5", "8.617e-1"]))
    left, right = random_text(rng, depth - 1), random_text(rng, rng.integers(depth))
    forms = ["{} + {}", "{} - {}", "{} * {}", "({}) / ({} + 0.137)", "-{}", "({})", "-({})**2", "sqrt(abs({}))"]
    return str(rng.choice(forms)).format(left, right)


def test_values_are_pythons_and_survive_being_written():
    rng, values = np.random.default_rng(0), {"a": 1.3, "b": -0.7}
    for _ in range(200):
        text = random_text(rng, 4)
        expected, read = eval(text, {"sqrt": math.sqrt}, values), Arithmetic(text)
        assert read.evaluate(values) == pytest.approx(expected, rel=1e-12), text
        assert eval(written(read.tree), {"sqrt": math.sqrt}, values) == expected, text


def test_a_computed_stress_on_arrays():
    stress = Arithmetic(STRESS)
    assert stress.names == ("force", "diameter")
    assert stress.evaluate({"force": np.array([1, 2]), "diameter": 10}) == pytest.approx([40 / np.pi, 80 / np.pi])


@pytest.mark.slow
def test_tensors_give_the_same_value_and_a_gradient():
    import pytensor
    import pytensor.tensor as pt

    from bayes_ss.bayes.pymc.tensors import PYTENSOR

    diameter = pt.dscalar()
    read = Arithmetic(f"{STRESS} + log10(abs(-force)) - log2(force)")
    stress = read.evaluate({"force": 2.0, "diameter": diameter}, PYTENSOR)
    both = pytensor.function([diameter], [stress, pt.grad(stress, diameter)], mode="FAST_COMPILE")
    assert both(10.0) == pytest.approx([80 / np.pi + np.log10(2) - 1, -16 / np.pi], rel=1e-12)


def test_any_word_is_only_a_name():
    values = {"yield": 2, "a.real": 3, "µ": 5, "load (kN)": 7}
    assert Arithmetic("yield * a.real * µ * `load (kN)`").evaluate(values) == 210


@pytest.mark.parametrize(
    "text",
    ["a[0]", "(a).real", "'a' * 9", "9**9**9", "a**(2**a)", "open(a)", "a # b", "a, b", "a b", "", "1e999", "a^2",
     "log(*a)", "log(**a)", "log(a, 2)", "a if b else a", "log(a)(b)", "()", "a // b", "-" * 999 + "a", "2j"],
)  # fmt: skip
def test_all_else_is_refused(text):
    with pytest.raises(InputError):
        Arithmetic(text)


def test_huge_powers_and_text_cost_nothing():
    assert Arithmetic("(9**999999999)**999999999").evaluate({}) == np.inf
    with pytest.raises(InputError, match="holds text"):
        Arithmetic("a * 1000000000000").evaluate({"a": "x"})
