"""The example that drives MODFLOW 6, against plain Monte Carlo on its finest grid."""

import json
import math
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def result_of(*options):
    environment = os.environ | {"PATH": f"{ROOT / '.modflow/bin'}:{os.environ['PATH']}"}
    with tempfile.TemporaryDirectory() as folder:
        words = [
            ROOT / "build/bin/mlqmc",
            "run",
            ROOT / "examples/modflow6/study.json",
            "--json",
            "--quiet",
            *options,
        ]
        done = subprocess.run(words, cwd=folder, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


class Example(unittest.TestCase):
    def test_the_levels_agree_with_monte_carlo_on_the_finest_grid(self):
        ours = result_of()
        self.assertEqual(
            (ours["status"], ours["warnings"], ours["evaluations"]["retries"]), ("converged", [], 0)
        )
        plain = result_of("--set", 'estimator={"method": "mc", "level": 2, "max_samples": 32}')["outputs"]
        for name, own in ours["outputs"].items():
            error = math.hypot(own["rmse"], plain[name]["rmse"])
            self.assertAlmostEqual(own["estimate"], plain[name]["estimate"], delta=4 * error, msg=name)

    def test_a_uniform_aquifer_without_the_well_has_dupuits_water_table(self):
        """With the recharge R, h² = h₀² + R (L² − x²) / K."""
        head = result_of(
            *("--set", 'problem.fields.conductivity.field.lognormal={"mean": 10, "variance": 1e-12}'),
            *("--set", 'problem.inputs.recharge={"discrete": {"values": [0.001]}}'),
            *("--set", "problem.outputs.head.times=[1e-6]"),
            *("--set", 'estimator={"method": "mc", "level": 1, "max_samples": 4}'),
        )["outputs"]["head[0]"]["estimate"]
        self.assertAlmostEqual(head, math.sqrt(20**2 + 0.001 * (600**2 - 300**2) / 10), delta=2e-3)
