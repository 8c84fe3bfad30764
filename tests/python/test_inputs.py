"""Correlations, the distributions beside SciPy's, and a sampler among named inputs."""

import math
import unittest

import numpy as np
from scipy import stats

import mlqmc

MESHES = [(np.linspace(0, 1, n + 1), np.arange(n)[:, None] + [0, 1]) for n in (8, 16, 32, 64, 128)]
LENGTH = 0.4


def sampler(**keywords):
    return mlqmc.MaternSampler(MESHES, smoothness=1.5, correlation_length=LENGTH, **keywords)


def saved(inputs, **keywords):
    """The function's output is the input "b"."""
    result = mlqmc.estimate(
        lambda _, x: x["b"], inputs, tolerance=10, min_samples=4096, save_samples=True, **keywords
    )
    return result.samples()


class Distributions(unittest.TestCase):
    def test_each_has_scipys_quantiles(self):
        for ours, theirs in (
            ({"weibull": {"shape": 1.7, "scale": 3}}, stats.weibull_min(1.7, scale=3)),
            ({"gumbel": {"location": -2, "scale": 3}}, stats.gumbel_r(-2, 3)),
            ({"lognormal": {"median": 5, "sigma": 0.7}}, stats.lognorm(0.7, scale=5)),
            ({"integer": {"min": -2, "max": 4}}, stats.randint(-2, 5)),
            (
                {"discrete": {"values": [7, 1, 3, 1], "weights": [2, 1, 4, 3]}},
                stats.rv_discrete(values=([1, 3, 7], [0.4, 0.4, 0.2])),
            ),
        ):
            with self.subTest(ours):
                np.testing.assert_allclose(saved({"b": ours})["b"], saved({"b": theirs})["b"], 1e-9, 1e-9)

    def test_bad_parameters_are_refused(self):
        for given, message in (
            ({"lognormal": {"mean": 1, "sigma": 1}}, "give either"),
            ({"lognormal": {"median": 1}}, "sigma"),
            ({"integer": {"min": 2, "max": 1}}, "integer.max"),
            ({"integer": {"min": 0.5, "max": 1}}, "whole number"),
            ({"discrete": {"values": []}}, "discrete.values"),
            ({"discrete": {"values": [1, 2], "weights": [1]}}, "one for each of the 2"),
            ({"discrete": {"values": [1, 2], "weights": [0, 0]}}, "greater than 0"),
        ):
            with self.subTest(given), self.assertRaisesRegex(ValueError, message):
                saved({"b": given})


class Correlations(unittest.TestCase):
    def test_inputs_keep_their_distributions_and_get_the_rank_correlation(self):
        inputs = {"a": {"gumbel": {}}, "b": stats.gamma(2)}
        samples = saved(inputs, correlations=[("a", "b", 2 * math.sin(math.pi * 0.6 / 6))])
        np.testing.assert_array_equal(samples["b"], samples["value_fine"])
        self.assertAlmostEqual(stats.spearmanr(samples["a"], samples["b"])[0], 0.6, delta=0.01)
        self.assertLess(stats.kstest(samples["b"], stats.gamma(2).cdf)[0], 0.01)


class SamplerInADict(unittest.TestCase):
    def test_the_field_is_independent_of_the_other_inputs(self):
        def function(_, x):
            self.assertEqual(list(x), ["rows", "u", "a"])
            middle = x["u"][:, x["u"].shape[1] // 2]
            return (middle + x["a"] + x["rows"].sum(axis=1)) ** 2

        inputs = {"rows": {"standard_normals": 2}, "u": sampler(variance=2), "a": {"normal": {"mean": 1}}}
        result = mlqmc.estimate(function, inputs, tolerance=0.03)
        self.assertAlmostEqual(result["outputs"]["value"]["estimate"], 2 + 2 + 2, delta=0.1)

    def test_the_field_and_a_row_of_normals_each_have_one_sobol_index(self):
        inputs = {"rows": {"standard_normals": 2}, "u": sampler(variance=5), "a": {"normal": {}}}
        result = mlqmc.estimate(
            lambda _, x: x["u"][:, 0] + x["a"] + x["rows"].sum(axis=1),
            inputs,
            statistics={"total": {"type": "sobol_total", "of": "value"}},
            tolerance={"total": 0.01},
        )
        for name, variance in {"a": 1, "rows": 2, "u": 5}.items():
            self.assertAlmostEqual(
                result["statistics"][f"total.{name}"]["estimate"], variance / 8, delta=0.03
            )

    def test_observations_give_the_mean_and_the_variance_of_kriging(self):
        observed = sampler(
            mean=1, variance=2, observations={"points": [0.25], "values": [3], "noise_variance": 0.5}
        )
        result = mlqmc.estimate(
            lambda level, x: x["u"][:, :: 1 << level] + x["a"][:, None],
            {"a": {"normal": {}}, "u": observed},
            tolerance=0.01,
        )
        distance = math.sqrt(2 * 1.5) / LENGTH * abs(MESHES[0][0] - 0.25)
        covariance = 2 * (1 + distance) * np.exp(-distance)
        series = result["series"]["value"]
        np.testing.assert_allclose(series["estimate"], 1 + covariance / 2.5 * 2, atol=0.03)
        np.testing.assert_allclose(series["standard_deviation"], np.sqrt(3 - covariance**2 / 2.5), rtol=0.05)

    def test_a_transform_replaces_the_values_on_both_levels(self):
        plain = sampler().sample_coupled(1, 4)
        facies = sampler(transform="u < 0.2 ? x : 7").sample_coupled(1, 4)
        for level, u, found in zip((1, 0), plain, facies, strict=True):
            np.testing.assert_allclose(found, np.where(u < 0.2, MESHES[level][0], 7), atol=1e-12)
        with self.assertRaisesRegex(ValueError, "transform: "):
            sampler(transform="v < 0")

    def test_every_sample_has_an_exact_observation(self):
        fields = sampler(observations={"points": [[0.5]], "values": [-1]}).sample(2, 8)
        np.testing.assert_allclose(fields[:, 16], -1, atol=1e-3)

    def test_bad_input_is_refused(self):
        for observations, message in (
            ({"points": [0.1, 0.2], "values": [1]}, "for each of its"),
            ({"points": [[0.1, 0.2]], "values": [1]}, "needs 1 coordinates"),
            ({"points": [0.1, 50], "values": [1, 1]}, r"observations\[1\]: its point is outside"),
            ({"points": [0.1, 0.1], "values": [1, 2]}, "at the same point"),
            ({"points": [0.1], "values": [math.nan]}, "finite"),
        ):
            with self.subTest(message), self.assertRaisesRegex(ValueError, message):
                sampler(observations=observations)
        with self.assertRaisesRegex(ValueError, "only one input may be a sampler"):
            mlqmc.estimate(lambda _, x: x["u"], {"u": sampler(), "v": sampler()}, tolerance=1)
