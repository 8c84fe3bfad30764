"""What maps add to a run, and the time to a capture zone."""

import statistics
from collections.abc import Iterator

from harness import Row, duration, mlqmc

REPEATS = 5
EXAMPLE = "well_field/well_field"
OUTFLOW = {"to_river": {"type": "outflow", "boundary": "xmax"}}
THREE_MAPS = {
    "head": {"of": "solution", "below": 101},
    "high": {"of": "solution", "above": 103},
    "field": {"of": "field"},
}
ZONE = {"capture": "supply", "within": 365, "porosity": 2, "tolerance": 0.02}
ZONE_SECONDS = 20
NO_LABELS = {"labels": None}


def three_maps(tolerance: float) -> Row:
    def seconds(maps: object, seed: int) -> float:
        estimator = {"tolerance": tolerance, "seed": seed}
        changes = {"problem.outputs": OUTFLOW, "problem.maps": maps, "estimator": estimator}
        return mlqmc("run", EXAMPLE, changes | NO_LABELS).processor_seconds

    pairs = [(seconds(THREE_MAPS, seed), seconds(None, seed)) for seed in range(REPEATS)]
    return Row(
        f"A discharge to ±{tolerance} with three maps",
        duration(statistics.median(ours for ours, _ in pairs)),
        f"{duration(statistics.median(plain for _, plain in pairs))}, without them",
        statistics.median(ours / plain for ours, plain in pairs),
        at_most=1.5,
    )


def capture_zone() -> Row:
    def seconds(seed: int) -> float:
        estimator = {"level": 2, "seed": seed}
        changes = {"problem.outputs": OUTFLOW, "problem.maps": {"zone": ZONE}, "estimator": estimator}
        return mlqmc("run", EXAMPLE, changes | NO_LABELS).processor_seconds

    median = statistics.median(seconds(seed) for seed in range(REPEATS))
    what = "The capture zone of 64² cells, to ±0.02 at every vertex"
    return Row(what, duration(median), f"{ZONE_SECONDS} s", median / ZONE_SECONDS, at_most=1)


def maps() -> Iterator[Row]:
    yield three_maps(1)
    yield three_maps(0.2)
    yield three_maps(0.05)
    yield capture_zone()
