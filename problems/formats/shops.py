"""Reading a shop."""

import csv
from pathlib import Path

from problems.benchmarks import load_benchmark
from problems.formats.source import exists
from problems.shop import Shop


def read_shop(source: str | Path, format: str | None = None) -> Shop:
    """Return a benchmark, or the shop in a CSV table."""
    if not exists(source):
        return load_benchmark(str(source))
    routes: dict[str, list[tuple[str, float]]] = {}
    for row in csv.DictReader(Path(source).read_text().splitlines()):
        routes.setdefault(row["job"], []).append((row["machine"], float(row["duration"])))
    return Shop.from_routes(routes, Path(source).stem)
