"""Matérn fields on the user's meshes."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

Array = NDArray[np.float64]


def _checked(level: int, vertices: ArrayLike, cells: ArrayLike) -> tuple[Array, NDArray[np.uint32]]:
    points, corners = np.asarray(vertices, dtype=np.float64), np.asarray(cells)
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or corners.ndim != 2 or corners.shape[1] != points.shape[1] + 1:
        raise ValueError(
            f"mesh {level}: the shapes must be (vertices, d) and (cells, d + 1), not {points.shape} and "
            f"{corners.shape}; transpose them, or drop a constant coordinate"
        )
    if corners.dtype.kind not in "iu" or (corners < 0).any() or (corners >= len(points)).any():
        raise ValueError(f"mesh {level}: cells must hold whole numbers from 0 to {len(points) - 1}")
    return points, np.ascontiguousarray(corners, dtype=np.uint32)


def _observations(given: Mapping[str, ArrayLike] | None) -> list[_core.FieldObservation]:
    def read(
        *, points: ArrayLike, values: ArrayLike, noise_variance: ArrayLike = 0
    ) -> list[_core.FieldObservation]:
        rows = np.asarray(points, dtype=np.float64)
        measured = np.asarray(values, dtype=np.float64)
        variances = np.broadcast_to(noise_variance, measured.shape)
        return [
            _core.FieldObservation(np.ravel(point).tolist(), value, variance)
            for point, value, variance in zip(rows, measured.tolist(), variances.tolist(), strict=True)
        ]

    try:
        return [] if given is None else read(**given)
    except (TypeError, ValueError):
        raise ValueError(
            'observations: must be a dict with a row of "points" for each of its "values", and optionally '
            'one "noise_variance" or one for each'
        ) from None


class MaternSampler:
    """A Gaussian field at the vertices of your meshes, in your order.

    Give it to `estimate` as `inputs`, or as one of them in a dict.

    `meshes` has (vertices, cells) for each level, from coarse to fine; they need not be nested. The other
    arguments are those of a study's "field". Only strongly graded or very long meshes need the gmsh program.

    `observations` conditions the field on its "values" at "points", which are exact unless it also has a
    "noise_variance".

    `transform` is an expression of the Gaussian field u and of x, y and z, such as "u < 0 ? -9 : -4". Its
    values then replace those of u, but the observations are still of u.
    """

    def __init__(
        self,
        meshes: Iterable[tuple[ArrayLike, ArrayLike]],
        *,
        smoothness: float,
        correlation_length: float | Sequence[float],
        rotation_degrees: float | Sequence[float] = (),
        mean: float = 0,
        variance: float = 1,
        observations: Mapping[str, ArrayLike] | None = None,
        transform: str | None = None,
    ) -> None:
        arrays = [_checked(level, *mesh) for level, mesh in enumerate(meshes)]
        lengths, angles = (np.ravel(each).tolist() for each in (correlation_length, rotation_degrees))
        self._native = _core.MaternSampler(
            arrays, smoothness, lengths, angles, mean, variance, _observations(observations), transform
        )

    def sample(self, level: int, count: int = 1, *, seed: int = 0) -> Array:
        """Independent fields on one level, a row for each."""
        return self._native.sample(level, False, count, seed)[0]

    def sample_coupled(self, level: int, count: int = 1, *, seed: int = 0) -> tuple[Array, Array]:
        """The same, and the fields of the same white noises on the level below."""
        return self._native.sample(level, True, count, seed)
