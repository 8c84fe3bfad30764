"""The look of the figures."""

from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.pyplot as plt
from harness import ROOT
from matplotlib.axes import Axes


@contextmanager
def panels(name: str, rows: int, columns: int) -> Iterator[list[Axes]]:
    figure, grid = plt.subplots(
        rows, columns, figsize=(4.6 * columns, 3.5 * rows), layout="constrained", squeeze=False
    )
    yield list(grid.flat)
    for axes in grid.flat:
        axes.grid(alpha=0.3)
        axes.legend(fontsize=7)
    figure.savefig(ROOT / "docs/images" / f"paper_{name}.png", dpi=90)
