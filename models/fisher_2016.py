"""Fisher (2016): a 3-out-of-5 system, exponentiated inverted Rayleigh with a known scale, progressively censored."""

import arviz as az
import pymc as pm

import bayes_ss as ss

family = "exponentiated-inverted-rayleigh"
data = ss.load_example("shasta")

with pm.Model() as model:
    strength_rate = pm.Gamma("strength_rate", 1, 1)
    stress_rate = pm.Gamma("stress_rate", 1, 1)

    ss.censored("strength", family, data.strength, rate=strength_rate, scale=1.4)
    ss.censored("stress", family, data.stress, rate=stress_rate, scale=1.4)

    ss.reliability_node(family, system=(3, 5), strength_rate=strength_rate, stress_rate=stress_rate, scale=1.4)


if __name__ == "__main__":
    idata = pm.sample(model=model, target_accept=0.9, random_seed=1)
    print(az.summary(idata))
