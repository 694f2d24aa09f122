"""Clusters on a map. Run: python vignettes/spatial.py [FOLDER]

The first part uses simulated cases. Given the folder of the Montpellier pharmacies (C. Demattei, in the R
package spatclus), the second part reanalyses them beside the values of Sun (2008, section 3.4.2). The folder
holds montpellier_pharmacies.csv and montpellier_population.csv, with columns x and y, and
montpellier_window.geojson.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import latentclusters as lc


def people(x, y):
    """A town in the west of a thinly settled district."""
    return 1 + 6 * np.exp(-((x - 5) ** 2 + (y - 5) ** 2) / 8)


# Most cases lie in the town because most people do. The one true cluster is a valley in the east.
district = shapely.Polygon([(0, 1), (9, 0), (20, 2), (18, 10), (8, 9), (1, 10)])
truth = lc.simulate_spatial(400, [(14, 5, 3.0, 1.2, 0.6, 5.0)], region=district, baseline=people)
model = lc.SpatialModel(truth.data, district, people)
result = model.detect()
print(result.summary())
result.plot().savefig("spatial.png")

print(
    "\nChance of lying in a cluster, in the town and in the valley:", result.membership_at([(5, 5), (14, 5)])
)
print("Area of the ellipse:", round(result.geometries[0].area, 1))
print("Area of the irregular outline around its cases:", round(model.disc_wrap(result.clusters)[0].area, 1))

if len(sys.argv) > 1:
    folder = Path(sys.argv[1])
    cases, homes = (pd.read_csv(folder / f"montpellier_{name}.csv") for name in ("pharmacies", "population"))
    city = shapely.from_geojson((folder / "montpellier_window.geojson").read_text())
    rows = []
    # The dissertation caps an ellipse's share of the cases. Its circles are free, and here so is the one with
    # the population; without it the likelihood has several maxima, and the same cap picks the published one.
    for baseline, shape, cap, published in [
        (None, "circle", 0.26, 12.512),
        (None, "ellipse", 0.25, 12.531),
        (homes, "circle", 1.0, 4.479),
        (homes, "ellipse", 0.20, 4.506),
    ]:
        fit = lc.SpatialModel(cases, city, baseline, shape, max_case_share=cap).fit(1, direction="high")
        found = fit.clusters.iloc[0][["relative_risk", "risk_low", "risk_high", "observed", "x", "y"]]
        rows.append({"population": baseline is not None, "shape": shape, "published": published, **found})
    print("\nMontpellier, one cluster:", pd.DataFrame(rows).round(2).to_string(index=False), sep="\n")
    # The published fits took the population as a density; here each pharmacy counts at its nearest 100 people.
    print(lc.SpatialModel(cases, city, homes).detect().summary().splitlines()[0])
