"""Draw docs/exact.png, the picture of the exact fit in docs/theory.md. Run it as `python docs/draw_exact.py`.

The data are simulated. The map, the lines and their crossings are the library's own, on a coarse lattice.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image
from scipy import optimize, special

import bayes_ss as ss
from bayes_ss.bayes.exact.lattice import frames, straight
from bayes_ss.bayes.exact.refinement import LogOddsIntegrand
from bayes_ss.bayes.exact.transport import FINE, Transport

LOAD, LEVEL, LINES = 35.0, 0.95, 7
REACH = 4.2  # the largest normal score that is shown
BELOW, ABOVE, GREY = "#D55E00", "#0072B2", "0.45"

rng = np.random.default_rng(4)
model = ss.Model(ss.Data(60 * rng.weibull(8, 5), LOAD), "weibull")
target = model._target
transport = Transport(target.groups[0], FINE)
integrand = LogOddsIntegrand(target, [transport])


def excess(scores):
    """Return the log odds of R less those of LEVEL, at scores of shape (2, ...)."""
    return integrand(scores.reshape(2, -1, 1)).reshape(scores.shape[1:]) - special.logit(LEVEL)


def shape_and_scale(scores):
    """Return the Weibull parameters to which the map takes these scores."""
    strength = target.distributions(transport(scores.reshape(2, -1, 1)))["strength"]
    scale = strength.quantile(np.log1p(-np.exp([-1.0])), np.array([-1.0]))  # where the survival is 1/e
    return strength.theta[1].reshape(scores.shape[1:]), scale.reshape(scores.shape[1:])


def draw_posterior(axes, place, draws):
    """Draw the regions that hold 50%, 90% and 99%, the curve R = LEVEL and any draws, where `place` puts them."""
    angle = np.linspace(0, 2 * np.pi, 200)
    for mass in (0.5, 0.9, 0.99):
        radius = np.sqrt(-2 * np.log1p(-mass))
        axes.plot(*place(radius * np.array([np.cos(angle), np.sin(angle)])), color=GREY, linewidth=0.7)
    grid = np.array(np.meshgrid(*[np.linspace(-FINE.reach, FINE.reach, 200)] * 2))
    axes.contour(*place(grid), excess(grid), [0], colors="black", linewidths=1.6)
    if draws is not None:
        axes.scatter(*place(draws), s=5, linewidths=0, color=np.where(excess(draws) < 0, BELOW, ABOVE))


def draw_lines(axes):
    """Draw each line and its crossing, and return Σ w Φ(t)."""
    lattice = straight(frames(integrand, integrand.sizes, 1)[0], LINES, 0.5, (-6, 6))
    direction, total = lattice.direction[:, 0], 0.0
    for start, weight in zip(lattice.starts[..., 0].T, lattice.weight, strict=True):
        crossing = optimize.brentq(lambda t, start=start: float(excess(start + t * direction)), -6, 6)
        total += weight * special.ndtr(crossing)
        for ends, colour in (([-6, crossing], BELOW), ([crossing, 6], ABOVE)):
            axes.plot(*(start[:, None] + np.outer(direction, ends)), color=colour, linewidth=0.7 + 6 * weight)
        axes.plot(*(start + crossing * direction), "o", color="black", markerfacecolor="white", zorder=5)
    return total


def main():
    figure, (bent, normal, lined) = plt.subplots(1, 3, figsize=(10.5, 3.9), layout="constrained")
    draws = rng.standard_normal((2, 700))
    draw_posterior(bent, shape_and_scale, draws)
    bent.set(title="1. The posterior is far from normal", xlabel="Weibull shape", ylabel="Weibull scale")
    bent.set(xlim=(0, 25), ylim=(35, 100))
    draw_posterior(normal, np.asarray, draws)
    normal.set_title("2. In normal scores it is round")
    draw_posterior(lined, np.asarray, None)
    total = draw_lines(lined)
    lined.set_title("3. Each line crosses the level")
    for axes in (normal, lined):
        axes.set(xlim=(-REACH, REACH), ylim=(-REACH, REACH), xlabel="score $u_1$", ylabel="score $u_2$", aspect=1)
    key = [
        plt.Line2D([], [], color=BELOW, label=f"R < {LEVEL}"),
        plt.Line2D([], [], color="black", label=f"R = {LEVEL}"),
        plt.Line2D([], [], color=ABOVE, label=f"R > {LEVEL}"),
        plt.Line2D([], [], color=GREY, linewidth=0.7, label="50%, 90% and 99% of the posterior (simulated data)"),
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=4, frameon=False)
    path = Path(__file__).with_name("exact.png")
    figure.savefig(path, dpi=100)
    # A palette makes the file several times smaller.
    Image.open(path).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(path, optimize=True)
    print(f"P(R < {LEVEL}): {total:.6f} from {LINES} lines, {1 - ss.fit(model).prob_above(LEVEL):.6f} from fit()")


if __name__ == "__main__":
    main()
