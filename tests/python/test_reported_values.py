"""Functions that pass on what another program has written."""

import os
import subprocess
import sys
import unittest

import numpy as np

import mlqmc

INPUTS = {"k": {"uniform": {"min": 1, "max": 3}}}


def head(_level, x):
    return np.where(x["k"] > 2.5, np.float32(-1e30), 350 - x["k"])


class ReportedValues(unittest.TestCase):
    def test_a_common_code_gets_a_warning_that_names_it(self):
        with self.assertWarnsRegex(RuntimeWarning, r"value: the model gave -1e\+30.*no_data"):
            mlqmc.estimate(head, INPUTS, max_samples=256)

    def test_no_data_stops_the_run_and_names_the_inputs(self):
        for no_data in (-1e30, [0, -1e30], {"value": -1e30}):
            with self.assertRaisesRegex(RuntimeError, r"which is its no_data, on level 0 for k = 2\.[5-9]"):
                mlqmc.estimate(head, INPUTS, no_data=no_data, max_samples=256)
        with self.assertRaisesRegex(ValueError, 'no_data: no output named "valeu"'):
            mlqmc.estimate(head, INPUTS, no_data={"valeu": 0}, max_samples=256)

    def test_rounding_gets_a_warning_only_if_it_matters(self):
        with self.assertWarnsRegex(RuntimeWarning, "steps of about 0.1.*more digits"):
            mlqmc.estimate(lambda _, x: np.round(x["k"] / 14, 1), INPUTS, tolerance=1e-3)
        for function in (lambda _, x: np.round(x["k"], 2), lambda _, x: np.floor(x["k"])):
            self.assertEqual(mlqmc.estimate(function, INPUTS, tolerance=1e-3)["warnings"], [])

    def test_the_import_leaves_all_cores_although_openmp_binds_threads(self):
        script = "import mlqmc, os; print(len(os.sched_getaffinity(0)))"
        cores = subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"OMP_PROC_BIND": "true"}
        )
        self.assertEqual(int(cores), len(os.sched_getaffinity(0)))
