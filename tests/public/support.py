"""Runs the built program on the public files in ../shared, which scripts/test does without."""

import json
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MESHES = ROOT.parent / "shared/meshes"


def example(name):
    return json.loads((ROOT / "examples" / f"{name}.json").read_text())


def mlqmc(command, study, *options):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.json").write_text(json.dumps(study))
        words = [ROOT / "build/bin/mlqmc", command, "study.json", "--json", "--quiet", *options]
        return subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
