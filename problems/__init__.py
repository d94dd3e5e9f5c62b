"""Shops, plans, events and the scheduling problems that they pose."""

from problems._exports import lazy_exports

_MODULES = {
    "InfeasibleError": "errors",
    "InputError": "errors",
    "JSRP": "problem",
    "JSSP": "problem",
    "Job": "shop",
    "Operation": "shop",
    "Plan": "plan",
    "Problem": "problem",
    "Shop": "shop",
    "check": "checker",
    "compare": "measures",
    "parse_event": "events",
    "read_events": "formats",
    "read_plan": "formats",
    "read_shop": "formats",
    "write_plan": "formats",
}
__all__ = list(_MODULES)
__getattr__ = lazy_exports(__name__, _MODULES)
