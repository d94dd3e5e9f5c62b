from pathlib import Path

import pytest

from experiments.fingerprint import fingerprint
from experiments.plugins import algorithm_names, load_algorithm, parameters
from problems import InputError
from tests.experiments.sweeping import write_plugin

pytestmark = pytest.mark.usefixtures("workshop")

MAIN = '''\
"""A search."""
from helper import step
class Search:
    limit: int = 3
    def solve(self, problem: object) -> str:
        """Solve."""
        return f"{step(1):>{self.limit}} of {2:.1f}" "!"
'''


@pytest.mark.parametrize("folder", [".", "conf/algo", "mine", "mine/algo", "mine/conf/algo"])
def test_a_plugin_is_found(folder):
    write_plugin("found", folder=folder)
    Path("mine").mkdir(exist_ok=True)
    Path("events.yaml").write_text("type: new_job")
    names = algorithm_names([Path("mine")])
    assert {"found", "tga"} <= set(names) and "events" not in names
    assert load_algorithm("found", {"count": 7}, [Path("mine")]).count == 7


def test_a_file_may_build_on_another_but_not_replace_ours():
    ours = parameters("tga")
    Path("plain.yaml").write_text("defaults: [tga, _self_]\njustify: false\nquality: 1e-2\n")
    Path("tga.yaml").write_text("_target_: other.Thing\n")
    assert parameters("plain") == ours | {"justify": False, "quality": 0.01}
    assert parameters("tga") == ours


def test_a_dotted_key_keeps_the_rest_of_its_operator():
    changed = parameters("ga", {"select._target_": "deap.tools.selRandom"})
    assert changed["select"] == {"_target_": "deap.tools.selRandom", "_partial_": True}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("_target_: absent.Thing", "No module named 'absent'"),
        ("_target_: fractions.Fraction", "no method solve"),
        ("_target_: [", r"broken\.yaml"),
        ("_target_:", "_target_ is missing"),
        ("_target_: a.B\nsize: ???", "size"),
        ("defaults: [broken]", "unknown algorithm 'broken'"),
    ],
)
def test_a_broken_plugin_gets_one_message(content, message):
    Path("broken.yaml").write_text(content)
    with pytest.raises(InputError, match=message):
        load_algorithm("broken")


def test_the_fingerprint_follows_code_and_not_prose():
    def hashed(main=MAIN, helper="def step(x): return x", operator="def mix(): pass"):
        for name, text in {"search": main, "helper": helper, "mixing": operator}.items():
            Path(f"{name}.py").write_text(text)
        return fingerprint({"_target_": "search.Search", "mate": {"_target_": "mixing.mix"}})

    first = hashed()
    assert first == hashed(MAIN.replace("Solve.", "Other.").replace(": object", "") + "# End\n")
    changed = [
        hashed(MAIN.replace("= 3", "= 4")),
        hashed(MAIN.replace(".1f", ".2f")),
        hashed(helper="def step(x): return -x"),
        hashed(operator="def mix(): return 1"),
    ]
    assert len({first, *changed}) == 5
    assert fingerprint({"_target_": "absent.Search"}) is None


def test_the_fingerprint_covers_our_modules_that_an_algorithm_imports(monkeypatch):
    root = Path("product").resolve()
    files = {
        "problems/__init__.py": "from problems._exports import lazy_exports\n"
        "_MODULES = {'Shop': 'shop', 'Other': 'other', 'read': 'formats'}",
        "problems/shop.py": "from .times import exact",
        "problems/times.py": "",
        "problems/other.py": "",
        "problems/formats/__init__.py": "",
        "algorithms/search.py": "from problems import Shop, read",
        "algorithms/rival.py": "",
    }
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    monkeypatch.setattr("experiments.fingerprint.ROOT", root)
    covered = set()
    for name, text in files.items():
        before = fingerprint({"_target_": "algorithms.search.Search"})
        (root / name).write_text(f"{text}\nedited = 1")
        covered |= (
            {name} if fingerprint({"_target_": "algorithms.search.Search"}) != before else set()
        )
    assert covered == {"algorithms/search.py", "problems/shop.py", "problems/times.py"}
