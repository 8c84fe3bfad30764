"""The European call: how its cost grows, and QMCPy at the same achieved error."""

import math
import statistics
from collections.abc import Iterable, Iterator

from harness import BUILD, ROOT, Row, execute, speedup

BLACK_SCHOLES = 10.450584
SEEDS = 40


def achieved_error(estimates: Iterable[float]) -> float:
    return math.sqrt(statistics.mean((estimate - BLACK_SCHOLES) ** 2 for estimate in estimates))


def ours(scheme: str, tolerance: float) -> tuple[float, float]:
    """The mean seconds of a run, and the error."""
    runs = execute(BUILD / "benchmarks/european", scheme, tolerance, SEEDS).json
    return statistics.mean(runs["seconds"]), achieved_error(runs["estimates"])


def seconds_to_reach(scheme: str, error: float) -> float:
    tolerance = 1.2 * error
    while (run := ours(scheme, tolerance))[1] > error:
        tolerance /= 1.1
    return run[0]


def cost_growth() -> Iterator[Row]:
    tolerances = [1e-2 / 2**k for k in range(8)]
    seconds = [ours("milstein", tolerance)[0] for tolerance in tolerances]
    slope = statistics.linear_regression(
        [-math.log(x) for x in tolerances], [math.log(y) for y in seconds]
    ).slope
    yield Row("European call: p in cost ∝ ε^-p", "ε from 1e-2 to 8e-5", "", slope, at_most=1.5)


def qmcpy() -> Iterator[Row]:
    script = ROOT / "benchmarks/peers/qmcpy_european.py"
    for theirs, schemes in (("milstein", ["milstein"]), ("exact", ["exact", "milstein"])):
        peer = execute(ROOT / ".venv/bin/python", script, theirs, 0.01, SEEDS).json
        error = achieved_error(peer["estimates"])
        name = f"QMCPy {peer['version']}, {theirs}"
        for scheme in schemes:
            what = f"European call to an error of {error:.2g}, {scheme}"
            yield speedup(
                what,
                seconds_to_reach(scheme, error),
                statistics.mean(peer["seconds"]),
                name,
                100 if scheme == theirs else None,
            )
