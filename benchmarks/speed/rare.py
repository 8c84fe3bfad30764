"""Rare events: a discharge's exceedance in time, and calls beside OpenTURNS's subset sampling."""

import json
import math
import statistics
from collections.abc import Iterator

from harness import BUILD, ROOT, Row, duration, execute, mlqmc

SEEDS = 20
TOLERANCE = 0.1
MOST_SECONDS = 10


def discharge() -> Iterator[Row]:
    """The reference is the opposite tail, since by duality the discharge and its inverse have one law."""
    study = json.loads((ROOT / "examples/rare.json").read_text())
    threshold = study["statistics"]["flood"]["above"]
    opposite = {"type": "probability", "of": "q", "below": 1 / threshold}
    changes = {"statistics.flood": opposite, "estimator.relative_tolerance.flood": TOLERANCE / 4}
    reference = mlqmc("run", "rare", changes).json["statistics"]["flood"]["estimate"]
    runs = [mlqmc("run", "rare", {"estimator.seed": seed}) for seed in range(SEEDS)]
    errors = [run.json["statistics"]["flood"]["estimate"] / reference - 1 for run in runs]
    error = math.sqrt(statistics.fmean(each * each for each in errors))
    seconds = statistics.median(run.seconds for run in runs)
    what = f"A discharge, P = {reference:.2g}"
    yield Row(f"{what}, time", duration(seconds), duration(MOST_SECONDS), seconds / MOST_SECONDS, at_most=1)
    yield Row(f"{what}, error", f"{error:.1%}", f"{TOLERANCE:.0%}", error / TOLERANCE, at_most=1.25)


def rare() -> Iterator[Row]:
    yield from discharge()
    script = ROOT / "benchmarks/peers/openturns_subsets.py"
    lines = execute("env", f"PYTHONPATH={BUILD / 'python'}", ROOT / ".venv/bin/python", script).lines
    for each in map(json.loads, lines.splitlines()):
        ours, subsets = each["ours"], each["subsets"]
        theirs = subsets["calls"] * (subsets["error"] / ours["error"]) ** 2
        yield Row(
            f"{each['name']}, P = {each['probability']:.2g}, calls for an error of {ours['error']:.1%}",
            f"{ours['calls']:,.0f}",
            f"{theirs:,.0f}, projected from {subsets['calls']:,.0f} at {subsets['error']:.0%}",
            theirs / ours["calls"],
            at_least=10,
        )
