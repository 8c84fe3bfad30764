"""The commands, for studies and for functions."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from . import _core
from ._json import to_json
from ._model import Function, Inputs, Model
from ._outputs import NoData, Series
from ._progress import Observer
from ._result import Check, Result, Statistics
from ._session import Session

PathName = str | os.PathLike[str]
Study = PathName | Mapping[str, Any]
Correlations = Sequence[Sequence[str | float]]
Measurements = Mapping[str, Mapping[str, float]]
Labels = Mapping[str, Mapping[str, str]]

_ALL_CORES = 0
_MOST_POINTS = 2**30
_STUDY_KEYS = ("scenarios", "derived", "correlations", "measurements", "title", "labels")


def _open_study(study: Study, threads: int, **keys: object) -> Session:
    """Those of `keys` that are not None replace the study's."""
    if isinstance(study, Mapping):
        whole = {**study, **{key: value for key, value in keys.items() if value is not None}}
        return Session(lambda: _core.Estimation.from_json(to_json(whole), ""), None, threads)
    if not isinstance(study, str | os.PathLike):
        raise ValueError(f"study: must be a path or a dict, not {study!r}; for a function, use estimate")
    session = Session(lambda: _core.Estimation.from_file(study), None, threads)
    session.add_to_study(**keys)
    return session


def _open(
    model: Study | Function, inputs: Inputs | None, threads: int | None, keywords: dict[str, Any]
) -> Session:
    """It takes all but the estimator's keys out of `keywords`."""
    keys = {key: keywords.pop(key, None) for key in _STUDY_KEYS}
    if not callable(model):
        if inputs is not None:
            raise ValueError("inputs: leave them out, since a study has its own")
        return _open_study(model, _ALL_CORES if threads is None else threads, **keys)
    own = {
        field.name: keywords.pop(field.name) for field in dataclasses.fields(Model) if field.name in keywords
    }
    session = Session(*Model(**own).open(model, inputs), 1 if threads is None else threads)
    session.add_to_study(**keys)
    return session


def run(
    study: Study,
    *,
    scenarios: Mapping[str, Mapping[str, Any]] | None = None,
    derived: Mapping[str, str] | None = None,
    correlations: Correlations | None = None,
    measurements: Measurements | None = None,
    statistics: Statistics | None = None,
    title: str | None = None,
    labels: Labels | None = None,
    output: PathName | None = None,
    resume: bool = False,
    threads: int = _ALL_CORES,
    progress: Observer | bool | None = None,
    **estimator: object,
) -> Result:
    """Runs a study, from its file or as a dict. Further keywords change its "estimator".

    `scenarios`, `derived`, `correlations`, `measurements`, `title` and `labels` replace the study's, and
    `statistics` are added to its own.

    By default it uses all cores. `output`, `resume` and `progress` are as for `estimate`, but a study's file
    resumes by default from results/NAME, as on the command line.
    """
    session = _open_study(
        study,
        threads,
        scenarios=scenarios,
        derived=derived,
        correlations=correlations,
        measurements=measurements,
        title=title,
        labels=labels,
    )
    if resume and output is None and not isinstance(study, Mapping):
        output = Path("results", Path(study).stem)
    session.write_to(output, resume=resume)
    return session.run(statistics, progress, estimator)


def estimate(
    function: Function,
    inputs: Inputs,
    *,
    levels: int | None = None,
    outputs: Sequence[str] = ("value",),
    series: Series | None = None,
    no_data: NoData = (),
    distribution: Literal["normal", "uniform"] = "normal",
    seconds: float | Sequence[float] = 1e-6,
    resolution: Sequence[float] = (),
    unresolved: Sequence[Mapping[str, Any]] = (),
    last_level_is_exact: bool | None = None,
    coupled: bool = False,
    jacobian: Function | None = None,
    derived: Mapping[str, str] | None = None,
    correlations: Correlations | None = None,
    measurements: Measurements | None = None,
    statistics: Statistics | None = None,
    title: str | None = None,
    labels: Labels | None = None,
    output: PathName | None = None,
    resume: bool = False,
    threads: int = 1,
    progress: Observer | bool | None = None,
    **estimator: object,
) -> Result:
    """Estimates the mean of `function(level, x)`. Further keywords are those of a study's "estimator".

    x has a row for each sample, and the function returns a number, or a row of `outputs`, for each; or a dict
    with an array for each output. For a level's difference it is called again on the level below, with the
    same x. With `coupled` it is called once instead, and returns the tuple (fine, coarse).

    An output with a row of numbers for each sample is a series. `series` gives the coordinates of its points,
    as in `{"head": times}` or `{"head": {"days": times}}`; by default they are counted from 0.

    `no_data` has the values that mean "no value", for all outputs or as a dict by output. One stops the run.

    `inputs` is the number of columns of x, or a list of those by level. A dict from names to distributions,
    those of a study or of scipy.stats, makes x a dict of arrays; {"standard_normals": columns} in place of
    a distribution gives rows of those. With a MaternSampler, the rows of x are fields on the level's mesh.
    One value of the dict may be a sampler too.

    `seconds` is roughly one sample's time: by level, and doubling beyond the last; or with a sampler, per
    vertex.

    `resolution` is each level's cell size or step, in any unit. It halves beyond the last.
    `unresolved` lists what levels are too coarse for, as in `[{"level": 1, "reason": "the crack"}]`.

    `derived`, `correlations`, `measurements`, `statistics`, `title` and `labels` are as in a study.

    With measurements, `jacobian(level, x)` spares the run its differences. It returns the derivatives by
    sample, output and column of x; or for named inputs, a dict with such an array for each.

    `output` is a folder for the result, the report and checkpoints. `resume` goes on from its checkpoint, if
    it has one.

    `progress` is True or False for a bar, or a function that gets a Progress. By default a terminal and a
    notebook show the bar.
    """
    model = Model(
        levels=levels,
        outputs=outputs,
        series=series,
        no_data=no_data,
        distribution=distribution,
        seconds=seconds,
        resolution=resolution,
        unresolved=unresolved,
        last_level_is_exact=last_level_is_exact,
        coupled=coupled,
        jacobian=jacobian,
    )
    session = Session(*model.open(function, inputs), threads)
    session.add_to_study(
        derived=derived, correlations=correlations, measurements=measurements, title=title, labels=labels
    )
    session.write_to(output, resume=resume)
    return session.run(statistics, progress, estimator)


def check(
    model: Study | Function,
    inputs: Inputs | None = None,
    *,
    statistics: Statistics | None = None,
    threads: int | None = None,
    **keywords: object,
) -> Check:
    """Tries a study, or a function with its `inputs`, on a few samples of the first levels.

    It finds outputs that are not repeatable, levels that are not coupled, sums that do not telescope and a
    wrong Jacobian. Each fault is also issued as a warning. Further keywords are those of `run` or `estimate`.
    """
    return _open(model, inputs, threads, keywords).check(statistics, keywords)


def convergence(
    model: Study | Function,
    inputs: Inputs | None = None,
    *,
    max_level: int | None = None,
    points_per_randomization: int = 64,
    statistics: Statistics | None = None,
    output: PathName | None = None,
    threads: int | None = None,
    progress: Observer | bool | None = None,
    **keywords: object,
) -> Result:
    """Measures how the means and variances of a study's or a function's levels fall.

    Each level up to `max_level`, by default 3 or the last, takes `points_per_randomization` points. Further
    keywords are those of `run` or `estimate`.
    """
    points = points_per_randomization
    if not 1 <= points <= _MOST_POINTS:
        raise ValueError(f"points_per_randomization: must be from 1 to {_MOST_POINTS}, not {points}")
    session = _open(model, inputs, threads, keywords)
    session.write_to(output)
    return session.convergence(max_level, points, statistics, progress, keywords)
