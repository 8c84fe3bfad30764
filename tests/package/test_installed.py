"""An installed and then moved prefix, used from outside the checkout."""

import json
import math
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def call(*words, cwd=None):
    reply = subprocess.run(words, cwd=cwd, capture_output=True, text=True, check=False)
    if reply.returncode != 0:
        raise AssertionError(f"{words} failed:\n{reply.stdout}{reply.stderr}")
    return reply.stdout


class Installed(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(tempfile.mkdtemp(prefix="mlqmc é "))
        cls.addClassCleanup(shutil.rmtree, cls.folder)
        call("cmake", "--install", ROOT / "build", "--prefix", cls.folder / "first")
        cls.prefix = (cls.folder / "first").rename(cls.folder / "moved")
        cls.program = cls.prefix / "bin/mlqmc"

    def estimate(self, study, name, *options):
        printed = call(self.program, "run", study, "--json", *options, cwd=self.folder)
        return json.loads(printed)["outputs"][name]["estimate"]

    def build(self, project, *options):
        strict = "-Wall -Wextra -Wpedantic -Werror"
        call(
            "cmake",
            "-B",
            "build",
            f"-DCMAKE_CXX_FLAGS={strict}",
            f"-DCMAKE_C_FLAGS={strict}",
            *options,
            cwd=project,
        )
        call("cmake", "--build", "build", cwd=project)
        return project

    def build_example(self, name):
        return self.build(self.prefix / "share/mlqmc/examples" / name, f"-DCMAKE_PREFIX_PATH={self.prefix}")

    def test_runs_the_2d_study(self):
        study = self.prefix / "share/mlqmc/examples/matern_2d.json"
        self.assertAlmostEqual(self.estimate(study, "P"), 2.06895e-3, delta=3e-6)

    def test_a_new_plugin_builds_and_runs_unchanged(self):
        call(self.program, "new-plugin", self.folder / "decay")
        study = self.build(self.folder / "decay") / "study.json"
        call(self.program, "check", study)
        self.assertAlmostEqual(self.estimate(study, "y"), math.exp(0.125 - 1), delta=3e-4)

    def test_the_c_plugin_reaches_keisters_integral(self):
        self.assertAlmostEqual(
            self.estimate(self.build_example("c_plugin") / "study.json", "integral"), 2.168309, delta=3e-4
        )

    def test_the_manuals_program_builds_as_printed(self):
        page = (ROOT / "docs/guides/library.md").read_text()
        source, lines = re.findall(r"^```(?:cpp|cmake)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)[:2]
        project = self.folder / "app"
        project.mkdir()
        (project / "app.cpp").write_text(source)
        (project / "CMakeLists.txt").write_text(lines)
        printed = call(self.build(project, f"-DCMAKE_PREFIX_PATH={self.prefix}") / "build/app")
        self.assertAlmostEqual(float(printed.split()[2]), math.exp(0.02), delta=3e-3)

    def test_a_program_links_the_library(self):
        lines = call(self.build_example("library") / "build/rod").splitlines()
        last = [line for line in lines if line.startswith("E[value]")][-1]
        self.assertAlmostEqual(float(last.split()[2]), math.exp(0.5), delta=3e-3)
