"""The morning run: is something starting, and where? Run: python vignettes/morning.py

The half year of cases is simulated. Half the districts report none at weekends. An outbreak in the north-east lasted
from 15 to 24 April, and another began in the south-west on 24 June.
"""

from pathlib import Path

import latentclusters as lc

SAMPLES = Path(__file__).parents[1] / "data" / "samples"

# The window ends today, or a day without cases would go unnoticed. The map gives the districts' names and people.
model = lc.read_spacetime(
    SAMPLES / "daily_cases.csv",
    coordinates=SAMPLES / "districts.geojson",
    window=("2024-01-01", "2024-06-28"),
)

# Daily looks at level 0.01 raise a false alarm about every 100 days.
today = model.ongoing(max_duration="21D")
print(today.summary())
today.plot().savefig("morning.png", dpi=100)
today.report("morning.html")
print(today.members.query("cluster > 0").head().to_string(), "\n")  # the cases to follow up

# What SaTScan's prospective scan would say of the same days.
print(lc.scan(model, prospective=True, max_duration="21D").summary().split("\n\n")[0], "\n")

# What would each morning since April have said? Only a new alarm needs a new investigation.
replay = model.replay("2024-04-01", max_duration="21D")
print(replay.alarms.query("new")[["time", "start", "names", "observed", "recurrence_years"]].to_string())
replay.plot().savefig("mornings.png", dpi=100)
