import json
import unittest

from support import MESHES, example, mlqmc


class EmbeddedSquare(unittest.TestCase):
    def test_the_unstructured_hierarchy_gives_the_known_answer(self):
        study = example("matern_2d")
        files = sorted(map(str, MESHES.glob("embedded_square/level*.msh")))
        study["problem"]["domain"] = {"meshes": files, "region": "domain"}
        study["estimator"]["tolerance"] = 6e-6
        reply = mlqmc("run", study)
        self.assertEqual(reply.returncode, 0, reply.stderr)
        self.assertAlmostEqual(
            json.loads(reply.stdout)["outputs"]["P"]["estimate"], 2.06895e-3, delta=3 * 6e-6
        )
