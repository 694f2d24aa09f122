"""Which of 300 sensors saw something happen?

Each simulated sensor drifts, has gaps and gives the odd wild reading. Ten saw an isolated event, and ten follow a
cycle. The screen looks for those twenty, and the classifier tells the two kinds apart.
"""

import pandas as pd

import latentclusters as lc

data, truth = lc.screening.simulate(quiet=280, events=10, periodic=10, points=500, seed=1)
print(data.head(), end="\n\n")

result = lc.screen(data, fdr=0.01)
print(result.summary(), end="\n\n")

# A simulation knows the truth. Faint or brief signals do not pass: the screen trades them for few false alarms.
verdict = pd.Series("did not pass", result.table.index, name="verdict")
verdict[result.table.passed] = "passed, but diffuse"
verdict[result.events.index] = "event"
print(pd.crosstab(truth, verdict))

# Always look. The three most probable events, the two least probable that passed, and a series that did not.
ranked, passed = result.table.index, result.table.passed.sum()
result.plot([*ranked[:3], *ranked[passed - 2 : passed], ranked[-1]]).savefig("screening.png", dpi=150)
