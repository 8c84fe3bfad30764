"""The examples of the manual's pages on Python, as they are printed."""

import contextlib
import io
import math
import os
import re
import tempfile
import unittest
import warnings
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"


class Tutorial(unittest.TestCase):
    def follow(self, page):
        """The names that a page's examples leave. A warning is an error."""
        names = {}
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, Path.cwd())
        os.chdir(folder.name)
        text = (DOCS / page).read_text("utf-8")
        with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("error")
            for block in re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
                exec(block, names)
        return names

    def test_the_series_has_the_known_means(self):
        names = self.follow("guides/series.md")
        for mean, day in zip(names["means"], names["days"], strict=True):
            self.assertAlmostEqual(mean, (1 + day / 4) ** -4, delta=3e-3)

    def test_the_examples_give_the_known_answers_without_warnings(self):
        names = self.follow("guides/python.md")
        self.assertTrue(Path("results/decay/report.html").exists())
        for name, answer in {
            "result": 0.4096,
            "resumed": 0.4096,
            "price": 10.4506,
            "rod": math.exp(0.5),
        }.items():
            output = names[name]["outputs"]["value"]
            self.assertAlmostEqual(output["estimate"], answer, delta=3 * output["tolerance"], msg=name)
        rates = names["levels"]["outputs"]["value"]["rates"]
        self.assertAlmostEqual(rates["alpha"], 1, delta=0.1)
        self.assertAlmostEqual(rates["beta"], 2, delta=0.2)
