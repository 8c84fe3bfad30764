"""Loads the engine without losing cores.

With OMP_PROC_BIND or OMP_PLACES set, the OpenMP runtime that muparser brings binds the thread that loads it
to one core. All threads and programs that it starts would inherit that.
"""

import importlib
import os

_allowed = os.sched_getaffinity(0)
importlib.import_module("._core", __package__)
if os.sched_getaffinity(0) != _allowed:
    os.sched_setaffinity(0, _allowed)
