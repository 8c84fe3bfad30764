"""Sobol' indices beside SciPy's, at the same achieved error."""

import json
from collections.abc import Iterator

from harness import BUILD, ROOT, Row, duration, execute


def indices() -> Iterator[Row]:
    script = ROOT / "benchmarks/peers/scipy_indices.py"
    lines = execute("env", f"PYTHONPATH={BUILD / 'python'}", ROOT / ".venv/bin/python", script).lines
    *on_one_level, flow = [json.loads(line) for line in lines.splitlines()]
    for each in on_one_level:
        what, ours, theirs = (
            f"{each['name']}, calls for an error of {each['error']:.2g}",
            each["ours"],
            each["scipy"],
        )
        yield Row(what, f"{ours:,.0f}", f"{theirs:,.0f}, SciPy", ours / theirs, at_most=4)
    what, ours, by_level = (
        f"2D flow, work for an error of {flow['error']:.2g}",
        flow["ours"],
        flow["scipy_by_level"],
    )
    yield Row(
        what,
        duration(ours),
        f"{duration(by_level[-1])}, SciPy on our finest level",
        ours / by_level[-1],
        at_most=0.1,
    )
    yield Row(
        what,
        duration(ours),
        f"{duration(min(by_level))}, SciPy on its best level",
        ours / min(by_level),
        at_most=0.1,
    )
