"""A function's own derivatives, in runs with measurements."""

import math
import unittest
import warnings

import numpy as np

import mlqmc

COLUMNS = 200
SLOPES = 1 / np.arange(1, COLUMNS + 1)
INPUTS = {"k": {"lognormal": {"median": 2, "sigma": 0.5}}, "noise": {"standard_normals": [2, 3]}}


def linear(_, x):
    return np.column_stack([x @ SLOPES, x[:, 0]])


def linear_jacobian(_, x):
    return np.broadcast_to([SLOPES, np.eye(COLUMNS)[0]], (len(x), 2, COLUMNS))


def bent(level, x):
    return x["k"] * (1 + 2.0**-level) + np.sin(x["noise"][:, 1])


def bent_jacobian(level, x):
    by_noise = np.zeros_like(x["noise"])
    by_noise[:, 1] = np.cos(x["noise"][:, 1])
    return {"k": np.full(len(by_noise), 1 + 2.0**-level), "noise": by_noise}


class Jacobians(unittest.TestCase):
    def test_they_give_the_exact_posterior_of_a_linear_model(self):
        calls = []

        def jacobian(level, x):
            calls.append(len(x))
            return linear_jacobian(level, x)

        result = mlqmc.estimate(
            linear,
            COLUMNS,
            outputs=["sum", "first"],
            jacobian=jacobian,
            measurements={"sum": {"value": 1.5, "error": 0.1}},
            tolerance=2e-3,
        )
        self.assertTrue(calls)
        exact = 1.5 / (SLOPES @ SLOPES + 0.01)
        self.assertTrue(math.isclose(result["outputs"]["first"]["estimate"], exact, abs_tol=6e-3))

    def test_the_check_accepts_a_true_one_and_finds_a_wrong_one(self):
        self.assertEqual(mlqmc.check(bent, INPUTS, levels=3, jacobian=bent_jacobian)["faults"], [])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            check = mlqmc.check(bent, INPUTS, levels=3, jacobian=lambda _, x: bent_jacobian(5, x))
        self.assertIn("value: on level 0 its tangents are", check["faults"][0])

    def test_the_check_finds_a_wrong_one_beneath_measurements(self):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            check = mlqmc.check(
                linear,
                COLUMNS,
                outputs=["sum", "first"],
                jacobian=lambda level, x: 1.1 * linear_jacobian(level, x),
                measurements={"sum": {"value": 1.5, "error": 0.1}},
            )
        self.assertIn("sum: on level 0 its tangents are 10% off", check["faults"][0])

    def test_mistakes_are_named(self):
        for message, inputs, keywords in (
            ("cannot be called", 2, {"jacobian": 3}),
            ("does not go with coupled=True", 2, {"jacobian": linear, "coupled": True}),
            (r"shape \(8, 3\); give \(8, 1, 2\)", 2, {"jacobian": lambda _, x: np.ones((len(x), 3))}),
            ("a dict with the derivatives by each", {"k": INPUTS["k"]}, {"jacobian": lambda *_: {}}),
        ):
            with self.subTest(message), self.assertRaisesRegex(ValueError, message):
                mlqmc.check(lambda _, x: x["k"] if isinstance(x, dict) else x[:, 0], inputs, **keywords)
