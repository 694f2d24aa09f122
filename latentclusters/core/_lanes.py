"""What other modules use of `_vectors`, which imports numba and so is loaded only to compile."""

from ._kernels import Intrinsic
from ._types import Array

LANES = 16

load = Intrinsic("_vectors", "load")
if_above = Intrinsic("_vectors", "if_above")
log = Intrinsic("_vectors", "log")
add_powers = Intrinsic("_vectors", "add_powers")


def padded(lanes: int) -> int:
    """The least multiple of `LANES` that holds so many."""
    return -(-lanes // LANES) * LANES


def in_order(sums: Array) -> Array:
    """`add_powers` keeps a vector's even lanes before its odd ones. This undoes that along the last axis."""
    return sums.reshape(*sums.shape[:-1], -1, 2, LANES // 2).swapaxes(-1, -2).reshape(sums.shape)
