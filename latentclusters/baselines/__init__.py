"""Expected counts to compare cases with, from populations or from a series' own history."""

from ._population import interpolate, standardise

__all__ = ["interpolate", "standardise"]
