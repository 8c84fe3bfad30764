#!/usr/bin/env python3
"""The time, memory and files of one series with 10, 100 and 1,000 points, each in a process of its own."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import mlqmc

POINTS = (10, 100, 1000)


def measure(points: int) -> str:
    """The decay y′ = −rate y by Euler's method. It costs so little that the engine's share shows."""
    times = np.linspace(0.5, 5, points)

    def decay(level: int, x: dict[str, NDArray[np.float64]]) -> NDArray[np.float64]:
        steps = 32 << level
        return np.asarray(np.exp(steps * np.log1p(-x["rate"][:, None] * times / steps)))

    inputs = {"rate": {"uniform": {"min": 0.2, "max": 2}}}
    with tempfile.TemporaryDirectory() as folder:
        memory, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
        result = mlqmc.estimate(
            decay, inputs, levels=20, series={"value": times}, tolerance=1e-5, output=folder
        )
        seconds = time.process_time() - start
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - memory
        files = sum(file.stat().st_size for file in Path(folder).iterdir())
    samples = sum(level["samples"] for level in result["levels"])
    return f"| {points:,} | {samples:,} | {seconds:.2f} s | {memory / 1e3:.0f} MB | {files / 1e6:.1f} MB |"


if len(sys.argv) > 1:
    print(measure(int(sys.argv[1])))
else:
    print("| Points | Samples | Processor time | Further memory | Files |\n|---|---|---|---|---|", flush=True)
    for count in POINTS:
        subprocess.run([sys.executable, __file__, str(count)], check=True)
