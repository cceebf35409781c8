"""How often right samplers fail the cross-check, over 100 seeds."""

import pandas as pd
from common import write

import bayes_ss as ss


def main():
    model = ss.Model(ss.load_example("shasta"), "exponentiated-inverted-rayleigh", system=(3, 5))
    checks = [ss.crosscheck(model, random_seed=seed) for seed in range(100)]
    table = write("crosscheck", *(check.table.dropna(subset="z").reset_index(names="route") for check in checks))
    print(f"{sum(check.passed for check in checks)} of 100 passed. The z of the mean should have sd 1:")
    print(pd.DataFrame(table).groupby("route")["z"].agg(["mean", "std"]))


if __name__ == "__main__":
    main()
