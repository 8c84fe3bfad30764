"""Every pair of features either runs, or is refused by name before any sampling.

Water crosses a square from a head of 11 to one of 10, so by symmetry the mean head at its centre is 10.5,
and the mean flow is about 1. No feature changes that much.
"""

import copy
import itertools
import json
import re
import subprocess
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = ROOT / "build/bin/mlqmc"
PAGE = ROOT / "docs/reference/combinations.md"

FILES = {
    "heads.csv": "x,y,head\n0.25,0.25,10.75\n0.75,0.5,10.25\n",
    "timed_heads.csv": "x,y,time,head\n0.25,0.25,1,10.75\n0.75,0.5,1,10.25\n",
    "boreholes.csv": "x,y,value\n0.25,0.2,0.05\n0.75,0.3,0.05\n",
    "zones.asc": "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 0.5\n0.05 0.05\n-0.05 -0.05\n",
}
BASE = {
    "plugin": "matern",
    "problem.domain.box": {"min": [0, 0], "max": [1, 1], "cells": [4, 4]},
    "problem.field": {"smoothness": 2, "correlation_length": 1, "variance": 0.04},
    "problem.diffusion.boundary": {"xmin": {"value": 11}, "xmax": {"value": 10}},
    "problem.outputs.head": {"type": "point", "at": [0.5, 0.5]},
    "problem.outputs.flow": {"type": "outflow", "boundary": "xmax"},
    "estimator": {"tolerance": {"@head": 0.02, "@flow": 0.15}},
}
NEAR_ONE = {"lognormal": {"median": 1, "sigma": 0.1}}
WELL = {"problem.diffusion.wells.supply": {"at": [0.7, 0.3], "pumping": 0.05, "radius": 0.001}}
TIME = {"problem.diffusion.storage": 1, "problem.diffusion.initial": "steady"}

# The changes that each feature makes to the study. "@" stands for the first scenario, if there is one.
FEATURES = {
    "scenarios": {"scenarios.now": {}, "scenarios.wet": {"problem.diffusion.boundary.xmin.value": 11.1}},
    "a sweep": {
        "scenarios.now": {},
        "scenarios.stage": {"problem.diffusion.boundary.xmin.value": {"sweep": [11.1, 11.2]}},
    },
    "derived outputs": {"derived.power": "@flow * @head"},
    "correlations": {
        "problem.parameters.a": NEAR_ONE,
        "problem.parameters.b": NEAR_ONE,
        "problem.diffusion.source": "0.1 * (a - b)",
        "correlations": [["a", "b", 0.5]],
    },
    "measurements": {"measurements.@flow": {"value": 1, "error": 0.2}},
    "measured heads": {"problem.heads": {"file": "heads.csv", "error": 0.03}},
    "Sobol' indices": {
        "statistics.first": {"type": "sobol_first", "of": "@flow"},
        "estimator.tolerance.first": 0.2,
    },
    "statistics": {
        "statistics.high": {"type": "probability", "of": "@flow", "above": 1},
        "statistics.median": {"type": "quantile", "of": "@flow", "probability": 0.5},
        "statistics.spread": {"type": "standard_deviation", "of": "@flow"},
    },
    "rare events": {
        "statistics.flood": {"type": "probability", "of": "@flow", "above": 1.7},
        "estimator.rare_events": [{"of": "@flow", "above": 1.7}],
    },
    "time": TIME,
    "a series in time": TIME
    | {
        "problem.diffusion.boundary.ymax": {"inflow": "0.01 * t"},
        "problem.outputs.curve": {"type": "point", "at": [0.25, 0.75], "times": [0.5, 1]},
    },
    "a water table": {"problem.diffusion.water_table": {"bottom": 9.5}},
    "a river": {"problem.diffusion.boundary.xmax": {"value": 10, "leakance": 100, "bottom": 9.9}},
    "a well": WELL | {"problem.outputs.fall": {"type": "point", "of": "drawdown", "at": [0.25, 0.75]}},
    "the head in a well": WELL | {"problem.outputs.level": {"type": "well_head", "well": "supply"}},
    "travel times": {"problem.outputs.arrival": {"type": "travel_time", "from": [0.1, 0.8], "porosity": 0.2}},
    "capture zones": WELL | {"problem.maps.zone": {"capture": "supply"}},
    "maps": {"problem.maps.table": {"of": "solution", "below": 10.5}, "problem.maps.ground": {"of": "field"}},
    "arrays": {"problem.arrays.zone": {"file": "zones.asc"}, "problem.field.mean": "zone"},
    "fields by region": {"problem.domain.regions.north": {"where": "y > 0.5"}},
    "facies": {"problem.field.transform": "u < 0 ? -0.2 : 0.2"},
    "a smooth transform": {"problem.field.transform": "2 * tanh(u / 2)"},
    "boreholes": {"problem.field.observations": {"file": "boreholes.csv", "noise_variance": 0.02}},
    "an uncertain variance": {"problem.parameters.v": NEAR_ONE, "problem.field.variance": "0.04 * v"},
    "an uncertain length": {
        "problem.parameters.length": NEAR_ONE,
        "problem.field.correlation_length": "length",
    },
    "an uncertain anisotropy": {
        "problem.parameters.ratio": NEAR_ONE,
        "problem.diffusion.anisotropy": [1, "ratio"],
    },
    "degree 2": {"problem.degree": 2},
    "p-refinement": {"problem.refinement": "p"},
    "an exact finest level": {"problem.domain.finest_is_exact": True},
    "the stochastic PDE": {"problem.noise.basis": "haar", "problem.field.smoothness": 1},
}


def study_with(*features):
    study = {}
    for changes in (BASE, *(FEATURES[name] for name in features)):
        for path, value in changes.items():
            *parents, key = path.split(".")
            place = study
            for parent in parents:
                place = place.setdefault(parent, {})
            place[key] = copy.deepcopy(value)
    problem = study["problem"]
    if "regions" in problem["domain"]:
        field = problem.pop("field")
        problem["fields"] = {
            "north": {key: field[key] for key in field if key != "observations"},
            "all": field,
        }
    if "storage" in problem["diffusion"]:
        for each in [*problem["outputs"].values(), *problem.get("maps", {}).values()]:
            if "times" not in each and "capture" not in each and each.get("of") != "field":
                each["time"] = 1
        if "heads" in problem:
            problem["heads"]["file"] = "timed_heads.csv"
    if "scenarios" in study and "heads" in problem:
        problem["heads"]["scenario"] = "now"
    return json.dumps(study).replace("@", "now." if "scenarios" in study else "")


def run(pair):
    """The reply, and whether sampling began."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in (FILES | {"study.json": study_with(*pair)}).items():
            (folder / file).write_text(text)
        words = [PROGRAM, "run", "study.json", "--json", "--quiet", "--threads", "1", "--output", "out"]
        reply = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False, timeout=120)
        return reply, (folder / "out/checkpoint.json").exists()


def listed_refusals():
    """The key that each refusal must name, by pair. A row may have several features on each side."""
    rows = re.findall(r"^\| (.*) \| (.*) \| `(.*?)` \|", PAGE.read_text(), re.MULTILINE)
    names = {name.lower(): name for name in FEATURES}
    return {
        frozenset(names[name] for name in pair): key
        for first, second, key in rows
        for pair in itertools.product(first.lower().split(", "), second.lower().split(", "))
    }


class Pairs(unittest.TestCase):
    def expect_sound(self, pair, reply):
        self.assertEqual(reply.returncode, 0, reply.stderr)
        result = json.loads(reply.stdout)
        outputs = {name.removeprefix("now."): each for name, each in result["outputs"].items()}
        head = 9.5 + 1.25**0.5 if "a water table" in pair else 10.5  # Dupuit's parabola.
        self.assertAlmostEqual(outputs["head"]["estimate"], head, delta=0.08)
        self.assertAlmostEqual(outputs["flow"]["estimate"], 1, delta=0.2)
        self.assertEqual(result["status"], "converged")
        for name, each in (outputs | result.get("statistics", {})).items():
            self.assertIsNotNone(each["estimate"], name)

    def test_each_pair_runs_or_is_refused_as_the_manual_says(self):
        refusals = listed_refusals()
        pairs = list(itertools.combinations(FEATURES, 2))
        with ThreadPoolExecutor(2) as pool:
            for pair, (reply, sampled) in zip(pairs, pool.map(run, pairs), strict=True):
                with self.subTest(pair):
                    if key := refusals.get(frozenset(pair)):
                        self.assertEqual((reply.returncode, sampled), (2, False), reply.stderr)
                        self.assertIn(key, reply.stderr)
                    else:
                        self.expect_sound(pair, reply)
