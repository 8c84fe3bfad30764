"""Expected outputs of simulations with random inputs, by multilevel quasi Monte Carlo.

Bad input raises ValueError. An exception from your own function arrives as itself.
"""

from . import _cores, _gmsh  # noqa: F401 (The first must be the one that loads the engine.)
from ._brownian_bridge import brownian_bridge
from ._core import version as __version__
from ._estimation import check, convergence, estimate, run
from ._matern import MaternSampler
from ._progress import Progress
from ._result import Check, Result

__all__ = [
    "Check",
    "MaternSampler",
    "Progress",
    "Result",
    "__version__",
    "brownian_bridge",
    "check",
    "convergence",
    "estimate",
    "run",
]

_gmsh.announce()
