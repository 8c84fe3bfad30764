import subprocess
import unittest

from support import MESHES, ROOT

CASES = MESHES.parent / "cases"


class Cases(unittest.TestCase):
    def expect_right(self, folder):
        words = [CASES / "check", ROOT / "build/bin/mlqmc", CASES / folder]
        reply = subprocess.run(words, capture_output=True, text=True, check=False)
        self.assertEqual(reply.returncode, 0, reply.stdout + reply.stderr)

    def test_every_mesh_geometry_and_table_gives_its_answer_or_names_its_fault(self):
        self.expect_right("inputs")

    def test_every_probability_quantile_and_spread_has_its_known_answer(self):
        self.expect_right("distributions")

    def test_every_well_bed_parameter_and_travel_time_has_its_known_answer(self):
        self.expect_right("groundwater")

    def test_no_thin_feature_small_well_or_rough_field_is_missed(self):
        self.expect_right("unresolved")

    def test_no_run_goes_beyond_its_memory_limit(self):
        words = [CASES / "memory.py", ROOT / "build/bin/mlqmc"]
        reply = subprocess.run(words, capture_output=True, text=True, check=False)
        self.assertEqual(reply.returncode, 0, reply.stdout + reply.stderr)
