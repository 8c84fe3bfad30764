"""Families with curved, crossing, ending and moving jumps."""

import math
from pathlib import Path
from random import Random

from domains import unit_domain
from draws import ACROSS, OUTFLOW, Study, band, distance_from, log_uniform, matern, place


def inclusion(rng: Random, folder: Path) -> Study:
    """A disc or a ball in a uniform gradient, by Maxwell's solution. It may be a region."""
    dimension = rng.choice([2, 2, 3])
    centre = [place(rng, 0.4, 0.6) for _ in range(dimension)]
    radius, k = log_uniform(rng, 0.01 if dimension == 2 else 0.1, 0.3), log_uniform(rng, 1e-3, 1e3)
    r, dipole = distance_from(centre), (1 - k) / (k + dimension - 1)
    domain = unit_domain(rng, dimension, folder)
    field = {"variance": 0, "mean": f"{r} < {radius} ? ln({k}) : 0"}
    if rng.random() < 0.5:
        domain["regions"] = {"lens": {"where": f"{r} < {radius}"}}
        field["mean"] = {"lens": math.log(k), "all": 0}
    value = f"(x - {centre[0]}) * (1 + {dipole} * ({radius} / {r})^{dimension})"
    output = {"type": "point", "at": [centre[0] + radius / 2, *centre[1:]]}
    return Study(
        domain, field, {"boundary": {"all": {"value": value}}}, output, (1 + dipole) * radius / 2, radius
    )


def ring(rng: Random, folder: Path) -> Study:
    """A thin circular wall round a small pond. The head is taken in the pond."""
    centre, pond = [place(rng, 0.4, 0.6), place(rng, 0.4, 0.6)], log_uniform(rng, 1e-3, 0.05)
    radius, width = place(rng, 0.1, 0.3), log_uniform(rng, 1e-4, 0.05)
    r, k = distance_from(centre), width * log_uniform(rng, 0.5, 20)
    field = {"variance": 0, "mean": f"{band(rng, r, radius, width)} ? ln({k}) : 0"}
    diffusion = {"source": f"{r} < {pond} ? 2 / {pond}^2 : 0", "boundary": {"all": {"value": f"-ln({r})"}}}
    head = 0.5 - math.log(pond) + (1 / k - 1) * math.log1p(width / radius)
    return Study(unit_domain(rng, 2, folder), field, diffusion, {"type": "point", "at": centre}, head, head)


def crossing(rng: Random, folder: Path) -> Study:
    """A wall and a channel cross at any angle. With K = a(s) b(t), the head is the integral of 1 / a."""
    dimension, angle = rng.choice([2, 2, 3]), rng.uniform(0, math.pi / 2)
    c, s = math.cos(angle), math.sin(angle)
    along, across = f"({c} * x + {s} * y)", f"({c} * y - {s} * x)"
    start, width = place(rng, 0.2, 0.6), log_uniform(rng, 1e-4, 0.1)
    k = width * log_uniform(rng, 0.2, 5)
    channel = band(rng, across, round((c - s) / 2, 3), log_uniform(rng, 1e-3, 0.1))
    mean = f"({band(rng, along, start, width)} ? ln({k}) : 0) + ({channel} ? {place(rng, 1, 7)} : 0)"
    value = f"{along} + {1 / k - 1} * min(max({along} - {start}, 0), {width})"
    at = [place(rng) for _ in range(dimension)]
    distance = c * at[0] + s * at[1]
    head = distance + (1 / k - 1) * min(max(distance - start, 0), width)
    diffusion = {"boundary": {"all": {"value": value}}}
    domain = unit_domain(rng, dimension, folder)
    return Study(domain, {"variance": 0, "mean": mean}, diffusion, {"type": "point", "at": at}, head, 1)


def gap_conductance(length: float, gap: float) -> float:
    """Of a rectangle of height 1, from one end to a part of the other that starts at a corner.

    Jacobi's sn maps it to a half plane, where the conductance is K(m) / K'(m) for the modulus m = k sn."""
    q, z, terms = math.exp(-math.pi * length), math.pi * gap / 2, range(-20, 20)
    theta_1 = sum((-1) ** n * q ** ((n + 0.5) ** 2) * math.sin((2 * n + 1) * z) for n in terms)
    theta_4 = sum((-1) ** n * q ** (n * n) * math.cos(2 * n * z) for n in terms)
    m = sum(q ** ((n + 0.5) ** 2) for n in terms) / sum(q ** (n * n) for n in terms) * theta_1 / theta_4

    def arithmetic_geometric_mean(a: float, b: float) -> float:
        return (
            a
            if math.isclose(a, b, rel_tol=1e-14)
            else arithmetic_geometric_mean((a + b) / 2, math.sqrt(a * b))
        )

    return float(arithmetic_geometric_mean(1, m) / arithmetic_geometric_mean(1, math.sqrt(1 - m * m)))


def sheet_pile(rng: Random, folder: Path) -> Study:
    """A tight wall that ends inside the domain. It is so thin that it counts as a line."""
    gap, dimension = place(rng), rng.choice([2, 2, 2, 3])
    field = {"variance": 0, "mean": f"{band(rng, 'x', 0.5 - 5e-6, 1e-5)} && y > {gap} ? ln(1e-11) : 0"}
    flow = gap_conductance(0.5, gap) / 2
    return Study(unit_domain(rng, dimension, folder), field, ACROSS, OUTFLOW, flow, flow)


def outlet(rng: Random, folder: Path) -> Study:
    """Only a part of a side is open: a boundary chosen by a condition, or a bed that is tight elsewhere."""
    gap, domain = log_uniform(rng, 0.005, 0.9), unit_domain(rng, 2, folder)
    name, condition = "xmax", {"value": 0, "leakance": f"y < {gap} ? 1e8 : 0"}
    if rng.random() < 0.5:
        domain.setdefault("boundaries", {})["gap"] = {"where": f"x > 1 - 1e-9 && y < {gap}"}
        name, condition = "gap", {"value": 0}
    diffusion = {"boundary": {"xmin": {"value": 1}, name: condition}}
    flow = gap_conductance(1, gap)
    return Study(domain, {"variance": 0}, diffusion, OUTFLOW | {"boundary": name}, flow, flow)


def dual_features(rng: Random, folder: Path) -> Study:
    """A random field with a body whose mirror image in the diagonal has the inverse conductivity.

    The medium then has the law of its dual, so the mean of ln Q is 0 (Keller, Dykhne)."""
    x, y, size, contrast = (
        place(rng, 0.55, 0.8),
        place(rng, 0.2, 0.45),
        log_uniform(rng, 0.03, 0.2),
        place(rng, -6, 6),
    )
    shape = rng.choice(
        [
            f"(X - {x})^2 + {place(rng, 1, 9)} * (Y - {y})^2 < {size}^2",
            f"max(abs(X - {x}), abs(Y - {y})) < {size}",
            f"{band(rng, f'X + {place(rng, -0.2, 0.2)} * Y', x, log_uniform(rng, 1e-3, 0.03))} && Y < {y}",
        ]
    )
    body, image = shape.replace("X", "x").replace("Y", "y"), shape.replace("X", "y").replace("Y", "x")
    field = matern(rng) | {"mean": f"({body} ? {contrast} : 0) - ({image} ? {contrast} : 0)"}
    return Study(unit_domain(rng, 2, folder), field, ACROSS, OUTFLOW | {"log": True}, 0, 1)


def sorbing_body(rng: Random, folder: Path) -> Study:
    """A particle in a uniform flow crosses a circular shell with another porosity."""
    centre, radius = [place(rng, 0.4, 0.6), place(rng, 0.4, 0.6)], log_uniform(rng, 0.01, 0.25)
    width, offset = radius * log_uniform(rng, 0.003, 0.5), radius * place(rng, -0.8, 0.8)
    porosity = 1 + log_uniform(rng, 0.1, 1) / width
    condition = band(rng, distance_from(centre), radius, width)
    output = {
        "type": "travel_time",
        "from": [0, centre[1] + offset],
        "porosity": f"{condition} ? {porosity} : 1",
    }
    time = 1 + 2 * (porosity - 1) * (
        math.sqrt((radius + width) ** 2 - offset**2) - math.sqrt(radius**2 - offset**2)
    )
    return Study(unit_domain(rng, 2, folder), {"variance": 0}, ACROSS, output, time, time)


def moving_jump(rng: Random, folder: Path) -> Study:
    """A barrier across the flow, whose place or thickness is uncertain."""
    at, width, spread = place(rng, 0.2, 0.5), log_uniform(rng, 0.005, 0.2), log_uniform(rng, 0.01, 0.2)
    k = width * log_uniform(rng, 0.2, 2)
    resistance = 1 + width * (1 / k - 1)
    if rng.random() < 0.5:
        condition, flow = f"x > {at} + s && x < {at + width} + s", 1 / resistance
    else:
        condition = f"x > {at} && x < {at + width} + s"
        flow = math.log1p(spread * (1 / k - 1) / resistance) / (spread * (1 / k - 1))
    field = {"variance": 0, "mean": f"{condition} ? ln({k}) : 0"}
    domain = unit_domain(rng, rng.choice([1, 2]), folder)
    return Study(domain, field, ACROSS, OUTFLOW, flow, flow, {"s": {"uniform": {"min": 0, "max": spread}}})


def graded_layer(rng: Random, folder: Path) -> Study:
    """The logarithm of the conductivity falls linearly across a layer."""
    at, width, depth = place(rng, 0.2, 0.6), log_uniform(rng, 0.005, 0.2), place(rng, 2, 7)
    field = {"variance": 0, "mean": f"{band(rng, 'x', at, width)} ? -{depth} * (x - {at}) / {width} : 0"}
    flow = 1 / (1 - width + width * math.expm1(depth) / depth)
    return Study(unit_domain(rng, rng.choice([1, 2]), folder), field, ACROSS, OUTFLOW, flow, flow)


FAMILIES = [
    inclusion,
    ring,
    crossing,
    sheet_pile,
    outlet,
    dual_features,
    sorbing_body,
    moving_jump,
    graded_layer,
]
