"""Draws each figure, and prints what it measured."""

import convergence
import cost

for figure in (
    convergence.bias,
    convergence.variance_by_level,
    convergence.change_of_rate,
    cost.samples_by_level,
    cost.cost_by_tolerance,
):
    print(figure.__name__.replace("_", " "))
    for line in figure():
        print(" ", line, flush=True)
