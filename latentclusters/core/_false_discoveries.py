"""The false-discovery rate. SciPy's own function takes longer to import than a small screen."""

import numpy as np

from ._types import Array


def q_values(p_values: Array, method: str) -> Array:
    """Adjusted as by Benjamini and Hochberg (1995), "bh", or by Benjamini and Yekutieli (2001), "by"."""
    order, ranks = np.argsort(p_values), np.arange(1, len(p_values) + 1)
    scaled = p_values[order] * (len(ranks) / ranks) * (np.sum(1 / ranks) if method == "by" else 1.0)
    result = np.empty(len(ranks))
    result[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return np.minimum(result, 1.0)
