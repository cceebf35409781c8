"""The Shasta reservoir: will storage beat the earlier mean in at least 3 years out of 5?"""

from pathlib import Path

import matplotlib
import pandas as pd

import bayes_ss as ss


def main():
    matplotlib.use("agg")
    model = ss.Model(ss.load_example("shasta"), "exponentiated-inverted-rayleigh", system=(3, 5))
    print(model, end="\n\nCompiling and sampling the PyMC model ...\n\n", flush=True)

    fits = {method: ss.fit(model, method, random_seed=1, progressbar=False) for method in ("exact", "nuts")}
    side_by_side = pd.DataFrame({method: post.summary().loc["R"] for method, post in fits.items()})
    print("Posterior of R, with its 95% interval")
    print(side_by_side.loc[fits["nuts"].summary().columns].to_string(float_format="{:.4g}".format, na_rep=""))

    output = Path("output")
    output.mkdir(exist_ok=True)
    ax = ss.plot_posterior(fits["nuts"], ax=ss.plot_posterior(fits["exact"]))
    ax.set_title("Shasta reservoir, 3-out-of-5")
    ax.figure.savefig(output / "shasta.png", dpi=130)
    print(f"\nPlot saved to {output / 'shasta.png'}\n\nEvery route to the same posterior", flush=True)

    check = ss.crosscheck(model, random_seed=1)
    print(check)
    return 0 if check.passed else 1


if __name__ == "__main__":
    raise SystemExit(main())
