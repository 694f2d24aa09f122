"""Expected counts to compare cases with, from populations or from a series' own history."""

from ._history import earlier_years, trend_and_season
from ._population import interpolate, standardise

__all__ = ["earlier_years", "interpolate", "standardise", "trend_and_season"]
