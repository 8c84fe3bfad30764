"""The paper's experiments as studies. Its level ℓ has 2^(ℓ+1) cells per side."""

import hashlib
import json
import os
import sys
from dataclasses import dataclass
from typing import Any

from harness import BUILD, mlqmc

Document = dict[str, Any]

# The paper's number for our level 0, by dimension.
FIRST_LEVEL = {2: 2, 3: 1}


@dataclass(frozen=True)
class Haar:
    """The Haar level on the paper's level ℓ is min(slope · ℓ + offset, most)."""

    slope: int
    offset: int
    most: int = 8

    def levels(self, first: int) -> list[int]:
        return [min(self.slope * level + self.offset, self.most) for level in range(first, first + 8)]

    def __str__(self) -> str:
        return f"Haar level {'ℓ + ' * self.slope}{self.offset}".removesuffix(" + 0")


LIKE_THE_MESH = Haar(1, 0)
FINER = {2: Haar(1, 2), 3: Haar(1, 1)}
FIXED = Haar(0, 6)


def result(command: str, example: str, changes: dict[str, object], *options: object) -> Document:
    words = json.dumps([command, example, changes, options])
    file = BUILD / "paper" / f"{hashlib.sha256(words.encode()).hexdigest()[:16]}.json"
    if not file.exists():
        run = mlqmc(command, example, changes, *options, threads=len(os.sched_getaffinity(0)))
        print(f"{run.seconds:5.1f} s: {words}", file=sys.stderr)
        file.parent.mkdir(exist_ok=True)
        file.write_text(run.lines)
    document: Document = json.loads(file.read_text())
    return document


def survey(dimension: int, haar: Haar, first: int, last: int, randomizations: int, points: int) -> Document:
    """Of the paper's levels from `first`, which is sampled alone, to `last`."""
    most = {2: 8, 3: 6}[dimension]
    changes: dict[str, object] = {
        "problem.domain.box.cells": [2 ** (first + 1)] * dimension,
        "problem.domain.coarsen": False,
        "problem.noise.haar_level": [min(level, most) for level in haar.levels(first)],
        "estimator.randomizations": randomizations,
        "estimator.tolerance": None,
        "estimator.level": last - first,
    }
    return result(
        "convergence", f"matern_{dimension}d_paper", changes, "--max-level", last - first, "--points", points
    )


def estimate(method: str, haar: Haar | None, tolerance: float) -> Document:
    """In 2D, with the paper's settings and this Haar hierarchy, or without one with our own for the SPDE."""
    changes: dict[str, object] = {"estimator.method": method, "estimator.tolerance": tolerance}
    if haar is None:
        return result(
            "run", "matern_2d", changes | {"problem.domain.graded": True, "problem.upscaling": False}
        )
    return result(
        "run", "matern_2d_paper", changes | {"problem.noise.haar_level": haar.levels(FIRST_LEVEL[2])}
    )
