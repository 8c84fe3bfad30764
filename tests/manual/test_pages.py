"""The tutorials' commands as they are printed, and the manual's links."""

import re
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NUMBER = re.compile(r" *-?\d[\d.]*(?:e[+-]\d+)?")
HEADLINE = re.compile(r"^E\[(.*)\] = (\S+) ± (\S+)", re.MULTILINE)


class Pages(unittest.TestCase):
    def expect_output(self, printed, found):
        """Another processor may round otherwise, so only the estimates must agree, within their errors."""
        lines = iter(NUMBER.sub("#", found).splitlines())
        for line in NUMBER.sub("#", printed).splitlines():
            self.assertTrue(line.strip() == "…" or line in lines, f"{line}\nis not in\n{found}")
        headlines = iter(HEADLINE.findall(found))
        for name, value, error in HEADLINE.findall(printed):
            own = next(estimate for other, estimate, _ in headlines if other == name)
            self.assertAlmostEqual(float(own), float(value), delta=3 * float(error))

    def follow(self, tutorial):
        """A block without a language is the output of the commands before it."""
        with tempfile.TemporaryDirectory() as folder:
            for name in ("build", "docs", "examples", "scripts"):
                Path(folder, name).symlink_to(ROOT / name)
            found = None
            text = (ROOT / "docs" / tutorial).read_text()
            for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
                if language == "sh":
                    reply = subprocess.run(
                        ["bash", "-ec", block], cwd=folder, capture_output=True, text=True, check=False
                    )
                    self.assertEqual(reply.returncode, 0, block + reply.stderr)
                    found = reply.stdout
                elif not language:
                    self.expect_output(block, found)
            self.assertIsNotNone(found)

    def test_the_first_study(self):
        self.follow("start/first-study.md")

    def test_your_mesh(self):
        self.follow("start/aquifer.md")

    def test_a_supply_well(self):
        self.follow("start/supply-well.md")

    def test_time_and_the_water_table(self):
        self.follow("guides/time.md")

    def test_formations(self):
        self.follow("guides/formations.md")

    def test_maps(self):
        self.follow("guides/maps.md")

    def test_a_layered_site(self):
        self.follow("start/layers.md")

    def test_which_inputs_matter(self):
        self.follow("guides/sensitivity.md")

    def test_every_source_file_that_a_page_names_exists(self):
        for page in [*ROOT.glob("docs/developing/*.md"), *ROOT.glob("docs/theory/*.md")]:
            for path in re.findall(r"`(\w+/[\w/]+\.[ch]pp)`", page.read_text()):
                self.assertTrue("NAME" in path or (ROOT / path).exists(), f"{page}: {path}")

    def test_a_permit_study(self):
        self.follow("guides/permit.md")

    def test_measurements(self):
        self.follow("guides/measurements.md")

    def test_scenarios(self):
        self.follow("guides/scenarios.md")

    def test_your_model(self):
        self.follow("start/your-model.md")

    def test_your_simulator(self):
        self.follow("start/your-simulator.md")

    def test_the_guides_with_a_small_study(self):
        names = """arrays clusters facies field groundwater jumps matern meshes rare-events report sde
            statistics study"""
        for name in names.split():
            with self.subTest(name):
                self.follow(f"guides/{name}.md")

    def test_the_index_lists_every_page(self):
        index = (ROOT / "docs/README.md").read_text()
        for page in (ROOT / "docs").glob("*/*.md"):
            self.assertIn(f"({page.parent.name}/{page.name})", index)

    def test_every_link_has_its_file_and_heading(self):
        for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
            prose = re.sub("```.*?```", "", page.read_text(), flags=re.DOTALL)
            for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name}: {name}")
                if anchor:
                    headings = re.findall("^#+ (.*)", target.read_text(), re.MULTILINE)
                    self.assertIn(
                        anchor, [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
                    )
