"""The unit square or cube, in each form that a user may give it."""

import itertools
from pathlib import Path
from random import Random
from typing import Any

Json = dict[str, Any]

JITTER = 0.2
"""Of a cell: how far the vertices of a mesh file lie off the lattice."""


def jittered_mesh(rng: Random, dimension: int, cells: int) -> str:
    """In Gmsh's format 2.2, with no groups. In 2D the diagonals are drawn at random."""
    corners = list(itertools.product(range(cells + 1), repeat=dimension))
    number = {corner: k + 1 for k, corner in enumerate(corners)}
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(corners))]
    for corner in corners:
        point = [(i + (rng.uniform(-JITTER, JITTER) if 0 < i < cells else 0)) / cells for i in corner]
        lines.append(" ".join(map(str, [number[corner], *point, *[0] * (3 - dimension)])))
    simplices = []
    for cube in itertools.product(range(cells), repeat=dimension):
        mirrored = dimension == 2 and rng.random() < 0.5
        for axes in itertools.permutations(range(dimension)):
            path = [[cube[0] + mirrored, *cube[1:]]]
            for axis in axes:
                path.append(path[-1].copy())
                path[-1][axis] += -1 if mirrored and axis == 0 else 1
            simplices.append(" ".join(str(number[tuple(corner)]) for corner in path))
    lines += ["$EndNodes", "$Elements", str(len(simplices))]
    lines += [f"{k + 1} {2 if dimension == 2 else 4} 0 {simplex}" for k, simplex in enumerate(simplices)]
    return "\n".join([*lines, "$EndElements", ""])


def unit_domain(rng: Random, dimension: int, folder: Path) -> Json:
    """A box, a mesh file, one that is fine enough to be coarsened, or a geometry. Each has xmin and xmax."""
    kind = rng.choice(["box", "box", "mesh", "fine", "geometry"] if dimension == 2 else ["box", "mesh"])
    cells = (
        rng.randint(3, 5) if dimension == 3 else rng.randint(24, 40) if kind == "fine" else rng.randint(4, 14)
    )
    if kind == "box" or dimension == 1:
        return {"box": {"min": [0] * dimension, "max": [1] * dimension, "cells": [cells] * dimension}}
    sides = {"boundaries": {"xmin": {"where": "x < 1e-9"}, "xmax": {"where": "x > 1 - 1e-9"}}}
    if kind == "geometry":
        (folder / "square.geo").write_text('SetFactory("OpenCASCADE");\nRectangle(1) = {0, 0, 0, 1, 1};\n')
        return {"geometry": "square.geo", "cell_size": 1 / cells} | sides
    (folder / "unit.msh").write_text(jittered_mesh(rng, dimension, cells))
    return {"mesh": "unit.msh"} | sides
