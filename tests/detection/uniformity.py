"""A check that Monte-Carlo p-values are uniform on data without a cluster, for any null.

p = null_p_values(lambda rng: lc.TemporalModel.from_counts(rng.poisson(5, 30)), 150)
assert not departures(p) and departures(p / 4)
"""

import warnings

import numpy as np
from scipy.stats import binom

from latentclusters.detection._detect import _dispersion_posterior
from latentclusters.inference._estimate import Options

LEVELS = 0.05, 0.1, 0.25, 0.5, 0.75  # each is a p-value that 19 or 39 replicates can give


def null_p_values(model_of, data_sets, dispersion=None, replicates=39):
    """The p-value of `detect`'s first test, without its fit, for each of so many seeded `model_of(rng)`."""
    p_values = []
    for seed in range(data_sets):
        rng, options = np.random.default_rng(seed), Options(direction="high", seed=seed, open_ends=True)
        with warnings.catch_warnings(action="ignore"):
            search = model_of(rng)._search
        phi = _dispersion_posterior(search, dispersion, 1, options)[0]
        search = search if phi.value == 1 else search.deflated(phi.value)
        p_values.append(search.test(None, options, phi).p_value(replicates, rng))
    return np.array(p_values)


def departures(p_values, levels=LEVELS, chance=0.001):
    """The `levels` that too many or too few `p_values` reach, with the share that do; empty if they are uniform.

    Each count is compared with its binomial law, which it leaves on either side with at most that `chance`.
    """
    levels, size = np.array(levels), len(p_values)
    reached = (np.asarray(p_values)[:, None] <= levels + 1e-12).sum(axis=0)
    odd = np.minimum(binom.cdf(reached, size, levels), binom.sf(reached - 1, size, levels)) < chance
    return dict(zip(levels[odd].tolist(), (reached[odd] / size).tolist(), strict=True))
