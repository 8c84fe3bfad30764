"""Output folders, check, convergence, the progress bar and the view in a notebook."""

import contextlib
import io
import json
import math
import subprocess
import sys
import tempfile
import unittest
from html.parser import HTMLParser
from pathlib import Path

import numpy as np

import mlqmc

OPTIONS = Path(__file__).resolve().parents[2] / "examples/options.json"
INPUTS = {"rate": {"uniform": {"min": 0, "max": 2}}}
MEAN = (1 - math.exp(-2)) / 2


def decay(level, x):
    return (1 - x["rate"] / (4 << level)) ** (4 << level)


class Counted:
    """`decay`, which raises an error once it has evaluated so many samples."""

    def __init__(self, limit=math.inf, error=None):
        self.samples, self.limit, self.error = 0, limit, error

    def __call__(self, level, x):
        if self.samples >= self.limit:
            raise self.error
        self.samples += len(x["rate"])
        return decay(level, x)


class Folders(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name, "run")

    def estimate(self, function=decay, inputs=INPUTS, **changes):
        return mlqmc.estimate(
            function, inputs, **{"levels": 20, "tolerance": 1e-4, "output": self.folder, **changes}
        )

    def written(self):
        return json.loads((self.folder / "result.json").read_text())

    def test_a_resumed_run_takes_only_the_missing_samples_and_gives_the_same_bits(self):
        whole = Counted()
        expected = self.estimate(whole, output=None)["outputs"]
        self.assertAlmostEqual(expected["value"]["estimate"], MEAN, delta=3e-4)
        for error, status in [(KeyboardInterrupt, "interrupted"), (ZeroDivisionError, "failed")]:
            with self.assertRaises(error):
                self.estimate(Counted(0.7 * whole.samples, error))
            self.assertEqual(self.written()["status"], status)
            rest = Counted()
            self.assertEqual(self.estimate(rest, resume=True)["outputs"], expected)
            self.assertLess(rest.samples, 0.5 * whole.samples)
            self.assertEqual(self.written()["outputs"], expected)

    def test_refining_updates_the_folder_and_its_samples(self):
        result = self.estimate(tolerance=1e-2, save_samples=True).refine(tolerance=1e-4)
        self.assertEqual(self.written(), result)
        self.assertIn("<svg", (self.folder / "report.html").read_text())
        samples = result.samples()
        self.assertEqual(len(samples["index"]), sum(level["samples"] for level in result["levels"]))
        np.testing.assert_allclose(samples["value_fine"], decay(samples["level"], samples), rtol=1e-12)

    def test_another_distribution_or_seed_is_refused(self):
        self.estimate(tolerance=1e-2)
        with self.assertRaisesRegex(ValueError, r"(?s)rate.uniform.max was 2, and is now 2.001.*resume=True"):
            self.estimate(inputs={"rate": {"uniform": {"min": 0, "max": 2.001}}}, resume=True)
        with self.assertRaisesRegex(ValueError, "seed was 0, and is now 3"):
            self.estimate(seed=3, resume=True)
        with self.assertRaisesRegex(ValueError, "resume: give the folder"):
            self.estimate(output=None, resume=True)

    def test_an_edited_function_is_sampled_anew(self):
        self.estimate(tolerance=1e-3)
        with self.assertWarns(RuntimeWarning):
            result = self.estimate(lambda level, x: 2 * decay(level, x), tolerance=1e-3, resume=True)
        self.assertAlmostEqual(result["outputs"]["value"]["estimate"], 2 * MEAN, delta=3e-3)

    def test_a_programs_finished_evaluations_outlive_the_checkpoint(self):
        log = self.folder.with_name("log")
        problem = {
            "run": ["sh", "-c", f"echo >> '{log}'; cat model.in"],
            "templates": [str(log.with_name("model.in"))],
            "inputs": INPUTS,
            "levels": [{"config": {}, "cost": 1e-3}],
            "outputs": {"y": {"pattern": r"(\S+)"}},
        }
        log.with_name("model.in").write_text("{{rate}}")
        study = {"plugin": "command", "problem": problem, "estimator": {"tolerance": 0.1}}
        first = mlqmc.run(study, output=self.folder)
        self.assertAlmostEqual(first["outputs"]["y"]["estimate"], 1, delta=0.3)
        evaluations = log.stat().st_size
        for checkpoint in self.folder.glob("checkpoint*"):
            checkpoint.unlink()
        self.assertEqual(mlqmc.run(study, output=self.folder, resume=True)["outputs"], first["outputs"])
        # One is repeated, to see whether the program has changed.
        self.assertEqual(log.stat().st_size, evaluations + 1)

    def test_python_and_the_command_resume_each_other(self):
        mlqmc.run(OPTIONS, tolerance=0.1, output=self.folder)
        words = [sys.executable, "-m", "mlqmc", "run", OPTIONS, "--resume", "--json", "--output", self.folder]
        reply = subprocess.run(words, capture_output=True, text=True, check=True)
        self.assertIn("Resuming from", reply.stderr)
        result = mlqmc.run(OPTIONS, tolerance=0.1, output=self.folder, resume=True)
        self.assertEqual(
            [level["samples"] for level in result["levels"]],
            [level["samples"] for level in json.loads(reply.stdout)["levels"]],
        )


class Diagnostics(unittest.TestCase):
    def test_a_sound_function_and_a_study_pass_the_check(self):
        weights = np.random.default_rng(1).normal(size=37)
        self.assertEqual(mlqmc.check(lambda level, x: x @ weights + 2.0**-level, 37, levels=5)["faults"], [])
        self.assertEqual(mlqmc.check(OPTIONS)["outputs"], ["call", "asian", "digital"])

    def test_the_check_finds_a_breach_of_each_rule(self):
        random = np.random.default_rng(1)
        for function, fault in [
            (lambda _, x: (x[:, 0] + random.normal(size=len(x)), x[:, 0]), "evaluated again"),
            (lambda _, x: (x[:, 0] - x[:, 0].mean(), x[:, 0]), "with its batch"),
            (lambda _, x: (x[:, 0], x[:, 1]), "not coupled"),
            (lambda _, x: (x[:, 0], x[:, 0] + 1), "the coarse half of level 1"),
        ]:
            with self.subTest(fault), self.assertWarns(RuntimeWarning):
                self.assertIn(fault, str(mlqmc.check(function, 2, levels=3, coupled=True)))

    def test_convergence_finds_the_rates_on_the_given_resolutions(self):
        sizes = [3.0**-level for level in range(3)]
        result = mlqmc.convergence(
            lambda level, x: (1 + x[:, 0]) * sizes[level] ** 2, 1, levels=3, resolution=sizes
        )
        self.assertEqual([level["samples"] for level in result["levels"]], [32 * 64] * 3)
        self.assertAlmostEqual(result["outputs"]["value"]["rates"]["alpha"], 2, delta=0.02)
        with self.assertRaisesRegex(ValueError, "max_level: the problem's last level is 2"):
            mlqmc.convergence(decay, INPUTS, levels=3, max_level=3)


class Elements(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(markup)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


class Views(unittest.TestCase):
    def test_a_notebook_gets_a_table_and_plots_with_names_as_text(self):
        output, statistic = '<script>alert("&")</script>', '"><img src=x>'
        spread = {statistic: {"type": "variance", "of": output}}
        result = mlqmc.estimate(decay, INPUTS, levels=20, outputs=[output], statistics=spread, tolerance=1e-3)
        page = Elements(result._repr_html_())
        self.assertLessEqual({"table", "svg"}, page.tags)
        self.assertFalse({"script", "img"} & page.tags)
        for text in (f"E[{output}]", statistic, f"{MEAN:.2f}"):
            self.assertIn(text, page.text)

    def test_the_bar_shows_on_request_and_leaves_an_empty_line(self):
        for progress in (True, False, None):
            with contextlib.redirect_stderr(io.StringIO()) as stream:
                mlqmc.estimate(decay, INPUTS, levels=20, tolerance=1e-2, progress=progress)
            self.assertRegex(stream.getvalue(), r"level 0 to \d+ samples.*\r +\r$" if progress else "^$")
