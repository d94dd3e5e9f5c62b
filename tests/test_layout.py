"""Imports run one way."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FORBIDDEN = {
    "problems": {"algorithms", "analysis", "experiments"},
    "algorithms": {"analysis", "experiments"},
    "analysis": {"algorithms", "experiments"},
}


@pytest.mark.parametrize("package", FORBIDDEN)
def test_a_package_imports_only_what_lies_beneath_it(package):
    imported = set()
    for file in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert "problems" in imported
    assert not imported & FORBIDDEN[package]
