#!/usr/bin/python3
"""Redraws the aquifer tutorial's pictures. Needs a build, and `scripts/install figures`."""

import subprocess
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.tri import Triangulation

ROOT = Path(__file__).resolve().parents[1]
CORNER = (512000, 5310000)


def written(name: str, command: str, *options: str) -> meshio.Mesh:
    with tempfile.TemporaryDirectory() as folder:
        study = ROOT / "examples/aquifer/aquifer.json"
        subprocess.run([ROOT / "build/bin/mlqmc", command, study, "--output", folder, *options], check=True)
        return meshio.read(Path(folder, name))


def triangles(mesh: meshio.Mesh) -> Triangulation:
    return Triangulation(*(mesh.points[:, :2] - CORNER).T, mesh.cells[0].data)


def draw_mesh() -> None:
    mesh = written("sample_0000.vtu", "sample")
    figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
    colours = ListedColormap(["#f1dca7", "#c5cfd6"])
    axes.tripcolor(triangles(mesh), mesh.cell_data["MaterialIDs"][0], cmap=colours, edgecolors="#888888")
    axes.plot(1200, 1300, "ko")
    for text, place in (
        ("gravel", (1400, 550)),
        ("silt", (500, 1350)),
        ("river", (1400, 40)),
        ("hillside", (2450, 1950)),
        ("well", (1100, 1390)),
    ):
        axes.annotate(text, place, fontsize=12)
    axes.set(aspect=1, xlabel="metres")
    figure.savefig(ROOT / "docs/images/aquifer_mesh.png", dpi=90)


def draw_fields() -> None:
    sample, statistics = (
        written("sample_0000.vtu", "sample", "--level", "2"),
        written("statistics.vtu", "run"),
    )
    panels = (
        ("One sample: ln transmissivity", sample, sample.point_data["field"], "cividis"),
        ("Its head (m)", sample, sample.point_data["solution"], "Blues"),
        (
            "Standard deviation of the head (m)",
            statistics,
            np.sqrt(statistics.point_data["variance"]),
            "Oranges",
        ),
        ("Mean head (m)", statistics, statistics.point_data["mean"], "Blues"),
    )
    figure, grid = plt.subplots(2, 2, figsize=(9, 5.4), layout="constrained")
    for axes, (title, mesh, values, colours) in zip(grid.flat, panels, strict=True):
        figure.colorbar(axes.tricontourf(triangles(mesh), values, 14, cmap=colours), shrink=0.8)
        axes.set(aspect=1, title=title)
        axes.axis("off")
    figure.savefig(ROOT / "docs/images/aquifer_fields.png", dpi=90)


if __name__ == "__main__":
    draw_mesh()
    draw_fields()
