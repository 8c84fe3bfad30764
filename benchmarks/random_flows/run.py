#!/usr/bin/python3
"""Runs flow studies drawn at random, each with an exact answer, and says how often the error bar is wrong."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random

import aquifer_families
import features
import formations
import sites
import transforms
from draws import log_uniform

FAMILIES = {
    family.__name__: family
    for module in (features, sites, aquifer_families, transforms, formations)
    for family in module.FAMILIES
}
VERDICTS = ("right", "missed", "far off", "gave up", "refused")
FAR_OFF = 4
"""In tolerances."""
ANSWER_SLACK = 0.02
"""In tolerances: the error of an exact answer itself, as where a thin wall counts as a line."""
MOST_SHARES = {"missed": 0.07, "far off": 0.005, "gave up": 0.03, "refused": 0.03}


def verdict(options: argparse.Namespace, family: str, seed: int, folder: Path, errors: list[float]) -> str:
    """It appends the error of a run that converged, in tolerances."""
    rng = Random(f"{family} {seed}")
    study = FAMILIES[family](rng, folder)
    problem = {"domain": study.domain, "fields" if study.by_region else "field": study.field}
    problem |= {"diffusion": study.diffusion}
    problem |= {"outputs": {"P": study.output}, "parameters": study.parameters or {}}
    tolerance = study.scale * log_uniform(rng, 0.003, 0.03)
    estimator = {"tolerance": tolerance, "seed": seed, "max_seconds": options.seconds, "max_memory_gb": 2}
    (folder / "study.json").write_text(
        json.dumps({"plugin": "matern", "problem": problem, "estimator": estimator})
    )
    words = [options.program.resolve(), "run", "study.json", "--json", "--quiet", "--threads", "1"]
    reply = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
    (folder / "reply.txt").write_text(f"The mean is {study.mean}.\n{reply.stderr}")
    if reply.returncode != 0:
        return "refused" if reply.returncode == 2 else "gave up"
    found = json.loads(reply.stdout)["outputs"]["P"]
    errors.append((found["estimate"] - study.mean) / tolerance)
    if abs(errors[-1]) > FAR_OFF:
        return "far off"
    low, high = found["interval"]
    return (
        "right"
        if low - ANSWER_SLACK * tolerance <= study.mean <= high + ANSWER_SLACK * tolerance
        else "missed"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "families", nargs="*", metavar="FAMILY", help=f"of {', '.join(FAMILIES)}; by default all"
    )
    parser.add_argument("--program", type=Path, default=Path(__file__).parents[2] / "build/bin/mlqmc")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=20, help="studies in each family")
    parser.add_argument("--seconds", type=float, default=30, help="after which a run gives up")
    parser.add_argument("--keep", type=Path, help="a folder for the studies and their results")
    options = parser.parse_args()
    whole: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for family in options.families or FAMILIES:
            seeds: dict[str, list[int]] = {name: [] for name in VERDICTS}
            errors: list[float] = []
            for seed in range(options.first, options.first + options.count):
                folder = (options.keep or Path(scratch)) / f"{family}_{seed}"
                folder.mkdir(parents=True, exist_ok=True)
                seeds[verdict(options, family, seed, folder, errors)].append(seed)
            wrong = "".join(f"; {name}: seeds {seeds[name]}" for name in VERDICTS[1:] if seeds[name])
            rms = math.hypot(*errors) / math.sqrt(max(len(errors), 1))
            print(f"{family:16} {len(seeds['right'])} right{wrong}; RMS error {rms:.2f}", flush=True)
            whole.update({name: len(found) for name, found in seeds.items()})
    print(
        f"Of {whole.total()}: " + ", ".join(f"{name} {whole[name] / whole.total():.1%}" for name in VERDICTS)
    )
    return any(whole[name] > most * whole.total() for name, most in MOST_SHARES.items())


sys.exit(main())
