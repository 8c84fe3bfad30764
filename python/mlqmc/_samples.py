"""Saved samples as a dict of columns."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

Columns = dict[str, NDArray[Any]]

_ADDRESS_TYPES = {"level": np.int64, "coupled": np.bool_, "randomization": np.uint32, "index": np.uint64}
# The table has an apostrophe before a name that a spreadsheet would take for a formula.
_GUARDED_STARTS = ("'=", "'+", "'-", "'@")


def from_memory(estimation: _core.Estimation, outputs: Sequence[str]) -> Columns:
    parts = []
    for level, randomization, index, inputs, fine, coarse in estimation.samples():
        part: Columns = {
            "level": np.full(len(index), level),
            "coupled": np.full(len(index), bool(coarse)),
            "randomization": randomization,
            "index": index,
        }
        weight = "weight"
        while weight in outputs:
            weight = "sample_" + weight
        for k, name in enumerate([*outputs, weight][: len(fine)]):
            part[f"{name}_fine"] = fine[k]
            part[f"{name}_coarse"] = coarse[k] if coarse else np.full(len(index), np.nan)
        for name, values in inputs.items():
            column = name
            while column in part:
                column += "_input"
            part[column] = values
        parts.append(part)
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]} if parts else {}


def from_table(file: Path) -> Columns:
    with file.open(encoding="utf-8", newline="") as stream:
        rows = csv.reader(stream)
        names = [name[1:] if name.startswith(_GUARDED_STARTS) else name for name in next(rows)]
        cells = np.fromiter((float(cell or "nan") for row in rows for cell in row), np.float64)
    columns = zip(names, cells.reshape(-1, len(names)).T, strict=True)
    return {name: values.astype(_ADDRESS_TYPES.get(name, np.float64)) for name, values in columns}
