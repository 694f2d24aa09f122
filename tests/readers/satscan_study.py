"""A made-up study as SaTScan's files: twelve places on a lattice, in January and February 2020."""

import datetime
import itertools

from latentclusters.readers.satscan._keys import SECTIONS

PLACES = {name: divmod(i, 3) for i, name in enumerate("ABCDEFGHIJKL")}
DAYS = [datetime.date(2020, 1, 1) + datetime.timedelta(i) for i in range(60)]
SETTINGS = {
    "CaseFile": "s.cas",
    "ControlFile": "s.ctl",
    "PopulationFile": "s.pop",
    "CoordinatesFile": "s.geo",
    "CoordinatesType": 0,
    "PrecisionCaseTimes": 3,
    "StartDate": "2020/1/1",
    "EndDate": "2020/2/29",
    "AnalysisType": 3,
    "TimeAggregationUnits": 3,
    "TimeAggregationLength": 7,
    "PValueReportType": 1,
    "MonteCarloReps": 99,
    "Version": "10.3.2",
}


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def _scattered(step):
    """(place, count, day), with no pattern that matters."""
    cells = enumerate(itertools.product(PLACES, DAYS))
    return [(name, 1 + i % 2, day) for i, (name, day) in cells if i * i * step % 101 < 14]


OUTBREAKS = [(name, 3, DAYS[t]) for name in "ABE" for t in (20, 24, 27)] + [
    ("K", 5, DAYS[57]),
    ("L", 6, DAYS[59]),
]
CASES = _scattered(7) + OUTBREAKS
CENSUS = [(name, 2020, 900 + 70 * i) for i, name in enumerate(PLACES)]
FILES = {
    "s.cas": lines(CASES),
    "s.ctl": lines((name, 5 * count, day) for name, count, day in _scattered(11)),
    "s.pop": lines(CENSUS),
    "s.geo": lines((name, *point) for name, point in PLACES.items()),
}


def write_study(folder, files=(), **settings):
    """Write s.prm and its data. A setting of None is left out, and "__" in a key stands for "-"."""
    given = {
        key.replace("__", "-"): value for key, value in (SETTINGS | settings).items() if value is not None
    }
    home = {key: section for section, keys in SECTIONS.items() for key in keys} | {"ResultsFile": "Output"}
    text = ""
    for section in [*SECTIONS, "Output"]:
        keys = [key for key in given if home.get(key.split("-")[0], "Input") == section]
        text += f"[{section}]\n" + "".join(f";about {key}\n{key}={given[key]}\n" for key in keys)
    for name, content in (FILES | {"s.prm": text} | dict(files)).items():
        (folder / name).write_text(content, "utf-8")
    return folder / "s.prm"


def _at(when):
    return {"s.cas": lines((name, count, when(DAYS.index(day))) for name, count, day in CASES)}


def _censuses(*dates):
    rows = [
        (name, date, people + 400 * j * (i % 3))
        for i, (name, _, people) in enumerate(CENSUS)
        for j, date in enumerate(dates)
    ]
    return {"s.pop": lines(rows)}


_KINDS = {
    "s.cas": lines((*row, "Mm"[i % 5 < 2]) for i, row in enumerate(CASES)),
    "s.pop": lines(
        (name, 2020, people + 300 * (i % 4) * j, kind)
        for i, (name, _, people) in enumerate(CENSUS)
        for j, kind in enumerate("Mm")
    ),
}
_DEGREES = {"s.geo": lines((name, 61 + y / 4, 10 + x / 4, "town") for name, (x, y) in PLACES.items())}
_DAILY = {"TimeAggregationLength": 1, "MaxTemporalSizeInterpretation": 1, "MaxTemporalSize": 10}
_MONTHLY = _at(lambda t: datetime.date(2019, 1, 20) + datetime.timedelta(3 * t - t // 50))
_SPATIAL = {"AnalysisType": 1, "ScanAreas": 3}
STUDIES = {
    "weeks, with the odd days in the first": {"ScanAreas": 3},
    "purely spatial": _SPATIAL,
    "purely temporal": {"AnalysisType": 2, "ScanAreas": 3},
    "prospective in time, without a population": {"AnalysisType": 6, "PopulationFile": None, **_DAILY},
    "prospective permutation": {"AnalysisType": 4, "ModelType": 2, **_DAILY},
    "alive at the end": {"IncludeClusters": 1},
    "Bernoulli in space": {"ModelType": 1, **_SPATIAL},
    "Bernoulli in time": {"ModelType": 1, "AnalysisType": 2},
    "Bernoulli in space-time": {"ModelType": 1},
    "low": {"ScanAreas": 2, "MinimumCasesInLowRateClusters": 3},
    "many cases": {"MinimumCasesInHighRateClusters": 40},
    "long": {"MinimumTemporalClusterSize": 15},
    "covariates": {"files": _KINDS},
    "permutation with covariates and weekdays": {
        "files": _KINDS,
        "ModelType": 2,
        "AdjustForWeeklyTrends": "y",
        **_DAILY,
    },
    "Poisson with weekdays": {"files": _KINDS, "AdjustForWeeklyTrends": "y", **_DAILY},
    "censuses of years": {"files": _censuses(19, 2020)},
    "censuses of months": {"files": _censuses("2020/1", "2/2020")},
    "censuses of days": {"files": _censuses("2020/1/21", "2020/1/22", "2020/2/10"), **_DAILY},
    "months that end on the 15th": {
        "files": _MONTHLY,
        "StartDate": "2019/1/20",
        "EndDate": "2019/7/15",
        "TimeAggregationUnits": 2,
        "TimeAggregationLength": 1,
        "MaxTemporalSize": 34,
    },
    "months that end a day early": {
        "files": _MONTHLY,
        "StartDate": "2019/1/1",
        "EndDate": "2019/9/29",
        "TimeAggregationUnits": 2,
        "TimeAggregationLength": 1,
    },
    "pairs of years": {
        "files": _at(lambda t: 2001 + t // 7),
        "PrecisionCaseTimes": 1,
        "StartDate": "2001/1/1",
        "EndDate": "2009/12/31",
        "TimeAggregationUnits": 1,
        "TimeAggregationLength": 2,
    },
    "generic": {
        "files": _at(lambda t: t - 10) | _censuses(-5, 30),
        "PrecisionCaseTimes": 4,
        "TimeAggregationUnits": 4,
        "StartDate": -10,
        "EndDate": 49,
    },
    "degrees": {
        "files": _DEGREES,
        "CoordinatesType": 1,
        "UseDistanceFromCenterOption": "y",
        "MaxSpatialSizeInDistanceFromCenter": 20,
    },
    "small share": {"MaxSpatialSizeInPopulationAtRisk": 13},
    "max circle file": {
        "files": {"s.max": "A 5\nB 5\nE 5\nL 15\n"},
        "UseMaxCirclePopulationFileOption": "y",
        "MaxCirclePopulationFile": "s.max",
        "MaxSpatialSizeInMaxCirclePopulationFile": 35,
    },
    "smaller reported": {"UseReportOnlySmallerClusters": "y", "MaxSpatialSizeInPopulationAtRisk_Reported": 8},
    "grid": {"files": {"s.grd": "0.4 0.9\n2.2 1.7\n"}, "UseGridFile": "y", "GridFile": "s.grd"},
    "ellipses": {
        "files": {
            "s.geo": lines((name, x + 0.013 * y * y, y + 0.029 * x * x) for name, (x, y) in PLACES.items())
        },
        "SpatialWindowShapeType": 1,
        "NonCompactnessPenalty": 2,
        "EllipseShapes": "1.5,2",
        "EllipseAngles": "3,5",
    },
    "overlapping": {"CriteriaForReportingSecondaryClusters": 2},
    "the most likely alone": {"ReportHierarchicalClusters": "n", "ScanAreas": 3},
    "relaxed checks": {
        "files": {"s.cas": FILES["s.cas"] + "Z 4 2020/2/3\n"},
        "StartDate": "2020/1/10",
        "StudyPeriodCheckType": 1,
        "GeographicalCoordinatesCheckType": 1,
    },
}
