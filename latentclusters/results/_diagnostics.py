"""How far Markov chains can be trusted. Arrays are chain × draw × quantity."""

import tempfile
import warnings
from typing import Any

import numpy as np

from ..core import Array


def split_rhat(chains: Array) -> float:
    """The largest split R-hat (Gelman et al. 2013). Every fit needs it, and arviz takes seconds to import."""
    half = chains.shape[1] // 2
    halves = np.concatenate([chains[:, :half], chains[:, half : 2 * half]])
    within, between = halves.var(axis=1).mean(axis=0), halves.mean(axis=1).var(axis=0, ddof=1)
    floor = 1e-18 * (1 + (halves**2).mean(axis=(0, 1)))
    return float(np.sqrt(1 + between / (within + floor)).max())


def arviz_module() -> Any:
    """On import, arviz warns of its future and writes to the user's cache folder, which may be out of reach."""
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        try:
            import arviz
        except OSError:
            from unittest import mock

            spare = tempfile.TemporaryDirectory()
            with spare, mock.patch("platformdirs.user_cache_dir", lambda *_: spare.name):
                import arviz
    return arviz


def to_arviz(draws: dict[str, Array]) -> Any:
    arviz = arviz_module()
    k = next(iter(draws.values())).shape[2]
    labels = {"coords": {"cluster": np.arange(1, k + 1)}, "dims": {name: ["cluster"] for name in draws}}
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(posterior=draws, **labels)
    return arviz.from_dict({"posterior": draws}, **labels)
