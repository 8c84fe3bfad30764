"""Seeded slices of the flow studies that are drawn at random. Each generator judges its own shares."""

import subprocess
import sys
import unittest

from support import MESHES, ROOT


class RandomFlows(unittest.TestCase):
    def expect_success(self, *words):
        reply = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=False)
        self.assertEqual(reply.returncode, 0, reply.stdout + reply.stderr)

    def test_the_error_bar_holds_with_features_wells_meshes_and_boreholes(self):
        # So long a limit keeps the clock from deciding.
        self.expect_success(
            ROOT / "benchmarks/random_flows/run.py", "--first", "6", "--count", "6", "--seconds", "300"
        )

    def test_the_error_bar_holds_on_the_public_families(self):
        self.expect_success(MESHES.parent / "cases/random_flow.py", ROOT / "build/bin/mlqmc")
