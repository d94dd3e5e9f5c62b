"""Shops, plans and events in files. ``docs/formats.md`` describes each format."""

from problems._exports import lazy_exports

FORMATS = ("pairs", "matrices", "fjs", "json", "table")
"""The layouts that `read_shop` can be told to expect."""

_MODULES = {
    "read_events": "events",
    "read_plan": "plans",
    "read_shop": "shops",
    "write_plan": "plans",
}
__all__ = ["FORMATS", *_MODULES]
__getattr__ = lazy_exports(__name__, _MODULES)
