"""Two synthetic aquifers, each as a study of matern and as a model for MODFLOW 6 on the same squares."""

import math
import re
import resource
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]
Grid = NDArray[np.float64]
"""A value for each square, by its column from the west and then its row from the south."""

PROGRAM = Path(__file__).resolve().parents[1] / ".modflow/bin/mf6"
SIDE = 1000.0
LINEAR_SOLVER = ("INNER_MAXIMUM 1000", "INNER_DVCLOSE 1e-5", "INNER_RCLOSE 0.01", "RELAXATION_FACTOR 0.97")
PEACEMAN = math.exp(-np.euler_gamma) / math.sqrt(8)
"""A square's head is that on the wall of a well with this many widths as its radius."""


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def coefficient_of(sample: Path, cells: int) -> Grid:
    """e^u at the centres, from a file of mlqmc sample."""
    mesh = meshio.read(sample)
    columns, rows = np.rint(mesh.points[:, :2] * cells / SIDE).astype(int).T
    u = np.zeros((cells + 1, cells + 1))
    u[columns, rows] = mesh.point_data["field"]
    return np.asarray(np.exp((u[1:, 1:] + u[:-1, 1:] + u[1:, :-1] + u[:-1, :-1]) / 4))


def block(name: str, *lines: str) -> str:
    return "\n".join([f"BEGIN {name}", *lines, f"END {name.split()[0]}", ""])


def array(name: str, values: Grid) -> str:
    rows = (" ".join(f"{value:.7g}" for value in row) for row in values.T)
    return "\n".join([name, "INTERNAL", *rows])


def stresses(*periods: Sequence[tuple[float, ...]], options: str = "") -> str:
    """A package with a list for each stress period. An entry has a column and a row from 0, then values."""
    text = block("OPTIONS", options) + block("DIMENSIONS", f"MAXBOUND {max(map(len, periods))}")
    for number, entries in enumerate(periods, 1):
        lines = (f"1 {row + 1} {column + 1} {' '.join(map(str, rest))}" for column, row, *rest in entries)
        text += block(f"PERIOD {number}", *lines)
    return text


@dataclass
class Solution:
    heads: Grid
    """By stress period, at its end."""
    inflows: dict[str, float]
    """By package, at the last time."""
    seconds: float
    """Of the processor."""


def solve(
    cells: int, packages: dict[str, str], periods: Sequence[str], solver: str, options: str = ""
) -> Solution:
    """The solver stops at changes of 0.1 mm."""
    packages = packages | {
        "oc": block("OPTIONS", "HEAD FILEOUT heads")
        + block("PERIOD 1", "SAVE HEAD LAST", "PRINT BUDGET LAST")
    }
    files = packages | {
        "nam": block("OPTIONS", options) + block("PACKAGES", *(f"{name}6 m.{name}" for name in packages)),
        "tdis": block("DIMENSIONS", f"NPER {len(periods)}") + block("PERIODDATA", *periods),
        "ims": block("NONLINEAR", "OUTER_DVCLOSE 1e-4", "OUTER_MAXIMUM 100")
        + block("LINEAR", *LINEAR_SOLVER, f"LINEAR_ACCELERATION {solver}"),
    }
    with tempfile.TemporaryDirectory() as folder:
        for ending, text in files.items():
            Path(folder, f"m.{ending}").write_text(text)
        Path(folder, "mfsim.nam").write_text(
            block("TIMING", "TDIS6 m.tdis")
            + block("MODELS", "GWF6 m.nam m")
            + block("EXCHANGES")
            + block("SOLUTIONGROUP 1", "IMS6 m.ims m")
        )
        start = children_seconds()
        reply = subprocess.run([PROGRAM], cwd=folder, capture_output=True, text=True, check=False)
        seconds = children_seconds() - start
        if reply.returncode != 0:
            raise RuntimeError(reply.stdout)
        record = np.dtype([("header", "V52"), ("heads", "<f8", (cells, cells))])
        heads = np.fromfile(Path(folder, "heads"), record)["heads"].transpose(0, 2, 1)
        budget = Path(folder, "m.lst").read_text().rpartition("VOLUME BUDGET")[2]
    inflows: dict[str, float] = {}
    for name, rate in re.findall(r"^ *([\w-]+) = +\S+ +\1 = +(\S+)", budget, re.MULTILINE):
        inflows[name] = inflows[name] - float(rate) if name in inflows else float(rate)
    return Solution(heads, inflows, seconds)


@dataclass
class Site:
    cells: int

    @property
    def width(self) -> float:
        return SIDE / self.cells

    def square(self, x: float, y: float) -> tuple[int, int]:
        return int(x / self.width), int(y / self.width)

    def centre(self, x: float, y: float) -> list[float]:
        """Of the square at this point."""
        return [(index + 0.5) * self.width for index in self.square(x, y)]

    def grid(self, top: float, bottom: Grid) -> str:
        sizes = (f"{name}\nCONSTANT {self.width}" for name in ("DELR", "DELC"))
        return (
            block("OPTIONS", "NOGRB")
            + block("DIMENSIONS", "NLAY 1", f"NROW {self.cells}", f"NCOL {self.cells}")
            + block("GRIDDATA", *sizes, f"TOP\nCONSTANT {top}", array("BOTM", bottom))
        )

    def study_of(self, mean: float, diffusion: Json, outputs: Json) -> Json:
        """Level 0 has the squares."""
        domain = {"box": {"min": [0, 0], "max": [SIDE, SIDE], "cells": [self.cells] * 2}, "coarsen": False}
        field = {"smoothness": 1.5, "correlation_length": 250, "mean": math.log(mean), "variance": 1}
        problem = {"domain": domain, "field": field, "diffusion": diffusion, "outputs": outputs}
        return {"plugin": "matern", "problem": problem}


class PumpingTest(Site):
    """A confined aquifer between two lakes. The well stops at the fourth time."""

    TIMES = (0.1, 0.2, 0.4, 0.8, 1.6)
    STORAGE, RATE = 1e-3, 500
    WELL, PIEZOMETER = (510, 490), (600, 550)

    def study(self, times: Sequence[float] = TIMES) -> Json:
        pumping = {"schedule": [[0, self.RATE], [self.TIMES[3], 0]]}
        diffusion = {
            "storage": self.STORAGE,
            "initial": 0,
            "boundary": {"xmin": {"value": 0}, "xmax": {"value": 0}},
            "wells": {"w": {"at": self.centre(*self.WELL), "pumping": pumping}},
        }
        output = {
            "type": "point",
            "at": self.centre(*self.PIEZOMETER),
            "of": "drawdown",
            "times": list(times),
        }
        return self.study_of(100, diffusion, {"s": output})

    def drawdowns(self, transmissivity: Grid, steps: int) -> tuple[Grid, float]:
        """With so many steps from one time to the next. Also returns the seconds."""
        lakes = [
            (column, row, 0, 2 * transmissivity[column, row])
            for column in (0, self.cells - 1)
            for row in range(self.cells)
        ]
        packages = {
            "dis": self.grid(-10, np.full_like(transmissivity, -11)),
            "npf": block("GRIDDATA", "ICELLTYPE\nCONSTANT 0", array("K", transmissivity)),
            "ic": block("GRIDDATA", "STRT\nCONSTANT 0"),
            "sto": block("GRIDDATA", "ICONVERT\nCONSTANT 0", f"SS\nCONSTANT {self.STORAGE}")
            + block("PERIOD 1", "TRANSIENT"),
            "ghb": stresses(lakes),
            "wel": stresses(*([(*self.square(*self.WELL), -rate)] for rate in [self.RATE] * 4 + [0])),
        }
        periods = [f"{length} {steps} 1" for length in np.diff([0, *self.TIMES])]
        solution = solve(self.cells, packages, periods, "CG")
        column, row = self.square(*self.PIEZOMETER)
        return -solution.heads[:, column, row], solution.seconds


@dataclass
class Valley(Site):
    """A steady water table over a sloping bottom. A river runs along the west, and falls to the north."""

    rate: float = 600

    SLOPE, RECHARGE, LEAKANCE, BED_DEPTH = 0.005, 5e-4, 1.0, 0.5
    WELL, PIEZOMETER = (310, 490), (700, 300)

    def study(self) -> Json:
        river = {
            "value": "20 - 0.002 * y",
            "leakance": self.LEAKANCE,
            "bottom": f"20 - 0.002 * y - {self.BED_DEPTH}",
        }
        well = {"at": self.centre(*self.WELL), "pumping": self.rate, "radius": PEACEMAN * self.width}
        diffusion = {
            "water_table": {"bottom": f"{self.SLOPE} * x"},
            "source": self.RECHARGE,
            "boundary": {"xmin": river},
            "wells": {"w": well},
        }
        outputs = {
            "head": {"type": "point", "at": self.centre(*self.PIEZOMETER)},
            "rate": {"type": "well_rate", "well": "w"},
            "river": {"type": "outflow", "boundary": "xmin"},
        }
        return self.study_of(5, diffusion, outputs)

    def solve(self, conductivity: Grid, newton: bool, is_dry: bool = False) -> Solution:
        """A well that is dry is a fixed head just above the bottom.

        Without `newton`, a face has the mean thickness of its squares. With it, it has the one upstream, and
        the well's rate falls over the last 1% of the height.
        """
        centres = (np.arange(self.cells) + 0.5) * self.width
        bottom = np.outer(self.SLOPE * centres, np.ones(self.cells))
        stages = 20 - 0.002 * centres
        # The bed is in series with half a square.
        conductances = 1 / (1 / (self.LEAKANCE * self.width) + 0.5 / (conductivity[0] * stages))
        river = [
            (
                0,
                row,
                stage,
                conductances[row],
                stage - self.BED_DEPTH * self.LEAKANCE * self.width / conductances[row],
            )
            for row, stage in enumerate(stages)
        ]
        averaging = block("OPTIONS", "" if newton else "ALTERNATIVE_CELL_AVERAGING AMT-HMK")
        packages = {
            "dis": self.grid(100, bottom),
            "npf": averaging + block("GRIDDATA", "ICELLTYPE\nCONSTANT 1", array("K", conductivity)),
            "ic": block("GRIDDATA", "STRT\nCONSTANT 20"),
            "rch": block("OPTIONS", "READASARRAYS")
            + block("PERIOD 1", f"RECHARGE\nCONSTANT {self.RECHARGE}"),
            "riv": stresses(river),
        }
        well = self.square(*self.WELL)
        if is_dry:
            packages["chd"] = stresses([(*well, bottom[well] + 0.01)])
        else:
            packages["wel"] = stresses(
                [(*well, -self.rate)], options="AUTO_FLOW_REDUCE 0.01" if newton else ""
            )
        return solve(
            self.cells, packages, ["1 1 1"], "BICGSTAB" if newton else "CG", "NEWTON" if newton else ""
        )

    def outputs(self, conductivity: Grid) -> dict[str, float]:
        """Those of the study. A square that runs dry loses its well, and is then solved as a dry one."""
        solution = self.solve(conductivity, newton=False)
        if solution.inflows["WEL"] == 0:
            solution = self.solve(conductivity, newton=False, is_dry=True)
        return {
            "head": float(solution.heads[0][self.square(*self.PIEZOMETER)]),
            "rate": -solution.inflows.get("CHD", -self.rate),
            "river": -solution.inflows["RIV"],
        }
