"""Which swings of a real-looking series are outbreaks? Run: python vignettes/background.py

The five years of weekly counts are simulated, with a season, a trend and a wander. The only outbreak, of three times
the risk, is in March 2022.
"""

from pathlib import Path

import latentclusters as lc

model = lc.read_temporal(Path(__file__).parents[1] / "data" / "samples" / "five_years.csv")

# Against a flat baseline the summers are clusters. The default says so, with a warning and a second verdict.
flat = model.detect()
print(flat.clusters[["start", "end", "relative_risk"]].to_string())
print(f"{flat.k} clusters against the baseline, and {flat.learned.k} against the learned background\n")

result = model.detect(background="learned")
print(result.summary())
result.plot().savefig("five_years.png", dpi=100)

# Would it have been seen at the time? Each look learns from its own past alone.
replay = model.replay("2021-06-07", background="learned")
print(replay.alarms[["time", "cases", "p_value", "start", "relative_risk"]].to_string())
