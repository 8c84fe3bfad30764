import json
import subprocess
import unittest

from support import MESHES, ROOT, mlqmc

CASES = MESHES.parent / "cases"


def freyberg(mean, **array):
    sides = {"north": {"where": "y > 9999"}, "south": {"where": "y < 1"}}
    problem = {
        "domain": {"mesh": str(CASES / "inputs/freyberg.vtu"), "boundaries": sides},
        "arrays": {"k": {"array": "k", **array}},
        "field": {"variance": 0, "mean": mean},
        "diffusion": {"boundary": {"north": {"value": 1}, "south": {"value": 0}}},
        "outputs": {
            "q": {"type": "outflow", "boundary": "south"},
            "mean": {"type": "average", "of": "coefficient"},
        },
    }
    return mlqmc("sample", {"plugin": "matern", "problem": problem}, "--level", "0")


class Arrays(unittest.TestCase):
    def test_a_calibrated_conductivity_gives_its_harmonic_mean(self):
        words = [CASES / "check", ROOT / "build/bin/mlqmc", CASES / "geology", "cell_array"]
        reply = subprocess.run(words, capture_output=True, text=True, check=False)
        self.assertEqual(reply.returncode, 0, reply.stdout + reply.stderr)

    def test_the_inactive_cells_of_freyberg_are_refused_with_a_place(self):
        reply = freyberg("ln(k)")
        self.assertEqual(reply.returncode, 2)
        self.assertRegex(reply.stderr, r'needs "k" at \(\d+.*arrays\.k\.fill')

    def test_freyberg_runs_on_its_own_conductivity(self):
        """No medium passes more than a uniform one with its largest conductivity, which the file states."""
        own, largest = (
            json.loads(freyberg(mean, fill=1e-12).stdout)["samples"][0] for mean in ("ln(k)", "ln(1.5908e-4)")
        )
        self.assertTrue(0.1 < own["q"] / largest["q"] < 1)
        self.assertTrue(4.0155e-6 < own["mean"] < 1.5908e-4)
