"""The ``variant`` column: the settings of a run that differ from the defaults."""

import json
from collections.abc import Mapping
from typing import Any

_ABSENT = object()


def differences(parameters: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parameters that differ from `defaults`, under dotted keys."""
    found: dict[str, Any] = {}
    for key, value in sorted(parameters.items()):
        default = defaults.get(key, _ABSENT)
        if isinstance(value, dict) and value:
            inner = differences(value, default if isinstance(default, dict) else {})
            found |= {f"{key}.{name}": changed for name, changed in inner.items()}
        elif value != default:
            found[key] = value
    return found


def variant_of(changes: Mapping[str, Any]) -> str:
    """Return settings as text, such as ``justify=false, stability=0.5``."""
    return ", ".join(f"{key}={_typed(value)}" for key, value in changes.items())


def _typed(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
