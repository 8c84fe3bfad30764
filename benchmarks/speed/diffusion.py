"""The Matérn examples, whole and sample by sample."""

import json
import math
import statistics
from collections.abc import Iterator
from functools import cache

from harness import ROOT, Row, Run, duration, execute, mlqmc, speedup

TOLERANCE = 3e-7
RUNS = 5
# Of one sample of each level, from 8 to 256 cells per side; the last three are extrapolated.
LEVEL_VARIANCES = (2.05e-7, 2.7e-9, 2.1e-10, 1.6e-11, 1.2e-12, 1e-13)


@cache
def fenics_alone(dimension: int, cells: int) -> float:
    script = ROOT / "benchmarks/peers/fenics_sample_cost.py"
    # On its first run FEniCS also prints what it compiles.
    last_line = execute("/usr/bin/python3", script, dimension, cells).lines.splitlines()[-1]
    return float(json.loads(last_line)["seconds_per_sample"])


def fenics_coupled(dimension: int, cells: int) -> float:
    return fenics_alone(dimension, cells) + fenics_alone(dimension, cells // 2)


def whole_run(example: str, seed: int, threads: int = 1, tolerance: float = TOLERANCE) -> float:
    return mlqmc(
        "run", example, {"estimator.tolerance": tolerance, "estimator.seed": seed}, threads=threads
    ).seconds


def time_to_answer() -> Iterator[Row]:
    costs = [fenics_alone(2, 8)] + [fenics_coupled(2, 8 << level) for level in range(1, 6)]
    weights = sum(math.sqrt(variance * cost) for variance, cost in zip(LEVEL_VARIANCES, costs, strict=True))
    ours = statistics.median(whole_run("matern_2d", seed) for seed in range(RUNS))
    yield speedup(
        "2D problem to 3e-7", ours, weights**2 / (0.75 * TOLERANCE**2), "MLMC on FEniCS, projected", 9000
    )
    yield speedup("2D problem to 3e-7", ours, whole_run("matern_2d_paper", 0), "the paper's settings", 10)


def threads() -> Iterator[Row]:
    for tolerance in (TOLERANCE, TOLERANCE / 2):
        # The runs alternate, because a shared machine's speed drifts.
        runs = [whole_run("matern_2d", seed, count, tolerance) for seed in range(RUNS) for count in (1, 2)]
        one, two = statistics.median(runs[::2]), statistics.median(runs[1::2])
        yield speedup(f"2D problem to {tolerance:g} on two threads", two, one, "one thread", 1.8)


def ranks() -> Iterator[Row]:
    changes: dict[str, object] = {"estimator": {"level": 2, "tolerance": 3e-8}}
    runs = [mlqmc("run", "matern_2d", changes, ranks=count).seconds for count in (1, 2) * 3]
    yield speedup(
        "Sampling on two ranks", statistics.median(runs[1::2]), statistics.median(runs[::2]), "one rank", 1.7
    )


def survey(dimension: int, cells: int, samples: int, changes: dict[str, object]) -> Run:
    """The example's own levels, up to `cells` per side."""
    level = (cells // (8 if dimension == 2 else 4)).bit_length() - 1
    changes = changes | {"estimator.randomizations": 8}
    return mlqmc(
        "convergence", f"matern_{dimension}d", changes, "--max-level", level, "--points", samples // 8
    )


def seconds_per_sample(run: Run) -> float:
    level = run.json["levels"][-1]
    return float(level["seconds"] / level["samples"])


def per_sample() -> Iterator[Row]:
    for dimension, cells, samples, target in (
        (2, 16, 16384, 350),
        (2, 64, 2048, 300),
        (2, 256, 64, 160),
        (3, 8, 2048, 800),
        (3, 32, 64, 900),
    ):
        for nested in (True, False):
            runs = [survey(dimension, cells, samples, {"problem.domain.nested": nested}) for _ in range(RUNS)]
            ours = statistics.median(map(seconds_per_sample, runs))
            what = f"Coupled sample, {cells}{'²³'[dimension - 2]}{'' if nested else ', non-nested'}"
            yield speedup(
                what, ours, fenics_coupled(dimension, cells), "FEniCS", target if nested else target / 2
            )


def variance() -> Iterator[Row]:
    level = mlqmc("convergence", "matern_2d", {}, "--max-level", 0, "--points", 2048).json["levels"][0]
    ours = level["outputs"]["P"]["estimator_variance"]
    plain = level["outputs"]["P"]["sample_variance"] / level["samples"]
    yield Row(
        "Variance of level 0, 2,048 points", f"{ours:.2g}", f"{plain:.2g}, Monte Carlo", plain / ours, 1000
    )


def largest() -> Iterator[Row]:
    runs = [survey(2, 1024, 8, {}) for _ in range(RUNS)]
    peak = statistics.median(run.peak_bytes for run in runs) / 1e9
    yield Row("Memory up to 1024²", f"{peak:.2f} GB", "1 GB allowed", peak, at_most=1)
    setup = statistics.median(sum(level["setup_seconds"] for level in run.json["levels"]) for run in runs)
    yield Row("Set-up up to 1024²", duration(setup), "2.5 s allowed", setup / 2.5, at_most=1)


def growth() -> Iterator[Row]:
    for nested in (True, False):
        changes: dict[str, object] = {"problem.domain.nested": nested, "problem.solver.method": "amg"}
        small, large = (survey(2, cells, 16, changes) for cells in (256, 1024))
        kind = "" if nested else ", non-nested"
        setup = [run.json["levels"][-1]["setup_seconds"] for run in (small, large)]
        sample = [seconds_per_sample(run) for run in (small, large)]
        for what, (before, after) in (("Set-up", setup), ("Sample", sample)):
            yield Row(
                f"{what} per cell, 1024² over 256²{kind}",
                duration(after),
                duration(before),
                after / before / 16,
                at_most=2,
            )
        sizes = [f"{run.peak_bytes / 1e9:.2f} GB" for run in (large, small)]
        yield Row(
            f"Memory per cell, 1024² over 256²{kind}",
            sizes[0],
            sizes[1],
            large.peak_bytes / small.peak_bytes / 16,
            at_most=2,
        )


def memory() -> Iterator[Row]:
    for cells, nested, limit in ((32, False, 2), (64, True, 8)):
        peak = survey(3, cells, 8, {"problem.domain.nested": nested}).peak_bytes / 1e9
        yield Row(
            f"Memory up to {cells}³{'' if nested else ', non-nested'}",
            f"{peak:.2f} GB",
            f"{limit} GB allowed",
            peak / limit,
            at_most=1,
        )
