"""Flow in time and under a water table, beside MODFLOW 6. All times are the processor's."""

import json
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
from harness import BUILD, ROOT, Row, execute, speedup
from modflow import Grid, Json, PumpingTest, Valley, children_seconds, coefficient_of

REPEATS = 3
SAMPLES = {64: 256, 256: 8}
"""That are timed, by the squares along a side."""
STEPS = 4
"""Of MODFLOW, from each of the five times to the next."""
FINER_STEPS = 32
"""Likewise for the solution that our own steps are compared with. Further outputs force them."""


def ours(folder: str, command: str, study: Json, *options: object) -> tuple[Json, float]:
    Path(folder, "study.json").write_text(json.dumps(study))
    start = children_seconds()
    words = [command, Path(folder, "study.json"), "--json", "--quiet", "--threads", 1, "--output", folder]
    return execute(BUILD / "bin/mlqmc", *words, *options).json, children_seconds() - start


def seconds_per_sample(study: Json, samples: int) -> float:
    """With its field. The difference of two runs leaves out the set-up."""

    def seconds(count: int) -> float:
        estimator = {"method": "mc", "level": 0, "min_samples": count, "max_samples": count}
        with tempfile.TemporaryDirectory() as folder:
            return ours(folder, "run", study | {"estimator": estimator | {"tolerance": 1e30}})[1]

    return median((seconds(2 * samples) - seconds(samples)) / samples for _ in range(REPEATS))


def first_samples(study: Json, cells: int) -> list[tuple[Json, Grid]]:
    with tempfile.TemporaryDirectory() as folder:
        samples = ours(folder, "sample", study, "--count", REPEATS)[0]["samples"]
        return [
            (own, coefficient_of(Path(folder, f"sample_{k:04}.vtu"), cells)) for k, own in enumerate(samples)
        ]


def series_of(sample: Json, points: range) -> Grid:
    return np.array([sample[f"s[{k}]"] for k in points])


def water_table(cells: int) -> Iterator[Row]:
    site = Valley(cells, rate=200)
    fields = [field for _, field in first_samples(site.study(), cells)]
    theirs = min(median(site.solve(field, newton).seconds for field in fields) for newton in (False, True))
    own = seconds_per_sample(site.study(), SAMPLES[cells])
    yield speedup(f"A steady water table, {cells}²", own, theirs, "MODFLOW 6", 25)


def errors_in_time(site: PumpingTest) -> tuple[float, float]:
    """Ours and MODFLOW's: the largest, as a share of the largest drawdown."""
    spans = zip((0, *site.TIMES), site.TIMES, strict=False)
    dense = [
        start + (end - start) * (k + 1) / FINER_STEPS for start, end in spans for k in range(FINER_STEPS)
    ]
    with tempfile.TemporaryDirectory() as folder:
        finer = ours(folder, "sample", site.study(dense))[0]["samples"][0]
    exact = series_of(finer, range(FINER_STEPS - 1, len(dense), FINER_STEPS))
    sample, field = first_samples(site.study(), site.cells)[0]
    own = max(abs(series_of(sample, range(len(site.TIMES))) - exact))
    theirs = 2 * max(abs(site.drawdowns(field, STEPS)[0] - site.drawdowns(field, 2 * STEPS)[0]))
    return own / max(exact), theirs / max(exact)


def series_to_one_percent() -> tuple[float, float]:
    """Our seconds, and the samples with which Monte Carlo has a standard error of 1% at each time."""
    study: Json = PumpingTest(64).study() | {"estimator": {"relative_tolerance": 0.01}}
    study["problem"]["domain"]["box"]["cells"] = [16, 16]
    with tempfile.TemporaryDirectory() as folder:
        runs = [ours(folder, "run", study, "--set", f"estimator.seed={seed}") for seed in range(REPEATS)]
    outputs = runs[0][0]["outputs"].values()
    samples = max((output["standard_deviation"] / (0.01 * output["estimate"])) ** 2 for output in outputs)
    return median(seconds for _, seconds in runs), samples


def in_time() -> Iterator[Row]:
    """Monte Carlo is granted that its grid has no bias. Its steps may have 0.5%, or else are only twenty."""
    own_error, their_error = errors_in_time(PumpingTest(64))
    beside = f"{their_error:.2%}, MODFLOW 6"
    yield Row("Error in time, 64²", f"{own_error:.2%}", beside, own_error / their_error, at_most=1)
    seconds, samples = series_to_one_percent()
    enough = math.ceil(STEPS * their_error / 0.005)
    for cells in SAMPLES:
        site = PumpingTest(cells)
        fields = [field for _, field in first_samples(site.study(), cells)]
        theirs = median(site.drawdowns(field, STEPS)[1] for field in fields)
        own = seconds_per_sample(site.study(), SAMPLES[cells])
        yield speedup(f"A confined sample in time, {cells}²", own, theirs, "MODFLOW 6", 15)
        for steps, each, target in (
            (enough, site.drawdowns(fields[0], enough)[1], 300),
            (STEPS, theirs, None),
        ):
            peer = f"Monte Carlo on {cells}² with {steps * len(site.TIMES)} steps, projected"
            yield speedup("A drawdown series to 1%", seconds, samples * each, peer, target)


def aquifers() -> Iterator[Row]:
    execute(ROOT / "scripts/install-modflow")
    for cells in SAMPLES:
        yield from water_table(cells)
    yield from in_time()
