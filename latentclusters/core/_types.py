"""Type aliases and constants shared by the whole package."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Rng = np.random.Generator
PathLike = str | os.PathLike[str]
TAILS = (0.025, 0.975)  # of every interval
