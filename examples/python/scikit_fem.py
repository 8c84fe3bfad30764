"""The 2D example, solved by scikit-fem in fields from mlqmc. The answer is 2.06895e-3."""

import math

import numpy as np
import skfem
from numpy.typing import NDArray
from skfem.helpers import dot, grad
from skfem.models import mass, unit_load

import mlqmc

meshes = [skfem.MeshTri().refined(3 + level) for level in range(5)]
bases = [skfem.Basis(mesh, skfem.ElementTriP1()) for mesh in meshes]
loads, masses = ([form.assemble(basis) for basis in bases] for form in (unit_load, mass))
stiffness = skfem.BilinearForm(lambda p, q, w: np.exp(w.u) * dot(grad(p), grad(q)))


def squared_norms(level: int, fields: NDArray[np.float64]) -> list[float]:
    basis, fixed = bases[level], meshes[level].boundary_nodes()
    heads = (
        skfem.solve(*skfem.condense(stiffness.assemble(basis, u=u), loads[level], D=fixed)) for u in fields
    )
    return [p @ masses[level] @ p for p in heads]


variance = math.log(1.2)
sampler = mlqmc.MaternSampler(
    [(mesh.p.T, mesh.t.T) for mesh in meshes],
    smoothness=1,
    correlation_length=0.125,
    mean=-variance / 2,
    variance=variance,
)
print(mlqmc.estimate(squared_norms, sampler, outputs=["P"], seconds=1e-5, tolerance=2e-5))
