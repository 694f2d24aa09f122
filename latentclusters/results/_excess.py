"""The cases that a cluster holds beyond its background, with their interval."""

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from ..core import TAILS, Array


def with_excess(clusters: pd.DataFrame, dispersion: Array | float = 1.0) -> pd.DataFrame:
    """`clusters`, ending in its `expected_background`, the `excess` over that, and the interval of the excess.

    At each bound of the relative risk, the cluster's mean count moves as far as Garwood's (1936) interval of its
    cases allows, and the background makes up the rest. So the interval holds 0 just when that of the risk holds 1.
    """
    observed, background = (clusters[name].to_numpy(float) for name in ("observed", "expected_background"))
    risks, counted = clusters[["risk_low", "risk_high"]].to_numpy(float).T, observed / dispersion
    fewest = np.where(observed > 0, gammaincinv(counted, TAILS[0]), 0.0) * dispersion
    most, excess = gammaincinv(counted + 1, TAILS[1]) * dispersion, observed - background
    with np.errstate(all="ignore"):
        wanted = np.where(np.isposinf(risks), np.inf, risks * background)
        mean = np.clip(wanted, fewest, most)
        low, high = mean - np.where(mean == wanted, background, mean / risks)
    bounds = {"excess_low": np.minimum(low, excess), "excess_high": np.clip(high, excess, observed)}
    rest = clusters.drop(columns=["expected_background", "excess", *bounds], errors="ignore")
    added = pd.DataFrame({"expected_background": background, "excess": excess} | bounds, clusters.index)
    return pd.concat([rest, added], axis=1)


def restored_excess(clusters: pd.DataFrame, n: float, controls: float, apart: bool) -> pd.DataFrame:
    """The same, for a table that was saved without it, of `n` cases beside so many `controls`, if any.

    Windows that stand `apart` are each compared with all that lies outside them.
    """
    if "excess" in clusters:
        return clusters
    cases, share = clusters.observed, clusters.expected / n
    share = ((share * (n + controls) - cases) / controls).round(12).abs() if controls else share
    inside, covered = (cases, share) if apart else (cases.sum(), share.sum())
    return with_excess(clusters.assign(expected_background=share * (n - inside) / (1 - covered)))
