"""Which weeks of 2004 had too much brucellosis? Run: python vignettes/brucellosis.py

The weekly counts and the published fits are from Sun (2008, section 2.5.2).
"""

import numpy as np
import pandas as pd

import latentclusters as lc

table = lc.datasets.brucellosis()

# The verdict, against the same weeks' mean in 1997-2003. The weekly counts vary more than Poisson
# ones, and a test that ignored this would add weak clusters, with a warning.
model = lc.TemporalModel.from_counts(table.cases, table.week, table.baseline)
result = model.detect(dispersion="auto")
print(result.summary())
result.plot().savefig("brucellosis.png")

# The dissertation spreads each week's cases evenly over the week, and fits continuous times.
times = np.concatenate([week + (np.arange(n) + 0.5) / n for week, n in enumerate(table.cases) if n])
rows = {
    ("no baseline", 1, "published"): ([5.337], [[44, 46]], ""),
    ("no baseline", 2, "published"): ([1.540, 5.938], [[22, 30], [44, 46]], ""),
    ("1997-2003", 1, "published"): ([6.574], [[44, 46]], ""),
    ("1997-2003", 2, "published"): ([1.088, 6.715], [[20, 24], [44, 46]], ""),
}
for name, baseline in [("no baseline", None), ("1997-2003", (np.arange(53), table.baseline))]:
    model = lc.TemporalModel(times, window=(0, 52), baseline=baseline, resolution=0)
    for k, start in [(1, None), (2, "dissertation"), (2, None)]:
        fit = model.fit(k, start=start)
        weeks = np.ceil(fit.clusters[["first_case", "last_case"]]).astype("Int64").values.tolist()
        label = "exact, published start" if start else "exact, best start"
        rows[name, k, label] = (fit.alpha.round(3).tolist(), weeks, round(fit.loglik, 2))
print(pd.DataFrame(rows, index=["alpha", "weeks", "log-likelihood"]).T.sort_index().to_string())

# For k = 2 the likelihood has several maxima, and the published estimates are not among them. Without a
# baseline the highest makes the quiet start of the year a sparse cluster.
