"""Stored runs: one file each while a sweep is live, or packed into one for keeping."""

from problems._exports import lazy_exports

_MODULES = {"load_runs": "tables", "load_traces": "tables"}
__all__ = list(_MODULES)
__getattr__ = lazy_exports(__name__, _MODULES)
