"""Functions that return series."""

import math
import tempfile
import unittest
from pathlib import Path

import numpy as np

import mlqmc

TIMES = np.linspace(0.1, 1, 8)
INPUTS = {"z": {"normal": {}}}


def growth(level, x):
    """Its mean is exp(t² / 2), with a bias that falls in second order."""
    return np.exp(x["z"][:, None] * TIMES) + 4.0**-level / 10


def estimate(function=growth, **keywords):
    return mlqmc.estimate(function, INPUTS, **{"levels": 12, "tolerance": 5e-3, **keywords})


class Series(unittest.TestCase):
    def test_an_array_is_a_series_with_or_without_coordinates(self):
        found, declared = (
            estimate()["series"]["value"],
            estimate(series={"value": {"t": TIMES}})["series"]["value"],
        )
        np.testing.assert_allclose(found["estimate"], np.exp(TIMES**2 / 2), atol=0.015)
        np.testing.assert_allclose(found["quantile_95"], np.exp(1.644854 * TIMES), rtol=0.05)
        self.assertEqual(found["coordinates"], list(range(8)))
        self.assertEqual(declared, found | {"axis": "t", "coordinates": list(TIMES)})

    def test_a_dict_may_have_series_beside_numbers_and_a_tolerance_may_name_a_point(self):
        result = estimate(
            lambda level, x: {"y": growth(level, x), "z": x["z"]},
            outputs=["y", "z"],
            tolerance={"y[2]": 1e-3},
        )
        self.assertEqual(list(result["outputs"]), [*(f"y[{k}]" for k in range(8)), "z"])
        self.assertEqual(result["outputs"]["y[2]"]["tolerance"], 1e-3)

    def test_the_band_reaches_to_the_end_of_a_decay(self):
        times = np.linspace(1, 5, 5)

        def decay(level, x):
            return (1 - x["rate"][:, None] * times / (32 << level)) ** (32 << level)

        inputs = {"rate": {"uniform": {"min": 0.2, "max": 2}}}
        series = mlqmc.estimate(decay, inputs, levels=20, tolerance=3e-3)["series"]["value"]
        for key, probability in {"quantile_05": 0.05, "median": 0.5, "quantile_95": 0.95}.items():
            exact = np.exp(-times * (2 - 1.8 * probability))
            errors = np.array(series[f"{key}_rmse"])
            np.testing.assert_array_less(abs(series[key] - exact), 3 * errors)
            np.testing.assert_array_less(errors, 0.05)

    def test_a_statistic_of_a_series_is_a_series(self):
        statistics = {"high": {"type": "probability", "of": "value", "above": 1.5}}
        result = estimate(statistics=statistics, series={"value": TIMES}, tolerance={"high": 0.01})
        exact = [math.erfc(math.log(1.5) / t / math.sqrt(2)) / 2 for t in TIMES]
        np.testing.assert_allclose(result["series"]["high"]["estimate"], exact, atol=0.03)
        self.assertIn("high: P(value > 1.5), a series of 8", str(result))

    def test_keywords_give_a_title_and_label_a_series_and_its_axis(self):
        labels = {"value": {"label": "Stock", "unit": "kg"}, "t": {"unit": "years"}}
        result = estimate(series={"value": {"t": TIMES}}, title="Growth", labels=labels)
        self.assertRegex(str(result), r"^Growth\n.*\n +t \(years\) +estimate \(kg\)")
        self.assertIn("Stock (kg)", result._repr_html_())
        with self.assertRaisesRegex(ValueError, 'labels.valeu: .* did you mean "value"'):
            estimate(labels={"valeu": {"unit": "kg"}})

    def test_it_resumes_to_the_same_bits_on_other_threads(self):
        with tempfile.TemporaryDirectory() as folder:
            with self.assertWarns(RuntimeWarning):
                estimate(output=folder, progress=lambda now: now.level < 2)
            resumed = estimate(output=folder, resume=True, threads=2)
            self.assertEqual(len(Path(folder, "series.csv").read_text().splitlines()), 9)
        self.assertEqual(resumed["series"], estimate()["series"])

    def test_a_function_without_series_is_not_called_before_its_settings_are_checked(self):
        calls = []
        with self.assertRaisesRegex(ValueError, 'did you mean "value"'):
            estimate(lambda _, x: calls.append(x), tolerance={"valu": 1})
        self.assertEqual(calls, [])

    def test_mistakes_are_not_taken_for_series(self):
        for function, keywords, message in (
            (lambda _, x: x["z"][:, None] + x["z"], {}, "returned the shape"),
            (lambda level, x: growth(level, x)[:, level:], {}, "a row of 8 numbers"),
            (growth, {"series": {"value": TIMES[1:]}}, "a row of 7 numbers"),
            (growth, {"series": {"valu": TIMES}}, 'did you mean "value"'),
            (growth, {"series": {"value": 8}}, "list of coordinates"),
        ):
            with self.subTest(message), self.assertRaisesRegex(ValueError, message):
                estimate(function, **keywords)
