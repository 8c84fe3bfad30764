"""Sites with synthetic measurements: a truth is drawn from the prior, and errors are added to its heads."""

import json
import os
import random
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness import BUILD, ROOT

Json = dict[str, Any]
Points = Sequence[Sequence[float]]


@dataclass
class Site:
    problem: Json
    """Its outputs are the forecasts."""
    wells: Points
    error: float
    truth_level: int
    boreholes: Points = field(default_factory=list)
    borehole_error: float = 0


@dataclass
class Outcome:
    result: Json
    """Empty if the run failed."""
    seconds: float
    """Of the processor."""
    peak_bytes: int

    @property
    def converged(self) -> bool:
        return self.result.get("status") == "converged"

    @property
    def answers(self) -> Json:
        return dict(self.result["outputs"] | self.result["statistics"])

    @property
    def estimates(self) -> dict[str, float]:
        return {name: each["estimate"] for name, each in self.answers.items()}


def program(command: str, study: Json, folder: Path, *options: object) -> Outcome:
    (folder / "study.json").write_text(json.dumps(study))
    with tempfile.TemporaryDirectory() as output:
        words = [BUILD / "bin/mlqmc", command, folder / "study.json", "--json", "--quiet", "--threads", 1]
        words += ["--output", output, *options]
        with subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE, text=True) as process:
            assert process.stdout
            text = process.stdout.read()
            usage = os.wait4(process.pid, 0)[2]
    return Outcome(json.loads(text or "{}"), usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss)


def draw_truths(site: Site, count: int, seed: int, folder: Path) -> list[dict[str, float]]:
    """The forecasts, the heads and the field at the boreholes, of independent samples of the prior."""
    outputs = {f"head{k}": {"type": "point", "at": at} for k, at in enumerate(site.wells)}
    outputs |= {f"u{k}": {"type": "point", "of": "field", "at": at} for k, at in enumerate(site.boreholes)}
    problem = site.problem | {"outputs": site.problem["outputs"] | outputs}
    study = {"plugin": "matern", "problem": problem, "estimator": {"seed": seed, "method": "mlmc"}}
    outcome = program("sample", study, folder, "--level", site.truth_level, "--count", count)
    return list(outcome.result["samples"])


def write_table(file: Path, heading: str, points: Points, values: Sequence[float]) -> str:
    lines = [",".join([*"xyz"[: len(points[0])], heading])]
    lines += [",".join(map(str, [*at, value])) for at, value in zip(points, values, strict=True)]
    file.write_text("\n".join(lines) + "\n")
    return file.name


def measured_study(site: Site, truth: dict[str, float], rng: random.Random, folder: Path) -> Json:
    """Writes the tables to the folder. The study asks for each forecast's mean and spread."""
    heads = [rng.gauss(truth[f"head{k}"], site.error) for k in range(len(site.wells))]
    table = write_table(folder / "heads.csv", "head", site.wells, heads)
    problem = site.problem | {"heads": {"file": table, "error": site.error}}
    if site.boreholes:
        values = [rng.gauss(truth[f"u{k}"], site.borehole_error) for k in range(len(site.boreholes))]
        table = write_table(folder / "boreholes.csv", "value", site.boreholes, values)
        observations = {"file": table, "noise_variance": site.borehole_error**2}
        problem["field"] = problem["field"] | {"observations": observations}
    spreads = {f"{name}_spread": {"type": "standard_deviation", "of": name} for name in problem["outputs"]}
    return {"plugin": "matern", "problem": problem, "statistics": spreads}


def run(study: Json, folder: Path, **estimator: object) -> Outcome:
    return program("run", study | {"estimator": estimator}, folder)


def rough_run(study: Json, folder: Path) -> Outcome:
    """It finds the spreads well enough to set tolerances by them."""
    return run(study, folder, relative_tolerance=dict.fromkeys(study["statistics"], 0.25))


def spread_of(name: str, found: dict[str, float]) -> float:
    """That of the forecast whose mean or spread has this name."""
    return found[name.removesuffix("_spread") + "_spread"]


def share_of_spreads(share: float, found: dict[str, float]) -> dict[str, float]:
    return {name: share * spread_of(name, found) for name in found}


def unit_box(dimension: int, cells: int) -> Json:
    return {"box": {"min": [0] * dimension, "max": [1] * dimension, "cells": [cells] * dimension}}


FIELD = {"smoothness": 1, "correlation_length": 0.3, "variance": 1}
TWO_RIVERS = {"boundary": {"xmin": {"value": 1}, "xmax": {"value": 0}}}
DISCHARGE = {"type": "outflow", "boundary": "xmax"}
NINE_WELLS = [(x, y) for x in (0.25, 0.5, 0.75) for y in (0.25, 0.5, 0.75)]

FLOW_CELL = Site(
    {
        "domain": unit_box(2, 8),
        "field": FIELD,
        "diffusion": TWO_RIVERS,
        "outputs": {"discharge": DISCHARGE, "head": {"type": "point", "at": [0.375, 0.625]}},
    },
    NINE_WELLS,
    error=0.005,
    truth_level=4,
)

PUMPING_WELL = Site(
    {
        "domain": unit_box(2, 8),
        "field": FIELD,
        "diffusion": TWO_RIVERS | {"wells": {"supply": {"at": [0.6, 0.4], "pumping": 0.5, "radius": 0.001}}},
        "outputs": {"discharge": DISCHARGE, "level": {"type": "well_head", "well": "supply"}},
    },
    NINE_WELLS,
    error=0.02,
    truth_level=4,
)

CUBE = Site(
    {
        "domain": unit_box(3, 4),
        "field": {"smoothness": 1.5, "correlation_length": 0.5, "variance": 1},
        "diffusion": TWO_RIVERS,
        "outputs": {
            "log_discharge": DISCHARGE | {"log": True},
            "head": {"type": "point", "at": [0.5, 0.5, 0.5]},
        },
    },
    [(x, y, z) for x in (0.3, 0.7) for y in (0.25, 0.75) for z in (0.25, 0.75)],
    error=0.01,
    truth_level=3,
)

VALLEY = json.loads((ROOT / "examples/aquifer/aquifer.json").read_text())["problem"]
AQUIFER = Site(
    VALLEY
    | {
        "domain": VALLEY["domain"] | {"geometry": str(ROOT / "examples/aquifer/aquifer.geo")},
        "solution_statistics": False,
    },
    [(512000 + x, 5310000 + y) for x in (400, 1000, 1600, 2600) for y in (550, 1500)],
    error=0.1,
    truth_level=3,
)

BOREHOLES = Site(
    {
        "domain": unit_box(1, 16),
        "parameters": {"m": {"normal": {"variance": 1}}, "v": {"lognormal": {"median": 0.5, "sigma": 0.7}}},
        "field": {"smoothness": 1.5, "correlation_length": 0.1, "mean": "m", "variance": "v"},
        "diffusion": TWO_RIVERS,
        "outputs": {
            "log_discharge": DISCHARGE | {"log": True},
            "u": {"type": "point", "of": "field", "at": [0.9]},
        },
    },
    [(0.3,), (0.6,)],
    error=0.02,
    truth_level=6,
    boreholes=[(x / 12,) for x in range(1, 9)],
    borehole_error=0.2,
)
