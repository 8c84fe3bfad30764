"""Answers given measured heads: beside MCMC and an ensemble smoother, and on a large mesh."""

import math
import random
import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from harness import ROOT, Row, duration, execute
from measured_sites import (
    FLOW_CELL,
    PUMPING_WELL,
    Json,
    Outcome,
    Site,
    draw_truths,
    measured_study,
    rough_run,
    run,
    share_of_spreads,
    spread_of,
    unit_box,
)

SEEDS = 9
FLOW_CELL_TOLERANCE = 0.02
WELL_TOLERANCE = 0.06
MANY_HEADS_TOLERANCE = 0.04
"""All as shares of a forecast's spread."""
REFERENCE_SHARE = 0.35
"""Of those, for the run that errors are measured from."""


def converged(outcome: Outcome) -> Outcome:
    if not outcome.converged:
        raise SystemExit(f"a run did not converge: {outcome.result.get('warnings')}")
    return outcome


def largest_error(runs: list[dict[str, float]], reference: dict[str, float]) -> float:
    """The root mean square over the runs, in spreads, of the mean or spread for which that is largest."""
    return max(
        math.sqrt(statistics.fmean((each[name] - exact) ** 2 for each in runs)) / spread_of(name, reference)
        for name, exact in reference.items()
    )


def peer(kind: str, folder: Path, *arguments: object) -> Any:  # noqa: ANN401
    script = ROOT / "benchmarks/peers/posterior_samplers.py"
    return execute(ROOT / ".venv/bin/python", script, kind, folder / "study.json", *arguments).json


def synthetic_study(site: Site, folder: Path) -> Json:
    return measured_study(site, draw_truths(site, 1, 1, folder)[0], random.Random(1), folder)


def beside_peers(what: str, site: Site, share: float, folder: Path, *, with_chains: bool) -> Iterator[Row]:
    study = synthetic_study(site, folder)
    rough = converged(rough_run(study, folder)).estimates
    reference = converged(
        run(study, folder, tolerance=share_of_spreads(REFERENCE_SHARE * share, rough))
    ).estimates
    tolerance = share_of_spreads(share, reference)
    runs = [converged(run(study, folder, tolerance=tolerance, seed=100 + seed)) for seed in range(SEEDS)]
    seconds = statistics.median(each.seconds for each in runs)
    error = largest_error([each.estimates for each in runs], reference)
    finest = statistics.median_low(each.result["levels"][-1]["level"] for each in runs)
    if with_chains:
        what_of = f"{what}, to {error:.3f} spreads"
        yield Row(what_of, duration(seconds), "10 s", seconds / 10, at_most=1)
        chains = peer("pcn", folder, finest)
        steps = max(
            each / (error * spread_of(name, reference)) ** 2 for name, each in chains["variances"].items()
        )
        theirs = steps * chains["step_seconds"]
        how = f"pCN on level {finest}, projected from {chains['autocorrelation_time']:,.0f} steps per sample"
        yield Row(what_of, duration(seconds), f"{duration(theirs)}, {how}", theirs / seconds, at_least=100)
    rivals = []
    for level in range(finest + 1):
        own = peer("smoother", folder, level, seconds)
        rivals.append((largest_error([own["estimates"]], reference), level, own["members"]))
    least, level, members = min(rivals)
    how = f"ES-MDA with {members:,} members on level {level}"
    yield Row(
        f"{what}, error in {duration(seconds)}", f"{error:.3f} spreads", f"{least:.3f}, {how}", least / error
    )


def posterior() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from beside_peers(
            "Flow cell with 9 heads", FLOW_CELL, FLOW_CELL_TOLERANCE, Path(folder), with_chains=True
        )
        yield from beside_peers(
            "The same with a well", PUMPING_WELL, WELL_TOLERANCE, Path(folder), with_chains=False
        )


def many_heads() -> Iterator[Row]:
    rng = random.Random(1)
    site = replace(
        FLOW_CELL,
        problem=FLOW_CELL.problem | {"domain": unit_box(2, 160)},
        wells=[(rng.uniform(0.02, 0.98), rng.uniform(0.02, 0.98)) for _ in range(200)],
        error=0.01,
        truth_level=0,
    )
    with tempfile.TemporaryDirectory() as folder:
        study = synthetic_study(site, Path(folder))
        coarser = study | {"problem": study["problem"] | {"domain": unit_box(2, 20)}}
        rough = share_of_spreads(MANY_HEADS_TOLERANCE, converged(rough_run(coarser, Path(folder))).estimates)
        tolerance = {name: rough[name] for name in site.problem["outputs"]}
        outcome = converged(run(study, Path(folder), tolerance=tolerance))
    share = max(outcome.answers[name]["rmse"] / spread_of(name, outcome.estimates) for name in tolerance)
    what, seconds, peak = "200 heads, 51,200 cells", outcome.seconds, outcome.peak_bytes
    yield Row(f"{what}: error", f"{share:.3f} spreads", "0.05", share / 0.05, at_most=1)
    yield Row(f"{what}: time", duration(seconds), "600 s", seconds / 600, at_most=1)
    yield Row(f"{what}: memory", f"{peak / 1e9:.2f} GB", "4 GB", peak / 4e9, at_most=1)
