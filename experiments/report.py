"""``jsrp report``: rebuild the tables, figures and report from stored runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from problems.atomic import write_atomically
from problems.errors import InputError

if TYPE_CHECKING:
    from experiments.store.collection import Collection

Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugins", metavar="DIR", help="A folder of algorithms of your own."),
]


def report(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Folders of runs, or folders above them.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Where to write; else the first DIR."),
    ] = None,
    pack: Annotated[
        Path | None,
        typer.Option(metavar="DEST", help="Instead, copy the runs into one small file in DEST."),
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Merge stored runs, and write runs.csv, the figures, the tables and report.html."""
    from experiments.store.collection import collect
    from experiments.store.folder import Store, find_stores

    if pack and output:
        raise InputError("give --pack or --output, not both")
    stores = find_stores(folders)
    collection = collect(stores, plugins or ())
    if not collection.records:
        raise InputError(f"{folders[0]}: no run has finished yet")
    if pack:
        _print_notes(collection)
        Store(pack).pack(collection.records, stores)
        print(f"Packed {len(collection.records)} runs into {Store(pack).packed}")
    else:
        print(f"{len(collection.records)} runs.")
        publish(collection, output or folders[0], with_findings=True)


def publish(
    collection: "Collection", out: Path, *, with_report: bool = True, with_findings: bool = False
) -> None:
    """Write ``runs.csv`` and the report under `out`, and say where they are."""
    from experiments.store.tables import runs_csv, runs_frame, traces_frame

    _print_notes(collection)
    write_atomically(out / "runs.csv", runs_csv(collection))
    print(f"Runs:    {out / 'runs.csv'}", flush=True)
    if with_report:
        from analysis.report import write_report

        findings = write_report(runs_frame(collection), out, traces_frame(collection))
        print(f"Report:  {out / 'report.html'}, with figures/ and tables/ beside it")
        if with_findings:
            print("", *(line for line in findings if line not in collection.notes), sep="\n")


def _print_notes(collection: "Collection") -> None:
    for note in collection.notes:
        print(f"note: {note}")
