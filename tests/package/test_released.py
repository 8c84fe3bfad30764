"""Code for release 0.2, compiled with that release's headers and with today's, against today's binaries."""

import json
import math
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = ROOT / "build/lib"
HEADERS = {"released": ROOT / "tests/data/headers_0.2", "current": ROOT / "engine/include"}


class ReleasedProblem(unittest.TestCase):
    def call(self, *words):
        reply = subprocess.run(words, cwd=self.folder, capture_output=True, text=True, check=False)
        self.assertEqual(reply.returncode, 0, reply.stderr)
        return reply.stdout

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def expect_its_declarations(self, result):
        self.assertEqual([level["level"] for level in result["levels"]], [-1, 0, 1])
        y = result["outputs"]["y"]
        # With levels that halved the resolution, the tail would be a sixth of this.
        self.assertAlmostEqual(y["extrapolation"], -1 / 14, delta=y["bias"])
        self.assertLess(y["bias"], 1 / 28)
        self.assertAlmostEqual(y["estimate"], math.exp(0.5), delta=3 * y["rmse"])

    def test_it_works_as_a_program_and_as_a_plugin(self):
        study = {"plugin": "./rod.so", "estimator": {"tolerance": 0.2, "alpha": 1}}
        (self.folder / "study.json").write_text(json.dumps(study))
        source = Path(__file__).with_name("released_problem.cpp")
        link = ["c++", "rod.o", f"-L{LIBRARY}", f"-Wl,-rpath,{LIBRARY}", "-lmlqmc"]
        run = [ROOT / "build/bin/mlqmc", "run", "study.json", "--json"]
        for name, headers in HEADERS.items():
            with self.subTest(name):
                self.call("c++", "-std=c++20", "-fPIC", f"-I{headers}", "-c", source, "-o", "rod.o")
                self.call(*link, "-o", "rod")
                self.call(*link, "-shared", "-o", "rod.so")
                self.expect_its_declarations(json.loads(self.call("./rod")))
                self.expect_its_declarations(json.loads(self.call(*run)))
                replay = json.loads(self.call(*run, "--replay", "0:0:0"))
                self.assertAlmostEqual(replay["named_inputs"]["rate"], math.exp(replay["inputs"][0]))
