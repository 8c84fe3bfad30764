#!/usr/bin/python3
"""Runs the whole calibration, and writes its rows to docs/evidence/calibration.csv."""

import csv
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COLUMNS = "set,problem,tolerance,runs,error,covers_percent,converged_percent,warns_percent,work,work_unit"
FAMILIES = "^(Drawn|Time to a threshold)"
# The set, the number of seeds, and the options that choose among its rows.
PARTS = [("untuned", 200, []), ("tuned", 200, ["--only", FAMILIES]), ("tuned", 100, ["--skip", FAMILIES])]


def parse(line: str, set_name: str, seeds: int) -> list[str]:
    """A row of the program's Markdown table, in the order of COLUMNS."""
    problem, tolerance, error, covers, warns, work = (cell.strip() for cell in line.strip("|").split(" | "))
    converged = re.search(r"([\d.]+)% converged", covers)
    percents = [covers.split("%")[0], converged[1] if converged else "100", warns.rstrip("%")]
    return [set_name, problem, tolerance, str(seeds), error, *percents, *work.split()]


def main() -> int:
    rows = []
    status = 0
    for set_name, seeds, options in PARTS:
        words = [str(ROOT / "build/benchmarks/calibration"), "--set", set_name, "--seeds", str(seeds)]
        reply = subprocess.run([*words, *options], stdout=subprocess.PIPE, encoding="utf-8", check=False)
        print(reply.stdout, end="", flush=True)
        if reply.returncode not in (0, 1):  # 1 is a missed target, which belongs in the table too.
            return reply.returncode
        status |= reply.returncode
        lines = [line for line in reply.stdout.splitlines() if line.startswith("| ")]
        rows += [parse(line, set_name, seeds) for line in lines[1:]]
    with (ROOT / "docs/evidence/calibration.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([COLUMNS.split(","), *rows])
    return status


if __name__ == "__main__":
    sys.exit(main())
