"""Gantt charts of a plan, or of a repair below the plan that it replaces.

Imports inside this package are relative, so that it can load under another name when the user's
folder has an ``analysis`` of its own.
"""

from problems._exports import lazy_exports

_MODULES = {"plot_gantt": "bars", "save_gantt": "files"}
__all__ = list(_MODULES)
__getattr__ = lazy_exports(__name__, _MODULES)
