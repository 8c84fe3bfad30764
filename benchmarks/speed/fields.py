"""What fractional smoothness and observations add to a sample."""

import random
import tempfile
from collections.abc import Iterator

from diffusion import seconds_per_sample, survey
from harness import Row, duration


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
