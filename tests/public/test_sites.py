import base64
import json
import re
import shutil
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import MESHES, ROOT

SHARED = MESHES.parent
PROGRAM = ROOT / "build/bin/mlqmc"


def copy_writable(source, target):
    """Unlike copytree, this does not copy the permissions of a read-only source."""
    for file in filter(Path.is_file, source.rglob("*")):
        copy = target / file.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)


class Sites(unittest.TestCase):
    def test_every_site_has_its_known_answer(self):
        words = [SHARED / "cases/check", PROGRAM, SHARED / "cases/sites"]
        reply = subprocess.run(words, capture_output=True, text=True, check=False)
        self.assertEqual(reply.returncode, 0, reply.stdout + reply.stderr)


class ReleasedCheckpoints(unittest.TestCase):
    def test_the_solutions_statistics_have_the_released_samples(self):
        with tempfile.TemporaryDirectory() as folder:
            copy_writable(SHARED / "released/box_2d", Path(folder))
            words = [PROGRAM, "run", "study.json", "--resume", "--output", "results", "--json", "--quiet"]
            reply = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True)
            text = Path(folder, "results/statistics.vtu").read_text()
        data = base64.b64decode(re.search(r'Name="mean"[^>]*>\s*(\S+)', text)[1])[8:]
        means = [value for (value,) in struct.iter_unpack("d", data)]
        # The output is the solution's average, which is 0 on the boundary of 32 x 32 equal cells.
        total = sum(level["outputs"]["P"]["mean"] for level in json.loads(reply.stdout)["levels"])
        self.assertAlmostEqual(sum(means) / 32**2, total, delta=1e-12)

    def test_each_resumes_with_its_samples(self):
        studies = sorted(SHARED.glob("released/**/study.json"))
        self.assertTrue(studies)
        for study in studies:
            with self.subTest(study.parent.name), tempfile.TemporaryDirectory() as folder:
                copy_writable(study.parent, Path(folder))
                words = [PROGRAM, "run", "study.json", "--resume", "--output", "results", "--json", "--quiet"]
                reply = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
                stored = json.loads((study.parent / "results/result.json").read_text())
                resumed = json.loads(reply.stdout)
                self.assertEqual(resumed["status"], stored["status"])
                # Only "supply" has a feature that its own discretization may miss: a particle near a well.
                missed = [warning for warning in resumed["warnings"] if "release 0.2" in warning]
                self.assertEqual(len(missed), study.parent.name == "supply")
                self.assertEqual(len(resumed["warnings"]), len(stored["warnings"]) + len(missed))
                # A later schedule may want more samples. A level that gets none keeps its mean to the bit.
                pairs = list(zip(stored["levels"], resumed["levels"], strict=False))
                self.assertEqual(len(pairs), len(stored["levels"]))
                self.assertTrue(all(new["samples"] >= old["samples"] for old, new in pairs))
                kept = [(old, new) for old, new in pairs if new["samples"] == old["samples"]]
                self.assertTrue(kept)
                for old, new in kept:
                    for name, output in old["outputs"].items():
                        self.assertEqual(new["outputs"][name]["mean"], output["mean"])
