"""The keywords scenarios and derived."""

import tempfile
import unittest
from pathlib import Path

import mlqmc

OPTIONS = Path(__file__).resolve().parents[2] / "examples/options.json"
INPUTS = {"rate": {"uniform": {"min": 0, "max": 2}}}
BLACK_SCHOLES = 10.4506


def square(_level, x):
    return x["rate"] ** 2


class Scenarios(unittest.TestCase):
    def test_a_function_has_derived_outputs_of_its_outputs_and_inputs(self):
        result = mlqmc.estimate(square, INPUTS, derived={"cube": "value * rate"}, tolerance=1e-3)
        self.assertAlmostEqual(result["outputs"]["cube"]["estimate"], 2, delta=3e-3)

    def test_a_value_that_is_not_finite_names_its_operands(self):
        with self.assertRaisesRegex(RuntimeError, r'"root" is -?nan for value = '):
            mlqmc.estimate(square, INPUTS, derived={"root": "sqrt(value - 1)"}, tolerance=0.1)

    def test_a_file_takes_scenarios_and_resumes_with_them(self):
        keywords = {
            "scenarios": {
                "once": {},
                "twice": {"problem.model.initial": 200, "problem.outputs.call.strike": 200},
            },
            "derived": {"rise": "twice.call - once.call"},
            "tolerance": {"once.call": 0.05},
        }
        with tempfile.TemporaryDirectory() as folder:
            first = mlqmc.run(OPTIONS, output=folder, **keywords)
            self.assertAlmostEqual(first["outputs"]["rise"]["estimate"], BLACK_SCHOLES, delta=0.15)
            self.assertEqual(
                mlqmc.run(OPTIONS, output=folder, resume=True, **keywords)["outputs"], first["outputs"]
            )

    def test_a_function_has_no_scenarios(self):
        with self.assertRaisesRegex(ValueError, "an output for each variant"):
            mlqmc.check(square, INPUTS, scenarios={"a": {}})
