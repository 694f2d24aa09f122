"""An exp and a log that LLVM can vectorise."""

import numpy as np

from ._kernels import inline_kernel

LOG_ZERO = -1e300  # stands for log 0 where differences of two such values must not be NaN
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits


@inline_kernel
def to_bits(x: float) -> int:
    return np.float64(x).view(np.int64)  # type: ignore[return-value]


@inline_kernel
def _to_float(bits: int) -> float:
    return np.int64(bits).view(np.float64)


@inline_kernel
def simd_exp(x: float) -> float:
    """exp(x) to a relative 1e-13, with 0 below -700 and saturating above 700.

    numba calls libm one value at a time; this branch-free form is about ten times faster in a loop.
    """
    clipped = min(max(x, -700.0), 700.0)
    shifted = clipped * 1.4426950408889634 + _ROUNDER
    r = clipped - (shifted - _ROUNDER) * 0.6931471805599453
    p = 1 / 40320 + r * (1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800)))
    p = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * p)))
    p = 1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * p)))
    value = p * _to_float((to_bits(shifted) + 1023) << 52)
    return value if x > -700.0 else 0.0


@inline_kernel
def simd_log(x: float) -> float:
    """log(x) for finite x, and `LOG_ZERO` below 1e-300."""
    bits = to_bits(x)
    exponent = (bits - 0x3FE6A09E667F3BCD) >> 52  # leaves a mantissa within a factor √2 of 1
    mantissa = _to_float(bits - (exponent << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    p = 1 / 9 + z * (1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17))))
    value = 2.0 * s * (1.0 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * p)))) + exponent * 0.6931471805599453
    return value if x > 1e-300 else LOG_ZERO
