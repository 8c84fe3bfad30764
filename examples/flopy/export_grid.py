"""Writes the active cells of a layered FloPy grid as a mesh for the matern plugin."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

VTK_POLYHEDRON = 42


def slab_regions(grid: Any, zones: NDArray[np.int_]) -> NDArray[np.int_]:  # noqa: ANN401
    """The region of each cell of each layer or confining bed, or 0 if it is inactive."""
    active = np.ones(grid.shape) if grid.idomain is None else grid.idomain
    layers = np.where(np.reshape(active, grid.shape) > 0, zones, 0).reshape(grid.nlay, -1)
    slabs = []
    for k, layer in enumerate(layers):
        slabs.append(layer)
        if grid.laycbd is not None and k + 1 < grid.nlay and grid.laycbd[k]:
            slabs.append(np.where((layer > 0) & (layers[k + 1] > 0), 1000 + k + 1, 0))
    return np.array(slabs)


def surface_points(grid: Any, polygons: list[list[int]], regions: NDArray[np.int_]) -> NDArray[np.float64]:  # noqa: ANN401
    """The corners on each surface. Each has the mean elevation of the active cells that touch it."""
    cells = len(polygons)
    elevations = np.vstack([np.reshape(grid.top, (1, cells)), np.reshape(grid.botm, (-1, cells))])
    padded = np.pad(regions > 0, ((1, 1), (0, 0)))
    touched = padded[:-1] | padded[1:]
    sums, counts = np.zeros((2, len(touched), len(grid.verts)))
    for cell, corners in enumerate(polygons):
        sums[:, corners] += np.where(touched[:, cell], elevations[: len(touched), cell], 0)[:, None]
        counts[:, corners] += touched[:, cell, None]
    # Where the means of two surfaces cross, the layer between them pinches out.
    z = np.fmin.accumulate(np.where(counts > 0, sums / np.maximum(counts, 1), np.nan))
    return np.column_stack([np.tile(np.asarray(grid.verts)[:, :2], (len(z), 1)), np.nan_to_num(z).ravel()])


def export_grid(grid: Any, file: str | Path, zones: NDArray[np.int_] | int | None = None) -> None:  # noqa: ANN401
    """`grid` is a structured or a vertex grid, such as `model.modelgrid`.

    The `zones` are positive, and become the regions; by default each layer is one, counted from 1.
    A confining bed below layer k becomes the region 1000 + k.
    """
    by_layer = np.arange(1, grid.nlay + 1).reshape(-1, *[1] * (len(grid.shape) - 1))
    regions = slab_regions(grid, np.broadcast_to(by_layer if zones is None else zones, grid.shape))
    polygons = [list(dict.fromkeys(v for v in corners if v is not None)) for corners in grid.iverts]
    arrays: dict[str, list[int]] = {
        name: [] for name in ("connectivity", "offsets", "types", "faces", "faceoffsets")
    }
    for slab, cell in np.argwhere(regions > 0):
        top = [slab * len(grid.verts) + v for v in polygons[cell]]
        bottom = [v + len(grid.verts) for v in top]
        faces = [top[::-1], bottom] + [
            [top[k - 1], top[k], bottom[k], bottom[k - 1]] for k in range(len(top))
        ]
        arrays["connectivity"] += top + bottom
        arrays["offsets"].append(len(arrays["connectivity"]))
        arrays["types"].append(VTK_POLYHEDRON)
        arrays["faces"] += [len(faces)] + [number for face in faces for number in (len(face), *face)]
        arrays["faceoffsets"].append(len(arrays["faces"]))

    def array(attributes: str, numbers: Any) -> str:  # noqa: ANN401
        return f'<DataArray {attributes} format="ascii">{" ".join(map(str, numbers))}</DataArray>\n'

    points = surface_points(grid, polygons, regions)
    Path(file).write_text(
        '<VTKFile type="UnstructuredGrid" version="0.1"><UnstructuredGrid>\n'
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(arrays["types"])}">\n<Points>'
        + array('type="Float64" NumberOfComponents="3"', points.ravel())
        + "</Points>\n<Cells>"
        + "".join(array(f'type="Int64" Name="{name}"', numbers) for name, numbers in arrays.items())
        + "</Cells>\n<CellData>"
        + array('type="Int32" Name="MaterialIDs"', regions[regions > 0])
        + "</CellData>\n</Piece></UnstructuredGrid></VTKFile>\n"
    )
