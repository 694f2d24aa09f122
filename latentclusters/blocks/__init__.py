"""Bayesian blocks: the best division of a series, or of space, into parts of one simple intensity."""

from ..results._blocks import Blocks, SpatialBlocks
from ._comparison import compare_triggers
from ._least_squares import iterated_least_squares
from ._series import bayesian_blocks
from ._spatial import spatial_blocks
from ._triggers import Alarm, BlockTrigger, ThresholdTrigger
from ._viterbi import viterbi

__all__ = [
    "Alarm",
    "BlockTrigger",
    "Blocks",
    "SpatialBlocks",
    "ThresholdTrigger",
    "bayesian_blocks",
    "compare_triggers",
    "iterated_least_squares",
    "spatial_blocks",
    "viterbi",
]
