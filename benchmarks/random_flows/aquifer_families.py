"""Families in time, and with a water table."""

import math
from collections.abc import Callable
from pathlib import Path
from random import Random

from domains import Json, unit_domain
from draws import OUTFLOW, Study, distance_from, log_uniform, matern, place

MODES = 200
"""Of a Fourier series."""
PROFILE_STEPS = 2000
"""Of the midpoint rule along a hillside."""
PARAMETERS: Json = {"k": {"uniform": {"min": 1, "max": 2}}}


def mean_over_k(function: Callable[[float], float], points: int = 200) -> float:
    return sum(function(1 + (k + 0.5) / points) for k in range(points)) / points


def pumping_and_recovery(rng: Random, folder: Path) -> Study:
    """Theis's drawdown with an uncertain storage, before it reaches the boundary."""
    centre, radius = [place(rng, 0.45, 0.55), place(rng, 0.45, 0.55)], log_uniform(rng, 1e-5, 1e-3)
    time, distance, angle = log_uniform(rng, 1e-3, 8e-3), log_uniform(rng, 0.01, 0.1), rng.uniform(0, 6)
    stop = time * rng.choice([0.5, 0.8, 2])
    output: Json = {
        "type": "point",
        "at": [centre[0] + distance * math.cos(angle), centre[1] + distance * math.sin(angle)],
    }
    if rng.random() < 0.3:
        output, distance = {"type": "well_head", "well": "w"}, radius

    def theis(storage: float, since: float) -> float:
        if since <= 0:
            return 0
        u = distance**2 * storage / (4 * since)
        series = sum((-u) ** k / (k * math.factorial(k)) for k in range(1, 100))
        return (-0.5772156649015329 - math.log(u) - series) / (4 * math.pi) if u < 15 else 0

    mean = mean_over_k(lambda storage: theis(storage, time) - theis(storage, time - stop))
    pumping = rng.choice([{"schedule": [[0, 1], [stop, 0]]}, f"t < {stop} ? 1 : 0"])
    wells = {"w": {"at": centre, "radius": radius, "pumping": pumping}}
    diffusion = {"storage": "k", "initial": 3, "wells": wells}
    output |= {"of": "drawdown", "time": time}
    return Study(unit_domain(rng, 2, folder), {"variance": 0}, diffusion, output, mean, 0.5, PARAMETERS)


def tide(rng: Random, folder: Path) -> Study:
    """A wave enters at xmin, by its Fourier series."""
    dimension, omega = rng.choice([1, 1, 2]), log_uniform(rng, 3, 100)
    x, time = place(rng, 0.05, 0.4), log_uniform(rng, 0.05, 1)

    def head(k: float) -> float:
        total = (1 - x) * math.sin(omega * time)
        for n in range(1, MODES):
            rate = k * (n * math.pi) ** 2
            wave = rate * (math.cos(omega * time) - math.exp(-rate * time)) + omega * math.sin(omega * time)
            total -= 2 * omega * wave / (rate**2 + omega**2) * math.sin(n * math.pi * x) / (n * math.pi)
        return total

    boundary = {"xmin": {"value": f"sin({omega} * t)"}, "xmax": {"value": 0}}
    return Study(
        unit_domain(rng, dimension, folder),
        {"variance": 0, "mean": "ln(k)"},
        {"storage": 1, "initial": "steady", "boundary": boundary},
        {"type": "point", "at": [x, place(rng)][:dimension], "time": time},
        mean_over_k(head),
        0.5,
        PARAMETERS,
    )


def storm(rng: Random, folder: Path) -> Study:
    """A short storm falls on a part of a closed basin with a random field. All its water is stored."""
    dimension, start, length = rng.choice([1, 2, 2, 3]), place(rng), log_uniform(rng, 1e-5, 0.01)
    pulse = rng.choice(
        [
            f"exp(-((t - {start}) / {length})^2) / sqrt(pi)",
            f"(t > {start} && t < {start + length:.12g})",
            f"max(0, 1 - abs(t - {start}) / {length})",
        ]
    )
    diffusion: Json = {"storage": "k", "initial": 1, "source": f"2 * x * {pulse} / {length}"}
    if dimension < 3 and rng.random() < 0.5:
        diffusion["water_table"] = {"bottom": "0.5 * x", "specific_yield": diffusion.pop("storage")}
    output = {"type": "average", "time": 1}
    domain = unit_domain(rng, dimension, folder)
    return Study(domain, matern(rng), diffusion, output, 1 + math.log(2), 1, PARAMETERS)


def dupuit_cell(rng: Random, folder: Path) -> Study:
    """By Kirchhoff's potential and duality. The aquifer may be confined at one end, and dry at the other."""
    bottom, depth, low = place(rng, -100, 100), log_uniform(rng, 0.01, 10), rng.choice([0, place(rng)])
    top = rng.choice([2, place(rng)])
    potentials = [min(share, top) * (share - min(share, top) / 2) * depth**2 for share in (1, low)]
    diffusion = {
        "water_table": {"bottom": bottom, "top": bottom + top * depth},
        "boundary": {"xmin": {"value": bottom + depth}, "xmax": {"value": bottom + low * depth}},
    }
    mean = math.log(potentials[0] - potentials[1])
    return Study(unit_domain(rng, 2, folder), matern(rng), diffusion, OUTFLOW | {"log": True}, mean, 1)


def drying_well(rng: Random, folder: Path) -> Study:
    """The boundary has the heads of a well that is just dry at the rate k. It may be asked for more."""
    centre, radius = [place(rng, 0.2, 0.8), place(rng, 0.2, 0.8)], log_uniform(rng, 1e-5, 1e-3)
    rate = place(rng, 1.1, 2.5)
    diffusion = {
        "water_table": {"bottom": 5},
        "boundary": {"all": {"value": f"5 + sqrt(ln({distance_from(centre)} / {radius}) / pi)"}},
        "wells": {"w": {"at": centre, "radius": radius, "pumping": rate}},
    }
    mean = mean_over_k(lambda k: min(k, rate))
    field, output = {"variance": 0, "mean": "ln(k)"}, {"type": "well_rate", "well": "w"}
    return Study(unit_domain(rng, 2, folder), field, diffusion, output, mean, 1, PARAMETERS)


def hillside(rng: Random, folder: Path) -> Study:
    """Recharge runs down from a divide at xmin. The depth follows d' = slope - recharge x / (k d) uphill."""
    dimension, slope = rng.choice([1, 1, 2]), log_uniform(rng, 0.02, 0.5)
    recharge, outlet = slope**2 * log_uniform(rng, 0.02, 2), slope * log_uniform(rng, 0.05, 0.5)
    x = place(rng, 0.2, 0.8)

    def depth(k: float) -> float:
        d, step = outlet, (x - 1) / PROFILE_STEPS
        for n in range(PROFILE_STEPS):
            middle = d + step / 2 * (slope - recharge * (1 + n * step) / (k * d))
            d += step * (slope - recharge * (1 + (n + 0.5) * step) / (k * middle))
        return d

    mean = mean_over_k(depth, 40)
    diffusion = {
        "water_table": {"bottom": f"{slope} * ({x} - x)"},
        "source": recharge,
        "boundary": {"xmax": {"value": slope * (x - 1) + outlet}},
    }
    field, output = {"variance": 0, "mean": "ln(k)"}, {"type": "point", "at": [x, place(rng)][:dimension]}
    return Study(
        unit_domain(rng, dimension, folder), field, diffusion, output, mean, max(mean, outlet), PARAMETERS
    )


FAMILIES = [pumping_and_recovery, tide, storm, dupuit_cell, drying_well, hillside]
