"""One formula for Poisson cases and for cases among controls, which differ by the `prevalence`.

That is the share of the people who are cases. As it falls to 0, odds ratios become relative risks and the Bernoulli
likelihood becomes the Poisson one, so 0 stands for cases without controls.
"""

from typing import Any

import numpy as np

from ..core._kernels import kernel


def cost(risk: Any, prevalence: float, background: float) -> Any:
    """A window's log-likelihood ratio is its cases × log `risk`, less this for each case that it expects.

    The rate or odds outside clusters is known, as `background` times the overall one.
    """
    excess = (risk - 1.0) * (background / (1 + prevalence * (background - 1)))
    return excess if prevalence == 0 else np.log1p(prevalence * excess) / prevalence


cost_in_kernels = kernel(cost)
