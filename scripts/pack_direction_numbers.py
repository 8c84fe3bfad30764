#!/usr/bin/python3
"""Writes sampling/data/joe_kuo.bin from the table in Debian's python3-scipy.

The file is a bit stream, least significant bit first. Each dimension after the first has: the degree s
of its primitive polynomial (5 bits), the polynomial's s - 1 inner coefficients, and for k = 1..s the
odd number m_k without its last bit (k - 1 bits).
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy


def fields() -> Iterator[tuple[int, int]]:
    """Yields (value, width in bits)."""
    table = np.load(Path(scipy.__file__).parent / "stats" / "_sobol_direction_numbers.npz")
    for polynomial, initial in zip(table["poly"][1:].tolist(), table["vinit"][1:].tolist(), strict=True):
        degree = polynomial.bit_length() - 1
        yield degree, 5
        yield polynomial >> 1, degree - 1
        for k in range(degree):
            yield initial[k] >> 1, k


def main() -> None:
    bits = [value >> bit & 1 for value, width in fields() for bit in range(width)]
    target = Path(__file__).parents[1] / "sampling" / "data" / "joe_kuo.bin"
    target.write_bytes(np.packbits(bits, bitorder="little").tobytes())


if __name__ == "__main__":
    main()
