"""The field beside other generators, and what fractional smoothness and observations add to a sample."""

import random
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import meshio
import numpy as np
from diffusion import seconds_per_sample, survey
from harness import BUILD, ROOT, Row, duration, execute, mlqmc, speedup

RUNS = 5


def field_alone(example: str, length: float, level: int, samples: int) -> float:
    """The seconds for the fine and the coarse field of one sample, with their normals."""
    changes: dict[str, object] = {
        "problem.field": {"smoothness": 0.5, "correlation_length": length},
        "problem.diffusion": None,
        "problem.outputs": {"u": {"type": "average", "of": "field"}},
        "estimator.randomizations": 8,
    }
    options = ("--max-level", level, "--points", samples // 8)
    return statistics.median(
        seconds_per_sample(mlqmc("convergence", example, changes, *options)) for _ in range(RUNS)
    )


def peer_field(*words: object) -> float:
    return float(
        execute(ROOT / ".venv/bin/python", ROOT / "benchmarks/peers/field_generators.py", *words).lines
    )


def generators() -> Iterator[Row]:
    ours = field_alone("matern_3d", 0.25, 3, 256)
    yield speedup(
        "Coupled field, 32³", ours, peer_field("gaussianfft", 0.25, 32), "gaussianfft, one field", 3
    )

    with tempfile.TemporaryDirectory() as folder:
        execute(
            BUILD / "bin/mlqmc", "sample", ROOT / "examples/core/core.json", "--level", 2, "--output", folder
        )
        points = meshio.read(Path(folder, "sample_0000.vtu")).points
        np.save(Path(folder, "points.npy"), points)
        peer = peer_field("gstools", 0.02, Path(folder, "points.npy"))
    what = f"Coupled field, {len(points):,} scattered vertices"
    yield speedup(what, field_alone("core/core", 0.02, 2, 256), peer, "GSTools, one field", 10)


def core_setup() -> Iterator[Row]:
    def seconds(changes: dict[str, object]) -> float:
        runs = (mlqmc("run", "core/core", changes).json for _ in range(3))
        return statistics.median(
            sum(float(level["setup_seconds"]) for level in run["levels"]) for run in runs
        )

    padded = seconds({"problem.domain.graded": True})
    yield speedup("Set-up of `examples/core`", seconds({}), padded, "with a meshed padding", 5)


def fractional() -> Iterator[Row]:
    for dimension, cells, samples, whole, others in (
        (2, 64, 256, 1, (0.5, 1.5, 2.3)),
        (2, 256, 16, 1, (0.5, 1.5, 2.3)),
        (3, 16, 32, 0.5, (1.5,)),
    ):
        base, *rest = (
            seconds_per_sample(survey(dimension, cells, samples, {"problem.field.smoothness": each}))
            for each in (whole, *others)
        )
        for smoothness, seconds in zip(others, rest, strict=True):
            what = f"Coupled sample, {cells}{'²³'[dimension - 2]}, ν = {smoothness}"
            yield Row(what, duration(seconds), f"{duration(base)}, ν = {whole}", seconds / base, at_most=8)


def observations() -> Iterator[Row]:
    draw = random.Random(1)
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
        rows = (f"{draw.random() - 0.5},{draw.random() - 0.5},{draw.gauss(0, 0.1)}" for _ in range(500))
        print("x,y,value", *rows, sep="\n", file=file, flush=True)
        plain, tied = (
            survey(2, 256, 16, {}),
            survey(2, 256, 16, {"problem.field.observations.file": file.name}),
        )
    setup = [run.json["levels"][-1]["setup_seconds"] for run in (plain, tied)]
    for what, (without, own) in (
        ("Set-up", setup),
        ("Coupled sample", map(seconds_per_sample, (plain, tied))),
    ):
        yield Row(
            f"{what}, 256², 500 observations", duration(own), f"{duration(without)}, none", own / without
        )
