#!/usr/bin/python3
"""Draws truths of examples/permit, runs the study on their data, and counts the 90% ranges that hold them.

Each finished truth is a line of the record, so a second call with the same record goes on from there.
"""

import argparse
import functools
import json
import math
import random
import statistics
import tempfile
from pathlib import Path

from harness import BUILD
from measured_sites import Json, run
from permit_site import FORECASTS, Truth, draw_truths, read_study, write_data

TOLERANCES = dict(zip(FORECASTS, (0.02, 20), strict=True))
"""Of the ends of each range: about a quarter of the forecast's standard deviation."""
ENDS = {"low": 0.05, "high": 0.95}
TRUTHS_PER_SEED = 8
"""They share a batch, and so cost little more than one."""
MOST_SECONDS = 300


@functools.cache
def truths_of(seed: int) -> list[Truth]:
    return draw_truths(TRUTHS_PER_SEED, seed)


def forecast(number: int) -> Json:
    """The record of one truth. The seed 0 is left to the example."""
    truth = truths_of(1 + number // TRUTHS_PER_SEED)[number % TRUTHS_PER_SEED]
    study = read_study()
    del study["labels"], study["scenarios"]["pumped"]["problem.maps"]
    study["statistics"] = {
        f"{end}{k}": {"type": "quantile", "of": name, "probability": probability}
        for k, name in enumerate(FORECASTS)
        for end, probability in ENDS.items()
    }
    tolerance = {name: TOLERANCES[each["of"]] for name, each in study["statistics"].items()}
    with tempfile.TemporaryDirectory() as folder:
        write_data(truth, random.Random(1 + number), Path(folder))
        outcome = run(study, Path(folder), tolerance=tolerance, seed=1000 + number, max_seconds=MOST_SECONDS)
    record = {"truth": number, "status": outcome.result.get("status", "failed"), "seconds": outcome.seconds}
    for k, name in enumerate(FORECASTS) if outcome.converged else ():
        record[name] = [outcome.estimates[f"low{k}"], truth[name], outcome.estimates[f"high{k}"]]
    return record


def summarize(records: list[Json]) -> None:
    done = [each for each in records if each["status"] == "converged"]
    seconds = statistics.median(each["seconds"] for each in records)
    print(f"{len(done)} of {len(records)} runs converged, in a median of {seconds:.1f} s of CPU.")
    print(f"A true 90% range would hold {0.9 * len(done):.1f} ± {math.sqrt(0.09 * len(done)):.1f} truths.\n")
    print("| Forecast | Truth below | In the range | Above |\n|---|---|---|---|")
    for name in FORECASTS:
        below = sum(truth < low for low, truth, _ in (each[name] for each in done))
        above = sum(truth > high for _, truth, high in (each[name] for each in done))
        print(f"| `{name}` | {below} | {len(done) - below - above} | {above} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100, help="of the truths")
    parser.add_argument("--record", type=Path, default=BUILD / "calibrate_permit.jsonl")
    options = parser.parse_args()
    options.record.touch()
    records = [json.loads(line) for line in options.record.read_text().splitlines()]
    for number in range(len(records), options.count):
        records.append(forecast(number))
        with options.record.open("a") as file:
            print(json.dumps(records[-1]), file=file)
    summarize(records[: options.count])


if __name__ == "__main__":
    main()
