"""The wheel of scripts/build-wheel, installed with its gmsh extra."""

import json
import os
import re
import subprocess
import sys
import tempfile
import unittest
from importlib import metadata
from pathlib import Path

import mlqmc

PACKAGE = Path(mlqmc.__file__).parent
BUNDLED = PACKAGE.with_name("mlqmc.libs")
# Every manylinux system has these.
SYSTEM_LIBRARY = re.compile(r"(ld-linux[\w-]*|lib(c|m|dl|pthread|rt|z|gcc_s|stdc\+\+))\.so")

# With a constant conductivity, the flow through a unit square is 1 on any mesh.
SQUARE = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Physical Surface("all") = {1};
Physical Curve("in") = {4}; Physical Curve("out") = {2};
"""
FLOW = {
    "domain": {"geometry": "square.geo", "cell_size": 0.25},
    "field": {"smoothness": 1, "correlation_length": 0.5, "variance": 1e-10},
    "diffusion": {"boundary": {"in": {"value": 1}, "out": {"value": 0}}},
    "outputs": {"flow": {"type": "outflow", "boundary": "out"}},
}


def needed_by(file):
    section = subprocess.check_output(
        ["readelf", "--dynamic", file], text=True, env={**os.environ, "LC_ALL": "C"}
    )
    return re.findall(r"\(NEEDED\).*\[(.*)\]", section)


class Wheel(unittest.TestCase):
    def command(self, *words, launcher=(), **variables):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "square.geo").write_text(SQUARE)
            study = {"plugin": "matern", "problem": FLOW, "estimator": {"tolerance": 1e-3}}
            Path(folder, "study.json").write_text(json.dumps(study))
            return subprocess.run(
                [*launcher, Path(sys.executable).with_name("mlqmc"), *words],
                cwd=folder,
                env={**os.environ, **variables},
                capture_output=True,
                text=True,
                check=False,
            )

    def test_only_mpi_is_needed_from_the_system(self):
        files = [PACKAGE / "bin/mlqmc", *PACKAGE.rglob("*.so*"), *BUNDLED.iterdir()]
        own = {file.name for file in files}
        missing = {
            (file.name, name.split(".")[0])
            for file in files
            for name in needed_by(file)
            if name not in own and not SYSTEM_LIBRARY.match(name)
        }
        self.assertEqual(missing, {("mpi.so", "libmpi")})

    def test_each_bundled_library_has_a_notice(self):
        notices = {file.name: file for file in metadata.files("mlqmc") if "bundled" in file.parts}
        index = notices["README"].read_text()
        for library in BUNDLED.iterdir():
            name = re.sub(r"-[0-9a-f]{8}\.", ".", library.name)
            (notice,) = re.findall(rf"^{re.escape(name)}: see (\S+),", index, re.MULTILINE)
            self.assertIn("copyright", notices[notice].read_text().lower())

    def test_the_metadata_names_the_bundled_licences_and_their_notices(self):
        fields = metadata.metadata("mlqmc")
        terms = set(fields["License-Expression"].split(" AND "))
        self.assertLessEqual({"MIT", "Apache-2.0", "BSD-2-Clause", "MPL-2.0"}, terms)
        notices = {str(file).partition("/licenses/")[2] for file in metadata.files("mlqmc")} - {""}
        self.assertEqual(set(fields.get_all("License-File")), notices)

    def test_gmsh_from_pypi_works_without_the_path(self):
        reply = self.command(
            "run", "study.json", "--json", "--set", "problem.noise.basis=haar", PATH="/nowhere"
        )
        self.assertEqual(reply.returncode, 0, reply.stderr)
        self.assertAlmostEqual(json.loads(reply.stdout)["outputs"]["flow"]["estimate"], 1, delta=1e-3)

    def test_the_systems_mpi_gives_the_same_bits(self):
        study = PACKAGE / "share/mlqmc/examples/matern_2d.json"
        reply = self.command(
            "run",
            study,
            "--json",
            "--set",
            "estimator.tolerance=1e-5",
            launcher=["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2"],
        )
        self.assertEqual(reply.returncode, 0, reply.stderr)
        self.assertEqual(json.loads(reply.stdout)["outputs"], mlqmc.run(study, tolerance=1e-5)["outputs"])
