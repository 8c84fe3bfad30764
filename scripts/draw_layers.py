#!/usr/bin/python3
"""Redraws the picture of the layered site. Needs a build, and `scripts/install figures`."""

import subprocess
import tempfile
from itertools import combinations
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]
EXAGGERATION = 16


def one_sample() -> meshio.Mesh:
    with tempfile.TemporaryDirectory() as folder:
        study = ROOT / "examples/layers/layers.json"
        words = [str(ROOT / "build/bin/mlqmc"), "sample", str(study), "--level", "2", "--output", folder]
        subprocess.run(words, check=True)
        return meshio.read(Path(folder, "sample_0000.vtu"))


def exterior(cells: NDArray[np.int64]) -> NDArray[np.int64]:
    faces = np.sort(np.concatenate([cells[:, corners] for corners in combinations(range(4), 3)]))
    distinct, counts = np.unique(faces, axis=0, return_counts=True)
    return np.asarray(distinct[counts == 1])


def main() -> None:
    mesh = one_sample()
    faces = exterior(mesh.cells[0].data)
    figure = plt.figure(figsize=(10, 3.4), layout="constrained")
    panels = (
        ("One sample: log₁₀ conductivity (m/day)", mesh.point_data["field"] / np.log(10), "turbo"),
        ("Its head (m)", mesh.point_data["solution"], "viridis"),
    )
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    for number, (title, values, colours) in enumerate(panels, 1):
        axes = figure.add_subplot(1, 2, number, projection="3d", title=title)
        surface = Poly3DCollection(mesh.points[faces], cmap=colours, antialiased=False)
        surface.set_array(values[faces].mean(axis=1))
        axes.add_collection(surface)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
        axes.set_box_aspect((high - low) * (1, 1, EXAGGERATION), zoom=1.3)
        axes.view_init(20, -60)
        axes.axis("off")
        figure.colorbar(surface, shrink=0.7)
    figure.savefig(ROOT / "docs/images/layers.png", dpi=100)


if __name__ == "__main__":
    main()
