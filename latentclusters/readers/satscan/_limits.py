"""The windows that a parameter file asks to scan."""

import math

from ...detection._search import Limits
from ._data import Gazetteer, read_centres, read_sizes
from ._design import Design
from ._parameters import Parameters
from ._period import StudyPeriod, durations
from ._records import floats

_OVERLAPS = (
    "none",
    "no centres in others",
    "no centres in more likely",
    "no centres in less likely",
    "no pairs of centres",
    "any",
)
_MOST_ANGLES = 360


def read_limits(design: Design, period: StudyPeriod, places: Gazetteer) -> Limits:
    parameters = places.parameters
    limits = Limits(
        design.direction,
        1.0,
        parameters.whole("MinimumCasesInHighRateClusters", 1) if design.direction != "low" else 2,
        min_cases_low=parameters.whole("MinimumCasesInLowRateClusters") if design.direction != "high" else 0,
        complete=True,
        latest_first=True,
    )
    if design.timed:
        shortest, longest = durations(parameters, period)
        to_the_end = design.prospective or parameters.whole("IncludeClusters") == 1
        limits = limits._replace(prospective=to_the_end, min_duration=shortest, max_duration=longest)
    if not design.on_map:
        return limits
    limits = limits._replace(
        centres=read_centres(parameters, design.timed),
        overlap=parameters.choice("CriteriaForReportingSecondaryClusters", dict(enumerate(_OVERLAPS))),
    )
    if parameters.whole("SpatialWindowShapeType", 0, 1):
        if places.lonlat:
            raise parameters.error(
                "SpatialWindowShapeType", "asks for ellipses, which need CoordinatesType=0"
            )
        unpenalised = parameters.plain("NonCompactnessPenalty").lower() == "n"  # before version 7
        penalty = 0.0 if unpenalised else parameters.whole("NonCompactnessPenalty", 0, 2) / 2
        limits = limits._replace(aspects=_aspects(parameters), penalty=penalty)
    limits = _narrowed(limits, places, "", "MaxSpatialSizeInMaxCirclePopulationFile")
    if parameters.is_on("UseReportOnlySmallerClusters"):
        reported = _narrowed(limits, places, "_Reported", "MaxSizeInMaxCirclePopulationFile_Reported")
        return limits._replace(reported=reported)
    return limits


def _narrowed(limits: Limits, places: Gazetteer, suffix: str, size_key: str) -> Limits:
    parameters = places.parameters
    share = parameters.number(f"MaxSpatialSizeInPopulationAtRisk{suffix}", 0, 100) / 100
    limits = limits._replace(max_share=min(limits.max_share, share))
    if parameters.is_on(f"UseDistanceFromCenterOption{suffix}"):
        radius = parameters.number(f"MaxSpatialSizeInDistanceFromCenter{suffix}", 0)
        limits = limits._replace(max_radius=min(limits.max_radius, radius))
    if parameters.is_on(f"UseMaxCirclePopulationFileOption{suffix}"):
        sizes, most = limits.sizes or (read_sizes(places), math.inf)
        limits = limits._replace(sizes=(sizes, min(most, parameters.number(size_key, 0, 100) / 100)))
    return limits


def _aspects(parameters: Parameters) -> tuple[tuple[float, int], ...]:
    """The circle, and each ellipse with its number of angles."""
    shapes, angles = (
        floats(parameters.plain(key).replace(",", " ").split()) for key in ("EllipseShapes", "EllipseAngles")
    )
    if not len(shapes) or not (shapes >= 1).all():
        raise parameters.error("EllipseShapes", "must be numbers from 1, with commas between them")
    if len(angles) != len(shapes) or not ((angles % 1 == 0) & (angles >= 1) & (angles <= _MOST_ANGLES)).all():
        raise parameters.error(
            "EllipseAngles", f"must be a whole number from 1 to {_MOST_ANGLES} for each shape"
        )
    return ((1.0, 1), *zip(shapes.tolist(), map(int, angles), strict=True))
