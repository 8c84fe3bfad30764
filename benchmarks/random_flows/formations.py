"""Families with fields by region, and with uncertain lengths and anisotropies."""

import itertools
import math
from pathlib import Path
from random import Random

from domains import Json, unit_domain
from draws import ACROSS, OUTFLOW, Study, distance_from, log_uniform, matern, place

FED_ROD: Json = {"boundary": {"xmin": {"inflow": 1}, "xmax": {"value": 0}}}
INLET_HEAD: Json = {"type": "point", "at": [0]}
"""It is the integral of 1 / K."""
PRIOR_STEPS = 40
PROFILE_STEPS = 200


def formation(rng: Random, name: str, parameters: Json) -> Json:
    """A field whose length is uncertain in one case of two. That adds to the parameters."""
    field = matern(rng) | {"correlation_length": log_uniform(rng, 0.03, 1)}
    if rng.random() < 0.5:
        return field
    median, spread = field["correlation_length"], place(rng, 1.5, 8)
    parameters[name] = rng.choice(
        [
            {"loguniform": {"min": median / spread, "max": median * spread}},
            {"lognormal": {"median": median, "sigma": math.log(spread) / 2}},
        ]
    )
    return field | {"correlation_length": name}


def formations_in_series(rng: Random, folder: Path) -> Study:
    """The resistances add up, whatever the lengths are."""
    borders = [0, *sorted(k / 1000 for k in rng.sample(range(20, 980), rng.randint(1, 4))), 1]
    parameters: Json = {}
    regions, fields, mean = {}, {}, 0.0
    for k, (start, end) in enumerate(itertools.pairwise(borders)):
        regions[f"unit{k}"] = {"where": f"x > {start} && x < {end}"}
        fields[f"unit{k}"] = field = formation(rng, f"length{k}", parameters) | {"mean": place(rng, -3, 3)}
        mean += (end - start) * math.exp(field["variance"] / 2 - field["mean"])
    diffusion = FED_ROD
    if rng.random() < 0.3:
        parameters["k"] = {"uniform": {"min": 1, "max": 3}}
        diffusion, mean = diffusion | {"anisotropy": ["k"]}, mean * math.log(3) / 2
    domain = unit_domain(rng, 1, folder) | {"regions": regions}
    return Study(domain, fields, diffusion, INLET_HEAD, mean, mean, parameters, by_region=True)


def central_formation(rng: Random, folder: Path) -> Study:
    """By duality, ln Q is symmetric about 0 if the medium is so under a quarter turn and under K → 1 / K."""
    size = place(rng, 0.15, 0.4)
    shapes = [f"{distance_from([0.5, 0.5])} < {size}", f"abs(x - 0.5) < {size} && abs(y - 0.5) < {size}"]
    parameters: Json = {}
    fields = {name: formation(rng, f"length_{name}", parameters) for name in ("core", "all")}
    diffusion = ACROSS
    if rng.random() < 0.4:
        parameters |= {name: {"loguniform": {"min": 0.25, "max": 4}} for name in "ab"}
        diffusion = diffusion | {"anisotropy": {"core": ["a", "b"], "all": [1, "b"]}}
    domain = unit_domain(rng, 2, folder) | {"regions": {"core": {"where": rng.choice(shapes)}}}
    return Study(domain, fields, diffusion, OUTFLOW | {"log": True}, 0, 1, parameters, by_region=True)


def markov_moments(x: float, holes: list[tuple[float, float]], length: float) -> tuple[float, float]:
    """The mean and the share of the variance at x, given the nearest exact value on each side."""
    left = max((hole for hole in holes if hole[0] <= x), default=(-math.inf, 0))
    right = min((hole for hole in holes if hole[0] > x), default=(math.inf, 0))
    a, b = math.exp((left[0] - x) / length), math.exp((x - right[0]) / length)
    both = 1 - (a * b) ** 2
    return (a * (1 - b * b) * left[1] + b * (1 - a * a) * right[1]) / both, (1 - a * a) * (1 - b * b) / both


def boreholes_tell_the_length(rng: Random, folder: Path) -> Study:
    """With the covariance σ² exp(-r / λ), the likelihood is a product. The truth is drawn from the prior."""
    shortest, longest = log_uniform(rng, 0.02, 0.1), log_uniform(rng, 0.3, 2)
    steps = [(k + 0.5) / PRIOR_STEPS for k in range(PRIOR_STEPS)]
    lengths = [shortest * (longest / shortest) ** step for step in steps]
    variances = rng.choice([[1.0], [0.3 + step for step in steps]])
    true_length, true_variance = rng.choice(lengths), rng.choice(variances)
    holes = [(-math.inf, 0.0)]
    for x in sorted(k / 100 for k in rng.sample(range(1, 100), rng.randint(3, 20))):
        r = math.exp((holes[-1][0] - x) / true_length)
        holes.append((x, rng.gauss(r * holes[-1][1], math.sqrt(true_variance * (1 - r * r)))))
    (folder / "holes.csv").write_text("x,value\n" + "".join(f"{x},{u}\n" for x, u in holes[1:]))

    total = weighted = 0.0
    for length in lengths:
        profile = [markov_moments((k + 0.5) / PROFILE_STEPS, holes[1:], length) for k in range(PROFILE_STEPS)]
        for variance in variances:
            weight = 1.0
            for (before, known), (x, u) in itertools.pairwise(holes):
                r = math.exp((before - x) / length)
                left = variance * (1 - r * r)
                weight *= math.exp(-((u - r * known) ** 2) / (2 * left)) / math.sqrt(left)
            total += weight
            weighted += weight * sum(math.exp(variance * s / 2 - m) for m, s in profile) / PROFILE_STEPS

    parameters: Json = {"length": {"loguniform": {"min": shortest, "max": longest}}}
    field: Json = {"smoothness": 0.5, "correlation_length": "length", "observations": {"file": "holes.csv"}}
    if len(variances) > 1:
        parameters["v"], field["variance"] = {"uniform": {"min": 0.3, "max": 1.3}}, "v"
    mean = weighted / total
    return Study(unit_domain(rng, 1, folder), field, FED_ROD, INLET_HEAD, mean, mean, parameters)


FAMILIES = (formations_in_series, central_formation, boreholes_tell_the_length)
