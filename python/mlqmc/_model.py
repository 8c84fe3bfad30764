"""The user's function as a problem for the engine."""

import functools
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from . import _core
from ._inputs import NamedInputs, counts_by_level
from ._jacobian import Jacobian
from ._matern import Array, MaternSampler
from ._outputs import NoData, Outputs, Series

Function = Callable[[int, Any], object]
Inputs = int | Sequence[int] | Mapping[str, object] | MaternSampler
Argument = Array | dict[str, Array]
# The fine and the coarse half of a sampler's fields, or of the outputs.
Halves = tuple[Array | None, Array | None]

# What the engine's count of levels can hold.
_MOST_LEVELS = 2**31 - 1

# A batch has about this many inputs, within the bounds below.
_INPUTS_PER_BATCH = 2**20
_SMALLEST_BATCH, _LARGEST_BATCH = 8, 1024

# A matrix product rounds differently for each number of rows. `check` compares only so many bits of an
# output, or it would report that as a dependence on the batch.
_CHECKED_BITS = 24


def _positive_numbers(place: str, given: object) -> list[float]:
    numbers = np.ravel(np.asarray(given))
    if numbers.dtype.kind not in "iuf" or not (np.isfinite(numbers) & (numbers > 0)).all():
        raise ValueError(f"{place}: must be a positive number, or a list of those by level, not {given!r}")
    return [float(number) for number in numbers]


def _unresolved(entries: Sequence[Mapping[str, Any]]) -> list[_core.Unresolved]:
    def read(
        *,
        level: int,
        reason: str,
        output: str = "",
        absolute: float | None = None,
        relative: float | None = None,
    ) -> _core.Unresolved:
        bounded = absolute is not None or relative is not None
        return _core.Unresolved(
            level, output, (absolute or 0) if bounded else math.inf, relative or 0, reason
        )

    try:
        return [read(**entry) for entry in entries]
    except TypeError:
        raise ValueError(
            'unresolved: must be a list of dicts, each with a "level" and a "reason", and optionally an '
            f'"output" and the numbers "absolute" and "relative"; not {entries!r}'
        ) from None


class Evaluator:
    """Calls the function on a batch, and gives the engine a row of outputs for each sample."""

    def __init__(self, function: Function, outputs: Outputs, *, coupled: bool) -> None:
        if not callable(function):
            raise ValueError(f"function: {function!r} cannot be called; for a study, use run")
        self.outputs = outputs
        self.named: NamedInputs | None = None
        self.sampler: MaternSampler | None = None
        self.counts = [0]
        """The random inputs by level, apart from a sampler's."""
        self.interrupted = False
        """Whether Ctrl-C has ended a call. The run resets it."""
        self._function, self._coupled = function, coupled
        self._checking = self._has_tried = False

    def find_series(self) -> bool:
        """Tells whether the function returns series that were not known, from one sample. It tries once."""
        if self._has_tried:
            return False
        self._has_tried = True
        numbers = np.random.default_rng(0).random((1, self.counts[0]))
        x = self._with_field(self._split(0, numbers), self.sampler.sample(0) if self.sampler else None)
        try:
            returned = self._function(0, x)
            return self.outputs.find_series(self._pair(0, returned, False)[0] if self._coupled else returned)
        except Exception:  # noqa: BLE001 (The run meets it too, and can say where.)
            return False

    def prepare_for_check(self, threads: int) -> None:
        self._checking = True
        if threads != 1:
            return
        # The check calls from two threads at once, which a run on one thread never does.
        function, lock = self._function, threading.Lock()

        def one_at_a_time(level: int, x: object) -> object:
            with lock:
                return function(level, x)

        self._function = one_at_a_time

    def on_both_levels(
        self, level: int, normals: Array, needed: tuple[bool, bool], fields: Halves = (None, None)
    ) -> Halves:
        """`needed` tells whether the fine and whether the coarse outputs are read."""
        fine, coarse = self._halves(level, self._split(level, normals), len(normals), needed, fields)
        for own_level, rows in ((level, fine), (level - 1, coarse)):
            if rows is not None:
                self._require_values(own_level, rows, normals)
        return fine, coarse

    def _require_values(self, level: int, rows: Array, normals: Array) -> None:
        named = self.named if self.named and self.named.names else None
        lacking = place = self.outputs.find_no_data(rows)
        # The engine would give only the sample's address, which a function cannot replay.
        if not place and named and not np.isfinite(rows).all():
            place = tuple(np.argwhere(~np.isfinite(rows))[0])
        if place:
            sample, output = place
            raise RuntimeError(
                f'the output "{self.outputs.point_names()[output]}" is {rows[place]}'
                + (", which is its no_data," if lacking else "")
                + f" on level {level}"
                + (f" for {named.describe(normals[sample])}" if named else "")
                + ". Leaving that sample out would bias the mean; mend the function, or narrow the "
                "distributions"
            )

    def _split(self, level: int, normals: Array) -> Argument:
        return self.named.split(level, normals) if self.named else normals

    def _with_field(self, x: Argument, field: Array | None) -> Argument:
        if field is None:
            return x
        return {**x, self.named.field_name: field} if self.named and isinstance(x, dict) else field

    def _halves(
        self, level: int, x: Argument, count: int, needed: tuple[bool, bool], fields: Halves
    ) -> Halves:
        with_fine, with_coarse = needed
        if self._coupled:
            fine, coarse = self._pair(level, self._call(level, x), with_coarse)
            return (
                self._rows(fine, count) if with_fine else None,
                self._rows(coarse, count) if with_coarse else None,
            )
        if not with_fine:
            return None, self._rows(self._call(level - 1, self._with_field(x, fields[1])), count)
        if not with_coarse:
            return self._rows(self._call(level, self._with_field(x, fields[0])), count), None
        # The function may change its argument, and may reuse the array that it returns.
        own = {name: each.copy() for name, each in x.items()} if isinstance(x, dict) else x.copy()
        rows = self._rows(self._call(level, self._with_field(own, fields[0])), count)
        return rows, self._rows(self._call(level - 1, self._with_field(x, fields[1])), count)

    def jacobian(self, function: Function) -> Jacobian:
        return Jacobian(functools.partial(self._call, function=function), self.outputs, self.named)

    def _call(self, level: int, x: object, function: Function | None = None) -> object:
        try:
            return (function or self._function)(level, x)
        except KeyboardInterrupt:
            self.interrupted = True
            raise

    @staticmethod
    def _pair(level: int, returned: object, with_coarse: bool) -> tuple[object, object]:
        if not with_coarse and not isinstance(returned, tuple):
            return returned, None
        if isinstance(returned, tuple) and len(returned) == 2 and not (with_coarse and returned[1] is None):
            return returned[0], returned[1]
        raise ValueError(
            f"coupled: on level {level} the function must return the tuple (fine, coarse), "
            "with the outputs of that level and of the one below"
        )

    def _rows(self, returned: object, count: int) -> Array:
        rows = self.outputs.rows(returned, count, may_be_pair=not self._coupled)
        if not self._checking:
            return rows
        fractions, exponents = np.frexp(rows)
        rounded: Array = np.ldexp(np.round(np.ldexp(fractions, _CHECKED_BITS)), exponents - _CHECKED_BITS)
        return rounded


@dataclass(frozen=True, kw_only=True)
class Model:
    """The keywords of `estimate` that describe the function."""

    levels: int | None = None
    outputs: Sequence[str] = ("value",)
    series: Series | None = None
    no_data: NoData = ()
    distribution: Literal["normal", "uniform"] = "normal"
    seconds: float | Sequence[float] = 1e-6
    resolution: Sequence[float] = ()
    unresolved: Sequence[Mapping[str, Any]] = ()
    last_level_is_exact: bool | None = None
    coupled: bool = False
    jacobian: Function | None = None

    def open(
        self, function: Function, inputs: Inputs | None
    ) -> tuple[Callable[[], _core.Estimation], Evaluator]:
        """The first makes an estimation with the outputs that the second has by then."""
        if self.distribution not in ("normal", "uniform"):
            raise ValueError('distribution: must be "normal" or "uniform"')
        evaluator = Evaluator(
            function, Outputs(self.outputs, self.series, self.no_data), coupled=self.coupled
        )
        if isinstance(inputs, MaternSampler):
            evaluator.sampler = inputs
        elif isinstance(inputs, Mapping):
            if self.distribution != "normal":
                raise ValueError("distribution: leave it out, since each named input has its own")
            named = evaluator.named = NamedInputs(inputs)
            evaluator.sampler, evaluator.counts = named.sampler, named.counts()
        elif counts := counts_by_level(inputs):
            evaluator.counts = counts
        else:
            raise ValueError(
                "inputs: must be a whole number above 0, a list of those, a dict of distributions, "
                "or a MaternSampler"
            )
        if self.jacobian is not None:
            self._check_jacobian(evaluator)
        if evaluator.sampler:
            return functools.partial(self._of_solver, evaluator, evaluator.sampler), evaluator
        return functools.partial(self._of_function, evaluator), evaluator

    def _check_jacobian(self, evaluator: Evaluator) -> None:
        if not callable(self.jacobian):
            raise ValueError(f"jacobian: {self.jacobian!r} cannot be called; give a function of (level, x)")
        for is_refused, what in (
            (evaluator.sampler is not None, "a MaternSampler"),
            (self.coupled, "coupled=True"),
            (self.distribution == "uniform", 'distribution="uniform"'),
        ):
            if is_refused:
                raise ValueError(f"jacobian: it does not go with {what}; leave it out to use differences")

    def _native_model(self, evaluator: Evaluator) -> _core.Model:
        counts, named = evaluator.counts, evaluator.named
        levels = len(counts) if self.levels is None else self.levels
        if not isinstance(levels, int | np.integer) or not 1 <= levels <= _MOST_LEVELS:
            raise ValueError(f"levels: must be a whole number from 1 to {_MOST_LEVELS}, not {levels!r}")
        model = _core.Model(
            counts,
            int(levels),
            evaluator.outputs.names,
            _positive_numbers("seconds", self.seconds),
            self.distribution == "uniform",
            self.last_level_is_exact,
            min(max(_INPUTS_PER_BATCH // max(1, *counts), _SMALLEST_BATCH), _LARGEST_BATCH),
            _positive_numbers("resolution", self.resolution),
            _unresolved(self.unresolved),
        )
        model.declare_series(evaluator.outputs.series())
        if named:
            model.name_inputs(named.names, named.saved_value)
            model.name_rows(list(named.rows), list(named.rows.values()))
        return model

    def _of_function(self, evaluator: Evaluator) -> _core.Estimation:
        jacobian = None if self.jacobian is None else evaluator.jacobian(self.jacobian)
        return _core.Estimation.of_function(evaluator.on_both_levels, self._native_model(evaluator), jacobian)

    def _of_solver(self, evaluator: Evaluator, sampler: MaternSampler) -> _core.Estimation:
        costs = _positive_numbers("seconds", self.seconds)
        given = (
            self.levels,
            self.distribution,
            self.last_level_is_exact,
            len(costs),
            np.size(self.resolution),
        )
        if given != (None, "normal", None, 1, 0):
            raise ValueError(
                "a sampler sets the levels, their resolution and the distribution, "
                "and takes one number of seconds"
            )
        if self.unresolved:
            raise ValueError("unresolved: a sampler takes none; give it only meshes that resolve the problem")
        if self.coupled:
            raise ValueError("coupled: leave it out, since a sampler couples the levels itself")
        name = evaluator.named.field_name if evaluator.named else "field"
        model = self._native_model(evaluator)
        return _core.Estimation.of_solver(evaluator.on_both_levels, model, sampler._native, name)
