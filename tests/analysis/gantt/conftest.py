import pytest

from experiments import repair
from tests.cases import thesis_plan


@pytest.fixture(scope="session")
def repaired():
    """Return the thesis's 3×3 plan, repaired by `aor` after some events."""
    return lambda *events: repair(thesis_plan(), events, algo="aor").plan


@pytest.fixture(scope="session")
def odd_names():
    """Names that a careless chart would take for markup, mathematics or a script."""
    return ["=SUM(A1)", "<b>x</b>", "$5 part_1$^", "_hidden", "</script><img src=x>", "a & 'b'"]
