"""The distributions of latent sizes that users may name."""

from typing import Any

from ..core import InputError, check
from ..samplers._laws import EXPONENTIAL, LAW_NAMES, TRUNCATED_EXPONENTIAL, Law

TIME_LAWS = ("gamma", "weibull", "lognormal")
AXIS_LAWS = ("truncated_exponential", "inverse_gamma", "lognormal")


def parse_law(law: Any, name: str, kinds: tuple[str, ...], unit: float = 1.0) -> Law:
    """`law` is "exponential" or (kind, shape). `unit` is the sampler's unit of length, in the user's."""
    if isinstance(law, str) and law == "exponential":
        return EXPONENTIAL
    if not isinstance(law, tuple | list) or len(law) != 2:
        pairs = ", ".join(f"({kind!r}, 2)" for kind in kinds)
        raise InputError(f"{name} must be 'exponential' or a kind and a shape, such as {pairs}; not {law!r}")
    kind = LAW_NAMES.index(check.one_of(law[0], f"the kind of {name}", kinds))
    if kind == TRUNCATED_EXPONENTIAL:
        return Law(kind, check.between(law[1], f"the upper limit of {name}", 0) / unit)
    return Law(kind, check.between(law[1], f"the shape of {name}", 0.05, 100))
