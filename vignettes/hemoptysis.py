"""Did admissions for hemoptysis cluster in Nice in 1995? Run: python vignettes/hemoptysis.py

The 62 admissions are from Molinari et al. (2001); the published fits are from Sun (2008, section 2.5.1).
"""

import pandas as pd

import latentclusters as lc

days = lc.datasets.hemoptysis().day

# The verdict. Nice fills with tourists in summer, so the population at risk is the baseline.
model = lc.TemporalModel(days, window=(1, 365), baseline=lc.datasets.hemoptysis_population)
result = model.detect()
print(result.summary())
result.plot().savefig("hemoptysis.png")

# The dissertation treats the days as continuous times and fits a given number of clusters.
rows = {
    ("no baseline", 1, "published"): ([1.961], [0.141], 0.262, [[58, 108]]),
    ("no baseline", 2, "published"): ([1.935, 1.117], [0.107, 0.837], 0.330, [[58, 108], [198, 235]]),
    ("population", 1, "published"): ([2.082], [0.083], 0.205, ""),
    ("population", 2, "published"): ([2.067, 1.128], [0.065, 0.813], 0.282, ""),
}
for name, baseline in [("no baseline", None), ("population", lc.datasets.hemoptysis_population)]:
    model = lc.TemporalModel(days, window=(0, 365), baseline=baseline, resolution=0)
    for k in (1, 2):
        fit = model.fit(k, start="dissertation")
        rows[name, k, "exact"] = (
            fit.alpha.round(3).tolist(),
            fit.wald().p_value.round(3).tolist(),
            round(fit.lrt().p_value, 3),
            fit.clusters[["first_case", "last_case"]].astype(int).values.tolist(),
        )
    print(f"\nWith {name}, BIC chooses k = {model.select(range(1, 3)).best.k} (published: 1).")
print(pd.DataFrame(rows, index=["alpha", "Wald p", "LRT p", "cases inside"]).T.sort_index().to_string())

# Monte-Carlo EM, the dissertation's method, reaches the same maximum and states its own error.
fit = model.fit(1, method="mcem")
print(f"\nMonte-Carlo EM: alpha = {fit.alpha[0]:.3f}, give or take {100 * fit.alpha_error:.1f}%.")
