"""The studies of ../shared/cases/speed, beside release 0.2."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import BUILD, ROOT, Row, execute, speedup

COMMIT = "7207f85"
SEEDS = 5
CASES = ROOT.parent / "shared/cases/speed"


def released_build() -> Path:
    folder = BUILD / "release-0.2"
    if not (folder / "build/bin/mlqmc").exists():
        folder.mkdir(exist_ok=True)
        execute("git", "-C", ROOT, "archive", "--output", folder / "source.tar", COMMIT)
        execute("tar", "-C", folder, "-xf", folder / "source.tar")
        execute(folder / "scripts/build")
    return folder / "build"


def seconds(build: Path, case: str, seed: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        options = ("--quiet", "--threads", 1, "--output", folder, "--set", f"estimator.seed={seed}")
        return execute(build / "bin/mlqmc", "run", CASES / f"{case}.json", *options).seconds


def release() -> Iterator[Row]:
    if not CASES.exists():
        return
    builds = (BUILD, released_build())
    ratios = []
    for case in json.loads((CASES / "expected.json").read_text()):
        # The runs alternate, because a shared machine's speed drifts.
        runs = [seconds(build, case, seed) for seed in range(SEEDS) for build in builds]
        row = speedup(case, statistics.median(runs[::2]), statistics.median(runs[1::2]), "release 0.2", 1.5)
        ratios.append(row.ratio)
        yield row
    yield Row("Their geometric mean", "", "", statistics.geometric_mean(ratios), 3)
