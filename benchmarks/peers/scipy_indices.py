"""Sobol' indices by mlqmc and by scipy.stats.sobol_indices. Prints a line of JSON for each comparison.

The error is the root mean square over the seeds, of the index for which that is largest. SciPy has no
stopping rule and takes a power of two for its sample size, so its work at mlqmc's error is interpolated.
"""

import json
import math
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import mlqmc

Floats = NDArray[np.float64]
Function = Callable[[Floats], Any]

SEEDS = 100
FLOW_SEEDS = 30
TOLERANCE = 0.01
KINDS = ("first", "total")
SMALLEST_SIZE, LARGEST_SIZE = 2**6, 2**19


def statistics(output: str) -> dict[str, dict[str, str]]:
    return {kind: {"type": f"sobol_{kind}", "of": output} for kind in KINDS}


def indices_in(result: mlqmc.Result, inputs: Iterable[str]) -> list[list[float]]:
    return [[result["statistics"][f"{kind}.{name}"]["estimate"] for name in inputs] for kind in KINDS]


def error_of(estimates: object, exact: Floats) -> float:
    return float(np.sqrt(np.mean((np.array(estimates) - exact) ** 2, axis=0)).max())


def scipy_calls(function: Function, exact: Floats, error: float, seeds: int) -> float:
    """The function takes uniform inputs, a row for each. Infinite if no size reaches the error."""
    count, size, before = exact.shape[1], SMALLEST_SIZE, None
    while size <= LARGEST_SIZE:
        runs = [
            stats.sobol_indices(func=function, n=size, dists=[stats.uniform()] * count, rng=seed)
            for seed in range(seeds)
        ]
        own = error_of([[run.first_order, run.total_order] for run in runs], exact)
        if own <= error:
            share = math.log(error / own) / math.log(before / own) if before else 0
            return float((count + 2) * size / 2**share)
        size, before = 2 * size, own
    return math.inf


def on_one_level(name: str, function: Function, exact: Floats) -> dict[str, object]:
    count = exact.shape[1]
    runs = [
        mlqmc.estimate(
            lambda _, x: function(x.T),
            count,
            distribution="uniform",
            statistics=statistics("value"),
            tolerance=dict.fromkeys(KINDS, TOLERANCE),
            seed=seed,
            progress=False,
        )
        for seed in range(SEEDS)
    ]
    error = error_of([indices_in(run, [f"x{k}" for k in range(count)]) for run in runs], exact)
    samples = np.mean([run["levels"][0]["samples"] + run["levels"][0]["repeated_samples"] for run in runs])
    return {
        "name": name,
        "error": error,
        "ours": (count + 2) * samples,
        "scipy": scipy_calls(function, exact, error, SEEDS),
    }


def ishigami() -> dict[str, object]:
    a, b = 7, 0.1
    one, two, both = (1 + b * math.pi**4 / 5) ** 2 / 2, a * a / 8, 8 * b * b * math.pi**8 / 225

    def function(u: Floats) -> Any:  # noqa: ANN401
        x = math.pi * (2 * u - 1)
        return np.sin(x[0]) * (1 + b * x[2] ** 4) + a * np.sin(x[1]) ** 2

    return on_one_level(
        "Ishigami", function, np.array([[one, two, 0], [one + both, two, both]]) / (one + two + both)
    )


def indices_of_product(variations: Floats) -> Floats:
    """Of independent factors with these variances over their squared means."""
    product = np.prod(1 + variations)
    return np.array([variations, variations * product / (1 + variations)] / (product - 1))


def g_function() -> dict[str, object]:
    a = np.array([[0], [1], [4.5], [9], [99], [99]])
    exact = indices_of_product(1 / (3 * (1 + a[:, 0]) ** 2))
    return on_one_level(
        "Sobol's g function", lambda u: np.prod((abs(4 * u - 2) + a) / (1 + a), axis=0), exact
    )


# The head at the centre of a square between rivers is stage + recharge / k * u, where u depends on the
# field alone. So the mean and the variance of u give the exact indices, and samples of u stand in for
# SciPy's solves.
FLOW_INPUTS = ("stage", "recharge", "k", "field")
STAGE_DEVIATION, RECHARGE_VARIANCE, K_VARIANCE = 0.02, 0.1, 0.15
FIELDS = 2**14


def flow_study(*, uncertain: bool) -> dict[str, Any]:
    parameters = {
        "stage": {"normal": {"mean": 0, "variance": STAGE_DEVIATION**2}},
        "recharge": {"lognormal": {"mean": 1, "variance": RECHARGE_VARIANCE}},
        "k": {"lognormal": {"mean": 1 + K_VARIANCE, "variance": K_VARIANCE * (1 + K_VARIANCE) ** 2}},
    }
    stage, recharge, mean = ("stage", "recharge", "ln(k)") if uncertain else (0, 1, 0)
    problem = {
        "domain": {"box": {"min": [0, 0], "max": [1, 1], "cells": [4, 4]}},
        "field": {"smoothness": 1, "correlation_length": 0.3, "variance": 1, "mean": mean},
        "diffusion": {"source": recharge, "boundary": {side: {"value": stage} for side in ("xmin", "xmax")}},
        "outputs": {"h": {"type": "point", "at": [0.5, 0.5]}},
    }
    return {"plugin": "matern", "problem": problem | ({"parameters": parameters} if uncertain else {})}


def moments_of_u(**estimator: Any) -> tuple[float, float]:  # noqa: ANN401
    variance = {"v": {"type": "variance", "of": "h"}}
    run = mlqmc.run(
        flow_study(uncertain=False),
        statistics=variance,
        relative_tolerance=0.003,
        progress=False,
        **estimator,
    )
    return run["outputs"]["h"]["estimate"], run["statistics"]["v"]["estimate"]


def flow_indices(mean: float, variance: float) -> Floats:
    """Both recharge and 1 / k have the mean 1."""
    variations = np.array([RECHARGE_VARIANCE, K_VARIANCE, variance / mean**2])
    of_product = mean**2 * (np.prod(1 + variations) - 1)
    parts = np.column_stack([[STAGE_DEVIATION**2] * 2, of_product * indices_of_product(variations)])
    return np.array(parts / (STAGE_DEVIATION**2 + of_product))


def scipy_flow_work(level: int, exact: Floats, error: float) -> float:
    """SciPy cannot group inputs, so one input chooses the field, as a seed would."""
    study = flow_study(uncertain=False)
    run = mlqmc.run(study, method="mc", level=level, max_samples=FIELDS, save_samples=True, progress=False)
    mean, variance = moments_of_u(level=level)
    if error_of([flow_indices(mean, variance)], exact) >= error:
        return math.inf
    # These few fields get the level's own moments.
    fields = mean + math.sqrt(variance) * stats.zscore(run.samples()["h_fine"])

    def lognormal(u: Floats, variation: float) -> Any:  # noqa: ANN401
        spread = math.log(1 + variation)
        return np.exp(math.sqrt(spread) * stats.norm.ppf(u) - spread / 2)

    def head(u: Floats) -> Any:  # noqa: ANN401
        factor = lognormal(u[1], RECHARGE_VARIANCE) * lognormal(u[2], K_VARIANCE)
        return STAGE_DEVIATION * stats.norm.ppf(u[0]) + factor * fields[(u[3] * len(fields)).astype(int)]

    return scipy_calls(head, exact, error, FLOW_SEEDS) * float(run["levels"][0]["sample_work"])


def flow() -> dict[str, object]:
    exact = flow_indices(*moments_of_u())
    study, tolerance = flow_study(uncertain=True), dict.fromkeys(KINDS, TOLERANCE)
    runs = [
        mlqmc.run(study, statistics=statistics("h"), tolerance=tolerance, seed=seed, progress=False)
        for seed in range(FLOW_SEEDS)
    ]
    error = error_of([indices_in(run, FLOW_INPUTS) for run in runs], exact)
    work = np.mean(
        [
            sum((each["samples"] + each["repeated_samples"]) * each["sample_work"] for each in run["levels"])
            for run in runs
        ]
    )
    finest = int(np.median([run["levels"][-1]["level"] for run in runs]))
    by_level = [scipy_flow_work(level, exact, error) for level in range(finest + 1)]
    return {"name": "2D flow", "error": error, "ours": work, "scipy_by_level": by_level}


def main() -> None:
    warnings.simplefilter("ignore")
    for comparison in (ishigami, g_function, flow):
        print(json.dumps(comparison()), flush=True)


if __name__ == "__main__":
    main()
