"""``jsrp bench``."""

from typing import Annotated

import typer


def bench(
    seconds: Annotated[float, typer.Option(min=0.01, help="Time for each speed figure.")] = 1.0,
    limit: Annotated[
        float, typer.Option(min=0, help="Time for each run beside CP-SAT; 0 skips them.")
    ] = 2.0,
    full: Annotated[
        list[str] | None,
        typer.Option(
            help="Run a long quality benchmark instead: ta21, ta71, memes, stable, front."
        ),
    ] = None,
) -> None:
    """Measure speed beside a textbook DEAP GA, and quality beside CP-SAT."""
    from experiments.bench.printing import print_benchmarks

    print_benchmarks(seconds, limit, full or [])
