#!/usr/bin/python3
"""Writes the synthetic data of examples/permit, from one aquifer that is drawn from the study's prior."""

import json
import math
import random
import tempfile
from pathlib import Path

from harness import ROOT
from measured_sites import Json, program, write_table

Truth = dict[str, float]

EXAMPLE = ROOT / "examples/permit"
FORECASTS = ("pumped.neighbour", "loss[14]")
"""The neighbour's drawdown and the river's loss, at the end of the third summer."""
TRUTH_LEVEL = 3
PIXEL = 25
# fmt: off
BOREHOLES = {
    "gravel": [(150, 120), (330, 460), (560, 210), (720, 520), (880, 90), (1020, 380), (1190, 230),
               (1380, 430), (1540, 110), (1690, 530), (1860, 280)],
    "sand": [(130, 790), (380, 1060), (590, 730), (810, 960), (1060, 700), (1240, 1090), (1470, 820),
             (1720, 1020), (1890, 740)],
}
PIEZOMETERS = [(200, 200), (600, 100), (1000, 200), (1400, 100), (1800, 200), (400, 400), (800, 500),
               (1400, 400), (1800, 500), (200, 800), (600, 1000), (1000, 800), (1200, 1100), (1600, 800),
               (1800, 1000)]
# fmt: on


def bedrock(x: float, y: float) -> float:
    """It falls with the river, rises towards the valley's side, and has a buried channel."""
    channel = 300 + 120 * math.sin(x / 400)
    return 80 - 0.001 * x + 0.005 * y - 4 * math.exp(-(((y - channel) / 300) ** 2))


def write_bedrock(folder: Path) -> None:
    box = read_study()["problem"]["domain"]["box"]
    xs, ys = (range(PIXEL // 2, extent, PIXEL) for extent in box["max"])
    lines = [f"ncols {len(xs)}", f"nrows {len(ys)}", "xllcorner 0", "yllcorner 0", f"cellsize {PIXEL}"]
    lines += [" ".join(f"{bedrock(x, y):.1f}" for x in xs) for y in reversed(ys)]
    (folder / "bedrock.asc").write_text("\n".join(lines) + "\n")


def read_study() -> Json:
    return dict(json.loads((EXAMPLE / "permit.json").read_text()))


def draw_truths(count: int, seed: int) -> list[Truth]:
    """The forecasts, the heads and the field at the boreholes, of independent samples of the prior."""
    study = read_study()
    problem = study["problem"]
    del problem["heads"], study["statistics"], study["labels"], study["scenarios"]["pumped"]["problem.maps"]
    problem["outputs"] |= {f"head{k}": {"type": "point", "at": at} for k, at in enumerate(PIEZOMETERS)}
    for name, points in BOREHOLES.items():
        del problem["fields"][name]["observations"]
        for k, at in enumerate(points):
            problem["outputs"][f"{name}{k}"] = {"type": "point", "of": "field", "at": at}
    study["estimator"] = {"seed": seed, "method": "mlmc"}
    with tempfile.TemporaryDirectory() as folder:
        write_bedrock(Path(folder))
        outcome = program("sample", study, Path(folder), "--level", TRUTH_LEVEL, "--count", count)
    return list(outcome.result["samples"])


def write_data(truth: Truth, rng: random.Random, folder: Path) -> None:
    """Measures the truth with the errors that the study states."""
    problem = read_study()["problem"]
    write_bedrock(folder)
    error = problem["heads"]["error"]
    lines = ["name,x,y,head"]
    for k, (x, y) in enumerate(PIEZOMETERS):
        lines.append(f"P{k + 1},{x},{y},{rng.gauss(truth[f'today.head{k}'], error):.2f}")
    (folder / "heads.csv").write_text("\n".join(lines) + "\n")
    for name, points in BOREHOLES.items():
        error = math.sqrt(problem["fields"][name]["observations"]["noise_variance"])
        logarithms = [rng.gauss(truth[f"today.{name}{k}"], error) for k in range(len(points))]
        write_table(
            folder / f"{name}.csv", "coefficient", points, [round(math.exp(u), 1) for u in logarithms]
        )


def main() -> None:
    [truth] = draw_truths(1, seed=0)
    write_data(truth, random.Random(0), EXAMPLE)
    for name in FORECASTS:
        print(f"The true {name} is {truth[name]:.4g}.")


if __name__ == "__main__":
    main()
