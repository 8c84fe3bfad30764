#!/usr/bin/python3
"""Draws truths from the prior, conditions on their noisy heads, and says how well the answers cover them.

If the posterior is right, (truth - mean) / spread has the mean 0 and the mean square 1, and the posterior
probability of lying below the truth is uniform (Cook, Gelman and Rubin, J. Comput. Graph. Stat. 15 (2006)).
"""

import argparse
import math
import random
import statistics
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import measured_sites
from measured_sites import Json, Site, draw_truths, measured_study, rough_run, run, share_of_spreads

SITES = {
    "flow_cell": measured_sites.FLOW_CELL,
    "pumping_well": measured_sites.PUMPING_WELL,
    "cube": measured_sites.CUBE,
    "aquifer": measured_sites.AQUIFER,
    "boreholes": measured_sites.BOREHOLES,
}
TOLERANCE = 0.1
"""Of means and spreads, as a share of the spread."""
PROBABILITY_TOLERANCE = 0.04
TIGHTER = 3
"""A reference run's tolerances are smaller by this factor than those of the run that it judges."""
TRUTHS_PER_REFERENCE = 4
MOST_SECONDS = 120


@dataclass
class Tally:
    runs: int = 0
    unconverged: int = 0
    scores: list[float] = field(default_factory=list)
    ranks: list[float] = field(default_factory=list)
    covered: list[bool] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    def __str__(self) -> str:
        def share(holds: list[bool]) -> str:
            return f"{statistics.fmean(holds):.0%}" if holds else ""

        cells = [
            self.runs,
            self.unconverged,
            f"{statistics.fmean(self.scores):+.2f}",
            f"{math.sqrt(statistics.fmean(score**2 for score in self.scores)):.2f}",
            share([0.25 < rank < 0.75 for rank in self.ranks]),
            share([0.05 < rank < 0.95 for rank in self.ranks]),
            f"{share(self.covered)} of {len(self.covered)}",
            f"{statistics.median(self.seconds):.2f} s",
        ]
        return " | ".join(map(str, cells))


def compare_with_tighter_run(study: Json, found: Json, seed: int, folder: Path) -> list[bool]:
    """For each answer, whether its interval holds that of another seed, allowing for the error of that."""
    tolerance = {name: each["tolerance"] / TIGHTER for name, each in found.items()}
    reference = run(study, folder, tolerance=tolerance, seed=seed, max_seconds=MOST_SECONDS)
    covered = []
    for name, tight in reference.answers.items() if reference.converged else ():
        widths = [(each["interval"][1] - each["interval"][0]) / 2 for each in (found[name], tight)]
        covered.append(abs(found[name]["estimate"] - tight["estimate"]) <= math.hypot(*widths))
    return covered


def calibrate(site: Site, count: int, seed: int, folder: Path) -> Tally:
    tally, rng, forecasts = Tally(count), random.Random(seed), site.problem["outputs"]
    for k, truth in enumerate(draw_truths(site, count, seed, folder)):
        study = measured_study(site, truth, rng, folder)
        seeds = rng.getrandbits(32), rng.getrandbits(32)
        outcome = rough_run(study, folder)
        if outcome.converged:
            ranks = {
                f"{name}_rank": {"type": "probability", "of": name, "below": truth[name]}
                for name in forecasts
            }
            study["statistics"] |= ranks
            tolerance = share_of_spreads(TOLERANCE, outcome.estimates) | dict.fromkeys(
                ranks, PROBABILITY_TOLERANCE
            )
            outcome = run(study, folder, tolerance=tolerance, seed=seeds[0], max_seconds=MOST_SECONDS)
        if not outcome.converged:
            print(f"truth {k}:", *outcome.result.get("warnings", ["failed"])[:1], file=sys.stderr)
            tally.unconverged += 1
            continue
        found = outcome.estimates
        tally.scores += [(truth[name] - found[name]) / found[f"{name}_spread"] for name in forecasts]
        tally.ranks += [found[f"{name}_rank"] for name in forecasts]
        tally.seconds.append(outcome.seconds)
        if k % TRUTHS_PER_REFERENCE == 0:
            tally.covered += compare_with_tighter_run(study, outcome.answers, seeds[1], folder)
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", action="append", choices=SITES, help="by default all")
    parser.add_argument("--count", type=int, default=100, help="of the truths for each site")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print("| Site | Truths | Not converged | Mean score | RMS score | In 50% | In 90% | Error bars | Time |")
    print("|---" * 9 + "|")
    for name in options.site or SITES:
        with tempfile.TemporaryDirectory() as folder:
            print(
                f"| `{name}` | {calibrate(SITES[name], options.count, options.seed, Path(folder))} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
