"""An estimation of the engine, from one call to the next."""

import json
import os
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from . import _core, _samples
from ._json import to_json
from ._model import Evaluator
from ._outputs import ShapeError
from ._progress import Observer, Progress, ProgressBar
from ._result import Check, Result, Statistics

_KEYWORDS_OF_FLAGS = {"--resume": "resume=True", "with --output": "as output"}
# From _warn through a method here and a public function to the user's code.
_USER_STACK_LEVEL = 4
_POINT_OF_SERIES = re.compile(r"\w\[\d+\]")


def _with_keywords(message: str) -> str:
    """The engine's remedies name the flags of the command line."""
    for flag, keyword in _KEYWORDS_OF_FLAGS.items():
        message = message.replace(flag, keyword)
    return message


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(_with_keywords(message), RuntimeWarning, stacklevel=_USER_STACK_LEVEL)


class Session:
    """One call at a time may use it. `evaluator` is None for a study.

    Which outputs of a function are series shows only in what it returns. That costs a call, so it is tried
    only if the outputs must be known beforehand, or once a batch has had another shape.
    """

    def __init__(
        self, make_native: Callable[[], _core.Estimation], evaluator: Evaluator | None, threads: int
    ) -> None:
        if threads < 0:
            raise ValueError("threads: must be positive, or 0 for all cores")
        self._make_native, self._evaluator, self._threads = make_native, evaluator, threads
        self._native = make_native()
        self._study_keys: dict[str, object] = {}
        self._has_result = False
        self._lock = threading.Lock()
        self._output: Path | None = None

    def add_to_study(self, **keys: object) -> None:
        """Top-level keys of a study, of which those that are None are left out."""
        if given := {key: value for key, value in keys.items() if value is not None}:
            if "labels" in given:  # They may name the axis of a series.
                self._find_series()
            self._find_series_named_in(given)
            self._native.add_to_study(to_json(given))
            self._study_keys |= given

    def write_to(self, output: str | os.PathLike[str] | None, *, resume: bool = False) -> None:
        if output is None:
            if resume:
                raise ValueError("resume: give the folder of the earlier run as output")
            return
        self._find_series()
        self._output = Path(output).absolute()
        named = self._evaluator.named if self._evaluator else None
        with self._in_use(None):
            self._native.write_to(
                self._output, resume, to_json({"inputs": named.parameters} if named else {})
            )

    def run(
        self, statistics: Statistics | None, progress: Observer | bool | None, estimator: Mapping[str, object]
    ) -> Result:
        def attempt() -> Result:
            with self._in_use(statistics), self._observed(progress) as observe:
                return self._result(*self._native.run(to_json(estimator), self._threads, observe))

        self._find_series_named_in((statistics, estimator))
        try:
            result = attempt()
        except ShapeError:
            if not self._find_series():
                raise
            result = None
        # Outside the handler, so that a later exception does not seem to come from that one.
        if result is None:
            result = attempt()
        _warn(result["warnings"])
        return result

    def convergence(
        self,
        max_level: int | None,
        points: int,
        statistics: Statistics | None,
        progress: Observer | bool | None,
        estimator: Mapping[str, object],
    ) -> Result:
        self._find_series()
        with self._in_use(statistics), self._observed(progress) as observe:
            answer = self._native.convergence(max_level, points, to_json(estimator), self._threads, observe)
            result = self._result(*answer)
        _warn(result["warnings"])
        return result

    def check(self, statistics: Statistics | None, estimator: Mapping[str, object]) -> Check:
        self._find_series()
        if self._evaluator:
            self._evaluator.prepare_for_check(self._threads)
        with self._in_use(statistics):
            document, summary = self._native.check(to_json(estimator), self._threads)
        check = Check(json.loads(document), summary)
        _warn(check["warnings"] + check["faults"])
        return check

    def samples(self, result: Result) -> _samples.Columns:
        with self._lock:
            if self._output and "samples.csv" in result["files"]:
                return _samples.from_table(self._output / "samples.csv")
            if columns := _samples.from_memory(self._native, list(result["outputs"])):
                return columns
        raise ValueError("no samples were saved; run with save_samples=True")

    def _find_series(self) -> bool:
        """Starts again if the function turns out to return series."""
        if self._has_result or not self._evaluator or not self._evaluator.find_series():
            return False
        self._native = self._make_native()
        if self._study_keys:
            self._native.add_to_study(to_json(self._study_keys))
        return True

    def _find_series_named_in(self, settings: object) -> None:
        if _POINT_OF_SERIES.search(repr(settings)):
            self._find_series()

    def _result(self, document: str, summary: str) -> Result:
        self._has_result = True
        return Result(json.loads(document), summary, self._native.html(), self.run, self.samples)

    @contextmanager
    def _in_use(self, statistics: Statistics | None) -> Iterator[None]:
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("this estimation is already running")
        try:
            if statistics:
                self._native.add_statistics(to_json(statistics))
            yield
        except (ValueError, RuntimeError) as error:
            if (message := _with_keywords(str(error))) != str(error):
                error.args = (message,)
            raise
        finally:
            self._lock.release()

    @contextmanager
    def _observed(self, progress: Observer | bool | None) -> Iterator[Callable[..., bool] | None]:
        if not (callable(progress) or isinstance(progress, bool | None)):
            raise ValueError(f"progress: must be True, False or a function, not {progress!r}")
        bar = ProgressBar() if progress is True else None
        if progress is None:
            bar = ProgressBar.if_interactive()
        observer: Observer | None = progress if callable(progress) else bar
        evaluator = self._evaluator
        if evaluator:
            evaluator.interrupted = False

        def observe(
            seconds: float, level: int, estimates: dict[str, tuple[float, float]], samples: int, done: float
        ) -> bool:
            if evaluator and evaluator.interrupted:
                return False
            answer = observer(Progress(seconds, level, estimates, samples, done)) if observer else None
            return answer is None or bool(answer)

        try:
            # With a folder, the answer tells the engine whether an exception was Ctrl-C or a failure.
            yield observe if observer or self._output else None
        finally:
            if bar:
                bar.clear()
