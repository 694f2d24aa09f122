"""Small random studies as SaTScan's files, over all the settings that `read_satscan` supports."""

import datetime

import numpy as np
import pandas as pd

from latentclusters.readers.satscan._keys import SECTIONS

ANALYSES = [(model, analysis) for model in (0, 1) for analysis in (1, 1, 2, 3, 3, 4, 6)] + [
    (2, 3),
    (2, 4),
] * 3


def write_study(rng, folder, jitter=0.0):
    """Write study.prm with its data, and return its settings. `jitter` moves each place by up to so much."""
    model, analysis = ANALYSES[rng.integers(len(ANALYSES))]
    settings = {"ModelType": model, "AnalysisType": analysis, "ScanAreas": rng.choice([1, 1, 2, 3])}
    days, spell = _times(rng, settings)
    ids, points = _places(rng, settings, folder, jitter)
    _people(rng, settings, folder, ids, points, days, spell)
    settings["MinimumCasesInHighRateClusters"] = rng.choice([2, 2, 3, 6])
    settings["MinimumCasesInLowRateClusters"] = rng.choice([0, 0, 1, 3])
    write_parameters(settings, folder)
    return settings


def write_parameters(settings, folder):
    """Write study.prm, with the defaults of all other settings."""
    lines = []
    for section, defaults in (SECTIONS | {"Output": {"ResultsFile": "out.txt"}}).items():
        values = defaults | {"MonteCarloReps": 0, "Version": "10.3.2"} | settings
        keys = [*defaults, *(key for key in settings if "-Source" in key and key.split("-")[0] in defaults)]
        lines += [f"[{section}]", *(f"{key}={values[key]}" for key in keys if values[key] != "")]
    (folder / "study.prm").write_text("\n".join(lines) + "\n")


def _slashed(day):
    return f"{day.year}/{day.month}/{day.day}"


def _times(rng, settings):
    """The times that a case may have, and how to write one."""
    timed = settings["AnalysisType"] != 1
    precision = rng.choice([1, 2, 3, 3, 3, 4] + [0, 0, 0] * (not timed))
    unit = 4 if precision == 4 else rng.choice([precision, precision, rng.integers(1, max(precision, 1) + 1)])
    length = rng.choice([1, 1, 1, 2, 3, 7 if unit > 2 else 2])
    if weekly := timed and precision == 3 and rng.random() < 0.3:
        unit, length = 3, 1
    periods = rng.integers(15, 25) if weekly else rng.integers(5, 15)
    units = periods * length + rng.integers(length)
    if precision == 4:
        days = list(range(first := rng.integers(-20, 50), first + units))
        bounds, spell = (days[0], days[-1]), str
    else:
        step = {0: "YS", 1: "YS", 2: "MS", 3: "D"}[precision]
        first = pd.date_range(
            datetime.date(1990, 1, 1) + datetime.timedelta(int(rng.integers(9000))), periods=1, freq=step
        )
        days = pd.date_range(
            first[0],
            first[0] + pd.DateOffset(**{["years", "years", "months", "days"][unit]: int(units)}),
            freq=step,
        )
        days = days[: len(days) + 1 - rng.integers(1, 20) * (precision == 3 and unit < 3)]
        bounds, days = (_slashed(days[0]), _slashed(days[-1] - pd.Timedelta(days=1))), list(days[:-1])
        forms = [
            ["%Y"],
            ["%Y", "%Y/%m"],
            ["%Y/%m", "%m/%Y", "%Y-%m-%d"],
            ["%Y/%m/%d", "%m/%d/%Y", "%Y-%m-%d"],
        ][precision]
        forms += ["%y/%m/%d"] * (days[0].year // 100 == days[-1].year // 100)

        def spell(day):
            return day.strftime(forms[rng.integers(len(forms))])

    settings |= {"PrecisionCaseTimes": precision, "StartDate": bounds[0], "EndDate": bounds[1]}
    if timed:
        most = 50 if settings["ModelType"] == 2 or settings["AnalysisType"] in (2, 6) else 85
        percent, by_units = rng.integers(42, most + 1), rng.integers(2)
        longest = rng.integers(length, max((units - 1) * most // 100, length) + 1)
        settings |= {
            "TimeAggregationUnits": unit,
            "TimeAggregationLength": length,
            "MaxTemporalSizeInterpretation": by_units,
            "MaxTemporalSize": longest if by_units else percent,
            "AdjustForWeeklyTrends": "ny"[int(weekly)],
            "IncludeClusters": int(rng.random() < 0.1),
        }
        allowed = (longest if by_units else (units - 1) * percent // 100) // length * length
        settings["MinimumTemporalClusterSize"] = rng.integers(1, allowed + 1) if rng.random() < 0.3 else 1
    return days, spell


def _places(rng, settings, folder, jitter):
    """Half of the maps are lattices, with tied distances and places that share their coordinates."""
    size, lonlat = rng.integers(6, 26), rng.random() < 0.3
    draw = (
        (lambda n: rng.integers(0, 6, (n, 2)))
        if rng.random() < 0.5
        else (lambda n: rng.uniform(0, 5, (n, 2)).round(3))
    )
    origin, scale, unit = (
        ([rng.integers(-70, 70), rng.integers(-170, 170)], 0.25, 25) if lonlat else (0, 1, 1)
    )
    ids, points = [f"{rng.choice(['a', 'B', '0', 'z,'])}{i}" for i in rng.permutation(size)], draw(size)
    moved = origin + points * scale + jitter * np.sin(points @ [[12.9, 78.2], [39.3, 11.1]] + 1)
    _write(rng, settings, folder, "CoordinatesFile", [(i, *p) for i, p in zip(ids, moved, strict=True)])
    settings |= {
        "CoordinatesType": int(lonlat),
        "CriteriaForReportingSecondaryClusters": rng.choice([0, 0, 0, *range(6)]),
    }
    if settings["AnalysisType"] in (2, 6):
        return ids, points
    if rng.random() < 0.2:
        settings["UseGridFile"] = "y"
        _write(rng, settings, folder, "GridFile", origin + draw(rng.integers(1, 12)) * scale)
    if not lonlat and rng.random() < 0.3:
        settings |= {"SpatialWindowShapeType": 1, "NonCompactnessPenalty": rng.integers(3)}
        settings |= {"EllipseShapes": "2,3.5", "EllipseAngles": "3,8"} if rng.random() < 0.5 else {}
    share, radius, sized = (
        rng.choice([50, 50, 40, 25.5]),
        rng.choice([1, 2, 2.5, 3]) * unit,
        rng.choice([50, 30, 20]),
    )
    settings["MaxSpatialSizeInPopulationAtRisk"] = share
    if rng.random() < 0.3:
        settings |= {"UseDistanceFromCenterOption": "y", "MaxSpatialSizeInDistanceFromCenter": radius}
    if rng.random() < 0.2:
        settings |= {
            "UseMaxCirclePopulationFileOption": "y",
            "MaxSpatialSizeInMaxCirclePopulationFile": sized,
        }
        _write(
            rng,
            settings,
            folder,
            "MaxCirclePopulationFile",
            [(i, rng.integers(1, 4)) for i in rng.choice(ids, size)],
        )
    if rng.random() < 0.2:
        settings |= {
            "UseReportOnlySmallerClusters": "y",
            "MaxSpatialSizeInPopulationAtRisk_Reported": share * rng.choice([0.5, 0.8]),
            "UseDistanceFromCenterOption_Reported": rng.choice(["n", "y"]),
            "MaxSpatialSizeInDistanceFromCenter_Reported": radius / 2,
            "UseMaxCirclePopulationFileOption_Reported": settings.get(
                "UseMaxCirclePopulationFileOption", "n"
            ),
            "MaxSizeInMaxCirclePopulationFile_Reported": sized * 0.75,
        }
    settings["ReportHierarchicalClusters"] = "n" if rng.random() < 0.05 else "y"
    return ids, points


def _people(rng, settings, folder, ids, points, days, spell):
    """A tenth of the places have nobody, and a fifth of the times no cases."""
    model, timed = settings["ModelType"], bool(settings["PrecisionCaseTimes"])
    weight = rng.gamma(3, size=len(ids)) * (rng.random(len(ids)) > 0.1)
    kinds = [()] if model == 1 or rng.random() < 0.6 else [(age, sex) for age in (1, 2) for sex in "mM"]
    pace = rng.gamma(4, size=len(days)) * (rng.random(len(days)) > 0.2)
    near = np.hypot(*(points - points[rng.integers(len(ids))]).T) < 1.6
    during = np.abs(np.arange(len(days)) - rng.integers(len(days))) < len(days) / 5
    strays = bool(rng.random() < 0.15)
    settings |= dict.fromkeys(("StudyPeriodCheckType", "GeographicalCoordinatesCheckType"), int(strays))

    def rows(size, risk):
        chance = np.outer(weight, pace) * np.where(np.outer(near, during), risk, 1)
        place, day = np.divmod(rng.choice(chance.size, size, p=chance.ravel() / chance.sum()), len(days))
        drawn = [(ids[i], rng.choice([1, 1, 1, 2, 3, 0]), days[t]) for i, t in zip(place, day, strict=True)]
        before = days[0] - (1 if settings["PrecisionCaseTimes"] == 4 else pd.Timedelta(days=1))
        drawn += [("nowhere", 2, days[0]), (ids[place[0]], 3, before)] * strays
        return [(i, n, *[spell(day)] * timed, *kinds[rng.integers(len(kinds))]) for i, n, day in drawn]

    _write(rng, settings, folder, "CaseFile", rows(rng.integers(25, 150), rng.choice([0.2, 1, 3, 6])))
    if model == 1:
        _write(rng, settings, folder, "ControlFile", rows(rng.integers(50, 400), 1))
    if model == 0 and (settings["AnalysisType"] not in (2, 6) or len(kinds) > 1 or rng.random() < 0.7):
        chosen = [days[i] for i in rng.choice(len(days), rng.integers(1, 5))]
        if settings["PrecisionCaseTimes"] != 4:
            form = rng.choice(["%Y", "%Y/%m", "%Y/%m/%d"])
            chosen = [
                (day + pd.Timedelta(days=rng.choice([0, 0, 0, -400, 400]))).strftime(form) for day in chosen
            ]
        sizes = [(i, round(1000 * w)) for i, w in zip(ids, weight, strict=True) if w or rng.random() < 0.5]
        census = [
            (i, day, int(n * rng.uniform(0.5, 2)), *kind)
            for i, n in sizes
            for day in chosen
            for kind in kinds
        ]
        _write(rng, settings, folder, "PopulationFile", census + [("nowhere", *census[0][1:])] * strays)


def _write(rng, settings, folder, key, rows):
    """Between spaces and tabs, or now and then as CSV with a header and its columns in another order."""
    table, settings[key] = pd.DataFrame([list(map(str, row)) for row in rows]), f"{key}.txt"
    if rng.random() < 0.8:
        lines = (str(rng.choice([" ", "\t", " \t "])).join(row) for row in table.to_numpy())
        (folder / settings[key]).write_text("\n".join(lines) + "\n")
        return
    order = rng.permutation(table.shape[1])
    table[order].to_csv(folder / settings[key], sep=";", index=False)
    source = {"Type": 0, "Delimiter": ";", "Grouper": '"', "Skip": 0, "FirstRowHeader": "y"}
    source["FieldMap"] = ",".join(map(str, np.argsort(order) + 1))
    settings |= {f"{key}-Source{name}": value for name, value in source.items()}
