"""Solve and repair from Python, read stored runs, and the machinery of sweeps and commands."""

from problems._exports import lazy_exports

_MODULES = {
    "load_runs": "store",
    "load_traces": "store",
    "repair": "planner.api",
    "save": "planner.output",
    "solve": "planner.api",
}
__all__ = list(_MODULES)
__getattr__ = lazy_exports(__name__, _MODULES)
