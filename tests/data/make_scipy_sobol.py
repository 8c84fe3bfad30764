#!/usr/bin/python3
"""Writes scipy_sobol.txt: for some points of SciPy's Sobol' sequence, the index and a hash of all 21,201
coordinates. Point 2^k - 1 is direction number k alone, so these cover the whole table and its recurrence."""

from pathlib import Path

from scipy.stats import qmc

BITS = 30
engine = qmc.Sobol(21201, scramble=False, bits=BITS)
lines = []
for index in [2**k - 1 for k in range(21)]:
    if index > engine.num_generated:
        engine.fast_forward(index - engine.num_generated)
    digest = 0
    for value in engine.random(1)[0]:
        digest = (digest * 1000003 + int(value * 2**BITS)) % 2**64
    lines.append(f"{index} {digest}\n")
Path(__file__).with_name("scipy_sobol.txt").write_text("".join(lines))
