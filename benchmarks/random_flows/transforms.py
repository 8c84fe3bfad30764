"""Facies and other transformed fields: in series, where the mean resistance is an integral over the law of u,
and on a square, where a symmetric law makes the mean of ln Q that of ln k (Keller 1964, Dykhne 1971)."""

import math
from collections.abc import Callable
from pathlib import Path
from random import Random
from statistics import NormalDist

from domains import Json
from draws import ACROSS, OUTFLOW, Study, band, log_uniform, place

SERIES: Json = {"boundary": {"xmin": {"inflow": 1}, "xmax": {"value": 0}}}
INLET_HEAD: Json = {"type": "point", "at": [0]}


def cube(dimension: int, cells: int) -> Json:
    return {"box": {"min": [0] * dimension, "max": [1] * dimension, "cells": [cells] * dimension}}


def gaussian(rng: Random, shortest: float) -> Json:
    return {
        "smoothness": rng.choice([0.5, 1, 1.5, 2.5]),
        "correlation_length": log_uniform(rng, shortest, 0.5),
        "mean": place(rng, -2, 2),
        "variance": place(rng, 0.5, 2),
    }


def mean_of(function: Callable[[float], float], law: NormalDist) -> float:
    """By the midpoint rule."""
    step = law.stdev / 2000
    values = (law.mean + (k + 0.5) * step for k in range(-20000, 20000))
    return step * sum(function(u) * law.pdf(u) for u in values)


def in_series(rng: Random, field: Json, transform: str, resistance: float) -> Study:
    domain = cube(1, rng.choice([4, 8, 20]))
    return Study(domain, field | {"transform": transform}, SERIES, INLET_HEAD, resistance, resistance)


def series_facies(rng: Random, _folder: Path) -> Study:
    """Two to five facies, with contrasts up to a million, or one thin band of u."""
    field = gaussian(rng, 0.01)
    law = NormalDist(field["mean"], math.sqrt(field["variance"]))
    if rng.random() < 0.3:
        low, width = round(law.inv_cdf(place(rng)), 3), log_uniform(rng, 0.01, 0.3)
        tight = log_uniform(rng, 1e-5, 0.1)
        share = law.cdf(low + width) - law.cdf(low)
        transform = f"{band(rng, 'u', low, width)} ? ln({tight}) : 0"
        return in_series(rng, field, transform, share / tight + 1 - share)
    cuts = sorted(round(law.inv_cdf(place(rng, 0.02, 0.98)), 4) for _ in range(rng.randint(1, 4)))
    values = [log_uniform(rng, 1e-6, 1) for _ in range(len(cuts) + 1)]
    below = [0, *map(law.cdf, cuts), 1]
    transform = "".join(f"u < {cut} ? ln({k}) : " for cut, k in zip(cuts, values, strict=False))
    resistance = sum((below[j + 1] - below[j]) / k for j, k in enumerate(values))
    return in_series(rng, field, f"{transform}ln({values[-1]})", resistance)


def series_curves(rng: Random, _folder: Path) -> Study:
    """Smooth, kinked, or with a jump between two lognormal facies."""
    field = gaussian(rng, 0.01)
    m, a, b = field["mean"], place(rng, 0.5, 4), log_uniform(rng, 0.5, 20)
    curves: dict[str, Callable[[float], float]] = {
        f"{a} * tanh({b} * (u - {m}))": lambda u: a * math.tanh(b * (u - m)),
        f"ln({1 / b} + (u - {m})^2)": lambda u: math.log(1 / b + (u - m) ** 2),
        f"{a} * abs(u - {m})": lambda u: a * abs(u - m),
        f"u < {m} ? u / 2 - {a} : u": lambda u: u / 2 - a if u < m else u,
    }
    transform = rng.choice(list(curves))
    law = NormalDist(m, math.sqrt(field["variance"]))
    return in_series(rng, field, transform, mean_of(lambda u: math.exp(-curves[transform](u)), law))


def dual_facies(rng: Random, _folder: Path) -> Study:
    """Contrasts up to a thousand. The tolerance grows with the spread of ln k."""
    field = gaussian(rng, 0.05)
    v, centre, a = f"(u - {field['mean']})", place(rng, -9, 0), place(rng, 0.5, 3.5)
    width = place(rng, 0.2, 1)
    transform = rng.choice(
        [
            f"u < {field['mean']} ? {centre - a:.4f} : {centre + a:.4f}",
            f"{centre} + {a} * (({v} > {width}) - ({v} < -{width}))",
            f"{centre} + {a} * tanh({v} / {width})",
            f"{centre} + {a / 2} * sign({v}) + {v} / 2",
        ]
    )
    domain = cube(2, rng.choice([4, 8, 12]))
    return Study(domain, field | {"transform": transform}, ACROSS, OUTFLOW | {"log": True}, centre, 1 + a)


FAMILIES = (series_facies, series_curves, dual_facies)
