"""What the families share: a drawn study, and ways to draw its numbers."""

import math
from dataclasses import dataclass
from random import Random

from domains import Json

ACROSS: Json = {"boundary": {"xmin": {"value": 1}, "xmax": {"value": 0}}}
OUTFLOW: Json = {"type": "outflow", "boundary": "xmax"}


@dataclass
class Study:
    domain: Json
    field: Json
    diffusion: Json
    output: Json
    mean: float
    """Of the output, exactly."""
    scale: float
    """The tolerance is a share of this."""
    parameters: Json | None = None
    by_region: bool = False
    """Whether `field` has a field for each region."""


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


def place(rng: Random, low: float = 0.1, high: float = 0.9) -> float:
    return round(rng.uniform(low, high), 3)


def matern(rng: Random) -> Json:
    return {
        "smoothness": rng.choice([0.5, 1.5]),
        "correlation_length": log_uniform(rng, 0.1, 1),
        "variance": place(rng, 0.25, 1.5),
    }


def distance_from(centre: list[float]) -> str:
    return f"sqrt({' + '.join(f'({axis} - {at})^2' for axis, at in zip('xyz', centre, strict=False))})"


def band(rng: Random, of: str, low: float, width: float) -> str:
    """The condition low < of < low + width, in one of the forms that people write."""
    return rng.choice(
        [
            f"({of} > {low} && {of} < {low + width:.12g})",
            f"(abs({of} - {low + width / 2:.12g}) < {width / 2})",
            f"(({of} >= {low}) * ({of} <= {low + width:.12g}))",
        ]
    )
