"""What the commands return."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import NDArray

from ._progress import Observer

Statistics = Mapping[str, Mapping[str, object]]
_Run = Callable[[Statistics | None, Observer | bool | None, Mapping[str, object]], "Result"]
_Samples = Callable[["Result"], dict[str, NDArray[Any]]]


class _Document(dict[str, Any]):
    """A JSON document that prints as its summary, and pickles as a plain dict."""

    def __init__(self, document: Mapping[str, Any], summary: str) -> None:
        super().__init__(document)
        self._summary = summary

    def __str__(self) -> str:
        return self._summary.rstrip()

    def __reduce__(self) -> tuple[type[dict[str, Any]], tuple[dict[str, Any]]]:
        return dict, (dict(self),)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:  # noqa: ANN401
        printer.text(str(self))


class Check(_Document):
    """The document of `mlqmc check --json`. The model has passed if check["faults"] is empty."""

    def __str__(self) -> str:
        return "\n".join([super().__str__(), *(f"fault: {fault}" for fault in self["faults"])])


class Result(_Document):
    """The document of result.json, as in result["outputs"]["P"]["estimate"].

    Printing it gives a summary, and a notebook shows it as a table and plots.
    """

    def __init__(
        self, document: Mapping[str, Any], summary: str, html: str, run: _Run, samples: _Samples
    ) -> None:
        super().__init__(document, summary)
        self._html, self._run, self._samples = html, run, samples

    def _repr_html_(self) -> str:
        return self._html

    def refine(
        self,
        *,
        statistics: Statistics | None = None,
        progress: Observer | bool | None = None,
        **estimator: object,
    ) -> "Result":
        """Goes on from the samples so far, as to a tighter `tolerance` or with further `statistics`."""
        return self._run(statistics, progress, estimator)

    def samples(self) -> dict[str, NDArray[Any]]:
        """The columns of samples.csv as arrays, for a run with `save_samples=True` and its refinements."""
        return self._samples(self)
