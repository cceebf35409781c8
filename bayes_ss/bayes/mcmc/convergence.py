"""R-hat and effective sample sizes (Vehtari and others, 2021), of draws with the shape (chain, draw).

R-hat compares the variance within chains to that of all draws, and is near 1 once they have mixed. The effective sample
size is the number of draws over 1 + 2 Σ autocorrelations. Both use split chains, and the normal scores of the ranks.
They are tested to agree with ArviZ's, whose import takes longer than most fits.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ...numerics.arrays import Array, quiet

TAILS = (0.05, 0.95)


def _halves(draws: Array) -> Array:
    """Return each chain as two, so that a drift shows as disagreement."""
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Array) -> Array:
    """Return Φ⁻¹((rank − 3/8) / (n + 1/4)) for each draw, ranked among all chains. Ties share their mean rank."""
    _, which, ties = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    ranks = ties.cumsum() - (ties - 1) / 2
    return special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[which].reshape(draws.shape)


def _variances(chains: Array) -> tuple[float, float]:
    """Return the variance within a chain, and an estimate of the posterior's that is too large until the chains mix."""
    within = chains.var(1, ddof=1).mean()
    return within, within * (1 - 1 / chains.shape[1]) + chains.mean(1).var(ddof=1)


def _r_hat(chains: Array) -> float:
    within, overall = _variances(chains)
    return float(np.sqrt(overall / within))


def _autocovariance(chains: Array) -> Array:
    """Return the autocovariance at every lag, averaged over the chains, by the fast Fourier transform."""
    length = chains.shape[1]
    padded = 1 << (2 * length - 1).bit_length()  # so that the ends do not wrap round
    spectrum = np.fft.rfft(chains - chains.mean(1, keepdims=True), padded)
    return np.fft.irfft((np.abs(spectrum) ** 2).mean(0), padded)[:length] / length


def _ess(chains: Array) -> float:
    """Return the effective sample size: the number of draws over their autocorrelation time."""
    chains, length = chains.astype(float), chains.shape[1]
    if length < 2 or not np.isfinite(chains).all():
        return np.nan
    if np.ptp(chains) < 1e-15:
        return float(chains.size)
    within, overall = _variances(chains)
    correlation = 1 - (within - _autocovariance(chains)) / overall
    correlation[0] = 1.0

    # Sums of neighbouring lags are positive and fall (Geyer, 1992). From the first that is not positive, all is noise.
    pairs = correlation[: 2 * max((length - 1) // 2, 1)].reshape(-1, 2).sum(1)
    end = np.append(pairs[:-1] <= 0, True).argmax()
    last = correlation[2 * end] if pairs[end] >= 0 else max(correlation[2 * end], 0.0)
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + last
    return float(chains.size / max(time, 1 / np.log10(chains.size)))


def _rank_r_hat(chains: Array) -> float:
    """Return the larger of two R-hats: that of the draws, and that of their distances from the median."""
    return max(_r_hat(_normal_scores(x)) for x in (chains, np.abs(chains - np.median(chains))))


@quiet
def ess_of_mean(draws: Array) -> float:
    """Return the effective sample size that gives the Monte Carlo error of the draws' mean."""
    return _ess(_halves(np.atleast_2d(draws)))


@quiet
def convergence(draws: Array, tail: bool = False, ranks: bool = True) -> dict[str, float]:
    """Return R-hat and the effective sample size of the bulk, and with `tail` that of the tails too.

    Without `ranks` the draws are taken as they are, which is quicker but less robust.
    """
    names = ("r_hat", "ess_bulk", "ess_tail") if tail else ("r_hat", "ess_bulk")
    if np.isnan(draws).any():
        return dict.fromkeys(names, np.nan)
    if np.ptp(draws, axis=1).min() == 0:  # a chain that never moved, which could pass for independent draws
        return dict.fromkeys(names, 1.0) | {"r_hat": np.inf}
    halves = _halves(draws)
    compared = halves
    if len(draws) == 1:  # the quarters of a single chain are compared
        compared = _halves(draws[:, : draws.size // 2 * 2].reshape(2, -1))
    diagnostics = {
        "r_hat": _rank_r_hat(compared) if ranks else _r_hat(compared),
        "ess_bulk": _ess(_normal_scores(halves) if ranks else halves),
    }
    if tail:
        diagnostics["ess_tail"] = min(_ess(halves <= limit) for limit in np.quantile(draws, TAILS))
    return diagnostics
