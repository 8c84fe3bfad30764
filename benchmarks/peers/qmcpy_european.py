"""Prices the European call by QMCPy's multilevel QMC over many seeds.

Usage: qmcpy_european.py milstein|exact TOLERANCE SEEDS
Prints the version, and the seconds and the estimate of each run, as JSON.

QMCPy's own option steps the asset exactly, so its levels are all equal. The Milstein integrand here gives
it the problem that our default scheme solves.
"""

import json
import math
import sys
import time
import warnings

import numpy as np
import qmcpy

INITIAL, STRIKE, RATE, VOLATILITY = 100, 100, 0.05, 0.2


def milstein_payoff(path: np.ndarray) -> np.ndarray:
    step = 1 / path.shape[-1]
    dw = np.diff(path, prepend=0)
    factors = 1 + RATE * step + VOLATILITY * dw + VOLATILITY**2 / 2 * (dw * dw - step)
    return np.asarray(math.exp(-RATE) * np.maximum(INITIAL * factors.prod(axis=-1) - STRIKE, 0))


class MilsteinCall(qmcpy.integrand.AbstractIntegrand):  # type: ignore[misc]
    def __init__(self, sampler: qmcpy.DigitalNetB2, level: int | None = None) -> None:
        self.sampler, self.level, self.cost = sampler, level, sampler.d
        self.true_measure = qmcpy.BrownianMotion(sampler)
        shape = () if level is None else (2,)
        super().__init__(dimension_indv=shape, dimension_comb=shape, parallel=False)

    def g(self, path: np.ndarray) -> np.ndarray:
        fine = milstein_payoff(path)
        return np.stack([milstein_payoff(path[..., 1::2]) if self.level else 0 * fine, fine])

    def dimension_at_level(self, level: int) -> int:
        return 1 << level

    def _spawn(self, level: int, sampler: qmcpy.DigitalNetB2) -> "MilsteinCall":
        return MilsteinCall(sampler, int(level))


def price(scheme: str, tolerance: float, seed: int) -> tuple[float, float]:
    start = time.perf_counter()
    points = qmcpy.DigitalNetB2(seed=seed, replications=32)
    option = (
        MilsteinCall(points)
        if scheme == "milstein"
        else qmcpy.FinancialOption(points, "EUROPEAN", "CALL", VOLATILITY, INITIAL, STRIKE, RATE)
    )
    estimate, _ = qmcpy.CubMLQMC(option, rmse_tol=tolerance, levels_max=16).integrate()
    return time.perf_counter() - start, float(estimate)


def main() -> None:
    scheme, tolerance, seeds = sys.argv[1], float(sys.argv[2]), int(sys.argv[3])
    warnings.simplefilter("ignore", RuntimeWarning)  # It takes the logarithm of level means that are 0.
    price(scheme, tolerance, seeds)  # Warms up its caches.
    seconds, estimates = zip(*(price(scheme, tolerance, seed) for seed in range(seeds)), strict=True)
    print(json.dumps({"version": qmcpy.__version__, "seconds": seconds, "estimates": estimates}))


if __name__ == "__main__":
    main()
