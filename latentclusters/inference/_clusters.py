"""The one table of clusters: counts, relative risks and their intervals, for fits, scans and looks."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..core import TAILS
from .families import Family


def cluster_table(
    family: Family, inside: Any, outside: Any, rate: Any, dispersion: Any = 1.0, fitted: Any = None
) -> pd.DataFrame:
    """A row per cluster. `inside` and `outside` are its (cases, mass), and those that it is compared with.

    The cases come divided by `dispersion`, and `rate` is the cases expected per unit of mass. `fitted` holds
    risks and the standard errors of their logs, for Wald intervals. Without them, or for a risk of 0 or
    infinity, the interval is the family's exact one, which takes the cluster's bounds as known.
    """
    cases, mass, others, rest = np.broadcast_arrays(*inside, np.maximum(outside[0], 0.0), outside[1])
    with np.errstate(all="ignore"):
        background = family.background(cases, mass, others, rest)
        risk, log_error = fitted or (cases / background, np.full(len(cases), np.nan))
        bounds = risk * np.exp(np.outer(ndtri(TAILS), log_error))
        odd = ~(np.isfinite(bounds).all(axis=0) & (risk > 0))
        low, high = family.exact_interval(cases[odd], mass[odd], others[odd], rest[odd], TAILS)
    bounds[:, odd] = np.fmin(low, risk[odd]), np.fmax(high, risk[odd])
    counts = {"observed": np.round(cases * dispersion).astype(int), "expected": mass * rate}
    risks = {"relative_risk": risk, "risk_low": bounds[0], "risk_high": bounds[1]}
    return pd.DataFrame(counts | risks | {"expected_background": background * dispersion})
