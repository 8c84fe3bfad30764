#!/usr/bin/python3
"""Cost of one sample of the lognormal diffusion benchmark on FEniCS + PETSc + BoomerAMG.

This is the software stack of Croci, Giles and Farrell, set up in its own favour: forms are
compiled, matrices allocated and the SPDE preconditioner built before the clock starts, and the
white noise needs neither a Haar transform nor a supermesh. A coupled sample on a level costs the
sum of two neighbouring rows.

Needs Debian's python3-dolfin.
Usage: fenics_sample_cost.py DIM CELLS_PER_SIDE... [--seconds S] [--rtol R]
Prints one JSON object a line: seconds per sample, and the sample mean of P with its standard error.
"""

import argparse
import json
import math
import os
import time
from collections.abc import Callable

os.environ["OMP_NUM_THREADS"] = "1"
import dolfin as df  # noqa: E402
import numpy as np  # noqa: E402

LENGTH = 0.125
VARIANCE = math.log(1.2)


def box_mesh(dim: int, half_width: float, cells: int) -> df.Mesh:
    corners = df.Point(*[-half_width] * dim), df.Point(*[half_width] * dim)
    return (df.RectangleMesh if dim == 2 else df.BoxMesh)(*corners, *[cells] * dim)


def amg_cg(rtol: float) -> df.PETScKrylovSolver:
    solver = df.PETScKrylovSolver("cg", "hypre_amg")
    solver.parameters["relative_tolerance"] = rtol
    return solver


def lattice_keys(space: df.FunctionSpace, dim: int, cells: int) -> np.ndarray:
    index = np.rint((space.tabulate_dof_coordinates() + 1) * cells).astype(np.int64)
    return np.asarray(index @ (2 * cells + 1) ** np.arange(dim))


def make_sampler(dim: int, cells: int, rtol: float) -> Callable[[], float]:
    nu = 2 - dim / 2
    kappa = math.sqrt(2 * nu) / LENGTH
    eta = math.sqrt(VARIANCE * (4 * math.pi) ** (dim / 2) / (math.gamma(nu) * kappa**dim))

    outer = df.FunctionSpace(box_mesh(dim, 1.0, 2 * cells), "CG", 1)
    inner = df.FunctionSpace(box_mesh(dim, 0.5, cells), "CG", 1)
    outer_keys = lattice_keys(outer, dim, cells)
    order = np.argsort(outer_keys)
    inner_in_outer = order[np.searchsorted(outer_keys[order], lattice_keys(inner, dim, cells))]

    trial, test = df.TrialFunction(outer), df.TestFunction(outer)
    wall = df.DirichletBC(outer, 0.0, "on_boundary")
    spde_form = (trial * test + df.Constant(kappa**-2) * df.inner(df.grad(trial), df.grad(test))) * df.dx
    spde_matrix, noise = df.assemble_system(spde_form, df.Constant(0) * test * df.dx, wall)
    spde_solver = amg_cg(rtol)
    spde_solver.set_operator(spde_matrix)
    wall_dofs = list(wall.get_boundary_values())
    cell_count = outer.mesh().num_cells()
    cell_dofs = np.array([outer.dofmap().cell_dofs(c) for c in range(cell_count)])
    cell_mass = 2**dim / cell_count * (np.eye(dim + 1) + 1) / ((dim + 1) * (dim + 2))
    cell_factor = eta * np.linalg.cholesky(cell_mass)

    outer_field, field, pressure = df.Function(outer), df.Function(inner), df.Function(inner)
    trial, test = df.TrialFunction(inner), df.TestFunction(inner)
    dx = df.dx(metadata={"quadrature_degree": 2})
    stiffness = df.exp(field) * df.inner(df.grad(trial), df.grad(test)) * dx
    assembler = df.SystemAssembler(stiffness, test * dx, df.DirichletBC(inner, 0.0, "on_boundary"))
    matrix, load = df.PETScMatrix(), df.PETScVector()
    assembler.assemble(matrix, load)
    mass = df.assemble(trial * test * df.dx)
    solver = amg_cg(rtol)
    rng = np.random.default_rng(1)

    def sample() -> float:
        local = rng.standard_normal(cell_dofs.shape) @ cell_factor.T
        values = np.bincount(cell_dofs.ravel(), local.ravel(), outer.dim())
        values[wall_dofs] = 0
        noise.set_local(values)
        spde_solver.solve(outer_field.vector(), noise)
        field.vector().set_local(outer_field.vector().get_local()[inner_in_outer] - VARIANCE / 2)
        assembler.assemble(matrix)
        solver.set_operator(matrix)
        solver.solve(pressure.vector(), load)
        return float(pressure.vector().inner(mass * pressure.vector()))

    return sample


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dim", type=int, choices=(2, 3))
    parser.add_argument("cells", type=int, nargs="+", help="cells per side of G, even")
    parser.add_argument("--seconds", type=float, default=2.0)
    parser.add_argument("--rtol", type=float, default=1e-8)
    args = parser.parse_args()
    df.set_log_level(df.LogLevel.ERROR)
    for cells in args.cells:
        sample = make_sampler(args.dim, cells, args.rtol)
        sample()
        values: list[float] = []
        start = time.perf_counter()
        while len(values) < 3 or time.perf_counter() - start < args.seconds:
            values.append(sample())
        seconds = (time.perf_counter() - start) / len(values)
        error = np.std(values, ddof=1) / math.sqrt(len(values))
        print(
            json.dumps(
                {
                    "dim": args.dim,
                    "cells": cells,
                    "seconds_per_sample": seconds,
                    "samples": len(values),
                    "mean": np.mean(values),
                    "std_error": error,
                }
            ),
            flush=True,
        )


if __name__ == "__main__":
    main()
