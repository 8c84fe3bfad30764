"""From the user's Jacobian to the tangents and the adjoint that the engine asks for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ._inputs import NamedInputs
from ._matern import Array
from ._outputs import Outputs

# The Jacobians of one call have at most about this many entries.
_ENTRIES_PER_CALL = 2**24


@dataclass(frozen=True)
class Jacobian:
    """Its results have a row for each sample. `levels` are that of the normals, and that of their half."""

    function: Callable[[int, object], object]
    outputs: Outputs
    named: NamedInputs | None

    def tangents(
        self, levels: tuple[int, int], normals: Array, outputs: Sequence[int], directions: Array
    ) -> Array:
        """`directions` has a row for each. The result has the outputs of one direction after the other."""
        parts = [
            directions @ self._by_normals(levels, normals[rows])[:, outputs].transpose(0, 2, 1)
            for rows in self._calls(normals)
        ]
        return np.concatenate(parts).reshape(len(normals), -1)

    def adjoint(self, levels: tuple[int, int], normals: Array, outputs: Sequence[int], seeds: Array) -> Array:
        """The gradient of each sample's outputs, weighted by its row of `seeds`."""
        parts = [
            np.einsum("so,son->sn", seeds[rows], self._by_normals(levels, normals[rows])[:, outputs])
            for rows in self._calls(normals)
        ]
        return np.concatenate(parts)

    def _calls(self, normals: Array) -> list[slice]:
        count = max(_ENTRIES_PER_CALL // (normals.shape[1] * len(self.outputs.point_names())), 1)
        return [slice(first, first + count) for first in range(0, len(normals), count)]

    def _by_normals(self, levels: tuple[int, int], normals: Array) -> Array:
        """By sample, output and normal."""
        count = len(normals)
        if not self.named:
            return self._block("", self.function(levels[1], normals.copy()), count, normals.shape[1])
        x = self.named.split(levels[0], normals.copy())
        columns = {name: x[name].shape[1] for name in self.named.rows}
        returned = self.function(levels[1], x)
        names = [*self.named.names, *columns]
        if not isinstance(returned, Mapping) or any(name not in returned for name in names):
            raise ValueError(f"jacobian: it must return a dict with the derivatives by each of {names}")
        blocks = [self._block(f' for "{name}"', returned[name], count, columns.get(name)) for name in names]
        jacobian = np.concatenate(blocks, axis=2)
        jacobian[:, :, : len(self.named.names)] *= self.named.slopes(normals)[:, np.newaxis]
        return jacobian

    def _block(self, place: str, returned: object, count: int, columns: int | None) -> Array:
        """An input with a distribution has no columns, and a single output needs no axis."""
        width = len(self.outputs.point_names())
        last = () if columns is None else (columns,)
        try:
            values = np.asarray(returned, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise ValueError(f"jacobian: it must return an array of numbers{place}: {error}") from error
        if values.shape != (count, width, *last) and (values.shape, width) != ((count, *last), 1):
            axes = "samples and outputs" if columns is None else "samples, outputs and columns of the input"
            raise ValueError(
                f"jacobian: it returned the shape {values.shape}{place}; give {(count, width, *last)}, "
                f"which counts the {axes}"
            )
        return values.reshape(count, width, -1)
