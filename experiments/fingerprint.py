"""A hash of an algorithm's code, to tell whether a stored run is still current.

It covers the syntax trees of the modules that the algorithm's parameters name, and of all that
those import from the product or from a plugin. Nothing is imported to compute it.
"""

import ast
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

from experiments.configs import ROOT
from experiments.digest import digest
from experiments.plugins import code_folders

_COVERED = ("algorithms", "problems")
_LEFT_OUT = ("problems.formats", "experiments", "analysis", "conf")
_KNOWN_BY_VERSION = {"deap", "pymoo", "numpy", *sys.stdlib_module_names}
_ALWAYS = ("algorithms.budget", "problems.problem")
_DOTTED_NAME = re.compile(r"[^\W\d]\w*(?:[.:][^\W\d]\w*)+")
_NOT_CODE = ("annotation", "returns", "type_comment", "type_params", "type_ignores", "kind", "ctx")


def fingerprint(parameters: Mapping[str, Any], folders: Sequence[Path] = ()) -> str | None:
    """Return the hash of the code behind an algorithm's parameters; None if it is not at hand."""
    target = str(parameters.get("_target_", ""))
    roots = [*(Path(entry).resolve() for entry in sys.path), *code_folders(folders)]
    finder = _Finder({name.split(".")[0] for name in code_names(parameters)}, roots)
    if not finder.module_of(target):
        return None
    trees: dict[str, str] = {}
    waiting, seen = [*_ALWAYS, *code_names(parameters)], set()
    while waiting:
        name = waiting.pop()
        if name in seen or not (found := finder.module_of(name)):
            continue
        seen.add(name)
        module, file = found
        tree, imports, exports = _read(module, file, file.read_bytes())
        if exports:
            member = name.removeprefix(f"{module}.").split(".")[0]
            waiting += [f"{module}.{exports[member]}"] if member in exports else []
        else:
            trees[module] = tree
            waiting += imports
    return digest(trees, 12)


def code_names(value: object, key: object = None) -> Iterator[str]:
    """Yield each ``_target_`` in an algorithm's parameters, and any other text like one."""
    if isinstance(value, Mapping):
        for inner_key, inner in value.items():
            yield from code_names(inner, inner_key)
    elif isinstance(value, list):
        for inner in value:
            yield from code_names(inner)
    elif isinstance(value, str) and (key == "_target_" or _DOTTED_NAME.fullmatch(value)):
        yield value


class _Finder:
    """Finds the source of our modules and of plugins, but not that of installed libraries."""

    def __init__(self, packages: set[str], roots: Sequence[Path]) -> None:
        self._packages, self._roots = packages - _KNOWN_BY_VERSION, roots
        prefixes = {Path(sys.prefix).resolve() / "lib", Path(sys.base_prefix).resolve() / "lib"}
        self._own_roots = [
            root
            for root in roots
            if not {"site-packages", "dist-packages"} & set(root.parts)
            and not any(root.is_relative_to(prefix) for prefix in prefixes)
        ]

    def module_of(self, name: str) -> tuple[str, Path] | None:
        """Return the innermost module along a dotted name, and its file."""
        parts = name.split(".")
        if not all(part.isidentifier() for part in parts):
            return None
        if any(f"{name}.".startswith(f"{package}.") for package in _LEFT_OUT):
            return None
        roots = self._roots if parts[0] in self._packages else self._own_roots
        for root in [ROOT] if parts[0] in _COVERED else roots:
            for length in range(len(parts), 0, -1):
                stem = root.joinpath(*parts[:length])
                for file in (stem / "__init__.py", stem.with_suffix(".py")):
                    if file.is_file():
                        return ".".join(parts[:length]), file
        return None


@cache
def _read(module: str, file: Path, source: bytes) -> tuple[str, list[str], dict[str, str]]:
    """Return a module's hash, the names that it imports, and its table of lazy exports."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return digest(source.hex()), [], {}
    package = module.split(".")[: None if file.name == "__init__.py" else -1]
    imports: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            source_module = ".".join([*base, *filter(None, [node.module])])
            imports += [f"{source_module}.{alias.name}".removesuffix(".*") for alias in node.names]
    is_lazy = file.name == "__init__.py" and "problems._exports.lazy_exports" in imports
    tables = (node for node in ast.walk(tree) if isinstance(node, ast.Dict))
    return digest(_plain(tree)), imports, ast.literal_eval(next(tables)) if is_lazy else {}


def _plain(node: object) -> object:
    """Return a tree as plain data, less what does not run or differs between Python versions."""
    if isinstance(node, list):
        return [_plain(item) for item in node if not _is_prose(item)]
    if isinstance(node, ast.AnnAssign) and node.value:
        return _plain(ast.Assign([node.target], node.value))
    if isinstance(node, ast.JoinedStr):
        return _plain_f_string(node)
    if isinstance(node, ast.AST):
        fields = {
            name: _plain(value)
            for name, value in ast.iter_fields(node)
            if name not in _NOT_CODE and value is not None and value != []
        }
        return [type(node).__name__, fields]
    return ascii(node)


def _plain_f_string(node: ast.JoinedStr) -> object:
    """Join the literal parts, which Python 3.12 and later may split or leave empty."""
    parts: list[object] = []
    for is_text, run in groupby(node.values, lambda part: _text(part) is not None):
        if not is_text:
            parts += map(_plain, run)
        elif text := "".join(str(_text(part)) for part in run):
            parts.append(_plain(ast.Constant(text)))
    only_text = len(parts) == 1 and all(_text(part) is not None for part in node.values)
    return parts[0] if only_text else ["JoinedStr", parts]


def _is_prose(node: object) -> bool:
    return isinstance(node, ast.Expr) and _text(node.value) is not None


def _text(node: ast.AST) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None
