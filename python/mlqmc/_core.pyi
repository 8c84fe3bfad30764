from collections.abc import Callable, Sequence
from os import PathLike

import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]
_Halves = tuple[_Array | None, _Array | None]
_Needed = tuple[bool, bool]
_Observer = Callable[[float, int, dict[str, tuple[float, float]], int, float], bool]

version: str

def from_normal(distribution: str, name: str, /) -> Callable[[_Array], _Array]: ...

class Unresolved:
    def __init__(self, level: int, output: str, absolute: float, relative: float, reason: str, /) -> None: ...

class Series:
    def __init__(self, name: str, coordinates: Sequence[float], axis: str, /) -> None: ...

def with_points(names: Sequence[str], series: Sequence[Series], /) -> list[str]: ...

class Model:
    def __init__(
        self,
        inputs: Sequence[int],
        levels: int,
        outputs: Sequence[str],
        seconds: Sequence[float],
        uniform: bool,
        exact: bool | None,
        batch_size: int,
        resolution: Sequence[float],
        unresolved: Sequence[Unresolved],
        /,
    ) -> None: ...
    def declare_series(self, series: Sequence[Series], /) -> None: ...
    def name_inputs(self, names: Sequence[str], value: Callable[[int, float], float], /) -> None: ...
    def name_rows(self, names: Sequence[str], lengths: Sequence[Sequence[int]], /) -> None: ...

class FieldObservation:
    def __init__(self, point: Sequence[float], value: float, noise_variance: float, /) -> None: ...

class MaternSampler:
    def __init__(
        self,
        meshes: Sequence[tuple[_Array, NDArray[np.uint32]]],
        smoothness: float,
        lengths: Sequence[float],
        angles: Sequence[float],
        mean: float,
        variance: float,
        observations: Sequence[FieldObservation],
        transform: str | None,
        /,
    ) -> None: ...
    def sample(self, level: int, coupled: bool, count: int, seed: int, /) -> tuple[_Array, _Array]: ...

class Estimation:
    @staticmethod
    def from_file(study: str | PathLike[str], /) -> Estimation: ...
    @staticmethod
    def from_json(study: str, folder: str | PathLike[str], /) -> Estimation: ...
    @staticmethod
    def of_function(
        function: Callable[[int, _Array, _Needed], _Halves], model: Model, jacobian: object, /
    ) -> Estimation: ...
    @staticmethod
    def of_solver(
        function: Callable[[int, _Array, _Needed, tuple[_Array, _Array]], _Halves],
        model: Model,
        sampler: MaternSampler,
        field_name: str,
        /,
    ) -> Estimation: ...
    def add_to_study(self, keys: str, /) -> None: ...
    def add_statistics(self, statistics: str, /) -> None: ...
    def samples(
        self,
    ) -> list[
        tuple[int, NDArray[np.uint32], NDArray[np.uint64], dict[str, _Array], list[_Array], list[_Array]]
    ]: ...
    def html(self) -> str: ...
    def write_to(self, folder: str | PathLike[str], resume: bool, parameters: str, /) -> None: ...
    def run(self, estimator: str, threads: int, progress: _Observer | None, /) -> tuple[str, str]: ...
    def check(self, estimator: str, threads: int, /) -> tuple[str, str]: ...
    def convergence(
        self, max_level: int | None, points: int, estimator: str, threads: int, progress: _Observer | None, /
    ) -> tuple[str, str]: ...
