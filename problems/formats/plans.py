"""Reading and writing plans."""

from pathlib import Path

from problems.atomic import write_atomically
from problems.benchmarks import benchmarks
from problems.errors import InputError
from problems.formats.contents import Reader
from problems.formats.limits import limit_bytes
from problems.formats.messages import at
from problems.formats.saved import plan_to_json
from problems.formats.source import exists, split_pick
from problems.formats.tables.writing import schedule_csv, schedule_xlsx
from problems.plan import Plan
from problems.shop import Shop

_WRITERS = {
    ".json": lambda plan: plan_to_json(plan).encode(),
    ".csv": schedule_csv,
    ".xlsx": schedule_xlsx,
}


def read_plan(path: str | Path, shop: Shop | None = None) -> Plan:
    """Return a saved plan, or the plan in a schedule table. `check` says whether it is feasible.

    Parameters
    ----------
    path
        ``FILE``, or ``FILE:SHEET`` for one sheet of a workbook.
    shop
        The shop to set the plan against, in place of the one that the file holds or implies.

    Raises
    ------
    InputError
        Naming the file, the place and the cause.
    """
    if str(path).casefold() not in benchmarks() or exists(path):
        found = Reader(*split_pick(path), wants_plan=True, shop=shop).read()
        if isinstance(found, Plan):
            return found
    raise InputError(
        f"{path}: this is a shop, with no start times, and not a plan. "
        f"Make a plan first: jsrp solve {path} -o plan.json"
    )


def write_plan(plan: Plan, path: str | Path) -> None:
    """Save the whole plan as ``.json``, or its schedule table as ``.csv`` or ``.xlsx``.

    A table holds the pieces alone: no events, downtime, urgent job or scrapped work.
    """
    path = Path(path)
    with at(path):
        if (write := _WRITERS.get(path.suffix.casefold())) is None:
            raise InputError(f"a plan is saved as one of {', '.join(_WRITERS)}")
        content = write(plan)
        with at("not saved, as it could not be read back"):
            limit_bytes(len(content))
    write_atomically(path, content)
