"""How the bias falls with the level, and the variance with the points. Figures yield their measurements."""

import math
from collections.abc import Iterator

from drawing import panels
from matplotlib.axes import Axes
from studies import FINER, FIRST_LEVEL, LIKE_THE_MESH, Document, Haar, survey

# The last level, the randomizations and the points.
VARIANCE_SIZES = {2: (5, 32, 128), 3: (3, 16, 32)}


def variances(level: Document) -> dict[int, float]:
    """Of one randomization's mean, by its points."""
    rows = level["outputs"]["P"]["variance_by_points"]
    return {row["points"]: row["estimator_variance"] * level["randomizations"] for row in rows}


def gain(level: Document) -> float:
    """Monte Carlo's variance over the level's, at its most points."""
    last = level["outputs"]["P"]["variance_by_points"][-1]
    return float(last["monte_carlo_variance"] / last["estimator_variance"])


def alone_and_coupled(
    dimension: int, haar: Haar, last: int, randomizations: int, points: int
) -> tuple[list[Document], list[Document]]:
    first = FIRST_LEVEL[dimension]
    alone = [
        survey(dimension, haar, level, level, randomizations, points)["levels"][0]
        for level in range(first, last + 1)
    ]
    return alone, survey(dimension, haar, first, last, randomizations, points)["levels"][1:]


def bias() -> Iterator[str]:
    with panels("bias", 1, 2) as both:
        for axes, dimension, last in zip(both, (2, 3), (7, 4), strict=True):
            document = survey(dimension, LIKE_THE_MESH, FIRST_LEVEL[dimension], last, 16, 8)
            levels = range(FIRST_LEVEL[dimension], last + 1)
            terms = [level["outputs"]["P"] for level in document["levels"]]
            axes.plot(levels, [term["fine_mean"] for term in terms], "o-", label="E[P]")
            means = [abs(term["mean"]) for term in terms[1:]]
            errors = [2 * math.sqrt(term["estimator_variance"]) for term in terms[1:]]
            axes.errorbar(
                levels[1:], means, errors, fmt="s-", label="|E[fine − coarse]|, ± 2 standard errors"
            )
            axes.plot(levels[1:], [means[0] / 4**k for k in range(len(means))], "k:", label="h²")
            axes.set(title=f"{dimension}D", xlabel="ℓ", yscale="log", xticks=levels)
            rates = document["outputs"]["P"]["rates"]
            yield f"{dimension}D: " + ", ".join(f"{name} {rate:.2f}" for name, rate in rates.items())


def draw_variances(axes: Axes, dimension: int, haar: Haar) -> str:
    alone, coupled = alone_and_coupled(dimension, haar, *VARIANCE_SIZES[dimension])
    levels = range(FIRST_LEVEL[dimension], VARIANCE_SIZES[dimension][0] + 1)
    for k, points in enumerate(sorted({1, 8, 32, VARIANCE_SIZES[dimension][2]})):
        axes.plot(
            levels, [points * variances(level)[points] for level in alone], f"C{k}o-", label=f"N = {points}"
        )
        axes.plot(levels[1:], [points * variances(level)[points] for level in coupled], f"C{k}s--")
    axes.set(
        title=f"{dimension}D, {haar}",
        xlabel="ℓ",
        ylabel="N·V (dashed: fine − coarse)",
        yscale="log",
        xticks=levels,
    )
    gains = [", ".join(f"{gain(level):.3g}" for level in kind) for kind in (alone, coupled)]
    least = min(
        variances(own)[n] / v
        for own, pair in zip(alone[1:], coupled, strict=True)
        for n, v in variances(pair).items()
    )
    return (
        f"{dimension}D, {haar}: gain over MC on P {gains[0]}; on differences {gains[1]}; "
        f"V(P) / V(difference) ≥ {least:.2g}"
    )


def variance_by_level() -> Iterator[str]:
    cases = [(dimension, haar) for dimension in (2, 3) for haar in (LIKE_THE_MESH, FINER[dimension])]
    with panels("variance", 2, 2) as four:
        for axes, case in zip(four, cases, strict=True):
            yield draw_variances(axes, *case)


def change_of_rate() -> Iterator[str]:
    kinds = zip(("P", "fine − coarse"), alone_and_coupled(2, FINER[2], 4, 32, 1024), (2, 3), strict=True)
    with panels("rate", 1, 2) as both:
        for axes, (name, levels, first) in zip(both, kinds, strict=True):
            for number, level in enumerate(levels, first):
                plain = level["outputs"]["P"]["sample_variance"]
                errors = {points: math.sqrt(value / plain) for points, value in variances(level).items()}
                axes.loglog(list(errors), list(errors.values()), "o--", label=f"ℓ = {number}")
                early, late = -math.log2(errors[32]) / 5, math.log2(errors[32] / errors[1024]) / 5
                yield f"{name}, ℓ = {number}: error ∝ N^-{early:.2f} up to N = 32, then N^-{late:.2f}"
            axes.loglog([1, 1024], [1, 1 / 32], "k-", label="Monte Carlo")
            axes.set(title=f"{name}, {FINER[2]}", xlabel="N", ylabel="error over that of one sample")
