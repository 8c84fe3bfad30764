"""The report, as headless Chromium shows it."""

import base64
import csv
import html
import json
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NAMES = ["<script>alert(1)</script>", "=1+1", '"><img src=x onerror=alert(1)>, é']

# The report has no script, so a page around it looks inside.
PROBE = """<iframe src="report.html" width="360" height="600"></iframe><script>
onload = () => {
  const page = frames[0].document;
  const all = selector => [...page.querySelectorAll(selector)];
  all("details").forEach(each => each.open = true);
  document.body.textContent = JSON.stringify({
    title: page.title,
    answers: all(".answers > div").map(each => [...each.children].map(part => part.textContent)),
    warnings: all(".warning").map(each => each.textContent),
    captions: all("figcaption").map(each => each.textContent),
    active: all("script, link, a, [onerror]").length,
    images: all("img").map(each => [each.src.slice(0, 5), each.naturalWidth]),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    charts: all("svg.chart").map(each => each.getBoundingClientRect().width),
  });
};
</script>"""


class Report(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def chromium(self, page, *options):
        words = ["chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
        words += ["--allow-file-access-from-files", f"--user-data-dir={self.folder / 'profile'}", *options]
        return subprocess.run(
            [*words, page], cwd=self.folder, capture_output=True, text=True, check=True, timeout=120
        ).stdout

    def shown(self, command, example, changes, *options):
        sets = [word for path, value in changes.items() for word in ("--set", f"{path}={json.dumps(value)}")]
        words = [ROOT / "build/bin/mlqmc", command, ROOT / "examples" / example, "--output", self.folder]
        subprocess.run([*words, *sets, *options], capture_output=True, check=False)
        (self.folder / "probe.html").write_text(PROBE)
        page = json.loads(
            html.unescape(re.search("<body>(.*)</body>", self.chromium("probe.html", "--dump-dom"))[1])
        )
        self.assertEqual((page["active"], page["overflow"]), (0, 0))
        self.assertTrue(all(width > 280 for width in page["charts"]))
        self.assertNotRegex(
            re.sub('base64,[^"]*', "", (self.folder / "report.html").read_text()), r"\b(nan|inf)\b"
        )
        return page

    def test_users_text_stays_text_in_the_page_and_the_table(self):
        outputs = {name: {"type": "integral"} for name in NAMES}
        labels = {name: {"unit": NAMES[0]} for name in [*NAMES, "solution"]} | {"x": {"label": NAMES[2]}}
        changes = {"problem.outputs": outputs, "estimator.tolerance": 1e-4, "labels": labels}
        page = self.shown("run", "matern_2d.json", changes | {"title": "</title>" + NAMES[0]})
        self.assertEqual(page["title"], "</title>" + NAMES[0])
        self.assertEqual([answer[0] for answer in page["answers"]], NAMES)
        self.assertTrue(all(answer[1].endswith(NAMES[0]) for answer in page["answers"]))
        # A drawing that is no valid XML has no width.
        self.assertEqual([(start, width > 0) for start, width in page["images"]], [("data:", True)] * 2)
        self.assertEqual(len(page["charts"]), 5 * len(NAMES) + 2)
        with (self.folder / "levels.csv").open(newline="") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual({row["output"] for row in rows}, {NAMES[0], "'=1+1", NAMES[2]})
        levels = json.loads((self.folder / "result.json").read_text())["levels"]
        means = [level["outputs"][name]["mean"] for name in NAMES for level in levels]
        self.assertEqual([float(row["mean"]) for row in rows], means)
        self.chromium("report.html", "--print-to-pdf=report.pdf")
        self.assertGreater((self.folder / "report.pdf").stat().st_size, 10000)

    def drawings(self):
        page = (self.folder / "report.html").read_text()
        found = re.findall(r'<img alt="([^"]*)" src="data:image/svg\+xml;base64,([^"]*)"', page)
        return {html.unescape(caption): base64.b64decode(svg).decode() for caption, svg in found}

    def test_scenarios_on_one_ground_show_it_once_with_where_it_was_measured(self):
        self.shown("run", "permit/permit.json", {"estimator": {"tolerance": 100}})
        drawings = self.drawings()
        ground = [caption for caption in drawings if "conductivity" in caption]
        self.assertEqual([caption.count("today") for caption in ground], [1] * len(ground))
        self.assertIn(">borehole<", drawings["Logarithm of the conductivity, today: one sample"])
        # One more piezometer is in the legend.
        self.assertEqual(drawings["Water table, today: one sample"].count('stroke="#d9a3ff"'), 15 + 1)
        self.assertIn("Water table, with the well: one sample at t = 1095 days", drawings)

    def test_the_names_of_close_wells_lie_apart(self):
        wells = {
            name: {"at": [-0.2 + 0.01 * k, -0.2], "pumping": 0} for k, name in enumerate(["east", "west"])
        }
        self.shown("run", "matern_2d.json", {"problem.diffusion.wells": wells, "estimator.tolerance": 1e-4})
        heights = re.findall(r'y="([\d.]+)">(?:east|west)<', self.drawings()["solution: one sample"])
        self.assertGreaterEqual(abs(float(heights[0]) - float(heights[1])), 11)

    def test_a_convergence_test_of_a_constant_output_has_its_warning(self):
        page = self.shown("convergence", "options.json", {"problem.model.volatility": 0}, "--points", "4")
        self.assertIn("samples are equal", page["warnings"][0])
        self.assertIn("Level means", page["captions"])

    def test_a_run_with_no_sample_says_why(self):
        page = self.shown("run", "options.json", {"estimator.max_memory_gb": 1e-12})
        self.assertEqual(page["answers"][0][:2], ["call", "unknown"])
        self.assertIn("memory", page["warnings"][1])
