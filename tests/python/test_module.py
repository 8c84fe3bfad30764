"""The Python module, wherever it is imported from. Needs scikit-fem and umbridge from PyPI."""

import json
import math
import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import unittest
from pathlib import Path

import numpy as np

import mlqmc

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def compound(level, x):
    return (1 + 0.2 * x[:, 0] / 2 ** (level + 2)) ** 2 ** (level + 2)


def value(result, name="value"):
    return result["outputs"][name]["estimate"]


class Module(unittest.TestCase):
    def test_statistics_and_saved_samples(self):
        high = {"high": {"type": "quantile", "of": "value", "probability": 0.9}}
        result = mlqmc.estimate(compound, 1, levels=12, statistics=high, tolerance=2e-3, save_samples=True)
        self.assertAlmostEqual(
            result["statistics"]["high"]["estimate"], math.exp(0.2 * 1.2815516), delta=6e-3
        )
        result = result.refine(statistics={"gain": {"type": "probability", "of": "value", "above": 1}})
        self.assertAlmostEqual(result["statistics"]["gain"]["estimate"], 0.5, delta=6e-3)
        samples = result.samples()
        for level in result["levels"][1:]:
            own = (samples["level"] == level["level"]) & samples["coupled"]
            terms = samples["value_fine"][own] - samples["value_coarse"][own]
            self.assertAlmostEqual(terms.mean(), level["outputs"]["value"]["mean"], places=12)
        with self.assertRaisesRegex(ValueError, "save_samples"):
            mlqmc.estimate(compound, 1, tolerance=0.1).samples()

    def test_saved_samples_have_a_programs_named_inputs(self):
        problem = {
            "run": ["true"],
            "inputs": {"rate": {"gamma": {"shape": 2}}, "index": {"uniform": {"min": 5, "max": 5}}},
            "outputs": {"y": {"file": "inputs.json", "key": "inputs.rate"}},
        }
        samples = mlqmc.run(
            {"plugin": "command", "problem": problem}, max_samples=32, save_samples=True
        ).samples()
        self.assertEqual(list(samples["rate"]), list(samples["y_fine"]))
        self.assertEqual(list(samples["index_input"]), [5] * 32)

    def test_a_study_gives_the_same_from_a_file_a_dict_and_the_command(self):
        file = EXAMPLES / "matern_2d.json"
        result = mlqmc.run(file, tolerance=1e-5)
        self.assertAlmostEqual(value(result, "P"), 2.06895e-3, delta=3e-5)
        self.assertEqual(
            mlqmc.run(json.loads(file.read_text()), tolerance=np.float64(1e-5))["outputs"], result["outputs"]
        )
        with tempfile.TemporaryDirectory() as folder:
            words = [sys.executable, "-m", "mlqmc", "run", file, "--json", "--quiet", "--output", folder]
            printed = subprocess.check_output([*words, "--set", "estimator.tolerance=1e-5"])
        self.assertEqual(json.loads(printed)["outputs"], pickle.loads(pickle.dumps(result))["outputs"])

    def test_a_function_is_estimated_and_refined(self):
        rough = mlqmc.estimate(compound, 1, levels=20, tolerance=1e-2)
        self.assertAlmostEqual(value(rough.refine(tolerance=1e-3)), math.exp(0.02), delta=3e-3)
        self.assertEqual(
            mlqmc.estimate(compound, 1, levels=20, tolerance=1e-2, threads=3)["outputs"], rough["outputs"]
        )

    def test_several_outputs_of_uniform_inputs(self):
        result = mlqmc.estimate(
            lambda _, x: x ** [1, 2], 2, outputs=["a", "b"], distribution="uniform", tolerance=1e-4
        )
        np.testing.assert_allclose([value(result, "a"), value(result, "b")], [1 / 2, 1 / 3], atol=3e-4)

    def test_the_resolution_alpha_and_confidence_reach_the_estimate(self):
        result = mlqmc.estimate(
            lambda level, x: x[:, 0] + 1 / (10 + 2 * level),
            1,
            levels=3,
            resolution=[1 / 10, 1 / 12, 1 / 14],
            tolerance=0.2,
            alpha=1,
            confidence=0.9,
        )
        self.assertAlmostEqual(result["outputs"]["value"]["extrapolation"], -1 / 14, places=2)
        self.assertEqual(result["outputs"]["value"]["confidence"], 0.9)

    def test_a_run_goes_beyond_the_levels_that_miss_a_feature(self):
        def cracked(level, x):
            return x[:, 0] + 4.0**-level / 100 + (level < 8)

        bounded = [{"level": level, "absolute": 1, "reason": "the crack"} for level in range(8)]
        for unresolved in (bounded, [{"level": 7, "reason": "the crack"}]):
            result = mlqmc.estimate(cracked, 1, levels=12, unresolved=unresolved, tolerance=0.01)
            self.assertAlmostEqual(value(result), 0, delta=0.03)
        with self.assertRaisesRegex(ValueError, "^unresolved: must be a list of dicts"):
            mlqmc.estimate(cracked, 1, levels=12, unresolved=[{"level": 7}], tolerance=0.01)

    def test_an_exception_arrives_as_itself(self):
        error = KeyError("mine")

        def fail(level, x):
            raise error

        for threads in (1, 3):
            with self.assertRaises(KeyError) as caught:
                mlqmc.estimate(fail, 1, tolerance=1, threads=threads, seconds=1e-3)
            self.assertIs(caught.exception, error)

    def test_mistakes_are_value_errors(self):
        with self.assertRaisesRegex(ValueError, 'did you mean "tolerance"'):
            mlqmc.estimate(compound, 1, tolerence=1)
        with self.assertRaisesRegex(ValueError, "a row for each sample"):
            mlqmc.estimate(lambda _, x: x.sum(), 2, tolerance=1)
        for keyword in ("levels", "seconds", "resolution", "progress"):
            with self.assertRaisesRegex(ValueError, f"^{keyword}: must be"):
                mlqmc.estimate(compound, 1, tolerance=1, **{keyword: "3"})
        with self.assertRaisesRegex(ValueError, "transpose"):
            mlqmc.MaternSampler(
                [(np.zeros((2, 9)), np.zeros((3, 8), int))], smoothness=1, correlation_length=1
            )

    def test_progress_can_end_a_run_and_a_missed_tolerance_warns(self):
        with self.assertWarnsRegex(RuntimeWarning, "interrupted"):
            result = mlqmc.estimate(
                compound, 1, levels=20, tolerance=1e-5, progress=lambda now: now.level < 4
            )
        self.assertEqual(result["status"], "interrupted")

    def test_another_thread_runs_meanwhile_and_its_ctrl_c_ends_the_run(self):
        previous = signal.signal(signal.SIGINT, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGINT, previous)
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        with self.assertRaises(KeyboardInterrupt):
            mlqmc.run(EXAMPLES / "options.json", method="mlmc", tolerance=1e-4, max_seconds=60)

    def test_coupled_fields_agree_where_the_meshes_do(self):
        meshes = [(np.linspace(1, 0, n + 1), np.arange(n)[:, None] + [0, 1]) for n in (32, 64)]
        fine, coarse = mlqmc.MaternSampler(meshes, smoothness=2.5, correlation_length=0.5).sample_coupled(
            1, 500
        )
        np.testing.assert_allclose(fine[:, ::2], coarse, atol=0.1)
        self.assertAlmostEqual(fine.var(), 1, delta=0.15)

    def test_the_scikit_fem_example_gives_the_known_answer(self):
        printed = subprocess.check_output([sys.executable, EXAMPLES / "python/scikit_fem.py"], text=True)
        self.assertIn("converged", printed)
        self.assertAlmostEqual(float(printed.split()[2]), 2.06895e-3, delta=6e-5)


class RealUmbridgeServer(unittest.TestCase):
    def setUp(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.server = subprocess.Popen(
            [sys.executable, EXAMPLES / "umbridge/server.py", str(port)], stdout=subprocess.DEVNULL
        )
        self.addCleanup(self.server.wait)
        self.addCleanup(self.server.kill)
        for _ in range(300):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        self.study = json.loads((EXAMPLES / "umbridge/study.json").read_text())
        self.study["problem"]["url"] = f"http://127.0.0.1:{port}"

    def test_gives_the_known_answer(self):
        self.assertAlmostEqual(value(mlqmc.run(self.study), "y"), (1 - math.exp(-2)) / 2, delta=3e-3)

    def test_its_death_is_a_clear_error(self):
        with self.assertRaisesRegex(RuntimeError, "sample on level .* cannot reach the server"):
            mlqmc.run(self.study, progress=lambda now: self.server.kill() if now.level == 1 else None)
