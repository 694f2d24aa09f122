"""The two data sets of Sun (2008), Statistical Modeling and Inference for Multiple Temporal or Spatial
Cluster Detection, PhD dissertation, Rutgers, appendix B.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .core import Array

__all__ = ["brucellosis", "hemoptysis", "hemoptysis_population"]

_HEMOPTYSIS_DAYS = """
    2 8 23 29 43 48 58 60 61 63 69 71 74 74 78 80 85 86 86 87 93 105 106 108 115 117 121 126 135 140 141
    156 159 179 187 188 188 191 191 198 201 214 225 225 235 235 239 249 262 271 279 279 282 292 296 302
    317 323 337 342 352 354
"""
_BRUCELLOSIS_CASES = """
    0 0 0 0 2 3 1 1 0 5 4 1 1 0 3 2 0 1 1 4 3 2 4 6 0 9 3 2 5 4 0 10 0 0 3 1 8 5 5 4 4 5 0 27 7 12 0 5 6 6 4 2
"""
_BRUCELLOSIS_BASELINE = """
    0.86 1.00 1.29 0.72 1.15 1.43 0.86 1.29 1.86 1.29 2.00 1.58 1.29 1.29 1.15 2.00 0.72
    1.29 2.43 2.15 3.58 1.86 1.00 2.00 3.00 2.58 3.29 2.15 2.29 3.29 3.43 2.72 2.43 1.58 2.58
    2.86 3.29 3.00 2.72 1.86 1.72 2.43 3.58 2.00 1.29 2.00 1.29 2.43 3.15 2.15 3.43 7.15
"""


def hemoptysis() -> pd.DataFrame:
    """Admissions for hemoptysis at Nice University Hospital in 1995.

    From Molinari, Bonaldi and Daures (2001), Biometrics 57, 577-583, as listed by Sun (2008).

    Returns
    -------
    pandas.DataFrame
        The `day` (1 to 365) of each of the 62.
    """
    return pd.DataFrame({"day": np.array(_HEMOPTYSIS_DAYS.split(), np.int64)})


def hemoptysis_population(day: ArrayLike) -> Array:
    """The population at risk in Nice in 1995.

    It grows by 0.72% a year, and from day 182 to day 244 55,000 tourists join 355,000 residents. From
    Molinari, Bonaldi and Daures (2001); equation 2.27 of Sun (2008).

    Parameters
    ----------
    day : array_like
        Days of the year.

    Returns
    -------
    numpy.ndarray
        The population, relative to the start of the year.
    """
    t = np.asarray(day, float)
    return 1 + 72 * t / (10_000 * 365) + 55_000 / 355_000 * ((t >= 182) & (t <= 244))


def brucellosis() -> pd.DataFrame:
    """Brucellosis in the United States in 2004.

    Collected by the Centers for Disease Control and Prevention, as listed by Sun (2008).

    Returns
    -------
    pandas.DataFrame
        The `cases` by `week`, and the 1997-2003 average as `baseline`.
    """
    cases = np.array(_BRUCELLOSIS_CASES.split(), np.int64)
    baseline = np.array(_BRUCELLOSIS_BASELINE.split(), float)
    return pd.DataFrame({"week": np.arange(1, 53), "cases": cases, "baseline": baseline})
