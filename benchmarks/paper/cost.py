"""What a tolerance costs in 2D. Each figure yields its measurements."""

from collections.abc import Iterator
from dataclasses import dataclass

from drawing import panels
from studies import FINER, FIRST_LEVEL, FIXED, LIKE_THE_MESH, Document, Haar, estimate

TOLERANCES = (2e-5, 1e-5, 5e-6, 2.5e-6, 1.25e-6, 6.25e-7)
# One level alone takes too long for the last two.
QMC_TOLERANCES = TOLERANCES[:-2]


@dataclass
class Cost:
    modelled: float  # As in the paper: a sample's cost is that of its meshes' cells, with 1 for level 0.
    seconds: float  # Of sampling, summed over threads.


def cost_of(document: Document) -> Cost:
    levels = document["levels"]
    modelled = sum(
        level["samples"] * 4 ** level["level"] * (1.25 if k else 1) for k, level in enumerate(levels)
    )
    return Cost(modelled, sum(level["seconds"] for level in levels))


def projected_monte_carlo(tolerance: float) -> Cost:
    """On the finest level of QMC, at its time per sample, for three quarters of the squared tolerance."""
    document = estimate("qmc", LIKE_THE_MESH, tolerance)
    level = document["levels"][0]
    samples = document["outputs"]["P"]["variance"] / (0.75 * tolerance**2)
    return Cost(samples * 4 ** level["level"], samples * level["seconds"] / level["samples"])


def costs(method: str, haar: Haar | None) -> list[Cost]:
    return [
        cost_of(estimate(method, haar, each)) for each in (QMC_TOLERANCES if method == "qmc" else TOLERANCES)
    ]


def samples_by_level() -> Iterator[str]:
    with panels("samples", 1, 2) as both:
        for axes, haar in zip(both, (FINER[2], None), strict=True):
            for tolerance in TOLERANCES:
                levels = estimate("mlqmc", haar, tolerance)["levels"]
                numbers = [level["level"] + FIRST_LEVEL[2] for level in levels]
                points = [level["samples"] // level["randomizations"] for level in levels]
                axes.semilogy(numbers, points, "o-", label=f"ε = {tolerance:g}")
            axes.set(title=str(haar or "Our defaults"), xlabel="ℓ", ylabel="points per randomization")
            yield f"{haar or 'Our defaults'}, ε = {tolerance:g}: points {points}"


def cost_by_tolerance() -> Iterator[str]:
    lines = [("MC, projected", "k:", [projected_monte_carlo(each) for each in QMC_TOLERANCES])]
    lines.append(("MLMC", "kx-.", costs("mlmc", LIKE_THE_MESH)))
    for method, style in (("qmc", "s--"), ("mlqmc", "o-")):
        for k, haar in enumerate((LIKE_THE_MESH, FINER[2], FIXED)):
            lines.append((f"{method.upper()}, {haar}", f"C{k}{style}", costs(method, haar)))
    lines.append(("Our defaults", "C3D-", costs("mlqmc", None)))
    with panels("cost", 1, 2) as both:
        for axes, kind in zip(both, ("modelled", "seconds"), strict=True):
            for name, style, found in lines:
                values = [getattr(cost, kind) for cost in found]
                tolerances = TOLERANCES[: len(values)]
                scaled = [value * each**2 for value, each in zip(values, tolerances, strict=True)]
                axes.loglog(tolerances, scaled, style, label=name, markersize=4)
                yield f"{name}, {kind}: " + ", ".join(f"{value:.3g}" for value in values)
            axes.set(
                xlabel="ε",
                ylabel="ε² · cost",
                title="The paper's cost model" if kind == "modelled" else "Seconds of sampling",
            )
            axes.set_xlim(7e-8, 3e-5)
