"""Effective draws of R a second, against JAGS (Debian's `jags`), on the Gumbel sample with its scale unknown."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import GUMBEL, PRIORS, timed

import bayes_ss as ss

CHAINS, DRAWS, TUNE = 4, 10_000, 1000
JAGS_MODEL = """model {
  for (i in 1:25) {
    u[i] ~ dweib(1 / scale, a)
    v[i] ~ dweib(1 / scale, b)
  }
  a ~ dgamma(1, 0.1)
  b ~ dgamma(1, 0.1)
  scale ~ dgamma(1, 0.1)
  R <- a / (a + b)
}"""
JAGS_SCRIPT = f"""model in model.bug
data in data.R
compile, nchains({CHAINS})
initialize
update {TUNE}
monitor R
update {DRAWS}
coda *
exit
"""


def jags(folder):
    (folder / "model.bug").write_text(JAGS_MODEL)
    (folder / "run.cmd").write_text(JAGS_SCRIPT)
    lines = [
        f"{name} <- c({', '.join(map(str, np.exp(-sample.values)))})\n"
        for name, sample in zip("uv", (GUMBEL.strength, GUMBEL.stress), strict=True)
    ]
    (folder / "data.R").write_text("".join(lines))
    seconds, _ = timed(lambda: subprocess.run(["jags", "run.cmd"], cwd=folder, check=True, capture_output=True))
    return seconds, np.array([np.loadtxt(folder / f"CODAchain{i + 1}.txt")[:, 1] for i in range(CHAINS)])


def ours():
    model = ss.Model(GUMBEL, "exponentiated-gumbel", priors=PRIORS)
    return ss.fit(model, "gibbs", draws=DRAWS, tune=TUNE, chains=CHAINS, random_seed=1)


def main():
    start = time.perf_counter()
    ours()
    print(f"First call, which imports ArviZ and compiles nothing: {time.perf_counter() - start:.2f} s")
    import arviz as az

    with tempfile.TemporaryDirectory() as folder:
        theirs = jags(Path(folder))
    seconds, post = timed(ours, 9)
    speeds = []
    for name, (took, draws) in {
        "JAGS": theirs,
        "Gibbs, with its diagnostics": (seconds, post.idata.posterior["R"].to_numpy()),
    }.items():
        speeds.append(float(az.ess(draws)) / took)
        print(f"{name}: mean {draws.mean():.4f}, {took:.3f} s, {speeds[-1]:,.0f} effective draws a second")
    print(f"Gibbs against JAGS: {speeds[1] / speeds[0]:.1f} times as many")


if __name__ == "__main__":
    main()
