"""Bayesian blocks: the best division of a series, or of space, into stretches of one simple intensity."""

from ._result import Blocks
from ._series import bayesian_blocks

__all__ = ["Blocks", "bayesian_blocks"]
