"""Cases that fall independently, in proportion to the baseline times the risk (Sun 2008, eq. 2.2 and 2.7)."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv, gammaln, xlogy

from ...core import Array
from ...core._kernels import inline_kernel, kernel_methods
from ...core._simd import simd_log

KERNEL_METHODS = "log_ratio", "log_ratio_bound", "excess", "normaliser"


@inline_kernel
def poisson_log_ratio(n: float, cases: float, mass: float) -> float:
    """Kulldorff's (1997) statistic."""
    expected, rest = n * mass, max(n - cases, 0.0)
    return cases * simd_log(cases * (1 / expected)) + rest * simd_log(rest * (1 / (n - expected)))


@inline_kernel
def poisson_bound(excess: float, gaining: float, losing: float) -> float:
    if excess <= 0:
        return 0.0
    gain = 0.5 * excess * excess / gaining
    if excess > 0.2 * gaining > 0:  # where the parabola is loose enough to be worth a logarithm
        gain = ((gaining + excess) * simd_log(1 + excess / gaining) - excess) * (1 + 1e-9)
    return gain + excess * excess / max(2 * losing - excess, excess)


@kernel_methods(*KERNEL_METHODS)
class Poisson(NamedTuple):
    """Poisson counts given their total `n`, which makes them multinomial."""

    n: float

    def parameters(self) -> dict[str, float]:
        return {}

    def part(self, n: float, mass: float) -> "Poisson":
        return Poisson(float(n))

    def non_cases(self, cases: Any, mass: Any) -> Any:
        return np.inf

    def null_loglik(self, count: Array, mass: Array) -> float:
        return float(gammaln(self.n + 1) - gammaln(count + 1).sum() + xlogy(count, mass).sum())

    def log_ratio(self, cases: float, mass: float) -> float:
        return poisson_log_ratio(self.n, cases, mass)

    def log_ratio_bound(self, excess: float, gaining: float, losing: float) -> float:
        return poisson_bound(excess, gaining, losing)

    def variance(self, mass: Array) -> Array:
        return self.n * mass * (1 - mass)

    def cumulant(self, log_risk: Array, mass: Array) -> Array:
        return self.n * np.log1p(np.expm1(log_risk) * mass)

    def excess(self, theta: Array, j: int) -> float:
        return math.expm1(theta[j])

    def normaliser(self, excess: float) -> float:
        return self.n * math.log1p(excess)

    def saturated(self, cases: Any, mass: Any) -> Array:
        return xlogy(cases, cases) - cases * np.log(mass)

    def value_and_score(self, theta: Array, cases: Array, mass: Array) -> tuple[Array, Array]:
        total, inside = self._expected(log_risk := theta[: cases.shape[1]], mass)
        return cases @ log_risk - self.n * np.log(total), cases - inside

    def information(self, theta: Array, cases: Array, mass: Array, weight: Array) -> Array:
        inside = self._expected(theta[: cases.shape[1]], mass)[1]
        return np.diag(weight @ inside) - (inside.T * weight) @ inside / self.n

    def levels(self, cases: Array, mass: Array) -> Array:
        return np.log((cases + 0.3) / (mass + 0.1 / self.n))

    def background(self, cases: Array, mass: Array, outside: Array, rest: Array) -> Array:
        return mass * outside / rest

    def exact_interval(self, cases: Array, mass: Array, outside: Array, rest: Array, tails: Any) -> Array:
        """From Clopper and Pearson's (1934) interval of the window's share of the cases."""
        low = np.where(cases > 0, betaincinv(cases, outside + 1, tails[0]), 0.0)
        share = np.array([low, np.where(outside > 0, betaincinv(cases + 1, outside, tails[1]), 1.0)])
        return share / (1 - share) * rest / mass

    def _expected(self, log_risk: Array, mass: Array) -> tuple[Array, Array]:
        """The normaliser D, and the cases expected in each cluster."""
        total = np.maximum(1 - mass.sum(axis=1), 0.0) + mass @ np.exp(log_risk)
        return total, mass * np.exp(log_risk) * (self.n / total)[:, None]
