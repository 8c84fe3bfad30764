"""Rare probabilities by mlqmc and by OpenTURNS's subset sampling. Prints a line of JSON for each.

The error is the relative root mean square over the seeds. Subset sampling has no stopping rule, so its calls
are scaled to mlqmc's error, as one over the error's square.
"""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import NDArray
from scipy import integrate, stats

import mlqmc

Floats = NDArray[np.float64]
Function = Callable[[Floats], Any]

SEEDS = 100
PEER_SEEDS = 30
SAMPLES_PER_SUBSET = 5000


class Counted:
    def __init__(self, function: Function) -> None:
        self.function = function
        self.calls = 0

    def __call__(self, x: Floats) -> Floats:
        self.calls += len(x)
        return np.asarray(self.function(np.asarray(x))).reshape(-1, 1)


def by_mlqmc(function: Counted, inputs: int, threshold: float, seed: int) -> float:
    result = mlqmc.estimate(
        lambda _, x: function(x),
        inputs,
        seconds=0.01,
        statistics={"p": {"type": "probability", "of": "value", "above": threshold}},
        relative_tolerance={"p": 0.1},
        seed=seed,
        progress=False,
    )
    return float(result["statistics"]["p"]["estimate"])


def by_subsets(function: Counted, inputs: int, threshold: float, seed: int) -> float:
    ot.RandomGenerator.SetSeed(seed)
    output = ot.CompositeRandomVector(
        ot.PythonFunction(inputs, 1, func_sample=function), ot.RandomVector(ot.Normal(inputs))
    )
    algorithm = ot.SubsetSampling(ot.ThresholdEvent(output, ot.Greater(), threshold))
    algorithm.setBlockSize(500)
    algorithm.setMaximumOuterSampling(SAMPLES_PER_SUBSET // 500)
    algorithm.run()
    return float(algorithm.getResult().getProbabilityEstimate())


def compare(name: str, function: Function, inputs: int, threshold: float, exact: float) -> None:
    line: dict[str, object] = {"name": name, "probability": exact}
    for key, method, seeds in (("ours", by_mlqmc, SEEDS), ("subsets", by_subsets, PEER_SEEDS)):
        counted = Counted(function)
        errors = [method(counted, inputs, threshold, seed) / exact - 1 for seed in range(seeds)]
        line[key] = {"calls": counted.calls / seeds, "error": math.sqrt(np.mean(np.square(errors)))}
    print(json.dumps(line), flush=True)


def main() -> None:
    slopes = np.arange(1, 51) ** -0.7
    slopes /= np.linalg.norm(slopes)
    compare("A plane in 50 dimensions", lambda x: x @ slopes, 50, stats.norm.isf(1e-7), 1e-7)
    curved = integrate.quad(lambda z: stats.norm.pdf(z) * stats.norm.sf(5 - 0.08 * z * z), -9, 9, epsabs=0)[0]
    compare("A paraboloid", lambda x: x[:, 2] + 0.08 * x[:, 0] ** 2, 6, 5, curved)
    either = 1 - stats.norm.cdf(4.7) * stats.norm.cdf(4.8)
    compare("Two ways of failing", lambda x: np.maximum(x[:, 0] - 4.7, -x[:, 3] - 4.8), 8, 0, either)


if __name__ == "__main__":
    main()
