"""Reading and writing plans."""

import csv
import io
from pathlib import Path

from problems.atomic import write_atomically
from problems.formats.json_text import load_json
from problems.formats.messages import at
from problems.formats.saved import plan_from_json, plan_to_json
from problems.formats.source import read_bytes
from problems.formats.text import decode
from problems.plan import Piece, Plan
from problems.shop import Shop


def read_plan(path: str | Path, shop: Shop | None = None) -> Plan:
    """Return a saved plan."""
    with at(path):
        return plan_from_json(load_json(decode(read_bytes(Path(path)))))


def write_plan(plan: Plan, path: str | Path) -> None:
    """Save a plan as JSON, or its schedule table as CSV."""
    table = io.StringIO()
    csv.writer(table).writerows([Piece._fields, *plan.pieces])
    path = Path(path)
    write_atomically(path, plan_to_json(plan) if path.suffix == ".json" else table.getvalue())
