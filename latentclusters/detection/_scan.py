"""Kulldorff's (1997) scan statistic, on the same models as `detect`."""

from typing import Any

import numpy as np

from ..core import InputError, check
from ..display._notes import worded
from ..inference._clusters import cluster_table
from ..results._excess import with_excess
from ..results._verdicts import Scan
from ._monte_carlo import checked_test
from ._sample import restated
from ._search import Limits

_MAX_WINDOWS = 1000  # far more than anyone reads, and still quick to list


def scan(
    model: Any,
    replicates: int = 999,
    seed: int = 0,
    *,
    direction: str = "high",
    max_share: float | None = None,
    min_cases: int = 2,
    max_k: int = 10,
    level: float = 0.05,
) -> Scan:
    """Find the windows with the highest likelihood ratio, and rank them among null maxima.

    The likelihood is Bernoulli against controls or a sample of the population, and otherwise Poisson, with no
    allowance for overdispersion. Every window is compared with the null *maximum*, so secondary p-values are
    conservative.

    Parameters
    ----------
    model : TemporalModel, SpatialModel or SpaceTimeModel
        The cases. Windows are intervals, or the model's shape in space.
    replicates : int
        The simulated data sets behind the p-values.
    seed : int
        Equal seeds give equal results.
    direction : {"high", "low", "both"}
        Whether to look for raised risk, lowered risk, or either.
    max_share : float, optional
        The largest share of the baseline in a window: by default the model's own, and in time a half.
    min_cases : int
        The fewest cases in a window of raised risk.
    max_k : int
        The most disjoint windows to list.
    level : float
        At which a window is significant.

    Returns
    -------
    Scan
        The best windows, significant or not.

    References
    ----------
    Kulldorff, M. (1997). A spatial scan statistic. Communications in Statistics 26(6), 1481-1496.

    Examples
    --------
    >>> table = lc.datasets.brucellosis()
    >>> model = lc.TemporalModel.from_counts(table.cases, table.week, table.baseline)
    >>> lc.scan(model).clusters[["start", "end", "observed"]].head(1)
       start  end  observed
    0     44   46        46
    """
    if (search := getattr(model, "_search", None)) is None:
        raise InputError(f"model must be a model such as lc.TemporalModel(times), not {type(model).__name__}")
    level, replicates = checked_test(level, replicates)
    max_k = check.whole(max_k, "max_k", 1, _MAX_WINDOWS)
    check.one_of(direction, "direction", check.DIRECTIONS)
    max_share = check.share(search.max_share if max_share is None else max_share, "max_share")
    limits = Limits(direction, max_share, check.whole(min_cases, "min_cases", 1, check.MAX_CASES))
    rng, found = check.generator(seed), search.scan(limits, max_k)
    null = np.sort(np.concatenate(list(found.test.batches(replicates, rng))))
    p_values = (1 + replicates - np.searchsorted(null, found.llr * (1 - 1e-9))) / (replicates + 1)
    family, k = search.model.complete.family, int((p_values <= level).sum())
    outside = family.n - found.cases, 1 - found.mass
    table = restated(search.model, cluster_table(family, (found.cases, found.mass), outside, family.n))
    table = table.assign(llr=found.llr, p_value=p_values, significant=p_values <= level).join(found.columns)
    cases, mass = found.cases[: max(k, 1)], found.mass[: max(k, 1)]
    background = max(family.n - cases.sum(), 1e-6) / max(1 - mass.sum(), 1e-12)
    listed = with_excess(table.iloc[: max(int((p_values < 1).sum()), 1)])
    membership = ((found.label >= 0) & (found.label < k)).astype(float)
    settings = dict(**limits._asdict(), max_k=max_k, level=level, replicates=replicates, seed=int(seed))
    notes, plot_data = worded(found.notes), found.plot_data(cases / mass / background)
    members = found.members and found.members.of_first(k)
    return Scan(float(p_values.min(initial=1.0)), k, listed, membership, settings, notes, plot_data, members)
