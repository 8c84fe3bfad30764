"""Flow in time and under a water table, against MODFLOW 6 on the same random fields."""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "benchmarks"))
import modflow  # noqa: E402


def samples_of(site, count, **changes):
    """The outputs and the coefficient of each."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.json").write_text(json.dumps(site.study(**changes)))
        words = [ROOT / "build/bin/mlqmc", "sample", "study.json", "--count", str(count), "--output", "."]
        done = subprocess.run([*words, "--json", "--quiet"], cwd=folder, stdout=subprocess.PIPE, check=True)
        return [
            (sample, modflow.coefficient_of(Path(folder, f"sample_{k:04}.vtu"), site.cells))
            for k, sample in enumerate(json.loads(done.stdout)["samples"])
        ]


class Modflow(unittest.TestCase):
    def test_a_pumping_test_agrees_within_one_percent_of_its_largest_drawdown(self):
        site = modflow.PumpingTest(64)
        for ours, transmissivity in samples_of(site, 4):
            # MODFLOW's steps are of first order, so they are extrapolated.
            theirs = 2 * site.drawdowns(transmissivity, 16)[0] - site.drawdowns(transmissivity, 8)[0]
            for k, drawdown in enumerate(theirs):
                self.assertAlmostEqual(ours[f"s[{k}]"], drawdown, delta=0.01 * max(theirs))

    def test_a_valley_with_a_river_and_a_drying_well_agrees_within_one_percent(self):
        site = modflow.Valley(64)
        dry = []
        for ours, conductivity in samples_of(site, 6):
            theirs = site.outputs(conductivity)
            dry.append(theirs["rate"] < site.rate)
            self.assertAlmostEqual(ours["head"], theirs["head"], delta=0.02)
            for flow in ("rate", "river"):
                self.assertAlmostEqual(ours[flow], theirs[flow], delta=0.01 * theirs["rate"])
        self.assertEqual(set(dry), {False, True})
