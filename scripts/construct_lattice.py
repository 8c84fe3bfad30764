"""Writes sampling/data/lattice.inc, the generating vector of the rank-1 lattice sequence.

It is the fast component-by-component construction of Cools, Kuo and Nuyens (SIAM J. Sci. Comput. 28, 2006).
Each component is the odd z below 2^20 that keeps the worst-case error

    e²(n) = -1 + (1 / n) Σ_k Π_j (1 + γ_j ω({k z_j / n})),   ω(x) = 2π² (x² - x + 1/6),

closest to its least value for every n = 2^m. The odd residues modulo 2^m are ±5^i, and ω is even, so the sum
over the odd k is a cyclic correlation in i.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

DIMENSIONS = 512
LEAST_BITS, BITS = 4, 20
Floats = NDArray[np.float64]


def weight(dimension: int) -> float:
    """γ_j. Small weights favour the projections on few inputs, and these fall slowly enough for ten alike."""
    return float(0.2 / (1 + dimension) ** 0.75)


def kernel(x: Floats) -> Floats:
    return 2 * np.pi**2 * (x * x - x + 1 / 6)


def generating_vector() -> list[int]:
    powers = np.array([pow(5, i, 2**BITS) for i in range(2 ** (BITS - 2))])
    # By m: the kernel and the product so far at the points 5^i / 2^m. For m < 2 those are 0 and 1/2.
    kernels = [kernel(powers[: 2 ** max(m - 2, 0)] % 2**m / 2**m) for m in range(BITS + 1)]
    spectra = [np.fft.rfft(values) for values in kernels]
    products = [np.ones_like(values) for values in kernels]
    vector: list[int] = []
    for dimension in range(DIMENSIONS):
        gamma = weight(dimension)
        sums, worst = np.zeros(1), np.zeros(1)
        for m, (spectrum, product) in enumerate(zip(spectra, products, strict=True)):
            correlation = np.fft.irfft(spectrum * np.fft.rfft(product).conj(), max(len(product), 2))
            own = product.sum() + gamma * (correlation if len(product) > 1 else kernels[m] * product)
            sums = np.resize(sums, len(own)) + (2 if m >= 2 else 1) * own
            errors = sums / 2**m - 1
            worst = np.maximum(np.resize(worst, len(own)), errors / errors.min() if m >= LEAST_BITS else 0)
        worst[np.isin(powers, vector)] = np.inf
        best = int(np.argmin(worst.round(9))) if vector else 0
        vector.append(int(powers[best]))
        for values, product in zip(kernels, products, strict=True):
            product *= 1 + gamma * np.roll(values, -best)
    return vector


def main() -> None:
    vector = generating_vector()
    rows = (" ".join(f"{z}," for z in vector[first : first + 12]) for first in range(0, len(vector), 12))
    text = "\n".join(["// Written by scripts/construct_lattice.py.", *rows, ""])
    (Path(__file__).resolve().parents[1] / "sampling/data/lattice.inc").write_text(text)


if __name__ == "__main__":
    main()
