"""The example that drives OpenGeoSys, against the matern plugin."""

import json
import math
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def outputs_of(study):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    with tempfile.TemporaryDirectory() as folder:
        words = [ROOT / "build/bin/mlqmc", "run", ROOT / "examples/opengeosys" / study, "--json", "--quiet"]
        done = subprocess.run(words, cwd=folder, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)["outputs"]


class OpenGeoSys(unittest.TestCase):
    def test_it_agrees_with_the_matern_plugin_within_three_errors(self):
        theirs, ours = outputs_of("study.json"), outputs_of("native.json")
        for name in ("discharge", "head"):
            error = math.hypot(theirs[name]["rmse"], ours[name]["rmse"])
            self.assertAlmostEqual(
                theirs[name]["estimate"], ours[name]["estimate"], delta=3 * error, msg=name
            )
