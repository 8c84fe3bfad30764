"""Integrates Genz's smooth families and Keister's function by QMCPy's automatic rules, and by mlqmc.

Both call the same NumPy function, warm and in one process. For each of QMCPy's rules, mlqmc's tolerance is
tightened from the same start until its error over the seeds is no larger.
Prints a line of JSON for each function and rule.
"""

import json
import math
import time
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
import qmcpy
from numpy.typing import NDArray
from scipy.special import ndtri

import mlqmc

# The error of a scrambled net has heavy tails, so fewer seeds would compare little but luck.
SEEDS = 100
Floats = NDArray[np.float64]
# Synthetic weights and shifts in ten dimensions. Each family scales the weights to Genz's difficulty.
WEIGHTS = np.arange(1, 11) * math.sqrt(2) % 1
WEIGHTS /= WEIGHTS.sum()
SHIFTS = 0.05 + 0.9 * (np.arange(1, 11) * math.sqrt(3) % 1)


@dataclass(frozen=True)
class Integrand:
    name: str
    dimension: int
    function: Callable[[Floats], Any]
    integral: float
    tolerance: float


@dataclass
class Effort:
    evaluations: float
    seconds: float
    error: float


def integrands() -> list[Integrand]:
    wave, peak, corner, bell, u = 9 * WEIGHTS, 7.25 * WEIGHTS, 1.85 * WEIGHTS, 7.03 * WEIGHTS, SHIFTS
    erf = np.vectorize(math.erf)
    # (1 + s)^-11 = ∫ t^10 e^(-t (1 + s)) dt / 10!, by the midpoint rule.
    t = (np.arange(4000)[:, None] + 0.5) * 0.025
    factors = -np.expm1(-t * corner) / (corner * np.arange(1, 11))
    return [
        Integrand(
            "Oscillatory",
            10,
            lambda x: np.cos(1 + x @ wave),
            math.cos(1 + wave.sum() / 2) * np.prod(2 * np.sin(wave / 2) / wave),
            1e-3,
        ),
        Integrand(
            "Product peak",
            10,
            lambda x: np.prod(1 / (1 + (peak * (x - u)) ** 2), axis=-1),
            np.prod((np.arctan(peak * (1 - u)) + np.arctan(peak * u)) / peak),
            3e-5,
        ),
        Integrand(
            "Corner peak",
            10,
            lambda x: (1 + x @ corner) ** -11.0,
            0.025 * np.sum(np.exp(-t[:, 0]) * factors.prod(axis=1)),
            1e-5,
        ),
        Integrand(
            "Gaussian",
            10,
            lambda x: np.exp(-np.sum((bell * (x - u)) ** 2, axis=-1)),
            np.prod((erf(bell * (1 - u)) + erf(bell * u)) * math.sqrt(math.pi) / (2 * bell)),
            3e-5,
        ),
        Integrand(
            "Keister",
            3,
            lambda x: math.pi**1.5 * np.cos(np.sqrt(np.sum(ndtri(x) ** 2, axis=-1) / 2)),
            2.168309102,
            2e-3,
        ),
    ]


def effort(integrand: Integrand, run: Callable[[int], tuple[float, float]]) -> Effort:
    """`run` takes a seed, and gives the estimate and the number of evaluations."""
    run(SEEDS)
    start = time.perf_counter()
    estimates, evaluations = np.array([run(seed) for seed in range(SEEDS)]).T
    seconds = (time.perf_counter() - start) / SEEDS
    return Effort(evaluations.mean(), seconds, math.sqrt(np.mean((estimates - integrand.integral) ** 2)))


def run_qmcpy(integrand: Integrand, rule: str, seed: int) -> tuple[float, float]:
    sequence = qmcpy.Lattice if rule == "CubQMCLatticeG" else qmcpy.DigitalNetB2
    function = qmcpy.CustomFun(qmcpy.Uniform(sequence(integrand.dimension, seed=seed)), integrand.function)
    estimate, data = getattr(qmcpy, rule)(function, abs_tol=integrand.tolerance).integrate()
    return float(estimate), float(data.n_total)


def run_mlqmc(integrand: Integrand, points: str, tolerance: float, seed: int) -> tuple[float, float]:
    result = mlqmc.estimate(
        lambda _, x: integrand.function(x),
        integrand.dimension,
        distribution="uniform",
        seconds=1e-7,
        progress=False,
        tolerance=tolerance,
        points=points,
        seed=seed,
        threads=1,
    )
    return result["outputs"]["value"]["estimate"], result["levels"][0]["samples"]


def our_effort(integrand: Integrand, points: str, error: float) -> Effort:
    tolerance = integrand.tolerance
    while (ours := effort(integrand, partial(run_mlqmc, integrand, points, tolerance))).error > error:
        tolerance /= 1.25
    return ours


def main() -> None:
    warnings.simplefilter("ignore")
    for integrand in integrands():
        for rule in ("CubQMCLatticeG", "CubQMCNetG"):
            theirs = effort(integrand, partial(run_qmcpy, integrand, rule))
            ours = {kind: asdict(our_effort(integrand, kind, theirs.error)) for kind in ("sobol", "lattice")}
            print(
                json.dumps({"name": integrand.name, "rule": rule, "qmcpy": asdict(theirs)} | ours), flush=True
            )


if __name__ == "__main__":
    main()
