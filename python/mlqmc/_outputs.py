"""From what a function returns to a row of numbers for each sample."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._matern import Array

Series = Mapping[str, ArrayLike | Mapping[str, ArrayLike]]
NoData = ArrayLike | Mapping[str, ArrayLike]

# A code may have been stored in single precision, and a huge one printed with six digits.
_CODE_ROUNDING, _HUGE_CODE, _HUGE_CODE_ROUNDING = 6e-8, 1e15, 1e-5


class ShapeError(ValueError):
    """The function returned another shape than its outputs have, so one of them may be a series."""


def _axis(name: str, given: object) -> tuple[str, list[float]]:
    axis, values = (
        next(iter(given.items())) if isinstance(given, Mapping) and len(given) == 1 else ("", given)
    )
    coordinates = np.asarray(values)
    if (
        not isinstance(axis, str)
        or coordinates.dtype.kind not in "iuf"
        or coordinates.ndim != 1
        or not coordinates.size
    ):
        raise ValueError(
            f'series.{name}: must be a list of coordinates, or one with its name as in {{"time": [1, 2, 4]}}'
        )
    return axis, [float(each) for each in coordinates]


class Outputs:
    """The names of a function's outputs, and the axes of those that are series."""

    def __init__(self, names: Sequence[str], series: Series | None, no_data: NoData = ()) -> None:
        self.names = [names] if isinstance(names, str) else list(names)
        if not all(isinstance(name, str) for name in self.names):
            raise ValueError(f"outputs: must be a list of names, not {names!r}")
        if not isinstance(series, Mapping | None):
            raise ValueError(
                'series: must be a dict from outputs to their coordinates, as in {"head": times}'
            )
        self._axes = {name: _axis(name, given) for name, given in (series or {}).items()}
        for name in self._axes:
            if name not in self.names:
                raise self._unknown("series", name)
        by_name = no_data if isinstance(no_data, Mapping) else dict.fromkeys(self.names, no_data)
        self._no_data = {name: np.ravel(codes) for name, codes in by_name.items() if np.size(codes)}
        for name, codes in self._no_data.items():
            if name not in self.names:
                raise self._unknown("no_data", name)
            if codes.dtype.kind not in "iuf":
                raise ValueError("no_data: must be a number, a list of those, or a dict of those by output")

    def _unknown(self, keyword: str, name: str) -> ValueError:
        close = difflib.get_close_matches(str(name), self.names, n=1)
        remedy = f'did you mean "{close[0]}"?' if close else "list it in outputs=[...]"
        return ValueError(f'{keyword}: no output named "{name}"; {remedy}')

    def find_no_data(self, rows: Array) -> tuple[int, int] | None:
        """The row and the column of a value that its output's no_data lists."""
        first = 0
        for name in self.names if self._no_data else ():
            width = len(self._axes[name][1]) if name in self._axes else 1
            for code in self._no_data.get(name, ()):
                rounding = _HUGE_CODE_ROUNDING if abs(code) > _HUGE_CODE else _CODE_ROUNDING
                if len(found := np.argwhere(np.isclose(rows[:, first : first + width], code, rounding, 0))):
                    return int(found[0, 0]), first + int(found[0, 1])
            first += width
        return None

    def series(self) -> list[_core.Series]:
        return [_core.Series(name, coordinates, axis) for name, (axis, coordinates) in self._axes.items()]

    def point_names(self) -> list[str]:
        """One for each column of the rows."""
        return _core.with_points(self.names, self.series())

    def find_series(self, one_sample: object) -> bool:
        """Takes each output for which one sample gave several numbers as a series. Tells if there is one."""
        if isinstance(one_sample, Mapping):
            arrays = {name: one_sample.get(name) for name in self.names}
        else:
            arrays = {self.names[0]: one_sample} if len(self.names) == 1 else {}
        known = len(self._axes)
        for name, array in arrays.items():
            shape = np.shape(array)  # type: ignore[arg-type]
            if len(shape) == 2 and shape[0] == 1 < shape[1]:
                self._axes.setdefault(name, ("index", [float(k) for k in range(shape[1])]))
        return len(self._axes) > known

    def rows(self, returned: object, count: int, *, may_be_pair: bool) -> Array:
        """A new array, with a row for each sample and a column for each output or point of a series."""
        if isinstance(returned, Mapping):
            returned = self._columns(returned, count)
        try:
            values = np.array(returned, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise ValueError(f"the function must return numbers, a row for each sample: {error}") from error
        width = len(self.names) + sum(len(coordinates) - 1 for _, coordinates in self._axes.values())
        if values.shape != (count, width) and (values.shape, width) != ((count,), 1):
            pair = may_be_pair and isinstance(returned, tuple) and len(returned) == 2
            raise ShapeError(
                f"the function returned the shape {values.shape} for {count} samples of {self.names}; "
                + (
                    f"give a row of {width} numbers for each sample"
                    if self._axes
                    else "give a row for each sample"
                )
                + (", or coupled=True if that is (fine, coarse)" if pair else "")
            )
        return values.reshape(count, -1)

    def _columns(self, returned: Mapping[str, Any], count: int) -> Array:
        for name in self.names:
            if name not in returned:
                raise ValueError(
                    f'outputs: the function returned {list(returned)}, but no "{name}"; '
                    "list the keys to estimate as outputs=[...]"
                )
            row = (len(self._axes[name][1]),) if name in self._axes else ()
            if np.shape(returned[name]) != (count, *row):
                wanted = f"a row of {row[0]} numbers, the same on every level," if row else "a number"
                raise ShapeError(
                    f'the function returned the shape {np.shape(returned[name])} as "{name}" for {count} '
                    f"samples; give {wanted} for each sample"
                )
        return np.column_stack([returned[name] for name in self.names])
