"""Smooth integrals beside QMCPy's rules that stop by themselves, at the same achieved error."""

import json
from collections.abc import Iterator

from harness import BUILD, ROOT, Row, execute, speedup


def integrals() -> Iterator[Row]:
    script = ROOT / "benchmarks/peers/qmcpy_integrals.py"
    lines = execute("env", f"PYTHONPATH={BUILD / 'python'}", ROOT / ".venv/bin/python", script).lines
    comparisons = [json.loads(line) for line in lines.splitlines()]
    for name in dict.fromkeys(each["name"] for each in comparisons):
        # QMCPy's best rule is the one beside which we need the most.
        best = max(
            (each for each in comparisons if each["name"] == name),
            key=lambda each: (
                min(each[kind]["evaluations"] for kind in ("sobol", "lattice")) / each["qmcpy"]["evaluations"]
            ),
        )
        theirs = best["qmcpy"]
        for kind in ("sobol", "lattice"):
            count, beside = best[kind]["evaluations"], f"{theirs['evaluations']:,.0f}, {best['rule']}"
            ratio = count / theirs["evaluations"]
            yield Row(f"{name}, evaluations, `{kind}`", f"{count:,.0f}", beside, ratio, at_most=1)
        seconds = min(best[kind]["seconds"] for kind in ("sobol", "lattice"))
        yield speedup(f"{name}, time", seconds, theirs["seconds"], best["rule"], 3)
