"""Simulation studies: the power of your own scenario, and those of Sun's (2008) dissertation."""

from ..results._studies import PowerStudy, Reproduction
from ._accuracy import accuracy
from ._power import power_study
from ._reproduce import reproduce
from ._scenarios import SpatialScenario, TemporalScenario

__all__ = [
    "PowerStudy",
    "Reproduction",
    "SpatialScenario",
    "TemporalScenario",
    "accuracy",
    "power_study",
    "reproduce",
]
