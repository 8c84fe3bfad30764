"""Named inputs with distributions, from the engine's standard normals."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from . import _core
from ._json import to_json
from ._matern import Array, MaternSampler

Transform = Callable[[Array], Array]

# In place of a distribution, this key asks for a row of normals for each sample.
_ROW_KEY = "standard_normals"

# The probabilities whose quantiles stand for a SciPy distribution in a checkpoint.
_PROBES = np.array([1e-6, 0.01, 0.25, 0.5, 0.75, 0.99, 1 - 1e-6])
# They keep this many digits, so that another version of SciPy gives the same ones.
_PROBE_DIGITS = 8
# Of the central differences of a quantile function, by its normal.
_SLOPE_STEP = 1e-5


def counts_by_level(counts: object) -> list[int] | None:
    """A whole number above 0, or a list of those, as a list. None for anything else."""
    items = counts.tolist() if isinstance(counts, np.ndarray | np.generic) else counts
    listed: list[Any] = list(items) if isinstance(items, list | tuple | range) else [items]
    if listed and all(isinstance(count, int | np.integer) and count > 0 for count in listed):
        return [int(count) for count in listed]
    return None


def _on_level(counts: list[int], level: int) -> int:
    return counts[min(level, len(counts) - 1)]


def _scipy_quantiles(place: str, distribution: Any) -> tuple[Transform, Transform]:  # noqa: ANN401
    """The inverses of its distribution function and of its survival function."""
    for names in (("ppf", "isf"), ("icdf", "iccdf")):
        if all(hasattr(distribution, name) for name in names):
            lower, upper = (getattr(distribution, name) for name in names)
            break
    else:
        raise ValueError(
            f'{place}: must be a distribution such as {{"normal": {{"mean": 0, "variance": 1}}}} or '
            f"scipy.stats.norm(0, 1), not {distribution!r}"
        )
    try:
        median = lower(0.5)
    except TypeError as error:
        raise ValueError(f"{place}: give the distribution its parameters, as in stats.gamma(2)") from error
    if np.ndim(median) != 0:
        raise ValueError(f"{place}: the parameters must be single numbers; give each input a name of its own")
    if not np.isfinite(median):
        raise ValueError(f"{place}: the median is {median}; check the distribution's parameters")
    return lower, upper


def _from_scipy(lower: Transform, upper: Transform) -> Transform:
    from scipy.special import ndtr

    def from_normal(z: Array) -> Array:
        # A probability near 1 has too few digits for the upper tail, so that takes its complement.
        values, below = np.empty_like(z), z <= 0
        values[below] = lower(ndtr(z[below]))
        values[~below] = upper(ndtr(-z[~below]))
        return values

    return from_normal


class NamedInputs:
    """Splits rows of standard normals into a dict of arrays.

    Inputs with a distribution take the first columns, which have the best quasi-random points. Arrays of
    normals, whose lengths may grow with the level, follow. A sampler has normals of its own.
    """

    def __init__(self, inputs: Mapping[str, object]) -> None:
        if not inputs:
            raise ValueError("inputs: name at least one")
        self._order = list(inputs)
        self._transforms: dict[str, Transform] = {}
        self.rows: dict[str, list[int]] = {}
        """The lengths of each array of normals, by level."""
        self.sampler: MaternSampler | None = None
        self.field_name = ""
        """That of the sampler."""
        self.parameters: dict[str, object] = {}
        """What a resumed run must not change."""
        for name, given in inputs.items():
            self._add(name, given)
        self.names = list(self._transforms)
        """Those with a distribution."""
        self._values_by_normal: list[dict[float, float]] | None = None

    def _add(self, name: str, given: object) -> None:
        if not isinstance(name, str) or not name:
            raise ValueError(f"inputs: the names must be text, not {name!r}")
        place = f"inputs.{name}"
        if isinstance(given, MaternSampler):
            if self.sampler:
                raise ValueError(f'{place}: only one input may be a sampler, and "{self.field_name}" is one')
            self.sampler, self.field_name = given, name
        elif isinstance(given, Mapping) and _ROW_KEY in given:
            counts = counts_by_level(given[_ROW_KEY])
            if counts is None or len(given) > 1:
                raise ValueError(
                    f"{place}.{_ROW_KEY}: must be the only key, and a whole number above 0 or a list of those"
                )
            self.rows[name] = counts
        elif isinstance(given, Mapping):
            try:
                text = to_json(given)
            except (TypeError, ValueError) as error:
                raise ValueError(f"{place}: the parameters must be finite numbers") from error
            self._transforms[name] = _core.from_normal(text, place)
            self.parameters[name] = given
        else:
            lower, upper = _scipy_quantiles(place, given)
            self._transforms[name] = _from_scipy(lower, upper)
            self.parameters[name] = {"quantiles": [f"{each:.{_PROBE_DIGITS}g}" for each in lower(_PROBES)]}

    def counts(self) -> list[int]:
        """The number of normals, by level."""
        levels = max(map(len, self.rows.values()), default=1)
        return [
            len(self.names) + sum(_on_level(counts, level) for counts in self.rows.values())
            for level in range(levels)
        ]

    def split(self, level: int, normals: Array) -> dict[str, Array]:
        """A sampler's place has an empty array."""
        arrays = {name: self._transforms[name](normals[:, k]) for k, name in enumerate(self.names)}
        if self._values_by_normal is not None:
            for k, name in enumerate(self.names):
                self._values_by_normal[k].update(
                    zip(normals[:, k].tolist(), arrays[name].tolist(), strict=True)
                )
        first = len(self.names)
        for name, counts in self.rows.items():
            last = first + _on_level(counts, level)
            arrays[name], first = normals[:, first:last], last
        return {name: arrays.get(name, normals[:, :0]) for name in self._order}

    def slopes(self, normals: Array) -> Array:
        """The derivative of each input with a distribution by its normal, with a row for each sample."""
        slopes = np.empty((len(normals), len(self.names)))
        for k, transform in enumerate(self._transforms.values()):
            slopes[:, k] = transform(normals[:, k] + _SLOPE_STEP) - transform(normals[:, k] - _SLOPE_STEP)
        return slopes / (2 * _SLOPE_STEP)

    def describe(self, normals: Array) -> str:
        """The values of the inputs with a distribution, for one sample's row."""
        return ", ".join(
            f"{name} = {float(self._transforms[name](normals[k : k + 1])[0])!r}"
            for k, name in enumerate(self.names)
        )

    def saved_value(self, index: int, normal: float) -> float:
        """The value of one input, for a sample that is being saved.

        SciPy is far too slow on single numbers, so from the first call on, `split` keeps its values.
        """
        if self._values_by_normal is None:
            self._values_by_normal = [{} for _ in self.names]
        value = self._values_by_normal[index].pop(normal, None)
        return float(self._transforms[self.names[index]](np.array([normal]))[0]) if value is None else value
