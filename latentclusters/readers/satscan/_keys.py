"""The keys of SaTScan's parameter files, from version 4 to 10.3."""

import re

VERSION = (10, 3)  # the latest whose keys are all known

# Those that bear on the clusters, under their sections, with the values that SaTScan takes if they are left out.
SECTIONS = {
    "Input": {
        "CaseFile": "",
        "ControlFile": "",
        "PopulationFile": "",
        "CoordinatesFile": "",
        "UseGridFile": "n",
        "GridFile": "",
        "PrecisionCaseTimes": "1",
        "StartDate": "",
        "EndDate": "",
        "CoordinatesType": "1",
    },
    "Analysis": {
        "AnalysisType": "1",
        "ModelType": "0",
        "ScanAreas": "1",
        "TimeAggregationUnits": "",
        "TimeAggregationLength": "",
    },
    "Data Checking": {"StudyPeriodCheckType": "0", "GeographicalCoordinatesCheckType": "0"},
    "Locations Network": {"UseLocationsNetworkFile": "n"},
    "Spatial Neighbors": {
        "UseNeighborsFile": "n",
        "UseMetaLocationsFile": "n",
        "MultipleCoordinatesType": "0",
    },
    "Spatial Window": {
        "MaxSpatialSizeInPopulationAtRisk": "50",
        "UseMaxCirclePopulationFileOption": "n",
        "MaxSpatialSizeInMaxCirclePopulationFile": "50",
        "MaxCirclePopulationFile": "",
        "UseDistanceFromCenterOption": "n",
        "MaxSpatialSizeInDistanceFromCenter": "1",
        "IncludePurelyTemporal": "n",
        "SpatialWindowShapeType": "0",
        "NonCompactnessPenalty": "1",
        "IsotonicScan": "0",
    },
    "Temporal Window": {
        "MinimumTemporalClusterSize": "1",
        "MaxTemporalSizeInterpretation": "0",
        "MaxTemporalSize": "50",
        "IncludePurelySpatial": "n",
        "IncludeClusters": "0",
    },
    "Cluster Restrictions": {
        "RiskLimitHighClusters": "n",
        "RiskThresholdHighClusters": "1",
        "RiskLimitLowClusters": "n",
        "RiskThresholdLowClusters": "1",
        "MinimumCasesInLowRateClusters": "0",
        "MinimumCasesInHighRateClusters": "2",
    },
    "Space and Time Adjustments": {
        "TimeTrendAdjustmentType": "0",
        "AdjustForWeeklyTrends": "n",
        "SpatialAdjustmentType": "0",
        "UseAdjustmentsByRRFile": "n",
    },
    "Inference": {
        "PValueReportType": "0",
        "MonteCarloReps": "999",
        "AdjustForEarlierAnalyses": "n",
        "ProspectiveStartDate": "",
        "IterativeScan": "n",
    },
    "Miscellaneous Analysis": {"ProspectiveFrequencyType": "0", "ProspectiveFrequency": "1"},
    "Power Evaluation": {"PerformPowerEvaluation": "n", "PowerEvaluationsMethod": "0"},
    "Spatial Output": {
        "ReportHierarchicalClusters": "y",
        "CriteriaForReportingSecondaryClusters": "0",
        "ReportGiniClusters": "n",
        "UseReportOnlySmallerClusters": "n",
        "MaxSpatialSizeInPopulationAtRisk_Reported": "50",
        "UseMaxCirclePopulationFileOption_Reported": "n",
        "MaxSizeInMaxCirclePopulationFile_Reported": "50",
        "UseDistanceFromCenterOption_Reported": "n",
        "MaxSpatialSizeInDistanceFromCenter_Reported": "1",
    },
    "Elliptic Scan": {"EllipseShapes": "1.5,2,3,4,5", "EllipseAngles": "4,6,9,12,15"},
    "Power Simulations": {"SimulatedDataMethodType": "0"},
    "System": {"Version": ""},
}
DEFAULTS = {key: value for keys in SECTIONS.values() for key, value in keys.items()}

RENAMED = {  # before version 7
    "IntervalUnits": "TimeAggregationUnits",
    "IntervalLength": "TimeAggregationLength",
    "SequentialScan": "IterativeScan",
    "DuczmalCompactnessCorrection": "NonCompactnessPenalty",
}
# Those versions had one limit on a window's size, of a kind that another key gave: the switch and the key of each kind.
OLD_SIZES = {
    "MaxGeographicSize": (
        (None, "MaxSpatialSizeInPopulationAtRisk"),
        ("UseDistanceFromCenterOption", "MaxSpatialSizeInDistanceFromCenter"),
        ("UseMaxCirclePopulationFileOption", "MaxSpatialSizeInMaxCirclePopulationFile"),
    ),
    "MaxReportedGeoClusterSize": (
        (None, "MaxSpatialSizeInPopulationAtRisk_Reported"),
        ("UseDistanceFromCenterOption_Reported", "MaxSpatialSizeInDistanceFromCenter_Reported"),
        ("UseMaxCirclePopulationFileOption_Reported", "MaxSizeInMaxCirclePopulationFile_Reported"),
    ),
}


def _any_of(patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns.split()), re.IGNORECASE)


# Switches for files, e-mail and further analyses, which leave the list of clusters as it is.
OUTPUTS = _any_of(
    r"""
    ResultsFile Output\w+ \w+(?:ASCII|DBase) Launch\w+ CriticalValue ReportClusterRank ReportGumbel
    ReportGiniClusters ReportGiniIndexCoefficents Perform\w+Drilldown CalculateOliveira PerformPowerEvaluation
    PrintSimulatedDataToFile LogRunToHistoryFile Email\w*Summary
    """
)
# Details of those switches and of features that are refused, how the program runs, and how files are laid out.
DETAILS = _any_of(
    r"""
    \w*Email\w* \w*KML\w* \w*Gini\w* \w*Drilldown\w* \w*Oliveira\w* \w*Power\w* \w*LineList\w* \w*TemporalGraph\w*
    CriticalValue\w+ ClusterSignificance\w+ SpatialMaxima NumBootstrapReplications AlternativeHypothesisFilename
    PrintAsciiColumnHeaders ResultsTitle SimulatedData\w+Filename PValues2PrespecifiedLLRs LLR[12]
    NumberParallelProcesses SuppressWarnings ExecutionType ValidateParameters RandomSeed RandomlyGenerateSeed
    EarlySimulationTermination EarlyTerminationThreshold (?:Iterative|Sequential)ScanMax\w+ Interval(?:Start|End)Range
    TimeTrendPercentage TimeTrendType TimeStratifiedAdjLength AdjustmentsByKnownRelativeRisksFilename Polygons?\d+
    (?:LocationsNetwork|Neighbors|MetaLocations)Filename MultipleLocationsFile MultipleDataSetsPurposeType
    DataSet\d+-Name (?:Case|Control|Population)File\d+ Max(?:Reported)?SpatialSizeInterpretation NumberOfEllipses
    \w+-Source(?:Type|Delimiter|Grouper|Skip|FirstRowHeader|FieldMap|LinelistFieldMap)
    """
)
