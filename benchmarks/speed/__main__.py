"""Prints the chosen sections of the table, by default all."""

import sys

import allocation
import aquifers
import command
import diffusion
import european
import fields
import fine_meshes
import groundwater
import indices
import integrals
import kernels
import maps
import meshes
import posterior
import probability
import rare
import release

SECTIONS = {
    section.__name__: section
    for section in (
        diffusion.time_to_answer,
        release.release,
        allocation.allocation,
        probability.probability,
        posterior.posterior,
        posterior.many_heads,
        diffusion.threads,
        diffusion.ranks,
        diffusion.per_sample,
        groundwater.groundwater,
        groundwater.rates,
        aquifers.aquifers,
        maps.maps,
        diffusion.variance,
        kernels.linear_systems,
        kernels.hardware,
        diffusion.largest,
        diffusion.growth,
        diffusion.memory,
        fields.generators,
        fields.core_setup,
        fields.fractional,
        fields.observations,
        meshes.mesh_files,
        fine_meshes.fine_meshes,
        european.cost_growth,
        european.qmcpy,
        integrals.integrals,
        indices.indices,
        rare.rare,
        command.command,
    )
}


def main(names: list[str]) -> int:
    if not SECTIONS.keys() >= set(names):
        print("The sections are:", ", ".join(SECTIONS), file=sys.stderr)
        return 2
    print("| Measure | mlqmc | Beside | Ratio | Target |\n|---|---|---|---|---|")
    all_met = True
    for name in names or SECTIONS:
        for row in SECTIONS[name]():
            print(row, flush=True)
            all_met &= row.met
    return 0 if all_met else 1


sys.exit(main(sys.argv[1:]))
