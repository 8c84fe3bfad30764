"""Prints the seconds that another generator takes for one field with the exponential covariance.

field_generators.py gaussianfft LENGTH CELLS   on the unit cube, with that many cells per side
field_generators.py gstools LENGTH FILE        at the points in a NumPy file
"""

import statistics
import sys
import time
from collections.abc import Callable

import numpy as np

RUNS = 5


def gaussianfft_generator(length: float, cells: int) -> Callable[[int], object]:
    import gaussianfft  # noqa: PLC0415

    # Its range is the distance at which the correlation is exp(-3).
    variogram = gaussianfft.variogram("exponential", 3 * length, 3 * length, 3 * length)
    return lambda _: gaussianfft.simulate(variogram, *(cells + 1, 1 / cells) * 3)


def gstools_generator(length: float, file: str) -> Callable[[int], object]:
    import gstools  # noqa: PLC0415

    points = np.load(file).T
    field = gstools.SRF(gstools.Exponential(dim=3, len_scale=length))
    return lambda seed: field(points, seed=seed)


def main(name: str, length: str, where: str) -> None:
    generate = (
        gaussianfft_generator(float(length), int(where))
        if name == "gaussianfft"
        else gstools_generator(float(length), where)
    )
    seconds = []
    for seed in range(RUNS + 1):
        start = time.perf_counter()
        generate(seed)
        seconds.append(time.perf_counter() - start)
    print(statistics.median(seconds[1:]))


main(*sys.argv[1:])
