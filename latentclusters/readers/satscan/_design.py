"""Which analysis a parameter file asks for, and what in it is refused or passed over."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...core import Note
from ._keys import DEFAULTS, DETAILS, OLD_SIZES, OUTPUTS, RENAMED, VERSION
from ._parameters import Parameters

_ANALYSES = {
    1: "purely spatial",
    2: "retrospective purely temporal",
    3: "retrospective space-time",
    4: "prospective space-time",
    5: "spatial variation in temporal trends",
    6: "prospective purely temporal",
    7: "seasonal",
}
_MODELS = dict(
    enumerate(
        ("Poisson", "Bernoulli", "permutation", "ordinal", "exponential", "normal", "continuous Poisson")
        + ("multinomial", "rank", "uniform time", "batched")
    )
)
_OFF = ("", "n", "no", "0")


class Design(NamedTuple):
    analysis: str
    model: str
    direction: str

    @property
    def on_map(self) -> bool:
        return "temporal" not in self.analysis

    @property
    def timed(self) -> bool:
        return self.analysis != "purely spatial"

    @property
    def prospective(self) -> bool:
        return self.analysis.startswith("prospective")


def read_design(parameters: Parameters) -> Design:
    design = Design(
        parameters.choice("AnalysisType", _ANALYSES),
        parameters.choice("ModelType", _MODELS),
        parameters.choice("ScanAreas", {1: "high", 2: "low", 3: "both"}),
    )
    for key, feature in _unsupported(parameters, design):
        raise parameters.error(key, f"asks for {feature}, which is not supported")
    if design.model == "permutation" and not (design.on_map and design.timed):
        raise parameters.error("ModelType", "is the permutation model, which needs AnalysisType 3 or 4")
    parameters.notes += _passed_over(parameters)
    return design


def _unsupported(parameters: Parameters, design: Design) -> Iterator[tuple[str, str]]:
    """The keys that would change this analysis in a way that is not offered, each with its meaning."""
    if parameters.whole("ModelType") > 2:
        yield "ModelType", f"the {design.model} model"
    if parameters.whole("AnalysisType") in (5, 7):
        yield "AnalysisType", f"a {design.analysis} analysis"
    for entry in parameters.entries.values():
        if re.fullmatch(r"casefile\d+", entry.key.lower()) and entry.value.strip():
            yield entry.key, "several data sets"
    on_map, timed, based = design.on_map, design.timed, design.model != "permutation"
    switches = {
        "UseLocationsNetworkFile": (on_map, "distances along a network"),
        "UseNeighborsFile": (on_map, "neighbours from a file"),
        "UseMetaLocationsFile": (on_map and parameters.is_on("UseNeighborsFile"), "meta locations"),
        "MultipleCoordinatesType": (on_map, "several locations per observation"),
        "IncludePurelyTemporal": (on_map and timed, "purely temporal clusters among those in space-time"),
        "IncludePurelySpatial": (on_map and timed, "purely spatial clusters among those in space-time"),
        "IsotonicScan": (on_map, "the isotonic scan"),
        "TimeTrendAdjustmentType": (timed and based, "an adjustment for a trend in time"),
        "SpatialAdjustmentType": (on_map and based, "a spatial adjustment"),
        "UseAdjustmentsByRRFile": (design.model == "Poisson", "an adjustment for known relative risks"),
        "IterativeScan": (True, "the iterative scan"),
        "SimulatedDataMethodType": (True, "null data sets of another kind"),
        "PowerEvaluationsMethod": (parameters.is_on("PerformPowerEvaluation"), "a power evaluation alone"),
        "ReportGiniClusters": (
            not timed and not parameters.is_on("ReportHierarchicalClusters"),
            "Gini clusters in place of the hierarchical ones",
        ),
        "AdjustForEarlierAnalyses": (
            design.prospective
            and _numbers(parameters, "ProspectiveStartDate") != _numbers(parameters, "EndDate"),
            "p-values that are adjusted for earlier analyses",
        ),
    }
    for key, (applies, feature) in switches.items():
        if applies and (parameters.is_on(key) if DEFAULTS[key] == "n" else parameters.whole(key)):
            yield key, feature
    if timed and not design.prospective and parameters.whole("IncludeClusters", 0, 2) == 2:
        yield "IncludeClusters", "ranges in which clusters must start and end"
    for side in ("High", "Low"):
        limited = design.direction in (side.lower(), "both") and parameters.is_on(f"RiskLimit{side}Clusters")
        if limited and parameters.number(f"RiskThreshold{side}Clusters") != 1:
            yield f"RiskLimit{side}Clusters", "a limit on the relative risk"


def _numbers(parameters: Parameters, key: str) -> list[int]:
    return list(map(int, re.findall(r"-?\d+", parameters.plain(key))))


def _passed_over(parameters: Parameters) -> list[Note]:
    """A key that SaTScan does not know changes nothing. One of a later version may, so it is refused."""
    known = {key.lower() for key in (*DEFAULTS, *RENAMED, *OLD_SIZES)}
    keys = [entry.key for entry in parameters.entries.values()]
    is_set = {key: parameters.plain(key).lower() not in _OFF for key in keys}
    outputs = [key for key in keys if OUTPUTS.fullmatch(key) and is_set[key]]
    unknown = [
        key for key in keys if not (key.lower() in known or OUTPUTS.fullmatch(key) or DETAILS.fullmatch(key))
    ]
    for key in filter(is_set.get, unknown) if parameters.version > VERSION else ():
        section = parameters.entries[key.lower()].section
        if not re.search("output|notification|mail|line list|run options", section.lower()):
            latest = ".".join(map(str, VERSION))
            raise parameters.error(
                key, f"is newer than SaTScan {latest}, and may change the answer; remove it"
            )
    notes = [Note("satscan outputs", keys=outputs)] * bool(outputs)
    return notes + [Note("satscan unknown keys", file=parameters.path.name, keys=unknown)] * bool(unknown)
