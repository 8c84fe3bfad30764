"""Families with several wells, and with boreholes."""

import cmath
import math
from pathlib import Path
from random import Random

from domains import Json, unit_domain
from draws import ACROSS, OUTFLOW, Study, band, distance_from, log_uniform, matern, place

LEAST_SPACING = 0.05
"""Between wells."""
PATH_STEP = 0.002
"""Of the distance to the nearest well, for the path that gives the exact time."""
STRIPS = 2000
"""Of the midpoint rule along a rod."""


class WellField:
    """Wells in a uniform flow of 1 along x. The boundary has the head of the unbounded aquifer."""

    def __init__(self, rng: Random) -> None:
        self.radius = log_uniform(rng, 1e-5, 1e-3)
        self.rates: dict[complex, float] = {}
        count = rng.randint(2, 5)
        while len(self.rates) < count:
            at = complex(place(rng, 0.2, 0.8), place(rng, 0.2, 0.8))
            if all(abs(at - other) > LEAST_SPACING for other in self.rates):
                self.rates[at] = log_uniform(rng, 0.01, 1) * (rng.choice([1, 1, -1]) if self.rates else 1)

    def diffusion(self) -> Json:
        terms = [
            f"{q / (2 * math.pi)} * ln({distance_from([z.real, z.imag])})" for z, q in self.rates.items()
        ]
        wells = {
            f"w{k}": {"at": [z.real, z.imag], "pumping": q, "radius": self.radius}
            for k, (z, q) in enumerate(self.rates.items())
        }
        return {"boundary": {"all": {"value": " + ".join(["-x", *terms])}}, "wells": wells}

    def head(self, at: complex) -> float:
        return (
            sum(q / (2 * math.pi) * math.log(max(abs(at - z), self.radius)) for z, q in self.rates.items())
            - at.real
        )

    def velocity(self, at: complex) -> complex:
        return 1 - sum(q / (2 * math.pi) / (at - z).conjugate() for z, q in self.rates.items())


def well_field_head(rng: Random, folder: Path) -> Study:
    wells = WellField(rng)
    at, rate = next(iter(wells.rates.items()))
    output = {"type": "well_head", "well": "w0"}
    return Study(
        unit_domain(rng, 2, folder), {"variance": 0}, wells.diffusion(), output, wells.head(at), rate
    )


def well_field_path(rng: Random, folder: Path) -> Study:
    """The particle starts where a path ends that the midpoint rule follows back from a well's radius."""
    wells = WellField(rng)
    at = next(iter(wells.rates)) + cmath.rect(wells.radius, math.pi + rng.uniform(-2, 2))
    time, length = 0.0, rng.uniform(0.05, 0.5)
    while length > 0 and 0.02 < at.real < 0.98 and 0.02 < at.imag < 0.98:
        nearest = min(abs(at - z) for z in wells.rates)
        if any(q < 0 and abs(at - z) < 3 * wells.radius for z, q in wells.rates.items()):
            break
        speed = abs(wells.velocity(at))
        step = PATH_STEP * nearest / max(speed, 1)
        at -= step * wells.velocity(at - step / 2 * wells.velocity(at))
        time, length = time + step, length - step * speed
    output = {"type": "travel_time", "from": [at.real, at.imag], "porosity": 1}
    return Study(unit_domain(rng, 2, folder), {"variance": 0}, wells.diffusion(), output, time, time)


def observed_rod(rng: Random, folder: Path) -> Study:
    """Two boreholes and a band of clay. The head is the integral of the mean of e^-u, by kriging."""
    field, start, width, clay = (
        matern(rng),
        place(rng, 0.4, 0.45),
        log_uniform(rng, 1e-3, 0.1),
        place(rng, -5, -1),
    )
    (a, u), (b, v) = (
        (place(rng, 0.05, 0.35), place(rng, -1.5, 1.5)),
        (place(rng, 0.6, 0.95), place(rng, -1.5, 1.5)),
    )
    (folder / "boreholes.csv").write_text(f"x,value\n{a},{u}\n{b},{v}\n")
    field |= {
        "mean": f"{band(rng, 'x', start, width)} ? {clay} : 0",
        "observations": {"file": "boreholes.csv"},
    }

    def correlation(distance: float) -> float:
        r = math.sqrt(2 * field["smoothness"]) * abs(distance) / float(field["correlation_length"])
        return (1 + r if field["smoothness"] > 1 else 1) * math.exp(-r)

    def resistance(x: float) -> float:
        c, to_a, to_b = correlation(b - a), correlation(x - a), correlation(x - b)
        w_a, w_b = (to_a - c * to_b) / (1 - c * c), (to_b - c * to_a) / (1 - c * c)
        return math.exp(field["variance"] * (1 - w_a * to_a - w_b * to_b) / 2 - w_a * u - w_b * v)

    def integral(low: float, length: float) -> float:
        return sum(resistance(low + (k + 0.5) * length / STRIPS) for k in range(STRIPS)) * length / STRIPS

    head = integral(0, 1) + math.expm1(-clay) * integral(start, width)
    diffusion = {"boundary": {"xmin": {"inflow": 1}, "xmax": {"value": 0}}}
    return Study(unit_domain(rng, 1, folder), field, diffusion, {"type": "point", "at": [0]}, head, head)


def dual_boreholes(rng: Random, folder: Path) -> Study:
    """Each borehole's mirror image in the diagonal has the opposite value, so the mean of ln Q is 0."""
    rows = ["x,y,value"]
    for row in range(rng.randint(1, 3)):
        x, y, value = (
            place(rng, 0.6, 0.95),
            place(rng, 0.05 + 0.17 * row, 0.15 + 0.17 * row),
            place(rng, -1, 1),
        )
        rows += [f"{x},{y},{value}", f"{y},{x},{-value}"]
    (folder / "boreholes.csv").write_text("\n".join(rows))
    field = matern(rng) | {"observations": {"file": "boreholes.csv"}}
    return Study(unit_domain(rng, 2, folder), field, ACROSS, OUTFLOW | {"log": True}, 0, 1)


FAMILIES = [well_field_head, well_field_path, observed_rod, dual_boreholes]
