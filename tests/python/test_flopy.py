"""Meshes from FloPy's grids."""

import importlib.util
import runpy
import tempfile
import unittest
from pathlib import Path

import numpy as np

import mlqmc

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/flopy/export_grid.py"


@unittest.skipUnless(importlib.util.find_spec("flopy"), "needs flopy")
class Export(unittest.TestCase):
    def volumes(self, **keywords):
        """Of the regions of a grid of 4 by 3 cells of 10 by 20."""
        grid = importlib.import_module("flopy").discretization.StructuredGrid(
            delc=np.full(3, 20.0), delr=np.full(4, 10.0), **keywords
        )
        with tempfile.TemporaryDirectory() as folder:
            mesh = Path(folder, "aquifer.vtu")
            runpy.run_path(str(EXAMPLE))["export_grid"](grid, mesh)
            problem = {
                "domain": {"mesh": str(mesh)},
                "field": {"smoothness": 1.5, "correlation_length": 100, "variance": 0},
                "outputs": {"u": {"type": "integral", "of": "field"}},
            }
            check = mlqmc.check({"plugin": "matern", "problem": problem}, max_level=0)
        self.assertEqual(check["warnings"], [])
        return [round(region["measure"], 6) for region in check["details"]["regions"]]

    def test_the_elevations_of_inactive_cells_do_not_count(self):
        active = np.ones((1, 3, 4), dtype=int)
        active[:, :, 0] = 0
        top, bottom = np.where(active[0], 105.0, 0), np.where(active, 100.0, -9999)
        self.assertEqual(self.volumes(top=top, botm=bottom, idomain=active), [9 * 200 * 5])

    def test_a_confining_bed_becomes_a_region(self):
        bottoms = np.array([25.0, 23, 16])[:, None, None] * np.ones((3, 4))
        volumes = self.volumes(top=np.full((3, 4), 30.0), botm=bottoms, nlay=2, laycbd=np.array([1, 0]))
        self.assertEqual(volumes, [2400 * 5, 2400 * 7, 2400 * 2])
